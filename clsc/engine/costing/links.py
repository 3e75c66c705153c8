"""The rows that keep a retailer to one site, where its items have rivals and so may be split."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from clsc.decomposition.program import Program
from clsc.engine.costing.doors import OpenDoors
from clsc.engine.form.matrices import Matrix, picking
from clsc.network import Floats, Ints


def with_single_sites(
    program: Program, doors: OpenDoors, door: Ints, seat: Ints, shares: Matrix, constant: Floats
) -> Program:
    """A binary for each retailer and site, without which the site's doors carry nothing for it.

    The share of the item at each seat that goes through each door is `shares` times the columns, plus `constant`.
    """
    problem, sites = doors.problem, len(doors.problem.network.sites)
    site = problem.retail.site[doors.fronts[door]]
    buyer = problem.costed_lots.side[doors.lots[doors.lot_of_door[door]]] * problem.retail.seats + seat
    links, link = np.unique((buyer * sites + site)[site >= 0], return_inverse=True)
    buyers, of_link = np.unique(links // sites, return_inverse=True)
    only_if_linked, one_link = [shares[site >= 0], -picking(link, len(links))], [None, picking(of_link, len(buyers)).T]
    limits = np.append(-constant[site >= 0], np.ones(len(buyers)))
    return Program(
        np.append(program.cost, np.zeros(len(links))),
        np.append(program.lower, np.zeros(len(links))),
        np.append(program.upper, np.ones(len(links))),
        np.append(program.integer, np.ones(len(links), dtype=bool)),
        sparse.block_array([[program.matrix, None], only_if_linked, one_link], format="csc"),
        np.append(program.row_lower, np.full(len(limits), -np.inf)),
        np.append(program.row_upper, limits),
        program.offset,
    )

"""A network that remembers the tables it was made from. Imports wait until they are needed."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from typing import TYPE_CHECKING, Any

from clsc.errors import InputError
from clsc.io.findings import Findings
from clsc.network import data

if TYPE_CHECKING:
    import pandas as pd

    from clsc.io.files.grid import Sheet
    from clsc.io.scenarios import Scenarios
    from clsc.io.tables.table import Tables


@dataclass(frozen=True, eq=False, repr=False)
class Network(data.Network):
    """Make one with `clsc.read` or `Network.from_tables`."""

    _origin: Scenarios | None = None

    @staticmethod
    def from_tables(tables: Mapping[str, pd.DataFrame]) -> Network:
        """Validate tables laid out like the workbook's sheets. Messages name cells as if each table began at A1."""
        from clsc.io.tables.frames import sheets_of_frames

        return network_of(sheets_of_frames(tables), None, Findings())

    def to_tables(self) -> dict[str, pd.DataFrame]:
        """A fresh copy of the input tables in their standard spelling, fit for `from_tables`. Matrices become lists."""
        from clsc.io.tables.frames import frames_of

        return frames_of(origin_of(self).tables)


def origin_of(network: data.Network) -> Scenarios:
    origin = network._origin if isinstance(network, Network) else None
    if origin is None:
        raise InputError("This network was not made from tables, so it has none to give back.")
    return origin


def _need_demand_or_processes(tables: Tables, unusable: set[str], findings: Findings) -> None:
    """Sites that buy and sell can do without retailers."""
    if not any(name in tables and tables[name].size for name in ("demand", "processes")):
        unusable.add("demand")
        empty = (
            f"{tables['demand'].label}: the table has no rows. A network needs at least one."
            if "demand" in tables
            else ""
        )
        findings.errors.add(empty or 'The table "demand" is missing. Add it, with retailer and demand or returns.')


def network_of(sheets: Sequence[Sheet], source: str | None, findings: Findings) -> Network:
    from clsc.io.loop_form.assembly import assemble
    from clsc.io.probabilities import check_probabilities, warn_of_unweighted
    from clsc.io.scenario_rows import check_scenario_names
    from clsc.io.scenarios import Scenarios
    from clsc.io.tables.sheets import read_tables
    from clsc.io.tables.table import table_or_empty

    form, tables, unusable = read_tables(sheets, findings)
    sheet = table_or_empty(tables, "scenarios")
    check_scenario_names(sheet, findings)
    if form.name == "general" and not unusable & {"demand", "processes"}:
        _need_demand_or_processes(tables, unusable, findings)
    if any(form.tables[name].required or name == "demand" for name in unusable):
        findings.raise_errors()
    study = None
    if form.name == "general":
        from clsc.io.general_form.assembly import Study

        study = Study(tables, findings, unusable)
    network = study.network if study else assemble(tables, findings, unusable)
    hedges = network.settings.hedge
    # In a loop that does not hedge, the column may be the user's own.
    check_probabilities(sheet, findings.errors if study or hedges else findings.warnings)
    findings.raise_errors()
    scenarios = Scenarios(tables, network, study)
    if hedges:
        scenarios.weights()
        warn_of_unweighted(sheet, findings)
        if not scenarios.names:
            findings.warnings.add(f"{tables['settings'].label}: hedge is yes, but there are no scenarios.")
    noted = {"warnings": findings.warnings.lines(), "source": source}
    base = replace(network, **noted, loop=network.loop and replace(network.loop, **noted))  # type: ignore[arg-type]
    origin = replace(scenarios, base=base)
    parts: dict[str, Any] = {field.name: getattr(base, field.name) for field in fields(base)}
    parts["scenarios"] = origin if origin.names else None
    return Network(**parts, _origin=origin)

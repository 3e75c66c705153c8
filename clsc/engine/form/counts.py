"""How many sites a cover needs: its Chvátal-Gomory cuts, which are priced as rows.

The master meets a cover with every site at its largest, which says little where sites come in several sizes.
"""

from __future__ import annotations

import numpy as np

from clsc.engine.form.covers import Cover
from clsc.engine.form.decisions import ALWAYS
from clsc.engine.form.matrices import Entries, Matrix

_MOST_SITES = 4  # beyond so many, rounding up adds next to nothing
_BEYOND = 1e-4  # far more than a cover may be missed by


def counting_rows(covers: list[Cover], columns: int) -> Matrix:
    """Each is at most zero. If shares add up to one, then a little over k times each, rounded up, add up to k + 1."""
    entries = Entries()
    seen: set[object] = set()
    for cover in (cover for cover in covers if len(cover.sizes) > len(cover.holdings)):
        by_expansion = cover.by_expansion @ (cover.holdings[:, None] == cover.size_holdings)
        shares = np.minimum(cover.size_shares + by_expansion, 1.0)
        too_few = np.unique(np.ceil(1 / shares[shares > 0]) - 1)
        for count in too_few[(too_few > 0) & (too_few <= _MOST_SITES)].tolist():
            counted = np.ceil((count + _BEYOND) * shares)
            if (key := (count, cover.sizes.tobytes(), counted.tobytes())) not in seen:
                entries.add(len(seen), np.append(ALWAYS, cover.sizes), np.append(count + 1, -counted))
                seen.add(key)
    return entries.matrix(len(seen), columns)

"""The whole model as a file that any solver reads."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from pyomo.repn.plugins.lp_writer import LPWriter
from pyomo.repn.plugins.mps import ProblemWriter_mps

from clsc.decomposition.linear import NonlinearModelError
from clsc.errors import InputError
from clsc.io.output import atomic_path
from clsc.models import build
from clsc.models.columns import Columns
from clsc.models.user_code import Extension
from clsc.network import Network

_WRITERS = {".mps": ProblemWriter_mps, ".lp": LPWriter}
_LONGEST_NAME = 200  # readers stop at 255 characters, and Pyomo adds a few


def export_model(network: Network, extensions: Sequence[Extension], path: Path) -> None:
    writer = _WRITERS.get(path.suffix.lower())
    if writer is None:
        raise InputError(f"{path}: give a name that ends in .mps or .lp.")
    model = build(network, extensions)
    if extensions:
        try:
            Columns(model)
        except NonlinearModelError as error:
            raise InputError(f"Only a linear model can be exported, and {error}.") from error
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with atomic_path(path) as draft:
            writer()(model, str(draft), lambda capability: True, {"labeler": _Names()})
    except OSError as error:
        raise InputError(f"{path}: it cannot be written ({error.strerror}). Choose another place.") from error


class _Names:
    """Readable names in the few characters that every reader takes. Pyomo's own can make two places one name."""

    def __init__(self) -> None:
        self._uses: dict[str, int] = {}

    def __call__(self, part: Any) -> str:
        name = unicodedata.normalize("NFKD", part.getname(fully_qualified=True)).encode("ascii", "ignore").decode()
        name = re.sub(r"[^\w(),]+", "_", name.replace("[", "(").replace("]", ")"))[:_LONGEST_NAME]
        # In an LP file a bare word may be a keyword, and a leading e, inf or nan part of a number.
        if "(" not in name or re.match(r"e\d|inf|nan|[^a-z]", name, re.IGNORECASE):
            name = f"_{name}"
        uses = self._uses[name] = self._uses.get(name, 0) + 1
        return name if uses == 1 else f"{name}.{uses}"

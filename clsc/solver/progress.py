"""How a caller follows a run."""

from __future__ import annotations

from typing import TYPE_CHECKING, Protocol

if TYPE_CHECKING:
    from clsc.decomposition.search import Search


class Progress(Protocol):
    def say(self, message: str) -> None:
        """A sentence for the user. May come from any thread."""

    def update(self, search: Search) -> None:
        """Called about ten times a second, with the search's `cost`, `bound` and `seconds` to read."""

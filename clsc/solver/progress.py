"""How a caller follows a run."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Protocol

if TYPE_CHECKING:
    from clsc.decomposition.search import Search


class Progress(Protocol):
    def say(self, message: str) -> None:
        """A sentence for the user. May come from any thread."""

    def update(self, search: Search) -> None:
        """Called about ten times a second, with the search's `cost`, `bound` and `seconds` to read."""


class Reporter:
    """Passes news on to the caller's `Progress`. An error there ends the search, and is raised once it has ended."""

    search: Search

    def __init__(self, progress: Progress | None) -> None:
        self._progress = progress
        self._failure: Exception | None = None
        # The command line exits after the run, and need not wait for work that is deaf to the deadline.
        self.ends_process = getattr(progress, "ends_process", False)

    def say(self, message: str) -> None:
        if self._progress and not self._failure:
            with self._watching():
                self._progress.say(message)

    def update(self, search: Search) -> None:
        if self._progress and not self._failure:
            with self._watching():
                self._progress.update(search)

    def raise_failure(self) -> None:
        if self._failure:
            raise self._failure

    @contextmanager
    def _watching(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            self._failure = error
            self.search.interrupt()

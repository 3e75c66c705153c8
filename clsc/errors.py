"""The errors that clsc raises on purpose."""

from __future__ import annotations


class ClscError(Exception):
    """Base of every error whose message is meant for the user."""


class InputError(ClscError):
    """The data, an option or a user's Python file cannot be used. `problems` has one message for each fault."""

    def __init__(self, *problems: str) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        return "\n".join(self.problems)


class VerificationError(ClscError):
    """A method returned something that the data contradicts: a fault in clsc, never in the input."""

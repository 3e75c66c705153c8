"""The errors that clsc raises on purpose."""

from __future__ import annotations


class ClscError(Exception):
    """Base of every error whose message is meant for the user."""


class InputError(ClscError):
    """The data, an option or a user's Python file cannot be used.

    `problems` has one message for each fault, and `warnings` what else was noticed, which often is their cause.
    """

    def __init__(self, *problems: str, warnings: tuple[str, ...] = ()) -> None:
        super().__init__(*problems)
        self.problems, self.warnings = problems, warnings

    def lines(self) -> list[str]:
        return [*self.problems, *(f"Warning: {warning}" for warning in self.warnings)]

    def __str__(self) -> str:
        return "\n".join(self.lines())


class VerificationError(ClscError):
    """A method returned something that the data contradicts: a fault in clsc, never in the input."""

"""The two ways in which kamcli says no."""

from typing import NamedTuple

from kamcli.records import Evidence, Verdict

__all__ = ["InputError", "NoTorusError", "Reason", "Verdict"]


class Reason(NamedTuple):
    """What went wrong and what to try, as clauses with no full stop."""

    cause: str
    cure: str | None = None

    @property
    def clauses(self) -> str:
        """For the middle of a sentence."""
        return "; ".join(filter(None, (self.cause[0].lower() + self.cause[1:], self.cure)))

    def after(self, opening: str) -> "Reason":
        """The same reason, with its cause as the second half of a sentence."""
        return self._replace(cause=f"{opening} {self.cause[0].lower()}{self.cause[1:]}")

    def __str__(self) -> str:
        return f"{self.cause[0].upper()}{self.clauses[1:]}."


class InputError(ValueError):
    """Bad input (exit status 2). The message names the cause and the cure."""


class NoTorusError(ArithmeticError):
    """Sound input, but no torus (exit status 3). `evidence` goes into the summary as it is."""

    def __init__(self, verdict: Verdict, reason: str | Reason, evidence: Evidence | None = None) -> None:
        super().__init__(verdict, str(reason), evidence)
        self.verdict: Verdict = verdict
        self.reason = str(reason)
        self.parts = reason if isinstance(reason, Reason) else Reason(reason.rstrip("."))
        self.evidence: Evidence = evidence or {}

    def __str__(self) -> str:
        return self.reason

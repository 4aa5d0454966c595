"""The hypotheses by their labels, how well each held, and the checker's two refusals."""

import math

from flint import arb

HYPOTHESES = {
    "H1": "the frequencies are Diophantine",
    "H2": "the Hamiltonian is periodic and analytic near the torus",
    "H3": "the torus's tangents are independent",
    "H4": "the twist is not singular",
    "H5": "the residual is small enough for Newton's method",
    "C1": "the chart around the torus is regular",
    "C2": "the energy level crosses the chart",
    "C3": "the initial point lies between the two tori",
    "R1": "the eccentricities stay below 1",
    "claims": "the summary claims no more than was proved",
    "size": "the series fit in memory",
}
_LARGEST_SHOWN = 1e300


class MalformedError(ValueError):
    """The files are not a certificate."""


class UnmetError(ArithmeticError):
    """A hypothesis could not be shown. `miss` is the factor by which it missed, where there is one."""

    def __init__(self, label: str, detail: str, miss: float | None = None) -> None:
        super().__init__(label, detail, miss)
        self.label, self.detail, self.miss = label, detail, miss

    def __str__(self) -> str:
        number = f" ({self.label})" if self.label[-1].isdigit() else ""
        by = f" by a factor of {self.miss:.2g}" if self.miss else ""
        return f"it could not be shown that {HYPOTHESES[self.label]}{number}: {self.detail}{by}"


class Ledger:
    """`ratios` holds each hypothesis's worst value over its limit. They are for display and for tuning."""

    def __init__(self) -> None:
        self.ratios: dict[str, float] = {}

    def require(self, label: str, value: arb, limit: arb | int, otherwise: str) -> None:
        limit = arb(limit)
        ratio = float(value.upper() / limit.lower()) if limit > 0 else math.inf
        is_shown = ratio < _LARGEST_SHOWN
        self.ratios[label] = max(self.ratios.get(label, 0.0), ratio if is_shown else _LARGEST_SHOWN)
        if value < limit:
            return
        raise UnmetError(label, otherwise, ratio if is_shown else None)

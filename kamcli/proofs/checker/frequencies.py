"""Algebraic frequencies, which are exactly Diophantine, and what their small divisors cost."""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import product

from flint import arb, arb_mat, fmpz_mat

from kamcli.proofs.checker.ledger import UnmetError
from kamcli.proofs.checker.majorants import column, largest
from kamcli.proofs.checker.series import power_of_two

MOST_ANGLES = 3
_POINTS_PER_SHELL = 8
"""How many harmonics a shell's search expects. More make the bound no sharper, only slower."""
_MOST_CANDIDATES = 20_000
_LATTICE_BITS = 40


def powers_of_root(angles: int) -> arb_mat:
    """(1, α, …, αⁿ⁻¹), where αⁿ = α + 1: the golden ratio for two angles, the plastic number for three."""
    root = (1 + arb(5).sqrt()) / 2
    if angles == 3:
        root = sum(((9 + sign * arb(69).sqrt()) / 18).root(3) for sign in (1, -1))
    return column(root**power for power in range(angles))


class Frequencies:
    """(H1) ω = scale·matrix·(1, α, …, αⁿ⁻¹)."""

    def __init__(self, scale: arb, matrix: fmpz_mat) -> None:
        self.scale, self.matrix, self.angles = scale, matrix, matrix.nrows()
        if not (matrix.det() != 0 and abs(scale) > 0 and self.angles <= MOST_ANGLES):
            raise UnmetError("H1", "a whole-number combination of them vanishes")

    @cached_property
    def vector(self) -> arb_mat:
        return arb_mat(self.matrix) * powers_of_root(self.angles) * self.scale

    def liouville(self, losses: Sequence[arb], start: int = 0) -> arb:
        """(D1) A bound on exp(−δ·|k|)/|k·ω| for all k ≠ 0 with δ·|k| ≥ start."""
        heights = (sum(map(abs, row)) / loss for row, loss in zip(self.matrix.tolist(), losses, strict=True))
        order = self.angles - 1
        peak = arb(max(start, order))
        return ((largest(column(heights)) * peak) ** order * (-peak).exp() / abs(self.scale)).upper()

    def divisor_cost(self, losses: Sequence[arb]) -> arb:
        """(D2) A bound on exp(−δ·|k|)/|k·ω| for all k ≠ 0, shell by shell in δ·|k|."""
        rates = self.vector.entries()
        steepest = largest(column(rate / loss for rate, loss in zip(rates, losses, strict=True)))
        cost, inner, outer = arb(0), 0, 1
        while not self.liouville(losses, inner) < cost:
            # Any positive threshold is sound. Below this one, few harmonics of the shell are expected.
            threshold = (
                _POINTS_PER_SHELL * math.prod(losses) * steepest / 2**self.angles / outer ** (self.angles - 1)
            )
            threshold = (threshold.min(arb(-inner).exp() / cost) if inner else threshold).mid()
            candidates = self._near_resonances(losses, outer, threshold)
            if candidates is None:
                return cost.max(self.liouville(losses, inner)).upper()
            cost = cost.max(arb(-inner).exp() / threshold)
            for harmonic in candidates:
                damping = sum(loss * abs(k) for loss, k in zip(losses, harmonic, strict=True))
                divisor = sum(rate * k for rate, k in zip(rates, harmonic, strict=True))
                cost = cost.max(arb(-damping).exp() / abs(divisor))
            if not cost.is_finite():
                return self.liouville(losses)
            cost, inner, outer = cost.upper(), outer, 2 * outer
        return cost

    def _near_resonances(
        self, losses: Sequence[arb], outer: int, threshold: arb
    ) -> Iterator[list[int]] | None:
        """(D3) Among them is each k ≠ 0 with δ·|k| ≤ outer and |k·ω| ≤ threshold. None if they are many."""
        size = self.angles
        form = arb_mat(
            [
                [losses[j] / outer * (i == j) for j in range(size)] + [self.vector[i, 0] / threshold]
                for i in range(size)
            ]
        )
        # Any basis of the integer vectors is sound. A reduced one keeps the box of coordinates small.
        unit = min(loss.mid() for loss in losses) / outer * power_of_two(-_LATTICE_BITS)
        rounded = fmpz_mat(
            [[(x / unit).mid().floor().mid().unique_fmpz() for x in row] for row in form.tolist()]
        )
        basis = rounded.lll(transform=True)[1]
        reduced = arb_mat(basis) * form
        inverse = (reduced * reduced.transpose()).inv(nonstop=True)
        limits = [(2 * inverse[i, i]).sqrt().upper() for i in range(size)]
        if not (abs(basis.det()) == 1 and math.prod(2 * limit + 1 for limit in limits) < _MOST_CANDIDATES):
            return None
        ranges = [range(-(most := int(limit.floor().unique_fmpz())), most + 1) for limit in limits]
        return ((fmpz_mat([list(m)]) * basis).entries() for m in product(*ranges) if any(m))

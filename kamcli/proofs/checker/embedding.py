"""The approximate torus, exactly as its CSV file gives it."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from flint import arb_mat, fmpz, fmpz_mat

from kamcli.proofs.checker.formulas import decimal, whole
from kamcli.proofs.checker.functions import Turning, rational
from kamcli.proofs.checker.ledger import MalformedError
from kamcli.proofs.checker.series import Algebra, Array, Series, harmonics, whole_zeros

Term = tuple[tuple[int, ...], str, Fraction]


@dataclass(frozen=True)
class Embedding:
    """Kᵢ(θ) = winding[i]·θ + units[i]·Σ numerators[i][k]·cas(k·θ), in the layout of `Series`."""

    numerators: Sequence[Array]
    units: Sequence[Fraction]
    winding: Sequence[Sequence[int]]

    def values(self, algebra: Algebra, radii: arb_mat | None = None) -> list[Turning]:
        """K, or the ball of these radii about it."""
        values = []
        for i, (numerators, unit) in enumerate(zip(self.numerators, self.units, strict=True)):
            series = algebra.combination([(rational(unit), algebra.exact(numerators))])
            slope = tuple(map(Fraction, self.winding[i]))
            values.append(Turning(series if radii is None else series.widened(radii[i, 0]), slope))
        return values

    def tangents(self, algebra: Algebra, radii: arb_mat | None = None) -> list[list[Series]]:
        """DK, or the ball of these radii about it. The derivative of cas(k·θ) in θⱼ is kⱼ·cas(−k·θ)."""
        rows = []
        for i, (numerators, unit) in enumerate(zip(self.numerators, self.units, strict=True)):
            row = []
            for j, k in enumerate(harmonics(numerators.shape)):
                slope = algebra.exact(np.flip(numerators * k.astype(object)))
                series = algebra.combination([(rational(unit), slope), (self.winding[i][j], algebra.one)])
                row.append(series if radii is None else series.widened(radii[i, j]))
            rows.append(row)
        return rows


def read_embedding(rows: Iterable[Mapping[str, str]], variables: Sequence[str], basis: fmpz_mat) -> Embedding:
    """From the columns of `kamcli export`, in the angles basis·θ. The column `frequency` is only a remark."""
    if abs(basis.det()) != 1:
        raise MalformedError("the basis of the angles must have the determinant 1 or -1")
    columns = [[int(entry.p) for entry in column] for column in basis.inv().transpose().tolist()]
    angles = [f"theta{j + 1}" for j in range(len(columns))]
    terms: dict[str, list[Term]] = {name: [] for name in variables}
    for row in rows:
        if set(row) != {"variable", "frequency", *angles, "trig", "coefficient"}:
            raise MalformedError(
                f"the torus must have the columns of kamcli export, with {len(angles)} angles"
            )
        if row["variable"] not in terms or row["trig"] not in ("cos", "sin", "linear"):
            raise MalformedError("a term of the torus has an unknown variable or trig")
        written = [whole(row[angle]) for angle in angles]
        harmonic = tuple(sum(k * c for k, c in zip(written, column, strict=True)) for column in columns)
        terms[row["variable"]].append((harmonic, row["trig"], decimal(row["coefficient"])))
    numerators, units, winding = zip(*(_component(own, len(angles)) for own in terms.values()), strict=True)
    # Only coordinates turn, so that WᵀJW = 0.
    if any(any(row) for row in winding[::2]):
        raise MalformedError("a momentum of the torus has a linear term")
    return Embedding(numerators, units, winding)


def _component(terms: Sequence[Term], angles: int) -> tuple[Array, Fraction, list[int]]:
    """cos x = (cas x + cas(−x))/2 and sin x = (cas x − cas(−x))/2."""
    waves = [term for term in terms if term[1] != "linear"]
    reach = [max((abs(harmonic[j]) for harmonic, _, _ in waves), default=0) for j in range(angles)]
    numerators = whole_zeros([2 * most + 1 for most in reach])
    denominator = math.lcm(*{coefficient.denominator for _, _, coefficient in waves})
    for harmonic, trig, coefficient in waves:
        numerator = fmpz(coefficient.numerator * (denominator // coefficient.denominator))
        numerators[tuple(most + k for most, k in zip(reach, harmonic, strict=True))] += numerator
        opposite = tuple(most - k for most, k in zip(reach, harmonic, strict=True))
        numerators[opposite] += numerator if trig == "cos" else -numerator
    winding = [
        sum((c * k[j] for k, trig, c in terms if trig == "linear"), Fraction(0)) for j in range(angles)
    ]
    if any(turns.denominator != 1 for turns in winding):
        raise MalformedError("a linear term of the torus is not a whole multiple of its angles")
    return numerators, Fraction(1, 2 * denominator), [int(turns) for turns in winding]

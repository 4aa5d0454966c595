"""The terms of a fitted Hamiltonian, and their choice by least squares.

A term is a row (m, k₁, k₂, n₁, n₂, n₃, n₄). With σ the resonant angle and t the tilt, it stands for

    Re[exp(imσ)·X₁^k₁·X₂^k₂] · t^(|c|/2) · (1 − t)^(|c′|/2) · Π uⱼ^nⱼ,

where a negative power is one of the conjugate, and u is (|X₁|², |X₂|², t, L), centred and scaled. By
d'Alembert's rules c = k₁ + k₂ + m(q − p) and c′ = k₁ − k₂ + m(q + p), so coplanar orbits stay coplanar.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from kamcli.arrays import Array
from kamcli.planets.models.fitted.averaging import Resonance

Term = tuple[int, ...]
COLUMNS = ("m", "k1", "k2", "n1", "n2", "n3", "n4")

_SHORTLIST, _TERMS_PER_ROUND = 150, 30
_LEAST_NOVELTY = 1e-4
"""A term that the chosen ones give more nearly than this would only bring coefficients that cancel."""
_HANDICAP = 0.8
"""For each degree. Of two terms that do as well on the samples, the lower does better beside them."""


class Arguments(NamedTuple):
    """Arrays or symbols. `real` and `imaginary` are of X₁ and X₂, and `shift` is L."""

    real: Any
    imaginary: Any
    tilt: Any
    shift: Any
    angle: Any

    @property
    def amplitudes(self) -> list[Any]:
        squares = (x * x + y * y for x, y in zip(self.real, self.imaginary, strict=True))
        return [*squares, self.tilt, self.shift]


class Fit(NamedTuple):
    """`frame` has the centres of u, then their scales."""

    terms: Array
    coefficients: Array
    frame: Array

    def at(self, arguments: Arguments, resonance: Resonance | None) -> Any:
        factors = _Factors(arguments, resonance, self.frame)
        sums: dict[Term, Any] = defaultdict(float)
        for term, coefficient in zip(self.terms.tolist(), self.coefficients.tolist(), strict=True):
            sums[tuple(term[:3])] += factors.monomial(tuple(term[3:])) * coefficient
        return sum(factors.wave(harmonic) * total for harmonic, total in sums.items())


class _Factors:
    def __init__(self, arguments: Arguments, resonance: Resonance | None, frame: Array) -> None:
        self._tilt, self._ratio = arguments.tilt, resonance[:2] if resonance else (0, 0)
        self._bases = [
            (np.cos(arguments.angle), np.sin(arguments.angle)) if resonance else (1.0, 0.0),
            *zip(arguments.real, arguments.imaginary, strict=True),
        ]
        self._scaled = [(u - c) / w for u, c, w in zip(arguments.amplitudes, *frame.tolist(), strict=True)]
        self.monomial, self.wave, self._power = cache(self._monomial), cache(self._wave), cache(self._product)

    def _monomial(self, powers: Term) -> Any:
        if not any(powers):
            return 1.0
        j = next(j for j, n in enumerate(powers) if n)
        return self._scaled[j] * self.monomial((*powers[:j], powers[j] - 1, *powers[j + 1 :]))

    def _product(self, harmonic: Term) -> tuple[Any, Any]:
        """Its real and imaginary parts."""
        if not any(harmonic):
            return 1.0, 0.0
        j = next(j for j, n in enumerate(harmonic) if n)
        sign = 1 if harmonic[j] > 0 else -1
        a, b = self._power((*harmonic[:j], harmonic[j] - sign, *harmonic[j + 1 :]))
        x, y = self._bases[j][0], self._bases[j][1] * float(sign)
        return x * a - y * b, x * b + y * a

    def _wave(self, harmonic: Term) -> Any:
        (m, first, second), (p, q) = harmonic, self._ratio
        prograde, retrograde = abs(first + second + m * (q - p)), abs(first - second + m * (q + p))
        return (
            self._tilt ** (prograde // 2) * (1.0 - self._tilt) ** (retrograde // 2) * self._power(harmonic)[0]
        )


def fitted(
    arguments: Arguments,
    resonance: Resonance | None,
    values: Array,
    weights: Array,
    tolerance: float,
    most: int,
) -> Fit:
    """Orthogonal least squares among the neighbours of the terms so far, to a weighted r.m.s. `tolerance`."""
    amplitudes = np.array(arguments.amplitudes)
    centres = np.average(amplitudes, axis=1, weights=weights**2)
    frame = np.array([centres, np.abs(amplitudes - centres[:, None]).max(axis=1)])
    frame[1, frame[1] == 0] = 1
    factors, steps = _Factors(arguments, resonance, frame), list(_steps(resonance))

    def columns(terms: Sequence[Term]) -> Array:
        return np.array([weights * factors.wave(term[:3]) * factors.monomial(term[3:]) for term in terms])

    chosen: list[Term] = []
    offered: list[Term] = []
    newest: list[Term] = [(0,) * len(COLUMNS)]
    basis, novelties = np.empty((0, len(values))), np.empty((0, len(values)))
    residual, allowed = weights * values, tolerance * np.sqrt(len(values))
    while newest and len(chosen) < most and (not chosen or np.linalg.norm(residual) > allowed):
        if fresh := sorted(_neighbours(newest, steps) - set(offered)):
            added = columns(fresh)
            added /= np.maximum(np.linalg.norm(added, axis=1, keepdims=True), 1e-300)
            novelties, offered = np.vstack([novelties, added - added @ basis.T @ basis]), offered + fresh
        handicaps = _HANDICAP ** np.abs(offered).sum(axis=1)
        rows, directions = _best_few(novelties, handicaps, residual, allowed)
        newest, basis = [offered[row] for row in rows], np.vstack([basis, directions])
        chosen += newest
        residual = residual - directions @ residual @ directions
        novelties -= novelties @ directions.T @ directions
    matrix = columns(chosen)
    sizes = np.linalg.norm(matrix, axis=1)
    return Fit(np.array(chosen), np.linalg.lstsq(matrix.T / sizes, weights * values)[0] / sizes, frame)


def _gains(novelties: Array, residual: Array) -> Array:
    sizes = np.sqrt(np.einsum("ij,ij->i", novelties, novelties))
    return np.abs(novelties @ residual) / np.where(sizes > _LEAST_NOVELTY, sizes, np.inf)


def _best_few(novelties: Array, handicaps: Array, residual: Array, allowed: float) -> tuple[list[int], Array]:
    """The rows that lower the residual most, and orthonormal directions that span them."""
    shortlist = np.argsort(-_gains(novelties, residual) * handicaps, kind="stable")[:_SHORTLIST]
    block, rows, directions = novelties[shortlist], [], []
    for _ in range(min(_TERMS_PER_ROUND, max(3, len(novelties) // 8))):
        gains = _gains(block, residual)
        best = int((gains * handicaps[shortlist]).argmax())
        if not gains[best] > 0.02 * np.linalg.norm(residual):
            break
        direction = block[best] / np.linalg.norm(block[best])
        block -= np.outer(block @ direction, direction)
        residual = residual - direction @ residual * direction
        rows.append(int(shortlist[best]))
        directions.append(direction)
        if np.linalg.norm(residual) < allowed:
            break
    return rows, np.reshape(directions, (-1, len(residual)))


def _steps(resonance: Resonance | None) -> Iterator[Term]:
    """From a term to its neighbours, with either sign."""
    yield from ((0, first, second, 0, 0, 0, 0) for first, second in ((0, 0), (1, 1), (1, -1), (2, 0), (0, 2)))
    yield from map(tuple, np.eye(7, dtype=int)[3 : 7 if resonance else 6].tolist())
    if resonance:
        p, q, _ = resonance
        for first, second in product(range(p - q + 1), repeat=2):
            if first + second <= p - q and (first + second + q - p) % 2 == 0:
                yield (1, first, second, 0, 0, 0, 0)


def _neighbours(terms: Sequence[Term], steps: Sequence[Term]) -> set[Term]:
    moved = (np.array(terms)[:, None] + np.vstack([steps, np.negative(steps)])).reshape(-1, 7)
    return {
        (*max(tuple(term[:3]), tuple(-k for k in term[:3])), *term[3:])
        for term in moved[(moved[:, 3:] >= 0).all(axis=1)].tolist()
    }

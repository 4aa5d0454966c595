"""What a torus of many planets means: g and s, who takes part in each, the ranges, and near resonances."""

from collections.abc import Callable, Sequence
from itertools import combinations_with_replacement
from typing import Literal, TypedDict

import numpy as np

from kamcli.arrays import Array
from kamcli.planets.models.many.modes import Modes, TorusLine
from kamcli.planets.units import ARCSECONDS_PER_RADIAN
from kamcli.records import PlanetaryMotion
from kamcli.tori.torus import Torus, sample_angles

_MOVED = 0.25
"""A mode moves a planet if it gives it this share of the largest amplitude that it gives any."""
_TERMS_FOR_RANGES, _FIRST_SAMPLES, _CLIMBING_SAMPLES = 2000, 2048, 40
_CLIMBING_STEPS = np.geomspace(1.0, 0.01, 14)
_RANGED = ("e", "inclination")
_LISTED_BY_ORDER = {2: 1, 4: 3, 6: 2}


class SecularMode(TypedDict):
    """`amplitudes` are by planet: of e for a g mode, and of i in degrees for an s mode."""

    planets: list[str]
    amplitudes: list[float]


class SecularResonance(TypedDict):
    """`detuning` is the combination's rate over that of the fastest mode in it."""

    combination: dict[str, int]
    rate_arcsec_per_yr: float
    detuning: float


class ManyMotion(PlanetaryMotion, total=False):
    rates_from: Literal["torus", "integration"]
    modes: dict[str, SecularMode]
    split_modes: list[str]
    secular_resonances: list[SecularResonance]


def rates_and_periods(names: Sequence[str], rates: Array) -> ManyMotion:
    named = dict(zip(names, rates.tolist(), strict=True))
    return {
        "frequencies_arcsec_per_yr": {name: rate * ARCSECONDS_PER_RADIAN for name, rate in named.items()},
        "periods_yr": {name: 2 * np.pi / abs(rate) if rate else None for name, rate in named.items()},
    }


def participation(
    planets: Sequence[str], modes: Modes, lines: Sequence[TorusLine | None]
) -> dict[str, SecularMode]:
    """A mode that is not excited has no amplitudes, and would move the planets of linear theory."""
    found = {}
    for mode, (name, line) in enumerate(zip(modes.names, lines, strict=True)):
        shape = np.abs(modes.shapes[:, mode])
        if line:
            count = len(line.amplitudes)
            is_alike = (np.arange(count) < len(planets)) == (mode < len(planets))
            shape = np.abs(
                modes.shapes[:, :count] @ (line.amplitudes @ modes.vectors[:count, :count] * is_alike)
            )
        moved = [planets[j] for j in np.argsort(-shape) if shape[j] >= _MOVED * shape.max()]
        amplitudes = (shape if name.startswith("g") else np.degrees(shape)) * bool(line)
        found[name] = SecularMode(planets=moved, amplitudes=amplitudes.tolist())
    return found


def ranges(torus: Torus, elements: Callable[[Array], dict[str, Array]]) -> dict[str, list[float]]:
    """Of each e and i. Random angles miss the extremes of many modes, so the best ones climb on."""
    torus, random = torus.strongest(_TERMS_FOR_RANGES), np.random.default_rng(0)
    names = [name for name in elements(torus(np.zeros(1))) if name.startswith(_RANGED)]

    def heights(angles: Array) -> Array:
        """Each element and its negative, as [goal, point]."""
        found = elements(torus.at(angles))
        return np.array([sign * found[name] for name in names for sign in (-1, 1)])

    angles = np.vstack([np.zeros(torus.dimension), sample_angles(torus.dimension, _FIRST_SAMPLES)])
    for step in _CLIMBING_STEPS:
        best = angles[heights(angles).argmax(axis=1)]
        angles = np.vstack([best, *(best + step * random.normal(size=(_CLIMBING_SAMPLES, *best.shape)))])
    extremes = heights(angles).max(axis=1).reshape(-1, 2) * [-1, 1] + 0.0
    return dict(zip(names, extremes.tolist(), strict=True))


def sampled_ranges(elements: dict[str, Array]) -> dict[str, list[float]]:
    return {
        name: [float(values.min()), float(values.max())]
        for name, values in elements.items()
        if name.startswith(_RANGED)
    }


def nearest_resonances(names: Sequence[str], rates: Array) -> list[SecularResonance]:
    """Of each order. By d'Alembert's rules the multiples sum to zero, and those of s to an even number."""
    is_nodal, found = np.char.startswith(names, "s"), []
    for order, listed in _LISTED_BY_ORDER.items():
        choices = np.array(list(combinations_with_replacement(range(len(names)), order // 2)))
        halves = np.eye(len(names), dtype=np.int8)[choices].sum(axis=1, dtype=np.int8)
        first, second = np.triu_indices(len(halves), 1)
        vectors = halves[first] - halves[second]
        vectors = vectors[
            (np.abs(vectors).sum(axis=1) == order) & (vectors[:, is_nodal].sum(axis=1) % 2 == 0)
        ]
        # A multiple of a shorter combination is nothing new, unless the rules forbid that one.
        factors = np.gcd.reduce(vectors, axis=1)
        vectors = vectors[(factors == 1) | (vectors[:, is_nodal].sum(axis=1) // factors % 2 == 1)]
        detunings = np.abs(vectors @ rates) / np.maximum(((vectors != 0) * np.abs(rates)).max(axis=1), 1e-300)
        found += [
            SecularResonance(
                combination={name: k for name, k in zip(names, vectors[row].tolist(), strict=True) if k},
                rate_arcsec_per_yr=float(vectors[row] @ rates * ARCSECONDS_PER_RADIAN),
                detuning=float(detunings[row]),
            )
            for row in np.argsort(detunings)[:listed]
        ]
    return found

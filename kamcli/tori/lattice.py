"""Sampling a torus on a rank-1 lattice, θ_j = 2π·j·z/M (Kämmerer, Potts and Volkmer, 2015).

The harmonic k then lies in the bin k·z mod M of one transform of length M, whatever the number of angles.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import fft

from kamcli.arrays import Array
from kamcli.kernels.compiling import kernel, parallel_map

_LEAST_BINS_PER_HARMONIC = 1.25
_GROWTH = 1.3
"""Of the lattice's size, each time that no generator of that size will do."""
_DRAWS = 200
_LEAST_THREADED_POINTS = 20_000


class Wishes(NamedTuple):
    """Harmonics that want a bin each, the most important first, and what it costs to leave each without."""

    harmonics: Array
    costs: Array


@dataclass(frozen=True)
class Lattice:
    """A mirrored lattice is shifted by half a step, and keeps the first half of its points.

    It serves functions that are even or odd in θ, by cosine and sine transforms. Their `parities` are 1 and
    −1, and a plain lattice ignores them. A series is Re Σ c_k·exp(ik·θ), with one of each pair ±k.
    """

    size: int
    generator: Array
    is_mirrored: bool = False

    @property
    def points(self) -> int:
        return self.size // 2 if self.is_mirrored else self.size

    def angles(self) -> Array:
        """Shape (angles, points), in [0, 2π)."""
        halves = 2 * np.arange(self.points) + self.is_mirrored
        return np.outer(self.generator, halves) % (2 * self.size) * (np.pi / self.size)

    def placing(self, harmonics: Array) -> "Placing":
        return Placing(self, harmonics)

    def served(self, harmonics: Array) -> "Placing":
        """Of harmonics that share a bin, only the first."""
        bins = self.placing(harmonics).bins
        usable = np.flatnonzero((bins % (self.size // 2) != 0) | ~harmonics.any(axis=1))
        owners = np.full(self.size // 2 + 1, -1)
        owners[bins[usable[::-1]]] = usable[::-1]
        return self.placing(harmonics[usable[owners[bins[usable]] == usable]])


class Placing:
    """Where some harmonics lie on a lattice, and the transforms between their coefficients and its points."""

    def __init__(self, lattice: Lattice, harmonics: Array) -> None:
        self.lattice, self.harmonics = lattice, harmonics
        whole_turns, rest = np.divmod(harmonics @ lattice.generator, lattice.size)
        is_reflected = rest > lattice.size // 2
        self.bins = np.where(is_reflected, lattice.size - rest, rest)
        # On a mirrored lattice, each turn round the bins moves the wave by half a period.
        self._cosine_signs = 1.0 - 2 * (lattice.is_mirrored * (whole_turns + is_reflected) % 2)
        self._sine_signs = np.where(is_reflected, -self._cosine_signs, self._cosine_signs)

    def values(self, coefficients: Array, parities: Sequence[int] | Array, out: Array | None = None) -> Array:
        """From shape (columns, harmonics) to (columns, points); exact even where harmonics share a bin."""
        result = np.empty((len(coefficients), self.lattice.points)) if out is None else out

        def fill(column: int) -> None:
            result[column] = self._column_values(coefficients[column], parities[column])

        self._for_each(fill, len(result))
        return result

    def _column_values(self, coefficients: Array, parity: int) -> Array:
        half = self.lattice.size // 2
        if not self.lattice.is_mirrored:
            spectrum = np.zeros(half + 1, dtype=complex)
            _scatter(self.bins, coefficients.real + 1j * self._sine_signs * coefficients.imag, spectrum)
            spectrum[[0, -1]] *= 2
            return fft.irfft(spectrum, norm="forward", overwrite_x=True) / 2
        terms = (
            coefficients.real * self._cosine_signs if parity > 0 else -coefficients.imag * self._sine_signs
        )
        amplitudes = np.bincount(self.bins, terms / 2, half + 1)
        amplitudes[[0, -1]] *= 2
        if parity > 0:
            return fft.dct(amplitudes[:-1], 3, overwrite_x=True)
        # An odd variable may swing about any centre.
        return fft.dst(amplitudes[1:], 3, overwrite_x=True) + coefficients[self.is_constant].real.sum()

    def coefficients(self, values: Array, parities: Sequence[int] | Array) -> tuple[Array, Array]:
        """From shape (columns, points) to (columns, harmonics), and the other bins' rms and largest."""
        result, rest = np.empty((len(values), len(self.bins)), dtype=complex), np.empty((2, len(values), 1))

        def fill(column: int) -> None:
            spectrum = self._spectrum(values[column], parities[column])
            terms = spectrum[self.bins]
            result[column].real = terms.real * self._cosine_signs
            result[column].imag = terms.imag * self._sine_signs
            spectrum[self.bins] = 0
            sizes = np.abs(spectrum)
            rest[:, column, 0] = np.linalg.norm(sizes) / max(len(sizes) - len(terms), 1) ** 0.5, sizes.max()

        self._for_each(fill, len(result))
        return result, rest

    def _spectrum(self, values: Array, parity: int) -> Array:
        if not self.lattice.is_mirrored:
            spectrum = fft.rfft(values) * (2 / len(values))
        elif parity > 0:
            spectrum = np.append(fft.dct(values, 2) / len(values), 0)
        else:
            spectrum = np.append(0, fft.dst(values, 2)) * (-1j / len(values))
        spectrum[0] /= 2
        return spectrum

    @cached_property
    def is_constant(self) -> Array:
        return np.count_nonzero(self.harmonics, axis=1) == 0

    def _for_each(self, function: Callable[[int], None], count: int) -> None:
        mapper = parallel_map if self.lattice.points > _LEAST_THREADED_POINTS else map
        list(mapper(function, range(count)))


@kernel
def _scatter(bins: Array, terms: Array, spectrum: Array) -> None:
    for index in range(bins.size):
        spectrum[bins[index]] += terms[index]


def fitting_lattice(
    groups: Sequence[Wishes], affordable: float, most_points: int, is_mirrored: bool, seed: int
) -> Lattice:
    """The smallest lattice found on which the harmonics left without a bin cost no more than is `affordable`.

    Harmonics of different groups may share a bin. If the points run out first, it is the best of that size.
    """
    random = np.random.default_rng(seed)
    harmonics, costs = np.vstack([g.harmonics for g in groups]), np.concatenate([g.costs for g in groups])
    ends = np.cumsum([len(group.costs) for group in groups])
    most = most_points * (2 if is_mirrored else 1) // 2
    wanted = _LEAST_BINS_PER_HARMONIC * max(len(group.costs) for group in groups) + 2
    while True:
        is_last = (half := fft.next_fast_len(int(wanted), real=True)) >= most
        half = fft.prev_fast_len(most, real=True) if is_last else half
        draws = random.integers(1, 2 * half, (_DRAWS if harmonics.shape[1] > 1 else 1, harmonics.shape[1]))
        draws[:, 0] = 1
        best, cost = _best_draw(harmonics, costs, ends, draws, 2 * half, affordable, not is_last)
        if cost <= affordable or is_last:
            return Lattice(2 * half, draws[best], is_mirrored)
        wanted = _GROWTH * half


@kernel
def _best_draw(
    harmonics: Array, costs: Array, ends: Array, draws: Array, size: int, affordable: float, is_strict: bool
) -> tuple[int, float]:
    """The first generator that is affordable, or else the cheapest, which a strict search does not seek."""
    taken = np.zeros(size // 2 + 1, dtype=np.int32)
    best, least, stamp = 0, np.inf, 0
    for draw in range(len(draws)):
        cost, start, limit = 0.0, 0, affordable if is_strict else least
        for end in ends:
            stamp += 1
            taken[-1] = stamp
            for row in range(start, end):
                place, length = 0, 0
                for axis in range(harmonics.shape[1]):
                    place += harmonics[row, axis] * draws[draw, axis]
                    length |= harmonics[row, axis]
                place -= size * round(place * (1 / size))
                place = min(abs(place), size // 2)
                if taken[place] == stamp or (place == 0 and length != 0):
                    cost += costs[row]
                    if cost > limit:
                        break
                taken[place] = stamp
            start = end
        if cost <= limit:
            best, least = draw, cost
        if least <= affordable:
            break
    return best, least

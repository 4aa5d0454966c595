"""An invariant torus as an explicit Fourier series, whichever method found it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from kamcli.arrays import Array
from kamcli.series.harmonics import angle_grid, real_sum, sum_on_grid

ROUND_OFF = 2e-16
_MOST_SAMPLES = (2048, 70_000, 600_000)
"""For one angle, for two, and for more."""


@dataclass(frozen=True)
class Torus:
    """K(θ) = winding·θ + Re Σ_k coefficients[k]·exp(i harmonics[k]·θ); the motion on it is K(frequencies·t).

    An elliptic torus also has `normals`: the directions (a, b) of each transverse pair along it, as
    one series with the columns [variable, pair, a or b].
    """

    frequencies: Array
    harmonics: Array
    coefficients: Array
    winding: Array
    transverse_frequencies: Array = field(default_factory=lambda: np.zeros(0))
    normals: "Torus | None" = None

    @property
    def dimension(self) -> int:
        return len(self.frequencies)

    @property
    def mean(self) -> Array:
        """Of the periodic part."""
        return self.coefficients[~self.harmonics.any(axis=1)].sum(axis=0).real

    def at(self, angles: Array) -> Array:
        """K(θ), shape (points, dimension) to (points, variables)."""
        angles = np.atleast_2d(np.asarray(angles, dtype=float))
        return real_sum(self.harmonics, self.coefficients, angles) + angles @ self.winding.T

    def __call__(self, times: Array) -> Array:
        """The states at these times, shape (times, variables)."""
        return self.at(np.outer(times, self.frequencies))

    def velocities(self, angles: Array) -> Array:
        """ω·∂K/∂θ."""
        rates = 1j * (self.harmonics @ self.frequencies)[:, None]
        return real_sum(self.harmonics, rates * self.coefficients, angles) + self.winding @ self.frequencies

    def with_tangents_at(self, angles: Array) -> tuple[Array, Array]:
        """K and DK at one point."""
        terms = self.coefficients.T * np.exp(1j * (self.harmonics @ angles))
        return terms.real.sum(axis=1) + self.winding @ angles, self.winding - terms.imag @ self.harmonics

    def actions(self) -> Array:
        """∮ p dq / 2π along each angle."""
        areas = (self.coefficients[:, ::2] * self.coefficients[:, 1::2].conj()).imag.sum(axis=1) / 2
        return self.mean[::2] @ self.winding[1::2] + areas @ self.harmonics

    def on_grid(self, shape: tuple[int, ...], along: Array | None = None) -> Array:
        """K on `angle_grid(shape)`, or its derivative along a vector of angles; shape (*shape, variables)."""
        factor = 1.0 if along is None else 1j * (self.harmonics @ along)[:, None]
        linear = (grid_angles(shape) if along is None else along) @ self.winding.T
        return sum_on_grid(self.harmonics, factor * self.coefficients, shape) + linear

    @classmethod
    def from_grid(
        cls, frequencies: Array, values: Array, winding: Array, floor: float = ROUND_OFF
    ) -> "Torus":
        """From values on a grid; terms under `floor` times the largest value are dropped."""
        shape = values.shape[:-1]
        periodic = values - grid_angles(shape) @ winding.T
        spectrum = np.fft.rfftn(periodic, axes=range(len(shape)), norm="forward")
        kept = np.abs(spectrum).max(axis=-1) > floor * max(np.abs(periodic).max(), np.pi * winding.any())
        kept.flat[0] = True
        vectors = (np.argwhere(kept) + np.array(shape) // 2) % shape - np.array(shape) // 2
        resolved = (2 * np.abs(vectors) < shape).all(axis=1)
        coefficients = spectrum[kept] * np.where(vectors[:, -1:] == 0, 1, 2)
        return cls(frequencies, vectors[resolved], coefficients[resolved], winding)._folded()

    @classmethod
    def sampled(
        cls, frequencies: Array, function: Callable[[tuple[int, ...]], Array], winding: Array
    ) -> "Torus":
        """From a function of the grid's shape, on a grid that grows until the series' tail is negligible."""
        shape = np.full(len(frequencies), 32 if len(frequencies) < 4 else 8)
        while True:
            torus = cls.from_grid(frequencies, function(tuple(shape.tolist())), winding)
            finer = np.where(2 * torus.reach(1e-14) + 6 >= shape, 2 * shape, shape)
            if (finer == shape).all() or finer.prod() > _MOST_SAMPLES[min(len(shape), 3) - 1]:
                return torus
            shape = finer

    @property
    def sizes(self) -> Array:
        """Each term's largest coefficient, over the size of the torus."""
        sizes = np.abs(self.coefficients).max(axis=1)
        return sizes / (max(sizes.max(), float(self.winding.any())) or 1.0)

    def reach(self, floor: float = 0.0) -> Array:
        """The highest harmonic of each angle among the terms above `floor`."""
        return np.abs(self.harmonics[self.sizes > floor]).max(axis=0, initial=0)

    def only(self, kept: Array) -> "Torus":
        return replace(self, harmonics=self.harmonics[kept], coefficients=self.coefficients[kept])

    def strongest(self, count: int) -> "Torus":
        """With its constant, and this many of its other terms."""
        sizes = np.where(self.harmonics.any(axis=1), self.sizes, np.inf)
        return self.only(np.sort(np.argsort(-sizes, kind="stable")[: count + 1]))

    def plus(self, harmonics: Array, coefficients: Array) -> "Torus":
        terms = np.vstack([self.coefficients, coefficients])
        return replace(self, harmonics=np.vstack([self.harmonics, harmonics]), coefficients=terms)._folded()

    def shifted(self, phase: Array) -> "Torus":
        """θ ↦ K(θ + phase)."""
        turned = self.coefficients * np.exp(1j * (self.harmonics @ phase))[:, None]
        torus = replace(self, coefficients=turned, normals=self.normals and self.normals.shifted(phase))
        return torus.plus(np.zeros((1, self.dimension), dtype=int), (self.winding @ phase)[None])

    def in_basis(self, matrix: Array) -> "Torus":
        """The same torus with the frequencies matrix·ω, for an integer matrix of determinant ±1."""
        inverse = np.rint(np.linalg.inv(matrix)).astype(int)
        return replace(
            self,
            frequencies=matrix @ self.frequencies,
            harmonics=self.harmonics @ inverse,
            winding=self.winding @ inverse,
            normals=self.normals and self.normals.in_basis(matrix),
        )._folded()

    def _folded(self) -> "Torus":
        """Of k and −k keep the one whose last non-zero entry is positive."""
        signs = np.zeros(len(self.harmonics), dtype=int)
        for column in self.harmonics.T:
            signs = np.where(column, np.sign(column), signs)
        harmonics = np.where(signs[:, None] < 0, -self.harmonics, self.harmonics)
        # Short integers sort in linear time.
        order = np.lexsort(harmonics.T.astype(np.int16) if np.abs(harmonics).max() < 2**15 else harmonics.T)
        harmonics, terms = harmonics[order], self.coefficients[order].astype(complex, copy=False)
        terms.imag *= np.where(signs[order, None] < 0, -1, 1)
        firsts = np.flatnonzero(np.append(True, np.diff(harmonics, axis=0).any(axis=1)))
        return replace(self, harmonics=harmonics[firsts], coefficients=np.add.reduceat(terms, firsts))

    def to_arrays(self) -> dict[str, Array]:
        arrays = {name: getattr(self, name) for name in _STORED}
        if self.normals:
            arrays |= {
                "normal_harmonics": self.normals.harmonics,
                "normal_coefficients": self.normals.coefficients,
            }
        return arrays

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, Array]) -> "Torus":
        torus = cls(**{name: arrays[name] for name in _STORED})  # type: ignore[arg-type]
        if "normal_harmonics" not in arrays:
            return torus
        coefficients = arrays["normal_coefficients"]
        no_winding = np.zeros((coefficients.shape[1], torus.dimension), dtype=int)
        return replace(
            torus, normals=cls(torus.frequencies, arrays["normal_harmonics"], coefficients, no_winding)
        )


_STORED = ("frequencies", "harmonics", "coefficients", "winding", "transverse_frequencies")


def grid_angles(shape: tuple[int, ...]) -> Array:
    """Shape (*shape, angles)."""
    return np.moveaxis(angle_grid(shape), 0, -1)


def sample_angles(dimension: int, count: int) -> Array:
    """Angles spread over a torus, the same on every call and on no grid."""
    return np.random.default_rng(0).uniform(0, 2 * np.pi, (count, dimension))

"""The Newton step of docs/theorem.md in doubles, for an error that was computed with more digits."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from scipy import fft

from kamcli.proofs.checker.graph import Hamiltonian
from kamcli.proofs.checker.guesses import from_grid, to_grid
from kamcli.proofs.checker.ledger import UnmetError
from kamcli.proofs.checker.series import Array, centre, harmonics

_POINTS_AT_ONCE = 16_384
"""A long Hamiltonian keeps hundreds of intermediate values."""
_OVER_NOISE = 12.0
"""A spectrum's lower quartile is rounding noise, which small divisors would inflate. Terms must stand this
far above it."""
_FLAT = 1e-13
"""A twist that is this small, against the terms that it is the sum of, is rounding noise."""


class FloatArithmetic:
    """For `Graph.evaluate`, on numbers or arrays."""

    def sum(self, factors: Sequence[Fraction], values: Sequence[Any]) -> Any:
        return sum((float(factor) * value for factor, value in zip(factors, values, strict=True)), 0.0)

    def apply(self, operation: str, *values: Any) -> Any:
        if not values:
            return 1.0 if operation == "one" else np.pi
        return getattr(np, {"inverse": "reciprocal", "atan": "arctan"}.get(operation, operation))(*values)


class Errors(NamedTuple):
    """The coefficients of E, ⟨H(K)⟩ − h, and the point less K(0), if the torus is to pass through one."""

    invariance: list[Array]
    energy: float
    point: Array | None


class Correction(NamedTuple):
    """The change of each variable's coefficients of cas(k·θ), and of the frequencies."""

    torus: list[Array]
    frequencies: Array


class Frame:
    """L, N and T on a grid. Arrays hold their indices first, and the grid's points last."""

    def __init__(
        self,
        hamiltonian: Hamiltonian,
        torus: Sequence[Array],
        winding: Array,
        frequencies: Array,
        metric: Array,
        grid: Sequence[int],
    ) -> None:
        self.grid, self.frequencies = tuple(grid), frequencies
        angles = 2 * np.pi * np.indices(grid).reshape(len(grid), -1) / np.array(grid)[:, None]
        states = self._sampled(torus) + winding @ angles
        slopes = [self._sampled([np.flip(part * k) for k in harmonics(part.shape)]) for part in torus]
        self.tangents = np.array(slopes) + winding[:, :, None]
        weights = np.column_stack([metric, 1 / metric]).reshape(-1, 1, 1)
        gram = np.einsum("iap,ibp->pab", self.tangents, weights * self.tangents)
        try:
            duals = np.einsum("iap,pab->ibp", self.tangents, np.linalg.inv(gram))
        except np.linalg.LinAlgError:
            raise UnmetError("H3", "they are dependent somewhere") from None
        self.normals = _turned(weights * duals)
        self.torsion, self._twist_terms = np.zeros((len(grid), len(grid), states.shape[1])), 0.0
        for start in range(0, states.shape[1], _POINTS_AT_ONCE):
            part = np.s_[..., start : start + _POINTS_AT_ONCE]
            hessian = _hessian(hamiltonian, states[part])
            for sign, vectors in ((1, duals[part]), (-1, self.normals[part])):
                term = np.einsum("iap,ibp->abp", vectors, np.einsum("ijp,jbp->ibp", hessian, vectors))
                self.torsion[part] += sign * term
                self._twist_terms = max(self._twist_terms, np.abs(term).mean())
        if not np.isfinite(self.torsion).all():
            raise UnmetError("H2", "its derivatives are not finite somewhere on the torus")

    def _sampled(self, coefficients: Sequence[Array]) -> Array:
        return np.array([to_grid(part, self.grid).ravel() for part in coefficients])

    def _integrated(self, rates: Array) -> Array:
        """The f of zero mean for which ω·∂f is `rates`, less their mean."""
        waves = [fft.fftfreq(side, 1 / side) for side in self.grid]
        waves[-1] = fft.rfftfreq(self.grid[-1], 1 / self.grid[-1])
        divisors = sum(k * rate for k, rate in zip(np.ix_(*waves), self.frequencies, strict=True))
        factors = -1j / np.where(divisors == 0, np.inf, divisors)
        solutions = []
        for rate in rates:
            spectrum = fft.rfftn(rate.reshape(self.grid))
            sizes = np.abs(spectrum)
            spectrum[sizes < _OVER_NOISE * np.quantile(sizes, 0.25)] = 0
            solutions.append(fft.irfftn(spectrum * factors, self.grid).ravel())
        return np.array(solutions)

    @property
    def twist(self) -> Array:
        return self.torsion.mean(axis=-1)

    def correction(self, errors: Errors) -> Correction:
        """To a point, K(0) moves there and the frequencies are free. Without one, their ratios stay."""
        held = [side - 1 + side % 2 for side in self.grid]
        parts = [
            part[centre(np.minimum(part.shape, held).tolist(), part.shape)] for part in errors.invariance
        ]
        turned, energy_gap, point_gap = _turned(self._sampled(parts)), errors.energy, errors.point
        eta_a, eta_b = (
            np.einsum("iap,ip->ap", self.normals, turned),
            -np.einsum("iap,ip->ap", self.tangents, turned),
        )
        b = self._integrated(eta_b)
        source = eta_a + np.einsum("abp,bp->ap", self.torsion, b)
        if point_gap is None:
            mean = self._mean_on_level(source.mean(axis=-1), energy_gap)
        else:
            mean = -self.tangents[..., 0].T @ _turned(point_gap) - b[:, 0]
        source += np.einsum("abp,b->ap", self.torsion, mean)
        a = self._integrated(source)
        if point_gap is not None:
            a += (self.normals[..., 0].T @ _turned(point_gap) - a[:, 0])[:, None]
        change = np.einsum("iap,ap->ip", self.tangents, a) + np.einsum(
            "iap,ap->ip", self.normals, b + mean[:, None]
        )
        return Correction([from_grid(part.reshape(self.grid)) for part in change], source.mean(axis=-1))

    def neighbour(self, across: Array) -> Array:
        """To first order, the norm of each variable's change on the way to the torus at K + N·across."""
        along = self._integrated(np.einsum("abp,b->ap", self.torsion, across))
        change = np.einsum("iap,ap->ip", self.tangents, along) + np.einsum("iap,a->ip", self.normals, across)
        return np.array([np.abs(from_grid(part.reshape(self.grid))).sum() for part in change])

    def require_twist(self, noise: float) -> None:
        """On the energy level, and above this share of the terms that it is the sum of."""
        across = np.linalg.svd(self.frequencies[:, None])[0][:, 1:]
        if not (np.abs(np.linalg.eigvalsh(across.T @ self.twist @ across)) > noise * self._twist_terms).all():
            raise UnmetError("H4", "on this energy level the ratios of the frequencies do not vary")

    def _mean_on_level(self, source: Array, energy_gap: float) -> Array:
        self.require_twist(_FLAT)
        omega = self.frequencies[:, None]
        bordered = np.block([[self.twist, -omega], [omega.T, np.zeros((1, 1))]])
        return np.linalg.solve(bordered, np.append(-source, energy_gap))[:-1]


def _turned(vectors: Array) -> Array:
    """J on the first axis."""
    return np.stack([-vectors[1::2], vectors[::2]], axis=1).reshape(vectors.shape)


def _hessian(hamiltonian: Hamiltonian, states: Array) -> Array:
    size = len(states)
    nodes = [hamiltonian.derivative(i, j) for i in range(size) for j in range(size)]
    values = hamiltonian.graph.evaluate(nodes, list(states), FloatArithmetic())
    return np.array([np.broadcast_to(value, states.shape[1:]) for value in values]).reshape(size, size, -1)

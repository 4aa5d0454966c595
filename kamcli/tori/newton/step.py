"""One step of the parameterization method (Haro, Canadell, Figueras, Luque and Mondelo, 2016).

In the frame of the tangents L = DK, their conjugates N = J·L·(LᵀL)⁻¹ and the normal modes W, the
linearised invariance equation is triangular, with constant coefficients on its diagonal.
"""

from dataclasses import replace
from functools import cached_property

import numpy as np

from kamcli.arrays import Array
from kamcli.dynamics.system import HamiltonianSystem, symplectic_matrix
from kamcli.tori.goal import Goal
from kamcli.tori.torus import Torus

_NOISE = 3e-17
_ZERO_DIVISOR = 1e-12


class Linearisation:
    """The invariance equation X(K) = ω·∂K on a grid. Arrays have the shape (*grid, rows, columns).

    A step's own error is about (residual/divisor)², so with `caution` it leaves alone the harmonics
    whose relative divisors are under caution·√residual, until the residual is small enough for them.
    """

    def __init__(
        self, system: HamiltonianSystem, torus: Torus, shape: tuple[int, ...], caution: float
    ) -> None:
        self.system, self.torus, self.shape, self.caution = system, torus, shape, caution
        self.axes = tuple(range(len(shape)))
        self.states = torus.on_grid(shape)
        self.tangents = np.stack([torus.on_grid(shape, axis) for axis in np.eye(len(shape))], axis=-1)
        field = system.field(self.states)
        self.error = field - self.tangents @ torus.frequencies
        self.residual = float(np.abs(self.error).max() / (np.abs(field).max() or 1.0))
        self.rates = 1j * np.append(torus.transverse_frequencies, -torus.transverse_frequencies)
        if torus.normals:
            self.residual = max(
                self.residual, 1e-2 * float(np.abs(self._mode_error).max() / np.abs(self.rates).max())
            )

    def _modes(self, along: Array | None = None) -> Array:
        assert self.torus.normals is not None
        parts = self.torus.normals.on_grid(self.shape, along).reshape(*self.states.shape, -1, 2)
        return parts[..., 0] - 1j * parts[..., 1]

    @cached_property
    def _mode_error(self) -> Array:
        modes, carry = self._modes(), self.system.linearised
        carried = carry(self.states, modes.real) + 1j * carry(self.states, modes.imag)
        return carried - self._modes(self.torus.frequencies) - modes * self.rates[: modes.shape[-1]]

    def step(self, goal: Goal, floor: float) -> Torus:
        """The corrected torus, without its terms under `floor`. The goal's actions are the torus's own."""
        d, symplectic = self.torus.dimension, symplectic_matrix(self.system.pairs)
        dual = self.tangents @ np.linalg.inv(self.tangents.swapaxes(-1, -2) @ self.tangents)
        conjugates = symplectic @ dual
        modes = [self._modes(), self._modes().conj()] if self.torus.normals else []
        frame = np.concatenate([self.tangents, conjugates, *modes], axis=-1)
        inverse = np.linalg.inv(frame) if modes else _symplectic_inverse(frame, symplectic)
        # DX·N − ω·∂N, less a part along N that vanishes on an invariant torus.
        carried = self.system.linearised(self.states, conjugates) - symplectic @ self.system.linearised(
            self.states, dual
        )
        torsion = inverse @ carried

        error = inverse @ self.error[..., None]
        normal = self._solve(error[..., d : 2 * d, :], np.zeros(1))
        mean_torsion = torsion[..., :d, :].mean(axis=self.axes).real
        drift = (error[..., :d, :] + torsion[..., :d, :] @ normal).mean(axis=self.axes).real[:, 0]
        origin = (0,) * d
        wanted = np.zeros(len(self.states[origin]))
        if goal.kind == "point":
            wanted = (inverse[origin] @ self.system.difference(goal.values, self.states[origin])).real
            mean = wanted[d : 2 * d] - normal[origin].real[:, 0]
        elif goal.kind == "actions":
            mean = self._actions() - goal.values
        else:
            mean = np.linalg.lstsq(mean_torsion, goal.values - self.torus.frequencies - drift, rcond=1e-9)[0]
        correction = self._complete(error, normal + mean[:, None], torsion, np.zeros(1))
        if goal.kind == "point":
            correction[..., :d, 0] += wanted[:d] - correction[origin][:d, 0].real
        frequencies = (
            goal.values
            if goal.kind == "frequencies"
            else self.torus.frequencies + drift + mean_torsion @ mean
        )
        states = self.states + (frame @ correction)[..., 0].real
        torus = Torus.from_grid(frequencies, states, self.torus.winding, floor)
        return self._with_corrected_modes(torus, frame, inverse, torsion, floor) if modes else torus

    def _with_corrected_modes(
        self, torus: Torus, frame: Array, inverse: Array, torsion: Array, floor: float
    ) -> Torus:
        """The same triangular system makes DX·W − ω·∂W = iΩ·W hold."""
        d, count = torus.dimension, len(self.rates) // 2
        error, shifts = inverse @ self._mode_error, self.rates[:count]
        normal = self._solve(error[..., d : 2 * d, :], shifts)
        modes = self._modes() + frame @ self._complete(error, normal, torsion, shifts)
        change = np.diag((error + torsion @ normal)[..., 2 * d :, :].mean(axis=self.axes))
        areas = np.sum(modes[..., ::2, :].conj() * modes[..., 1::2, :], axis=-2).imag.mean(axis=self.axes)
        modes /= np.sqrt(np.abs(areas))
        columns = np.stack([modes.real, -modes.imag], axis=-1).reshape(*self.shape, -1)
        normals = Torus.from_grid(
            torus.frequencies, columns, np.zeros((columns.shape[-1], d), dtype=int), floor
        )
        return replace(torus, transverse_frequencies=(shifts + change).imag, normals=normals)

    def _complete(self, error: Array, normal: Array, torsion: Array, shifts: Array) -> Array:
        """The components along L and W that follow from those along N."""
        d, source = self.torus.dimension, error + torsion @ normal
        parts = [self._solve(source[..., :d, :], shifts), normal]
        if self.rates.size:
            parts.append(self._solve(source[..., 2 * d :, :], shifts - self.rates[:, None]))
        return np.concatenate(parts, axis=-2)

    def _solve(self, source: Array, shifts: Array) -> Array:
        """ξ with (ω·∂ + shifts) ξ = source. Round-off is not divided by small divisors."""
        is_real = np.isrealobj(source)
        spectrum = (np.fft.rfftn if is_real else np.fft.fftn)(source, axes=self.axes, norm="forward")
        waves = [np.fft.fftfreq(n, 1 / n)[:kept] for n, kept in zip(self.shape, spectrum.shape, strict=False)]
        rates = sum(k * omega for k, omega in zip(np.ix_(*waves), self.torus.frequencies, strict=True))
        divisors = 1j * np.asarray(rates)[..., None, None] + shifts
        least = max(_ZERO_DIVISOR, self.caution * self.residual**0.5) * np.abs(self.torus.frequencies).max()
        usable = (np.abs(divisors) > least) & (np.abs(spectrum) > _NOISE * self._noise_scale(source))
        solution = np.divide(spectrum, divisors, out=np.zeros_like(spectrum), where=usable)
        return (np.fft.irfftn if is_real else np.fft.ifftn)(
            solution, self.shape, axes=self.axes, norm="forward"
        )

    def _noise_scale(self, source: Array) -> Array:
        """The error is `residual` times the field, so the field's round-off is this share of the source."""
        return np.abs(source).max(axis=self.axes) / max(self.residual, 1e-15) * 0.1

    def _actions(self) -> Array:
        """∮ p dq / 2π along each angle."""
        return np.sum(self.states[..., ::2, None] * self.tangents[..., 1::2, :], axis=-2).mean(axis=self.axes)

    def miss(self, goal: Goal) -> float:
        """How far the torus is from being the goal's, relatively."""
        start = self.states[(0,) * self.torus.dimension]
        if goal.kind == "point":
            gap = self.system.difference(goal.values, start)
            return float(np.abs(gap).max() / (np.abs(self.states).max() or 1.0))
        reached = self._actions() if goal.kind == "actions" else self.torus.frequencies
        return float(
            np.abs(reached - goal.values).max() / max(np.abs(goal.values).max(), self.torus.winding.any())
        )


def _symplectic_inverse(frame: Array, symplectic: Array) -> Array:
    """For a Lagrangian torus the rows are NᵀJ and −LᵀJ, up to terms as small as the error."""
    rows = frame.swapaxes(-1, -2) @ symplectic
    half = frame.shape[-1] // 2
    return np.concatenate([rows[..., half:, :], -rows[..., :half, :]], axis=-2)

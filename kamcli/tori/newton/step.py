"""One step of the parameterization method (Haro, Canadell, Figueras, Luque and Mondelo, 2016).

The error of invariance is E = X(K) − ω·∂K. In the frame, a correction ΔK = L·ξ_L + N·ξ_N + a·x + b·y obeys

    (1)  ω·∂ξ_N = E_N                           across the torus,
    (2)  ω·∂ξ_L + Δω = (E + T·ξ_N)_L            along it,
    (3)  (ω·∂ − iΩ)(x + iy) = (E + T·ξ_N)_x+iy  for each normal mode,

with the torsion T = (DX·J − J·DX)·L·G. Equation (1) leaves the mean of ξ_N free, and the goal fixes it.
"""

from dataclasses import replace
from functools import cached_property

import numpy as np

from kamcli.arrays import Array
from kamcli.dynamics.system import VectorField
from kamcli.tori.goal import Goal
from kamcli.tori.newton.frame import Components, Frame, in_blocks, turned
from kamcli.tori.newton.growth import MODE_WEIGHT
from kamcli.tori.newton.sampling import Cohomology, Sampling
from kamcli.tori.newton.slow_harmonics import fast_angles, slow_error
from kamcli.tori.torus import ROUND_OFF, Torus

_EVEN, _ODD = 1, -1
"""On a reversible torus, E_N and ξ_L are odd in θ, and ξ_N and the source of (2) are even."""
_FLAT_TWIST = 1e-9
"""Directions of less twist than this, against the largest, are those in which H is linear."""


class Linearisation:
    """The invariance equation on a lattice. Arrays have the variables first and the points last."""

    def __init__(self, system: VectorField, torus: Torus, sampling: Sampling) -> None:
        self.system, self.torus, self.sampling = system, torus, sampling
        self._placing = sampling.lattice.placing(torus.harmonics)
        self.states = self._placing.values(torus.coefficients.T, sampling.parities)
        if torus.winding.any():
            self.states += torus.winding @ sampling.lattice.angles()
        velocities = self._derivative(torus.frequencies)
        self._speed = float(np.abs(velocities).max()) or 1.0
        self.error = in_blocks(lambda states: system.field(states.T).T, self.states) - velocities

    @cached_property
    def residual(self) -> float:
        residual = float(np.abs(self.error).max() / self._speed)
        if not self.torus.normals:
            return residual
        scale = np.abs(self.torus.transverse_frequencies).max()
        return max(residual, MODE_WEIGHT * float(np.abs(self._mode_errors).max() / scale))

    def step(self, goal: Goal, phase: Array, least_divisor: float) -> Torus:
        """The corrected torus. A goal's point is at the angles `phase`."""
        solver = Cohomology(
            self.sampling.invariant, self.torus.frequencies, least_divisor, max(self.residual, ROUND_OFF)
        )
        across = solver.divided(self._error_across(solver))  # (1)
        across[:, solver.placing.is_constant] = self._free_mean(goal, phase, solver, across)[:, None]
        xi_across = solver.values(across, _EVEN)
        source = self._source(self.error, xi_across)
        xi_along = solver.values(solver.divided(solver.spectrum(source.along, _EVEN)), _ODD)  # (2)
        xi_normal = self._normal_part(solver, source.normal, 0.0).real  # (3)
        harmonics, terms = self.sampling.terms(self._vectors(Components(xi_along, xi_across, xi_normal)))
        drift = source.along.mean(axis=-1)
        frequencies = goal.values if goal.kind == "frequencies" else self.torus.frequencies + drift
        corrected = replace(self.torus.plus(harmonics, terms), frequencies=frequencies)
        return self._with_corrected_modes(corrected, solver) if self.torus.normals else corrected

    def _error_across(self, solver: Cohomology) -> Array:
        """The spectrum of E_N."""
        spectrum, harmonics = solver.spectrum(self._frame.across(self.error), _ODD), solver.placing.harmonics
        if (is_fast := fast_angles(self.torus)).any():
            is_slow = ~harmonics[:, is_fast].any(axis=1)
            spectrum[np.ix_(is_fast, is_slow)] = slow_error(
                self.torus, is_fast, harmonics[is_slow], self.residual
            )
        return spectrum

    def _free_mean(self, goal: Goal, phase: Array, solver: Cohomology, across: Array) -> Array:
        if goal.kind == "point":
            return self._mean_through_point(goal.values, phase, solver, across)
        if goal.kind == "actions":
            return self.torus.actions() - goal.values  # Along N, the actions fall by ξ_N.
        return self._mean_at_frequencies(goal.values, solver.values(across, _EVEN))

    def _mean_through_point(self, point: Array, phase: Array, solver: Cohomology, across: Array) -> Array:
        """ξ_N at the point's angles must close the gap across the torus."""
        state, tangents = self.torus.with_tangents_at(phase)
        gap = -tangents.T @ turned(self.system.difference(point, state))
        return gap - (across @ np.exp(1j * (solver.placing.harmonics @ phase))).real

    def _mean_at_frequencies(self, frequencies: Array, across: Array) -> Array:
        """The mean of (2) must give the wanted Δω; the mean torsion is the twist."""
        drift = self._source(self.error, across).along.mean(axis=-1)
        units = np.broadcast_to(np.eye(len(across))[:, :, None], (len(across), *across.shape))
        nothing = np.broadcast_to(0.0, self.error.shape)
        twist = np.column_stack([self._source(nothing, unit).along.mean(axis=-1) for unit in units])
        return np.linalg.lstsq(twist, frequencies - self.torus.frequencies - drift, rcond=_FLAT_TWIST)[0]

    def _normal_part(self, solver: Cohomology, source: Array, shift: float) -> Array:
        """Equation (3), with ω·∂ + i·shift for ω·∂. The source, and so x and y, may be complex."""
        if not len(source):
            return source
        rates = self.torus.transverse_frequencies
        plus = solver.complex_solution(source[::2] + 1j * source[1::2], shift - rates)
        minus = solver.complex_solution(source[::2] - 1j * source[1::2], shift + rates)
        return np.stack([(plus + minus) / 2, (plus - minus) / 2j], axis=1).reshape(source.shape)

    def _with_corrected_modes(self, torus: Torus, solver: Cohomology) -> Torus:
        """The same equations, with ω·∂ + iΩ for ω·∂, make DX·W − ω·∂W = iΩ·W hold for each W = a − ib."""
        modes, rates = self._frame.modes, self.torus.transverse_frequencies
        corrections, changes = [], []
        for number, (error, rate) in enumerate(zip(self._mode_errors, rates, strict=True)):
            across = solver.complex_solution(self._frame.across(error), rate)
            source = self._source(error, across)
            along, normal = (
                solver.complex_solution(source.along, rate),
                self._normal_part(solver, source.normal, rate),
            )
            mode = modes[:, 2 * number] - 1j * modes[:, 2 * number + 1]
            corrected = mode + self._vectors(Components(along, across, normal))
            area = (corrected[::2] * corrected[1::2].conj()).imag.sum(axis=0).mean()
            correction = corrected / np.sqrt(abs(area)) - mode
            corrections += [correction.real, -correction.imag]
            changes.append((source.normal[2 * number] + 1j * source.normal[2 * number + 1]).mean().imag / 2)
        columns = np.stack(corrections, axis=1).reshape(-1, modes.shape[-1])
        terms = solver.placing.coefficients(columns, [_EVEN] * len(columns))[0].T
        assert torus.normals is not None
        normals = replace(torus.normals.plus(solver.placing.harmonics, terms), frequencies=torus.frequencies)
        return replace(torus, transverse_frequencies=rates + changes, normals=normals)

    def _derivative(self, direction: Array, out: Array | None = None) -> Array:
        torus = self.torus
        slopes = torus.coefficients.T * (1j * (torus.harmonics @ direction))
        values = self._placing.values(slopes, -self.sampling.parities, out)
        values += (torus.winding @ direction)[:, None]
        return values

    @cached_property
    def _frame(self) -> Frame:
        tangents = np.empty((len(self.states), self.torus.dimension, self.states.shape[-1]))
        for number, axis in enumerate(np.eye(self.torus.dimension)):
            self._derivative(axis, tangents[:, number])
        return Frame.of(tangents, self._modes(1.0))

    def _modes(self, factors: Array | float) -> Array:
        """Shape (variables, directions, points), with each harmonic times its factor."""
        if not (normals := self.torus.normals):
            return np.zeros((len(self.states), 0, self.states.shape[-1]))
        terms = normals.coefficients.T * factors
        values = self.sampling.lattice.placing(normals.harmonics).values(terms, [_EVEN] * len(terms))
        return values.reshape(len(self.states), -1, values.shape[-1])

    @cached_property
    def _mode_errors(self) -> Array:
        """DX·W − ω·∂W − iΩ·W, shape (modes, variables, points)."""
        assert self.torus.normals is not None
        parts = self._modes(1.0), self._modes(1j * (self.torus.normals.harmonics @ self.torus.frequencies))
        modes, rates = ((part[:, ::2] - 1j * part[:, 1::2]).swapaxes(0, 1) for part in parts)
        carried = np.array([self._carried(self.states, mode) for mode in modes])
        return carried - rates - 1j * self.torus.transverse_frequencies[:, None, None] * modes

    def _carried(self, states: Array, vectors: Array) -> Array:
        """DX·v."""
        if np.iscomplexobj(vectors):
            return self._carried(states, vectors.real) + 1j * self._carried(states, vectors.imag)
        return self.system.linearised(states.T, vectors.T[..., None])[..., 0].T

    def _source(self, error: Array, across: Array) -> Components:
        """E + T·ξ_N, in the frame."""

        def source(error: Array, across: Array, states: Array, *arrays: Array) -> Array:
            frame = Frame(*arrays)
            dual = frame.dual(across)
            torsion = self._carried(states, turned(dual)) - turned(self._carried(states, dual))
            return np.vstack(frame.components(error + torsion))

        stacked = in_blocks(source, error, across, self.states, *self._frame)
        return Components(*np.split(stacked, [len(across), 2 * len(across)]))

    def _vectors(self, components: Components) -> Array:
        return in_blocks(
            lambda *arrays: Frame(*arrays[3:]).vectors(Components(*arrays[:3])), *components, *self._frame
        )

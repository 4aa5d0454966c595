"""Charts around a periodic orbit of two degrees of freedom: the paper's, and Floquet's."""

from typing import Any

import numpy as np

from kamcli.arrays import Array
from kamcli.dynamics.modes import diagonalise
from kamcli.dynamics.periodic import PeriodicOrbit, floquet_frame
from kamcli.dynamics.system import HamiltonianSystem, symplectic_matrix
from kamcli.errors import NoTorusError
from kamcli.series.series import Space
from kamcli.tori.normal_forms.coordinates import invert
from kamcli.tori.normal_forms.mode_coordinates import Chart, combine
from kamcli.tori.torus import Torus, grid_angles

_INTEGRATION_NOISE = 2e-14
_FRAME_POINTS = 512


class PaperChart(Chart):
    """Locatelli et al., section 4.2: q is the carrier's polar angle, and the other pair turns with it.

    It takes the orbit for a circle. `action` is the first guess of I*.
    """

    name = "paper"
    angles = 1

    def __init__(self, system: HamiltonianSystem, orbit: PeriodicOrbit, carrier: int) -> None:
        self.system, self.carrier = system, carrier
        self.action = float(orbit.point @ orbit.point / 2)
        self.centre, self.matrix = np.zeros(2), np.eye(2)
        self.centre = self.local(orbit.point)[2:]
        terms = self.terms(np.array([self.action]), Space(1, 1, 2, cutoff=40))
        averages = terms.where(terms.harmonics[:, 0] == 0)
        square, mixed = (
            averages.coefficients[(averages.exponents == e).all(axis=1)].sum() for e in ([0, 2, 0], [0, 1, 1])
        )
        hessian = mixed.real * np.eye(2) + 2 * np.array(
            [[square.real, -square.imag], [-square.imag, -square.real]]
        )
        try:
            self.matrix = diagonalise(symplectic_matrix(1) @ hessian)[1]
        except NoTorusError:
            raise self.out_of_reach() from None

    def formula(self, variables: list[Any]) -> list[Any]:
        action, angle = variables[:2]
        x, y = (
            combine(row, variables[2:]) + centre for row, centre in zip(self.matrix, self.centre, strict=True)
        )
        cosine, sine = np.cos(angle), np.sin(angle)
        radius = np.sqrt(action * 2.0 - x * x - y * y)
        other, carrier = [x * cosine - y * sine, x * sine + y * cosine], [radius * cosine, radius * sine]
        return other + carrier if self.carrier else carrier + other

    def local(self, state: Array) -> Array:
        pairs = state[::2] + 1j * state[1::2]
        angle = np.angle(pairs[self.carrier])
        turned = pairs[1 - self.carrier] * np.exp(-1j * angle)
        offset = np.linalg.solve(self.matrix, np.array([turned.real, turned.imag]) - self.centre)
        return np.array([state @ state / 2, angle, *offset])

    def unit(self, actions: Array) -> float:
        return abs(float(actions[0]))


class FloquetChart(Chart):
    """w = γ(q) + u, with u = v(q)·P + a(q)·x + b(q)·y along the orbit γ and its Floquet frame (a, b).

    v is conjugate to the tangent and normal to it, which keeps the chart regular far from the orbit.
    The pull-back of the Liouville form is (action + P + ½σ(u, ∂u/∂q)) dq + x dy, up to an exact one.
    Calling that bracket I makes the chart exactly canonical, and P the root of a quadratic.
    """

    name = "floquet"
    angles = 1

    def __init__(self, system: HamiltonianSystem, orbit: PeriodicOrbit) -> None:
        self.system = system
        frame = floquet_frame(system, orbit, _FRAME_POINTS)
        rate, angles = np.array([2 * np.pi / orbit.period]), grid_angles((_FRAME_POINTS,))
        turns = np.rint((frame.states[-1] - frame.states[0]) / (2 * np.pi)).astype(int) * system.is_angle
        mode = frame.modes[:, :, 0] * np.exp(
            1j * _extra_turns(frame.states, frame.frequencies[0] / rate[0]) * angles
        )
        tangents = system.field(frame.states) / rate[0]
        conjugate = tangents @ symplectic_matrix(2) / np.sum(tangents**2, axis=1, keepdims=True)
        mode = mode - tangents * _area(conjugate, mode)[:, None]
        self.orbit = Torus.from_grid(rate, frame.states, turns[:, None], _INTEGRATION_NOISE)
        self._vectors = [
            Torus.from_grid(np.ones(1), vector, np.zeros((4, 1), dtype=int), _INTEGRATION_NOISE)
            for vector in (conjugate, mode.real, -mode.imag)
        ]
        self.action = float(
            np.mean(np.sum(frame.states[:, ::2] * system.field(frame.states)[:, 1::2], axis=1)) / rate[0]
        )

    def formula(self, variables: list[Any]) -> list[Any]:
        action, angle, x, y = variables
        distinct, places = np.unique(angle, return_inverse=True)
        v, a, b = (vector.at(distinct[:, None])[places] for vector in self._vectors)
        dv, da, db = (vector.velocities(distinct[:, None])[places] for vector in self._vectors)
        linear = x * _area(v, da) + y * _area(v, db) + 1.0
        rest = (
            action - self.action - x * (x * _area(a, da) / 2 + y * _area(a, db)) - y * y * (_area(b, db) / 2)
        )
        momentum = rest * 2.0 / (linear + np.sqrt(linear * linear + rest * (2 * _area(v, dv))))
        along = self.orbit.at(distinct[:, None])[places]
        return [momentum * v[:, i] + x * a[:, i] + y * b[:, i] + along[:, i] for i in range(4)]

    def local(self, state: Array) -> Array:
        """The point's own normal plane is where σ(w − γ, v) vanishes; take the one with the shortest u."""
        angles = grid_angles((_FRAME_POINTS,))
        along = self.orbit.at(angles)
        offsets = self.system.difference(state, along)
        v, a, b = (vector.at(angles) for vector in self._vectors)
        side = _area(offsets, v)
        planes = np.flatnonzero((side <= 0) & (np.roll(side, -1) > 0))
        if planes.size:
            at = planes[np.linalg.norm(offsets[planes], axis=1).argmin()]
            momentum = _area(offsets, self.orbit.velocities(angles))[at] / self.orbit.frequencies[0]
            guess = np.array(
                [self.action + momentum, angles[at, 0], _area(offsets, b)[at], _area(a, offsets)[at]]
            )
            unit = self.unit(guess)
            guess[0] += self._second_order(guess, offsets[at])
            found = invert(
                self.original, along[at] + offsets[at], guess, np.array([unit, 1, unit**0.5, unit**0.5])
            )
            if found is not None:
                return found
        raise self.out_of_reach()

    def _second_order(self, guess: Array, offset: Array) -> float:
        weights = [guess[0] - self.action, *guess[2:]]
        slope = combine(weights, [vector.velocities(guess[None, 1:2]) for vector in self._vectors])
        return float(_area(offset[None], slope)[0] / 2)

    def unit(self, actions: Array) -> float:
        return max(abs(self.action), float(self.system.angle_pairs > 0))


def _area(u: Array, v: Array) -> Array:
    """σ(u, v) = Σ u_p v_q − u_q v_p, row by row."""
    return np.sum(u[:, ::2] * v[:, 1::2] - u[:, 1::2] * v[:, ::2], axis=1)


def _extra_turns(states: Array, ratio: float) -> int:
    """Let the frame turn with the orbit, as the paper's does, if that slows the transverse motion.

    An orbit with γ(q + π) = −γ(q) always gets the turn: it leaves only even harmonics of q.
    """
    is_odd = np.abs(states + np.roll(states, len(states) // 2, axis=0)).max() < 1e-9 * np.abs(states).max()
    return int(np.sign(ratio)) if is_odd or 0.5 < abs(ratio) < 1.5 else 0

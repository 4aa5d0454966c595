"""A start's own torus, P = 0, with the frequencies of the averaged motion. It needs no grid of angles."""

from dataclasses import replace

import numpy as np

from kamcli.arrays import Array
from kamcli.dynamics.modes import mode_product
from kamcli.series.harmonics import integer_ball
from kamcli.tori.goal import Goal
from kamcli.tori.lattice import Wishes, fitting_lattice
from kamcli.tori.normal_forms.coordinates import Frame
from kamcli.tori.torus import Torus

_REACH = 3
"""Enough for a Birkhoff transformation up to its cubic terms."""
_MOST_POINTS = 200_000
_SMALLEST_TERM = 1e-9
_DIFFERENCE_STEP = 1e-5


def averaged_torus(frame: Frame, actions: Array, goal: Goal) -> Torus:
    system, count = frame.system, frame.angles
    ball = integer_ball((1,) * count, _REACH)
    harmonics = ball[len(ball) // 2 :]
    lattice = fitting_lattice([Wishes(harmonics, np.ones(len(harmonics)))], 0.0, _MOST_POINTS, False, 0)
    placing, angles, winding = lattice.served(harmonics), lattice.angles().T, frame.winding(actions)
    local = np.zeros((lattice.points, system.dimension))
    local[:, : 2 * count : 2], local[:, 1 : 2 * count : 2] = actions, angles
    if not np.isfinite(states := frame.original(local)).all():
        raise frame.out_of_reach()

    def series(values: Array, turns: Array) -> Torus:
        terms = placing.coefficients((values - angles @ turns.T).T, [1] * len(turns))[0].T
        torus = Torus(np.zeros(count), placing.harmonics, terms, turns)
        return torus.only((torus.sizes > _SMALLEST_TERM) | placing.is_constant)

    torus = series(states, winding)
    frequencies = (
        goal.values if goal.kind == "frequencies" else _mean_rates(torus, angles, system.field(states))
    )
    torus = replace(torus, frequencies=frequencies)
    if frame.transverse:
        steps = _DIFFERENCE_STEP * frame.unit(actions) ** 0.5 * np.eye(system.dimension)[2 * count :]
        slopes = np.stack(
            [(frame.original(local + s) - frame.original(local - s)) / (2 * s.max()) for s in steps], -1
        )
        normals = series(slopes.reshape(len(slopes), -1), np.zeros((slopes[0].size, count), dtype=int))
        modes = slopes[..., ::2].mean(axis=0) - 1j * slopes[..., 1::2].mean(axis=0)
        rates = np.diag(mode_product(modes, system.jacobian(states).mean(axis=0) @ modes)).imag
        torus = replace(
            torus, transverse_frequencies=rates, normals=replace(normals, frequencies=frequencies)
        )
    return torus.shifted(
        frame.local(goal.values)[1 : 2 * count : 2] if goal.kind == "point" else np.zeros(count)
    )


def _mean_rates(torus: Torus, angles: Array, field: Array) -> Array:
    """The ω that leaves the least error X(K) − ω·∂K."""
    tangents = [
        replace(torus, frequencies=axis).velocities(angles).ravel() for axis in np.eye(torus.dimension)
    ]
    return np.linalg.lstsq(np.column_stack(tangents), field.ravel())[0]

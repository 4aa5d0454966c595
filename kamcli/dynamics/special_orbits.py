"""Orbits that lie on no torus though they are not chaotic: equilibria, closed orbits and separatrices."""

from typing import NamedTuple

import numpy as np

from kamcli.arrays import Array
from kamcli.dynamics.integrator import flow_derivative, trajectory
from kamcli.dynamics.periodic import PeriodicOrbit
from kamcli.dynamics.system import HamiltonianSystem

_ROUND_OFF = 1e-14
_CLOSED = 1e-10
"""Of the orbit's extent: well above the integrator's error, and far below a torus's chance returns."""
_NEAR_EQUILIBRIUM = 0.01
_STEPS_TO_CLOSE, _STEPS_TO_SADDLE = 1000, 300


def is_equilibrium(system: HamiltonianSystem, state: Array) -> bool:
    """Whether the field is no more than the round-off of the state explains."""
    field = np.abs(system.field(state))
    return not field.any() or bool(
        (field <= _ROUND_OFF * np.abs(system.jacobian(state)) @ np.abs(state)).all()
    )


def closed_orbit(system: HamiltonianSystem, start: Array) -> PeriodicOrbit | None:
    """The orbit, if it is back at its start at one of its returns to the plane across its velocity."""
    motion, velocity = trajectory(system, start, steps=_STEPS_TO_CLOSE), system.field(start)
    times = np.interp(np.arange(4 * motion.steps + 1) / 4, np.arange(motion.steps + 1), motion.edges)
    offsets = system.difference(motion(times), start)
    heights = offsets @ velocity
    before = np.flatnonzero((heights[1:-1] < 0) & (heights[2:] >= 0)) + 1
    returns = times[before + 1]
    for _ in range(8 if before.size else 0):
        states = motion(returns)
        slopes = np.maximum(system.field(states) @ velocity, 1e-3 * velocity @ velocity)
        returns = np.clip(
            returns - system.difference(states, start) @ velocity / slopes, *times[[before, before + 1]]
        )
    misses = np.abs(system.difference(motion(returns), start)).max(axis=1)
    extents = np.maximum.accumulate(np.abs(offsets).max(axis=1))[before]
    periods = returns[misses < _CLOSED * extents + _ROUND_OFF * np.abs(start).max()]
    if not periods.size:
        return None
    return PeriodicOrbit(start, float(periods[0]), flow_derivative(system, start, periods[:1])[1][0])


class Approach(NamedTuple):
    """An equilibrium, and about how far the orbit's energy is from its, against the energies on the orbit."""

    equilibrium: Array
    gap: float


def nearest_separatrix(system: HamiltonianSystem, start: Array) -> Approach:
    """For one degree of freedom, where only a separatrix leads to an equilibrium."""
    motion = trajectory(system, start, steps=_STEPS_TO_SADDLE)
    states = motion(np.interp(np.arange(8 * motion.steps) / 8, np.arange(motion.steps + 1), motion.edges))
    fields = system.field(states)
    speeds, extent = np.linalg.norm(fields, axis=1), np.abs(system.difference(states, start)).max()
    slowest = speeds.argmin()
    jacobian = system.jacobian(states[slowest])
    step = np.linalg.lstsq(jacobian, fields[slowest], rcond=0)[0]
    is_reached = np.linalg.norm(fields[slowest] - jacobian @ step) <= speeds[slowest] / 2
    if not (is_reached and np.linalg.norm(step) < _NEAR_EQUILIBRIUM * extent):
        return Approach(states[slowest], 1.0)
    gap = speeds[slowest] * np.linalg.norm(step) / (speeds.max() * extent)
    return Approach(system.difference(states[slowest] - step, np.zeros(1)), float(gap))

"""Whether a user's angles are angles: H must have the period 2π in each, and each must be able to move."""

from contextlib import suppress

import numpy as np

from kamcli.arrays import Array
from kamcli.dynamics.indicators import drifting_variables
from kamcli.dynamics.system import TIME_PAIR, HamiltonianSystem
from kamcli.dynamics.units import scales_of_orbit
from kamcli.errors import InputError, NoTorusError
from kamcli.problems.units import scales_for
from kamcli.tori.goal import Goal
from kamcli.tori.normal_forms.starts import base_point

_PROBES, _SPREAD = 24, 0.1
_PERIODIC = 1e-9
"""Of H's variation with the angle. A smaller jump, as from π with ten digits, is lost in a torus's error."""
_ROUND_OFF = 1e-13
_EXPLICIT_TIME = "remove its pair, write t in the expression and give hamiltonian.time_period"


def check_angles_move(system: HamiltonianSystem) -> None:
    graph = system.expression.graph
    for pair, rate in enumerate(graph.gradient(system.expression.root, 2 * system.angle_pairs)[::2]):
        if graph.constant_value(rate) == 0:
            action, angle = system.names[2 * pair : 2 * pair + 2]
            raise InputError(
                f"hamiltonian.action_angle: the angle {angle} stands still, since H does not depend on "
                f"{action}; if it is the time, add {action} to H, or {_EXPLICIT_TIME}."
            )


def unperiodic_angles(system: HamiltonianSystem, goal: Goal | None) -> tuple[str, ...]:
    """Those in which H or its field lacks the period 2π, near the goal. The time must have its period."""
    if not system.angle_pairs:
        return ()
    try:
        scales = scales_for(system, goal)
        centre = goal.values if goal and goal.kind == "point" else base_point(system, goal)
    except NoTorusError:
        scales, centre = np.ones(system.dimension), np.zeros(system.dimension)
    spread = np.where(system.is_angle, np.pi, _SPREAD * scales)
    probes = centre + spread * np.random.default_rng(0).uniform(-1, 1, (_PROBES, system.dimension))
    names = []
    for angle in np.flatnonzero(system.is_angle):
        # No harmonic repeats after one radian, so that shift shows how much H varies.
        states = probes + np.multiply.outer([0, 2 * np.pi, 1], np.eye(system.dimension)[angle])[:, None]
        with np.errstate(all="ignore"):
            here, turned, shifted = np.dstack([system.energy(states), system.field(states) / scales])
            jump, variation, size = (_largest(x) for x in (turned - here, shifted - here, here))
        # The field's components share one unit here, and the noise of any of them may show in all.
        noise = _ROUND_OFF * np.append(size[0], np.full(system.dimension, size[1:].max()))
        if (jump > _PERIODIC * variation + noise).any() or (np.isnan(here) != np.isnan(turned)).any():
            names.append(system.names[angle])
    if TIME_PAIR[1] in names:
        raise InputError(
            "hamiltonian.time_period: H does not repeat after this time; give a period of all its terms in "
            "t, exactly, as in 2*pi/w."
        )
    return tuple(names)


def _largest(values: Array) -> Array:
    return np.nan_to_num(np.abs(values), posinf=0.0).max(axis=0)


def check_libration(system: HamiltonianSystem, goal: Goal | None, angles: tuple[str, ...]) -> None:
    """`system` has these as Cartesian variables, and only a `goal` that is a point can show them bounded."""
    turning = list(angles)
    if goal is not None:
        scales = scales_of_orbit(system, goal.values)
        with suppress(NoTorusError):
            drifting = drifting_variables(system.in_units(scales), goal.values / scales)
            turning = [system.names[index] for index in drifting if system.names[index] in angles]
    if turning:
        raise InputError(
            f"hamiltonian.action_angle: H is not 2π-periodic in the angle {turning[0]}; rescale the pair so "
            f"that it is (cos(w*q) becomes cos(q), and the action p becomes w*p). If {turning[0]} is the "
            f"time, {_EXPLICIT_TIME}; if it only librates, declare its pair under cartesian."
        )

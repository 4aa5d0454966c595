"""Between the user's units, in which all is stored, and the balanced ones, in which it is computed."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from kamcli.arrays import Array
from kamcli.dynamics.system import HamiltonianSystem
from kamcli.dynamics.units import scales_around, scales_of_orbit, with_stiffness
from kamcli.tori.goal import Goal
from kamcli.tori.normal_forms.starts import base_point

_STATES = ("section_points", "periodic_point", "torus_coefficients", "orbit_series", "orbit_integrated")
_ACTIONS = ("actions", "unit")


def scales_for(system: HamiltonianSystem, goal: Goal | None) -> Array:
    if goal and goal.kind == "point":
        return scales_of_orbit(system, goal.values)
    if goal and goal.near is not None and system.field(goal.near).any():
        return scales_of_orbit(system, goal.near)
    centre = base_point(system, goal)
    if goal and goal.kind == "frequencies":
        moved = with_stiffness(system, centre, np.abs(goal.values).min())
        if (moved != centre).any():
            return scales_of_orbit(system, moved)
    action = goal.values[system.angle_pairs :].max(initial=0.0) if goal and goal.kind == "actions" else None
    return scales_around(system, centre, action or None)


def goal_in_units(goal: Goal, scales: Array) -> Goal:
    units = {"point": scales, "actions": scales[0] * scales[1], "frequencies": 1.0}
    near = None if goal.near is None else goal.near / scales
    return replace(goal, values=goal.values / units[goal.kind], near=near)


def rescaled(arrays: Mapping[str, Array], scales: Array) -> dict[str, Array]:
    """An artifact's arrays, for variables that are `scales` times as large. Normal forms carry their unit."""
    if (scales == 1).all():
        return dict(arrays)
    action = scales[0] * scales[1]
    factors = dict.fromkeys(_STATES, scales) | dict.fromkeys(_ACTIONS, action)
    factors["periodic_monodromy"] = np.outer(scales, 1 / scales)
    if "section_carrier" in arrays:
        factors["section_level"] = scales[2 * int(arrays["section_carrier"]) + 1]
    if (normals := arrays.get("torus_normal_coefficients")) is not None:
        factors["torus_normal_coefficients"] = np.repeat(
            scales / action**0.5, normals.shape[1] // len(scales)
        )
    return {name: array * factors[name] if name in factors else array for name, array in arrays.items()}

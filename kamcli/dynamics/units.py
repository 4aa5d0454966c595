"""Balanced units: those in which each pair's motion is round, and the largest action is about 1.

Norms and thresholds mean nothing in a user's units, where a momentum may be 1e-23 and its coordinate 1e-11.
Whatever is measured here has a dimension that scales with those units, so the balanced ones do not.
"""

from contextlib import suppress

import numpy as np

from kamcli.arrays import Array
from kamcli.dynamics.equilibria import over_angles
from kamcli.dynamics.integrator import trajectory
from kamcli.dynamics.system import HamiltonianSystem
from kamcli.errors import NoTorusError

LADDER = 2.0 ** np.arange(-240, 241, 2)
"""Sizes from 1e-72 to 1e72, to try where nothing says how large a quantity is."""

_ROUND_ENOUGH, _NEAR_ONE = 8.0, 512.0
"""Units are left alone while a pair's axes, and the largest action and 1, differ by less than these."""
_SCOUTING_STEPS = 64
_MOST_ANGLE_SAMPLES = 32
_ENERGY_SHARE = 0.1


def balanced_scales(system: HamiltonianSystem, states: Array, least_action: float = 0.0) -> Array:
    """For `HamiltonianSystem.in_units`, from typical states. Powers of two, so that converting is exact."""
    aspects, actions = _aspects_and_actions(system, states)
    action = max(actions.max(), least_action) or 1.0
    root = _power_of_two(np.sqrt(action), _NEAR_ONE**0.5)
    stretch = np.array([_power_of_two(np.sqrt(aspect), _ROUND_ENOUGH**0.5) for aspect in aspects])
    stretch[: system.angle_pairs] = root
    return root * np.column_stack([stretch, 1 / stretch]).ravel()


def _power_of_two(size: float, slack: float) -> float:
    return 1.0 if 1 / slack < size < slack else 2.0 ** round(np.log2(size))


def _aspects_and_actions(system: HamiltonianSystem, states: Array) -> tuple[Array, Array]:
    """For each pair, the momentum's size over the coordinate's, and their product."""
    with np.errstate(all="ignore"):
        slopes = np.nan_to_num(np.abs(system.jacobian(states)), posinf=0.0).mean(axis=0)
        stiffness, inertia = np.diag(slopes[::2, 1::2]), np.diag(slopes[1::2, ::2])
        momenta, coordinates = np.abs(states).max(axis=0).reshape(-1, 2).T
        aspects = _first_usable(np.sqrt(stiffness / inertia), momenta / coordinates, 1.0)
        actions = np.maximum(momenta**2 / aspects, coordinates**2 * aspects)
        # An angle's action swings by the width of a pendulum, or by less if the angle turns fast.
        swings = np.fmin(np.sqrt(stiffness / inertia), stiffness / np.abs(system.field(states)).mean(0)[1::2])
    own = slice(system.angle_pairs)
    actions[own] = np.maximum(momenta, _first_usable(swings, 0.0))[own]
    return aspects, actions


def _first_usable(*choices: Array | float) -> Array:
    return np.select([np.isfinite(c) & (c > 0) for c in np.broadcast_arrays(*choices)], choices)


def first_states(system: HamiltonianSystem, start: Array) -> Array:
    """The motion's Taylor polynomial of degree two, for as long as that nearly keeps the energy."""
    with np.errstate(all="ignore"):
        velocity = system.field(start)
        acceleration = system.linearised(start, velocity[:, None])[:, 0]
        states = start + np.outer(LADDER, velocity) + np.outer(LADDER**2 / 2, acceleration)
        virial = np.abs(system.gradient(start)) @ np.where(system.is_angle, 1.0, np.abs(start))
        is_near = np.abs(system.energy(states) - system.energy(start)) <= _ENERGY_SHARE * virial
        is_near &= (np.abs(states - start)[:, system.is_angle] < np.pi).all(axis=1)
    return np.vstack([start, states[: is_near.argmin()][-3:]])


def scales_of_orbit(system: HamiltonianSystem, start: Array) -> Array:
    """The integrator needs units too, so a short run in rough ones finds the better ones."""
    scales = balanced_scales(system, first_states(system, start))
    with suppress(NoTorusError):
        motion = trajectory(system.in_units(scales), start / scales, steps=_SCOUTING_STEPS)
        states = motion(np.linspace(0, motion.span, 2 * _SCOUTING_STEPS)) * scales
        # An orbit that escapes says nothing of the place where it started.
        if np.abs(states / scales)[:, ~system.is_angle].max() < _NEAR_ONE**2:
            return balanced_scales(system, states)
    return scales


def scales_around(system: HamiltonianSystem, centre: Array, action: float | None) -> Array:
    """For motions of this action about a centre; with None, for the largest that are nearly linear."""
    states = over_angles(system, centre)[::_MOST_ANGLE_SAMPLES]
    if action is None:
        action = _nonlinear_action(system, states)
    return balanced_scales(system, states, action)


def with_stiffness(system: HamiltonianSystem, centre: Array, frequency: float) -> Array:
    """Where a Cartesian variable has no curvature, as in q⁴, it is moved until its pair swings this fast."""
    state = centre.copy()
    for variable in range(2 * system.angle_pairs, system.dimension):
        if system.jacobian(centre)[variable ^ 1, variable] == 0:
            states = centre + np.outer(LADDER, np.eye(system.dimension)[variable])
            with np.errstate(all="ignore"):
                slopes = system.jacobian(states)
                is_fast = (
                    np.abs(slopes[:, variable ^ 1, variable] * slopes[:, variable, variable ^ 1])
                    > frequency**2
                )
            state[variable] += LADDER[is_fast.argmax()] * is_fast.any()
    return state


def _nonlinear_action(system: HamiltonianSystem, states: Array) -> float:
    """How far the Cartesian pairs can go before their curvature has changed by half; 0 if it never does."""
    split, stretch = 2 * system.angle_pairs, np.sqrt(_aspects_and_actions(system, states)[0])
    axes = np.column_stack([stretch, 1 / stretch]).ravel()
    direction = axes * np.random.default_rng(0).uniform(0.5, 1, system.dimension)
    direction[:split] = 0.0
    with np.errstate(all="ignore"):
        slopes = system.jacobian(states[-1] + np.outer(LADDER, direction)) * axes / axes[:, None]
        changes = np.abs(slopes - slopes[0])[:, split:, split:].max(axis=(1, 2), initial=0.0)
        is_linear = changes <= np.abs(slopes[0, split:, split:]).max(initial=0.0) / 2
    return float(LADDER[is_linear.argmin()] ** 2) if is_linear[0] and not is_linear.all() else 0.0

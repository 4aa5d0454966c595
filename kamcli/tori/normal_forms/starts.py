"""Where a normal form starts: a frame, and the first guess of the torus's actions in it."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from kamcli.arrays import Array
from kamcli.dynamics.equilibria import over_angles
from kamcli.dynamics.modes import NormalModes, normal_modes
from kamcli.dynamics.system import HamiltonianSystem
from kamcli.dynamics.units import LADDER
from kamcli.errors import NoTorusError, Reason
from kamcli.series.monomials import count_by_degree
from kamcli.series.series import Series, Space
from kamcli.tori.goal import Goal
from kamcli.tori.normal_forms.birkhoff import birkhoff_form
from kamcli.tori.normal_forms.coordinates import Frame, PlacedForm
from kamcli.tori.normal_forms.mode_coordinates import ModeChart, PolarChart
from kamcli.tori.normal_forms.normaliser import mean_twist
from kamcli.tori.normal_forms.orbit_coordinates import FloquetChart
from kamcli.tori.normal_forms.translated_coordinates import TranslatedFrame

_UNEXCITED = 1e-26
_ON_ORBIT = 1e-23
"""The square of the accuracy of a periodic orbit."""
_MOST_BIRKHOFF_TERMS, _HIGHEST_BIRKHOFF_DEGREE = 20_000, 200


class Start(NamedTuple):
    frame: Frame
    actions: Array


def base_point(system: HamiltonianSystem, goal: Goal | None) -> Array:
    """The actions of the action-angle pairs that the goal points to, the user's equilibrium, and zeros."""
    split, state = 2 * system.angle_pairs, np.zeros(system.dimension)
    state[list(system.equilibrium)] = list(system.equilibrium.values())
    if goal is None or not split:
        return state
    if goal.kind == "frequencies":
        guesses = _guesses_of_actions(system, state, goal) if goal.near is None else [goal.near]
        return _with_mean_frequencies(system, goal.values[: system.angle_pairs], guesses)
    state[:split:2] = goal.values[:split:2] if goal.kind == "point" else goal.values[: system.angle_pairs]
    return state


def _guesses_of_actions(system: HamiltonianSystem, state: Array, goal: Goal) -> Iterator[Array]:
    """Equal actions: 0 and ±1, and then, for other units, the size at which the angles' rates fit best."""
    ones = np.roll(system.is_angle, -1)
    yield from (state + value * ones for value in (0.0, 1.0, -1.0))
    states = state + np.outer(np.append(LADDER, -LADDER), ones)
    with np.errstate(all="ignore"):
        misses = np.abs(np.log(system.field(states)[:, system.is_angle] / goal.values[: system.angle_pairs]))
    yield states[np.nan_to_num(misses, nan=1e3, posinf=1e3).sum(axis=1).argmin()]


def _with_mean_frequencies(system: HamiltonianSystem, frequencies: Array, guesses: Iterable[Array]) -> Array:
    """Damped Newton's method on the frequencies of the averaged Hamiltonian."""
    actions, angles = slice(0, 2 * system.angle_pairs, 2), system.is_angle
    for guess in guesses:
        states, step, least = over_angles(system, guess), np.zeros(len(frequencies)), np.inf
        for _ in range(100):
            with np.errstate(invalid="ignore", over="ignore"):
                miss = frequencies - system.field(states).mean(axis=0)[angles]
                twist = system.jacobian(states).mean(axis=0)[angles, actions]
            if np.abs(miss).max() <= 1e-11 * np.abs(frequencies).max():
                return states[0]
            if np.linalg.norm(miss) < least and np.isfinite(twist).all():
                step, least = np.linalg.lstsq(twist, miss, rcond=1e-10)[0], float(np.linalg.norm(miss))
                states[:, actions] += step
            else:
                step /= 2
                states[:, actions] -= step
    raise NoTorusError(
        "outside-model",
        Reason(
            "No actions were found that give these frequencies",
            "where H is linear in an action, that frequency must be its coefficient, and elsewhere "
            "torus.near can give a first guess",
        ),
    )


def mode_chart(system: HamiltonianSystem, goal: Goal | None, with_saddles: bool = False) -> ModeChart:
    """About the equilibrium near `base_point` or, if that is not elliptic, the one near the goal's point."""
    state = base_point(system, goal)
    point = None if goal is None else goal.values if goal.kind == "point" else goal.near
    try:
        modes = normal_modes(system, state, with_saddles and (point is None or bool(system.equilibrium)))
    except NoTorusError:
        if point is None:
            raise
        modes = normal_modes(system, point, with_saddles)
    if goal and goal.kind == "frequencies" and len(goal.values) == system.pairs and not modes.saddles:
        modes = _in_order_of(modes, goal.values[system.angle_pairs :])
    return ModeChart(system, modes)


def _in_order_of(modes: NormalModes, frequencies: Array) -> NormalModes:
    """The fastest mode goes where the fastest of the frequencies stands, and so on."""
    ranks = np.argsort(np.argsort(frequencies, kind="stable"))
    order = np.argsort(modes.frequencies, kind="stable")[ranks]
    columns = (2 * order[:, None] + np.arange(2)).ravel()
    return NormalModes(modes.centre, modes.frequencies[order], modes.matrix[:, columns])


def direct_start(system: HamiltonianSystem, goal: Goal) -> Start:
    chart = mode_chart(system, goal)
    own, modes = base_point(system, goal)[: 2 * system.angle_pairs : 2], _mode_actions(chart, goal)
    excited = modes > _UNEXCITED * modes.max(initial=0)
    if not own.size and not excited.any():
        raise chart.out_of_reach()
    return Start(PolarChart(chart, excited), np.append(own, modes[excited]))


def affordable_birkhoff_degree(variables: int) -> int:
    sizes = np.cumsum(count_by_degree((1,) * variables, _HIGHEST_BIRKHOFF_DEGREE), dtype=float)
    return max(3, int(np.flatnonzero(sizes <= _MOST_BIRKHOFF_TERMS)[-1]))


def birkhoff_start(system: HamiltonianSystem, goal: Goal, degree: int) -> Start:
    """The non-resonant Birkhoff form up to `degree`, with as long a remainder as is cheap."""
    chart = mode_chart(system, goal)
    longest = max(degree, min(2 * degree + 4, affordable_birkhoff_degree(system.dimension)))
    placed = birkhoff_form(chart, degree, longest, np.zeros((0, system.pairs)))
    modes = _mode_actions(chart, goal)
    excited = modes > _UNEXCITED * modes.max()
    if not excited.any():
        raise chart.out_of_reach()
    frame = TranslatedFrame(placed, excited, "birkhoff")
    return Start(
        frame, frame.local(goal.values)[: 2 * frame.angles : 2] if goal.kind == "point" else modes[excited]
    )


def _mode_actions(chart: ModeChart, goal: Goal) -> Array:
    own = chart.angles
    if goal.kind == "actions":
        return goal.values[own:]
    if goal.kind == "frequencies" and len(goal.values) == own:
        return np.zeros(chart.transverse)
    point = goal.values if goal.kind == "point" else goal.near
    if point is not None:
        return (chart.local(point)[2 * own :].reshape(-1, 2) ** 2).sum(axis=1) / 2
    actions = _actions_of_frequencies(chart, goal)
    if not (actions > 0).all():
        linear = np.array2string(chart.modes.frequencies, precision=8)
        raise NoTorusError(
            "unconverged",
            Reason(
                "No torus with these frequencies was found near the equilibrium, whose modes have the "
                f"frequencies {linear}",
                "keep their signs, or give torus.near",
            ),
        )
    return actions


def _actions_of_frequencies(chart: ModeChart, goal: Goal) -> Array:
    """Invert Ω = Ω₀ + twist·J, from the Birkhoff form of degree four or, with angles, from the mean of H."""
    own, space = chart.angles, Space(chart.angles, chart.transverse, 4)
    if not chart.transverse:
        return np.zeros(0)
    if own:
        centre = base_point(chart.system, goal)[: 2 * own : 2]
        quartic, unit = Series.from_terms(space, chart.terms(centre, space)), chart.unit(centre)
    else:
        quartic, unit = birkhoff_form(chart, 4, 4, None).form.hamiltonian, 1.0
    twist = mean_twist(quartic, slice(own, None))
    return unit * np.linalg.lstsq(twist, goal.values[own:] - chart.modes.frequencies)[0]


def floquet_start(chart: FloquetChart, point: Array) -> Start:
    """Floquet's chart is in elliptic normal form as it stands, so H is expanded through it uncut."""
    frame = PolarChart(chart, np.array([True]))
    actions = frame.local(point)[::2]
    is_on_orbit = actions[1] < _ON_ORBIT * chart.unit(actions)
    return Start(chart, actions[:1]) if is_on_orbit else Start(frame, actions)


def paper_start(elliptic: PlacedForm, point: Array) -> Start:
    """The paper's shifts: J* of the initial point, and p* = −(Ω/ω)·J* to keep the energy."""
    frame = TranslatedFrame(elliptic, np.array([True]), elliptic.frame.name)
    transverse_action = frame.local(point)[2]
    if transverse_action < _ON_ORBIT * elliptic.unit:
        raise frame.out_of_reach()
    omega, transverse_omega = elliptic.form.frequencies
    return Start(
        frame,
        np.array([elliptic.actions[0] - transverse_omega / omega * transverse_action, transverse_action]),
    )

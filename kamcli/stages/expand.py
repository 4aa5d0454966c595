"""`expand`: the three-body Hamiltonian as a series, or the user's own about the right point."""

import numpy as np

from kamcli.arrays import SHOWN, Array, prefixed
from kamcli.dynamics.equilibria import place_of
from kamcli.dynamics.modes import NormalModes
from kamcli.dynamics.system import HamiltonianSystem
from kamcli.errors import NoTorusError, Reason
from kamcli.planets.models.choice import expanded
from kamcli.planets.orbits.system import PlanetarySystem
from kamcli.problems.formula import idle_parameters
from kamcli.problems.problem import Problem
from kamcli.problems.work import Work
from kamcli.series.series import Series
from kamcli.tori.normal_forms.birkhoff import with_real_saddles
from kamcli.tori.normal_forms.mode_coordinates import ModeChart
from kamcli.tori.normal_forms.sizes import expansion_space
from kamcli.tori.normal_forms.starts import base_point, mode_chart
from kamcli.tori.normal_forms.storage import space_array, term_arrays

_AT_ORIGIN = 1e-9


def compute(work: Work) -> None:
    if work.config.system:
        _expand_planets(work, PlanetarySystem.from_mapping(work.config.system.model_dump()))
    else:
        work.warn(*idle_parameters(work.config))
        _expand_formula(work, work.problem)


def _expand_planets(work: Work, system: PlanetarySystem) -> None:
    settings = work.config.expand
    summary, arrays = expanded(system, settings.degree, settings.harmonics, work.watcher.progress)
    work.summary |= summary
    work.arrays |= arrays


def _expand_formula(work: Work, problem: Problem) -> None:
    system, settings = problem.system, work.config.expand
    work.arrays |= variable_arrays(system)
    chart, balanced = _chart(problem), problem.balanced
    actions = (base_point(balanced.system, balanced.goal) * balanced.system.scales)[
        : 2 * system.angle_pairs : 2
    ]
    own_actions = actions[: system.time_pair]
    space = expansion_space(chart.angles, chart.transverse, settings.degree, settings.harmonics)
    try:
        terms = chart.terms(actions, space)
    except NoTorusError:
        raise NoTorusError(
            "outside-model",
            Reason(
                f"The Hamiltonian has no Taylor series at the actions {own_actions.tolist()}",
                "name a torus on which it is smooth",
            ),
        ) from None
    if chart.modes.saddles:
        terms = with_real_saddles(
            Series.from_terms(space, terms), chart.transverse - chart.modes.saddles
        ).terms()
    work.summary |= {
        "degree": space.degree,
        "harmonics": space.cutoff,
        "terms": len(terms.coefficients),
        "actions": own_actions,
    }
    describe_equilibrium(work, chart)
    _warn_of_equilibrium(work, chart)
    work.arrays |= prefixed("hamiltonian", term_arrays(terms)) | chart_arrays(chart)
    work.arrays |= {"space": space_array(space), "actions": actions, "unit": np.array(chart.unit(actions))}


def variable_arrays(system: HamiltonianSystem) -> dict[str, Array]:
    is_in_order = np.array_equal(system.shown, np.arange(system.dimension))
    return {"variables": np.array(system.names)} | ({} if is_in_order else {SHOWN: system.shown})


def chart_arrays(chart: ModeChart) -> dict[str, Array]:
    saddles = {"mode_saddles": np.array(chart.modes.saddles)} if chart.modes.saddles else {}
    return {"mode_centre": chart.modes.centre, "mode_matrix": chart.modes.matrix, **saddles}


def describe_equilibrium(work: Work, chart: ModeChart) -> None:
    system, modes = chart.system, chart.modes
    frequencies, rates = np.split(modes.frequencies, [len(modes.frequencies) - modes.saddles])
    work.summary |= {"centre": modes.centre, "mode_frequencies": frequencies}
    if modes.saddles:
        work.summary["hyperbolic_rates"] = rates
    if modes.frequencies.size:
        work.summary["equilibrium"] = dict(
            zip(system.names[2 * system.angle_pairs :], modes.centre, strict=True)
        )


def user_chart(problem: Problem, with_saddles: bool) -> ModeChart:
    """The normal modes, found in balanced units, as a chart of the user's own system."""
    system = problem.balanced.system
    modes = mode_chart(system, problem.balanced.goal, with_saddles).modes.in_user_units(system)
    return ModeChart(problem.system, modes, system.action_unit if system.angle_pairs else 1.0)


def _chart(problem: Problem) -> ModeChart:
    """A torus through a point, or of given frequencies, needs no equilibrium: H is expanded about a point."""
    system, goal, split = problem.balanced.system, problem.balanced.goal, 2 * problem.system.angle_pairs
    try:
        return user_chart(problem, with_saddles=goal is None and not split)
    except NoTorusError:
        if goal is None or goal.kind == "actions" or len(goal.values) < system.pairs:
            raise
        point = next(p for p in (goal.point, goal.near, base_point(system, goal)) if p is not None)
        if not np.isfinite(system.field(point)).all():
            raise
    modes = NormalModes(point[split:], np.zeros(0), np.eye(system.dimension - split))
    return ModeChart(problem.system, modes.in_user_units(system), system.action_unit)


def _warn_of_equilibrium(work: Work, chart: ModeChart) -> None:
    """Where all rests on an equilibrium that the user has not named, and it is not the origin."""
    system, goal = work.problem.balanced.system, work.problem.goal
    is_named = system.equilibrium or (goal and (goal.kind == "point" or goal.near is not None))
    state = np.append(np.zeros(2 * system.angle_pairs), chart.modes.centre) / system.scales
    if not is_named and not system.angle_pairs and np.abs(state).max() > _AT_ORIGIN:
        work.warn(
            f"The equilibrium found from the origin lies at {place_of(system, state)}; if you mean another, "
            "say where in hamiltonian.equilibrium."
        )

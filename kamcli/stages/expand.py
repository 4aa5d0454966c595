"""`expand`: the three-body Hamiltonian as a series, or the user's own about the right point."""

import numpy as np

from kamcli.arrays import Array, prefixed
from kamcli.dynamics.modes import NormalModes
from kamcli.errors import InputError, NoTorusError, Reason
from kamcli.planets.models.choice import expanded
from kamcli.planets.orbits.system import PlanetarySystem
from kamcli.problems.problem import Problem
from kamcli.problems.work import Work
from kamcli.tori.normal_forms.mode_coordinates import ModeChart
from kamcli.tori.normal_forms.sizes import expansion_space
from kamcli.tori.normal_forms.starts import base_point, mode_chart
from kamcli.tori.normal_forms.storage import space_array, term_arrays


def compute(work: Work) -> None:
    if work.config.system:
        _expand_planets(work, PlanetarySystem.from_mapping(work.config.system.model_dump()))
    else:
        _expand_formula(work, work.problem)


def _expand_planets(work: Work, system: PlanetarySystem) -> None:
    settings = work.config.expand
    summary, arrays = expanded(system, settings.degree, settings.harmonics, work.watcher.progress)
    work.summary |= summary
    work.arrays |= arrays


def _expand_formula(work: Work, problem: Problem) -> None:
    system, settings = problem.system, work.config.expand
    work.arrays["variables"] = np.array(system.names)
    chart = _chart(problem)
    actions = base_point(system, problem.goal)[: 2 * system.angle_pairs : 2]
    space = expansion_space(chart.angles, chart.transverse, settings.degree, settings.harmonics)
    try:
        terms = chart.terms(actions, space)
    except NoTorusError:
        raise NoTorusError(
            "outside-model",
            Reason(
                f"The Hamiltonian has no Taylor series at the actions {actions.tolist()}",
                "name a torus on which it is smooth",
            ),
        ) from None
    work.summary |= {
        "degree": space.degree,
        "harmonics": space.cutoff,
        "terms": len(terms.coefficients),
        "actions": actions,
        "centre": chart.modes.centre,
        "mode_frequencies": chart.modes.frequencies,
    }
    work.arrays |= prefixed("hamiltonian", term_arrays(terms)) | chart_arrays(chart)
    work.arrays |= {"space": space_array(space), "actions": actions, "unit": np.array(chart.unit(actions))}


def chart_arrays(chart: ModeChart) -> dict[str, Array]:
    return {"mode_centre": chart.modes.centre, "mode_matrix": chart.modes.matrix}


def _chart(problem: Problem) -> ModeChart:
    """A torus through a point needs no equilibrium: without one, H is expanded about the point itself."""
    system, point = problem.system, problem.goal.point if problem.goal else None
    if point is not None and not np.isfinite([system.energy(point), *system.field(point)]).all():
        raise InputError(
            "torus.initial: the Hamiltonian or its gradient is not finite there; move the point."
        )
    try:
        return mode_chart(system, problem.goal)
    except NoTorusError:
        if point is None:
            raise
    centre = point[2 * system.angle_pairs :]
    return ModeChart(system, NormalModes(centre, np.zeros(0), np.eye(len(centre))))

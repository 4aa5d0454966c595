"""The search for the study's torus, which `kolmogorov-nf` and, for an elliptic torus, `elliptic-nf` share."""

from dataclasses import replace
from functools import partial

import numpy as np

from kamcli.arrays import Array, prefixed, under
from kamcli.config import Config, with_values
from kamcli.dynamics.system import HamiltonianSystem
from kamcli.problems.formula import system_and_goal
from kamcli.problems.problem import Problem
from kamcli.problems.units import rescaled
from kamcli.problems.work import Work
from kamcli.tori.frequency_bases import natural_basis
from kamcli.tori.goal import Goal
from kamcli.tori.normal_forms.sizes import SizeRequest
from kamcli.tori.normal_forms.starts import affordable_birkhoff_degree, birkhoff_start, direct_start
from kamcli.tori.normal_forms.storage import form_arrays
from kamcli.tori.search.advice import shortfall
from kamcli.tori.search.by_continuation import Parameter
from kamcli.tori.search.by_lie_series import Starts
from kamcli.tori.search.record import Options, Search
from kamcli.tori.search.strategy import construct, from_neighbour
from kamcli.tori.torus import Torus


def size_request(config: Config, section: str) -> SizeRequest:
    """Kolmogorov's degree counts an action once, as the paper's does."""
    settings = config.section(section)
    degree = settings.degree and settings.degree * (2 if section == "kolmogorov_nf" else 1)
    return SizeRequest(section, settings.steps, degree, settings.harmonics)


def equilibrium_starts(work: Work) -> Starts:
    problem, asked = work.problem.balanced, work.config.kolmogorov_nf.start
    system, goal = problem.system, problem.goal
    assert goal is not None
    degree = work.config.birkhoff_nf.degree
    degree = degree if asked == "birkhoff" else min(degree, affordable_birkhoff_degree(system.dimension))
    direct: Starts = {"direct": partial(direct_start, system, goal)}
    birkhoff = {"birkhoff": partial(birkhoff_start, system, goal, degree)}
    if asked == "birkhoff":
        return birkhoff
    return direct if asked == "direct" or system.angle_pairs else {**direct, **birkhoff}


def search_torus(work: Work, size: SizeRequest, starts: Starts) -> None:
    settings, problem = work.config.kolmogorov_nf, work.problem.balanced
    assert problem.goal is not None
    options = Options(
        size, settings.method, settings.refine, work.tolerance, settings.grid_points, settings.time_budget
    )
    if problem.model and problem.model.is_worth_describing:
        options = replace(options, worth_keeping=np.inf)
    search = Search(problem.system, problem.goal, options, work.watcher.progress)
    try:
        if work.neighbour:
            seed = Torus.from_arrays(
                under(
                    "torus",
                    rescaled(prefixed("torus", work.neighbour.to_arrays()), 1 / problem.system.scales),
                )
            )
            torus = from_neighbour(search, seed)
        else:
            own = problem.model.first_torus if problem.model and settings.start == "auto" else None
            torus = construct(search, starts, _parameter(work.config, problem.system.scales), own)
    finally:
        work.summary |= {
            "attempts": search.attempts,
            "evidence": search.evidence,
            "generator_norms": search.norms,
        }
        work.store(form_arrays(search.form) if search.form else {"norms": search.norms})
    assert search.best is not None
    torus = _as_reported(problem, torus)
    work.store(prefixed("torus", torus.to_arrays()))
    work.summary |= {
        "method": search.best.method,
        "frequencies": torus.frequencies,
        "transverse_frequencies": torus.transverse_frequencies,
        "fourier_terms": len(torus.harmonics),
        "shortfall": None if search.is_done else shortfall(search).clauses,
    }


def _parameter(config: Config, scales: Array) -> Parameter | None:
    continuation, hamiltonian = config.kolmogorov_nf.continuation, config.hamiltonian
    if continuation is None or hamiltonian is None:
        return None
    name = continuation.parameter

    def problem_at(value: float) -> tuple[HamiltonianSystem, Goal]:
        """Formulas in the parameter follow it."""
        changed = with_values(config, {f"hamiltonian.parameters.{name}": value})
        assert changed.hamiltonian is not None
        problem = Problem(*system_and_goal(changed.hamiltonian, changed.torus)).in_units(scales)
        assert problem.goal is not None
        return problem.system, problem.goal

    return Parameter(name, continuation.start, hamiltonian.parameters[name], problem_at)


def _as_reported(problem: Problem, torus: Torus) -> Torus:
    """The forcing's frequency comes last, and the angles start at the values given."""
    system, point = problem.system, problem.goal and problem.goal.point
    torus = torus.in_basis(_reported_basis(problem, torus))
    if system.time_pair is not None:
        order = np.argsort(torus.winding[2 * system.time_pair + 1] != 0, kind="stable")
        torus = torus.in_basis(np.eye(torus.dimension, dtype=int)[order])
    if point is None:
        return torus
    turns = system.is_angle * np.round((point - torus(np.zeros(1))[0]) / (2 * np.pi))
    is_constant = ~torus.harmonics.any(axis=1)
    return replace(torus, coefficients=torus.coefficients + 2 * np.pi * np.outer(is_constant, turns))


def _reported_basis(problem: Problem, torus: Torus) -> Array:
    """Named frequencies and actions keep their own angles."""
    if problem.goal is None or problem.goal.kind != "point":
        return np.eye(torus.dimension, dtype=int)
    return (
        problem.model.reported_basis(torus)
        if problem.model
        else natural_basis(torus, problem.system.is_angle)
    )

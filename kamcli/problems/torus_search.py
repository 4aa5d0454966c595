"""The search for the study's torus, which `kolmogorov-nf` and, for an elliptic torus, `elliptic-nf` share."""

from functools import partial

import numpy as np

from kamcli.arrays import Array, prefixed
from kamcli.config import Config
from kamcli.problems.problem import Problem, system_of
from kamcli.problems.work import Work
from kamcli.tori.frequency_bases import natural_basis
from kamcli.tori.normal_forms.sizes import SizeRequest
from kamcli.tori.normal_forms.starts import birkhoff_start, direct_start
from kamcli.tori.normal_forms.storage import form_arrays
from kamcli.tori.search.by_lie_series import Starts
from kamcli.tori.search.by_newton import Parameter
from kamcli.tori.search.record import Options, Search
from kamcli.tori.search.strategy import construct
from kamcli.tori.search.verdicts import shortfall
from kamcli.tori.torus import Torus


def size_request(config: Config, section: str) -> SizeRequest:
    """Kolmogorov's degree counts an action once, as the paper's does."""
    settings = config.section(section)
    degree = settings.degree and settings.degree * (2 if section == "kolmogorov_nf" else 1)
    return SizeRequest(section, settings.steps, degree, settings.harmonics)


def equilibrium_starts(work: Work) -> Starts:
    system, goal, asked = work.problem.system, work.problem.goal, work.config.kolmogorov_nf.start
    assert goal is not None
    direct: Starts = {"direct": partial(direct_start, system, goal)}
    birkhoff = {"birkhoff": partial(birkhoff_start, system, goal, work.config.birkhoff_nf.degree)}
    if asked == "birkhoff":
        return birkhoff
    return direct if asked == "direct" or system.angle_pairs else {**direct, **birkhoff}


def search_torus(work: Work, size: SizeRequest, starts: Starts) -> None:
    settings, problem = work.config.kolmogorov_nf, work.problem
    assert problem.goal is not None
    options = Options(
        size, settings.method, settings.refine, work.tolerance, settings.grid_points, settings.time_budget
    )
    search = Search(problem.system, problem.goal, options, work.watcher.progress)
    try:
        torus = construct(search, starts, _parameter(work.config))
    finally:
        work.summary |= {
            "attempts": search.attempts,
            "evidence": search.evidence,
            "generator_norms": search.norms,
        }
        work.arrays |= form_arrays(search.form) if search.form else {"norms": search.norms}
    assert search.best is not None
    torus = torus.in_basis(_reported_basis(problem, torus))
    work.arrays |= prefixed("torus", torus.to_arrays())
    work.summary |= {
        "method": search.best.method,
        "frequencies": torus.frequencies,
        "transverse_frequencies": torus.transverse_frequencies,
        "fourier_terms": len(torus.harmonics),
        "shortfall": None if search.is_done else shortfall(search).clauses,
    }


def _parameter(config: Config) -> Parameter | None:
    continuation, hamiltonian = config.kolmogorov_nf.continuation, config.hamiltonian
    if continuation is None or hamiltonian is None:
        return None
    name = continuation.parameter
    return Parameter(
        name,
        continuation.start,
        hamiltonian.parameters[name],
        lambda value: system_of(hamiltonian, {name: value}),
    )


def _reported_basis(problem: Problem, torus: Torus) -> Array:
    """Named frequencies and actions keep their own angles."""
    if problem.goal is None or problem.goal.kind != "point":
        return np.eye(torus.dimension, dtype=int)
    return (
        problem.model.reported_basis(torus)
        if problem.model
        else natural_basis(torus, problem.system.is_angle)
    )

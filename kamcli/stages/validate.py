"""`validate`: the torus's own series against direct integration, and the verdict."""

from typing import Any

import numpy as np

from kamcli.arrays import Array, prefixed, under
from kamcli.dynamics.system import HamiltonianSystem
from kamcli.errors import NoTorusError, Reason
from kamcli.problems.torus_search import size_request
from kamcli.problems.work import Work
from kamcli.tori import accuracy
from kamcli.tori.islands import in_words, island_of_torus
from kamcli.tori.search.advice import cure_after
from kamcli.tori.search.by_own_series import brief_explanation
from kamcli.tori.search.record import Options, Search
from kamcli.tori.search.verdicts import explanation
from kamcli.tori.torus import Torus

_MOST_SAMPLES = 200_001
_LARGEST_RESIDUAL = 1e-3
"""Whatever the tolerance: a loose one may accept a torus beside the point, but not one that is none."""
_CHECKS = {
    "balanced_error": ("the orbit error", 1),
    "pair_error": ("the orbit error of one pair, against its own size,", accuracy.PAIR_ALLOWANCE),
    "residual": ("the residual of the invariance equation", accuracy.RESIDUAL_ALLOWANCE),
    "long_orbit_error": ("the orbit error over 1000 periods", accuracy.LONG_ALLOWANCE),
    "transverse_error": ("the error of the transverse frequencies", accuracy.RESIDUAL_ALLOWANCE),
}
"""What each measurement is called, and how many times the tolerance it may be."""


def compute(work: Work) -> None:
    system, goal, built = work.problem.balanced.system, work.problem.balanced.goal, work.given.summary
    assert goal is not None
    torus, periods = Torus.from_arrays(under("torus", work.given_balanced)), work.config.validate_.periods
    samples = min(accuracy.SAMPLES_PER_PERIOD * periods + 1, _MOST_SAMPLES)
    comparison = accuracy.compare(system, torus, goal.point, periods, samples)
    work.store(prefixed("torus", torus.to_arrays()) | prefixed("orbit", comparison.arrays()))
    work.summary |= {key: built[key] for key in ("method", "frequencies", "transverse_frequencies")}
    work.summary |= {
        "actions": _own_actions(system, torus),
        "orbit_error": comparison.error,
        "balanced_error": comparison.balanced_error,
        "pair_error": comparison.pair_error,
        "energy_error": accuracy.energy_error(system, torus, goal.point),
        "residual": accuracy.residual(system, torus),
        "long_orbit_error": accuracy.long_error(system, torus, goal.point),
        "transverse_error": accuracy.transverse_error(system, torus, periods) if torus.normals else None,
        "tolerance": work.tolerance,
        "span": comparison.times[-1],
        "attempts": built["attempts"],
        "evidence": built["evidence"],
    }
    if goal.kind == "point" and not work.problem.model:
        work.summary["initial"] = system.by_name(goal.values)
    if work.problem.model:
        work.summary |= work.problem.model.describe(Torus.from_arrays(under("torus", work.arrays)))
    if split := work.summary.get("split_modes"):
        work.warn(
            f"No line carries half of the motion in {' or '.join(split)}, as near a secular resonance. "
            "Such a rate is only one of several, and model_error does not count that."
        )
    if "rival_line" in work.summary:
        work.warn(
            f"A third line of ξ + iη, at {work.summary['rival_line']:.4g} rad/yr, is about as strong as one "
            "of "
            "the two given, so which are the proper ones, and so g₁ and g₂, is a matter of convention."
        )
    if problem := _first_failure(work.summary, work.tolerance):
        raise _refusal(work, torus, problem)
    if not work.problem.model and (island := island_of_torus(system, torus)):
        work.summary["island"] = island
    work.summary |= {"verdict": "torus", "reason": _acceptance(torus, comparison.error, periods, work)}


def _own_actions(system: HamiltonianSystem, torus: Torus) -> Array:
    """In the user's units. A loop along an explicit time has none."""
    # The change of basis joins the terms k and −k.
    actions = system.action_unit * torus.in_basis(np.eye(torus.dimension, dtype=int)).actions()
    return actions if system.time_pair is None else actions[torus.winding[2 * system.time_pair + 1] == 0]


def _first_failure(measured: dict[str, Any], tolerance: float) -> str | None:
    for key, (name, allowance) in _CHECKS.items():
        if measured[key] is not None and not measured[key] <= allowance * tolerance:
            return (
                f"{name} is {measured[key]:.1e}, where validate.tolerance allows {allowance * tolerance:.1e}"
            )
    if not measured["residual"] <= _LARGEST_RESIDUAL:
        return f"the residual of the invariance equation is {measured['residual']:.1e}, too large for a torus"
    return None


def _refusal(work: Work, torus: Torus, problem: str) -> NoTorusError:
    system, goal = work.problem.balanced.system, work.problem.balanced.goal
    refine = work.config.kolmogorov_nf.refine
    assert goal is not None
    if goal.kind == "point" and refine != "orbit" and work.summary["method"] == "lie":
        own = work.summary["own_orbit_error"] = accuracy.compare(system, torus, None, 100).error
        return NoTorusError(
            "unconverged",
            Reason(
                f"With refine: {refine} the torus follows its own orbit to {own:.1e} but misses the "
                f"initial point's: {problem}",
                "set kolmogorov_nf.refine: orbit",
            ),
        )
    cure = "lower kolmogorov_nf.tolerance, or raise validate.tolerance"
    if work.given.summary["shortfall"]:
        cure = cure_after(work.config.kolmogorov_nf.method, goal, work.summary["attempts"])
    options = Options(size_request(work.config, "kolmogorov_nf"), time_budget=np.inf)
    search = Search(system, goal, options, work.watcher.progress, evidence=work.summary["evidence"].copy())
    work.summary["evidence"] = search.evidence
    is_long = work.problem.model and work.problem.model.is_worth_describing
    return (brief_explanation if is_long else explanation)(search, Reason(problem, cure))


def _acceptance(torus: Torus, error: float, periods: int, work: Work) -> str:
    kind = "An elliptic torus" if torus.normals else "A torus"
    subject = f"the {work.summary.get('model', 'secular')} model" if work.problem.model else "the Hamiltonian"
    if not torus.harmonics.any() and not torus.winding.any():
        return f"The initial point is an elliptic equilibrium of {subject}: a torus of no size."
    model_error = work.summary.get("model_error", 0.0)
    caveat = f", but the model itself may be off by {100 * model_error:.0f} %" if model_error > 0.01 else ""
    place = f", in an island of {in_words(work.summary['island'])}," if "island" in work.summary else ""
    return (
        f"{kind} of dimension {torus.dimension}{place} follows the direct integration of {subject} "
        f"to {error:.1e} over {periods} periods{caveat}."
    )

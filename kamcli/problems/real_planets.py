"""The last word on a planetary study: what the real planets do, whatever their model says."""

from typing import Any, cast

from kamcli.arrays import prefixed, under
from kamcli.config.stages import Validate
from kamcli.errors import Reason
from kamcli.planets.nbody.check import ORBITS, Findings, Request, check
from kamcli.planets.nbody.following import inner_period
from kamcli.planets.nbody.resonances import in_words
from kamcli.planets.orbits.system import PlanetarySystem
from kamcli.problems.work import Work
from kamcli.records import Evidence, NbodyCheck, PlanetaryMotion, Verdict

JUDGED_BY = "nbody_settings"
"""In the summary of a stage before `validate` that ended the study: the settings of this check."""
_LARGEST_MODEL_ERROR = 0.03
"""Whatever the settings that cause it, a model that errs by more says too little of the planets."""
_FORETOLD = 3, 1e-4
"""model_error allows for this many times itself, plus this."""
_LYAPUNOV_TIMES_TO_REFUTE = 30


def judging_settings(settings: Validate) -> dict[str, Any]:
    return settings.model_dump(mode="json", include={"nbody", "nbody_budget"})


def judge_real_planets(work: Work, settings: Validate, refusal: Reason | None) -> None:
    """Adds to a summary that has the model's verdict, and overrules that if the planets disagree.

    `refusal` is the model's reason for having no torus. Its cause is still told, but its cure is moot.
    """
    assert work.config.system is not None
    summary, has_torus = work.summary, work.summary["verdict"] == "torus"
    summary["established"] = "model-torus" if has_torus else None
    cause = _cause_to_follow(work, settings.nbody)
    if cause is None:
        return
    system = PlanetarySystem.from_mapping(work.config.system.model_dump())
    foreseen = cast(PlanetaryMotion, summary if "ranges" in summary else {})
    is_chaotic = summary["verdict"] == "chaotic"
    request = Request(settings.nbody_budget, bool(settings.nbody or not (foreseen or is_chaotic)), foreseen)
    found = check(system, request, work.watcher.notice, work.watcher.progress)
    summary["nbody"] = run = NbodyCheck(followed_because=cause) | found.summary
    work.arrays |= prefixed("nbody", found.arrays)
    work.warn(*run["warnings"], *in_words(run["resonances"]))
    if run["motion"] == "regular" and is_chaotic and not _refutes_chaos(run, summary["evidence"], system):
        run["motion"] = "undecided"
        summary["reason"] += f" A run of the real planets over {run['orbits']:,} orbits is too short to tell."
    elif run["motion"] == "regular":
        _add_regularity(work, run)
    elif run["motion"] == "undecided":
        work.warn(
            f"Over {run['orbits']:,} orbits the real planets are neither plainly regular nor plainly chaotic "
            f"(MEGNO {run['megno'] or 0:.1f}, against 2 on a torus)."
        )
    else:
        _overrule(work, *_refusal(found))
        if refusal:
            summary["reason"] += f" {Reason(refusal.cause).after('Their model has no torus either:')}"


def _cause_to_follow(work: Work, asked: bool | None) -> str | None:
    if asked is not None:
        return "validate.nbody asks for it" if asked else None
    if not under("model", work.arrays) or (model := work.problem.model) is None:
        return "the model does not hold"
    if work.summary["verdict"] != "torus":
        return "the model has no torus"
    return model.cause_for_doubt or (
        "the model's error is large" if model.model_error > _LARGEST_MODEL_ERROR else None
    )


def _refutes_chaos(run: NbodyCheck, evidence: Evidence, system: PlanetarySystem) -> bool:
    """Only the orbits that carried a tangent vector count."""
    rate = evidence["indicators"]["lyapunov_exponent"] if "indicators" in evidence else 0.0
    return rate * run["orbits"] * inner_period(system) > _LYAPUNOV_TIMES_TO_REFUTE


def _add_regularity(work: Work, run: NbodyCheck) -> None:
    summary = work.summary
    summary["established"] = "regular-planets"
    regular = f"are regular over {run['orbits']:,} orbits (MEGNO {run['megno']:.1f})"
    if summary["verdict"] == "chaotic":
        reason = Reason(
            f"The model's orbit is chaotic, but the real planets {regular}", "try kamcli three-body"
        )
        _overrule(work, "outside-model", reason, {"cause": "unsettled"})
        summary["established"] = "regular-planets"
    else:
        summary["reason"] += f" The real planets {regular}."
    if run["orbits"] < 0.75 * ORBITS:
        work.warn(f"The budget allowed only {run['orbits']:,} orbits, so slower chaos would not have shown.")
    error, foretold = run["relative_error"], summary.get("model_error", 0.0)
    if error is not None and error > _FORETOLD[0] * foretold + _FORETOLD[1]:
        work.warn(
            f"The real frequencies differ from the model's by {error:.1e}, where it foretold {foretold:.1e}."
        )
        summary["model_error"] = error


def _refusal(found: Findings) -> tuple[Verdict, Reason, dict[str, Any]]:
    run = found.summary
    if found.event:
        time = run["disruption_time"]
        reason = Reason(
            f"The real planets are disrupted: {found.event} by {_years(time, 4)}",
            "check the elements, or sweep them for stable ones",
        )
        return "outside-model", reason, {"cause": "disruption", "disruption_time": time}
    reason = Reason(
        f"The real planets are chaotic, with a Lyapunov time of about {_years(run['lyapunov_time'], 2)} "
        f"(MEGNO {run['megno']:.0f} after {run['orbits']:,} orbits, against 2 on a torus)",
        "sweep the elements or the phases for regular ones nearby",
    )
    return "chaotic", reason, {"lyapunov_time": run["lyapunov_time"]}


def _years(time: float | None, digits: int) -> str:
    return f"{float(f'{time:.{digits}g}'):,.10g} years"


def _overrule(work: Work, verdict: Verdict, reason: Reason, evidence: dict[str, Any]) -> None:
    summary = work.summary
    summary |= {"model_verdict": summary["verdict"], "model_reason": summary["reason"], "established": None}
    summary |= {"verdict": verdict, "reason": str(reason), "evidence": summary.get("evidence", {}) | evidence}

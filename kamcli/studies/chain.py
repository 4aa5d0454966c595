"""From a config and a predecessor to an artifact, and from the last artifact to the verdict. No files."""

import math
from collections.abc import Callable, Sequence
from typing import Any, cast

import numpy as np

from kamcli import defaults
from kamcli.artifacts import Artifact
from kamcli.config import Config
from kamcli.config.stages import Validate
from kamcli.errors import NoTorusError
from kamcli.problems.problem import RESOLVED, config_of
from kamcli.problems.real_planets import JUDGED_BY, judge_real_planets, judging_settings
from kamcli.problems.work import Watcher, Work
from kamcli.records import StudySummary
from kamcli.stages import (
    birkhoff_nf,
    elliptic_nf,
    expand,
    find_periodic,
    kolmogorov_nf,
    prove,
    secular,
    three_body,
    validate,
)
from kamcli.studies import routes
from kamcli.tori.torus import Torus

_COMPUTATIONS: dict[str, Callable[[Work], None]] = {
    "expand": expand.compute,
    "secular": secular.compute,
    "birkhoff-nf": birkhoff_nf.compute,
    "find-periodic": find_periodic.compute,
    "elliptic-nf": elliptic_nf.compute,
    "kolmogorov-nf": kolmogorov_nf.compute,
    "validate": validate.compute,
    "three-body": three_body.compute,
    "prove": prove.compute,
}
_CARRIED_ARRAYS = ("variables", "model_", "section_", "periodic_")
_CARRIED_KEYS = ("warnings", "model", "model_choice", "model_error")
_PROMISED_KEYS = (
    "verdict",
    "reason",
    "method",
    "frequencies",
    "transverse_frequencies",
    "orbit_error",
    "energy_error",
)
_REAL_PLANETS_KEYS = ("established", "nbody", "model_verdict", "model_reason")
_PLANETARY_KEYS = ("regime", "model_error", "established")


def section_settings(config: Config, names: tuple[str, ...]) -> dict[str, Any]:
    """These sections with their defaults filled in; null stands for auto, or for a key that is absent."""
    return {
        name: section.model_dump(mode="json", by_alias=True)
        for name in names
        if (section := config.section(name)) is not None
    }


def settings_for(stage: str, config: Config, previous: Artifact | None) -> dict[str, Any]:
    """All that fixes the stage's result: its predecessor's settings, and its own sections of `config`."""
    inherited = dict(previous.settings) if previous else {}
    resolved = dict(inherited.pop(RESOLVED, {}))
    settings = inherited | section_settings(config, routes.sections(stage, config))
    checked = config.validate_.tolerance
    if stage == routes.torus_stage(config):
        resolved["tolerance"] = config.kolmogorov_nf.tolerance or min(defaults.TOLERANCE, checked or 1.0)
    elif stage == "validate":
        resolved["tolerance"] = checked or settings["kolmogorov_nf"]["tolerance"] or defaults.TOLERANCE
    return settings | {RESOLVED: resolved}


def compute(
    stage: str,
    settings: dict[str, Any],
    previous: Artifact | None,
    watcher: Watcher,
    neighbour: Torus | None = None,
    judging: Validate | None = None,
) -> Artifact:
    """A stage that finds that there is no torus gives an artifact too, whose summary has the verdict.

    If it ends a planetary study, the real planets are judged too, by the settings `judging`.
    """
    work = Work(
        config_of(settings),
        previous,
        watcher,
        settings[RESOLVED].get("tolerance", defaults.TOLERANCE),
        neighbour,
    )
    if previous:
        work.arrays = {name: a for name, a in previous.arrays.items() if name.startswith(_CARRIED_ARRAYS)}
        work.summary = {key: previous.summary[key] for key in _CARRIED_KEYS if key in previous.summary}
    refusal = None
    try:
        _COMPUTATIONS[stage](work)
    except NoTorusError as failure:
        refusal = failure.parts
        evidence = work.summary.get("evidence", {}) | failure.evidence
        work.summary |= {"verdict": failure.verdict, "reason": failure.reason, "evidence": evidence}
    if work.config.system and stage not in routes.ASIDE and "verdict" in work.summary:
        if stage == "validate":
            judge_real_planets(work, work.config.validate_, refusal)
        elif judging:
            judge_real_planets(work, judging, refusal)
            work.summary[JUDGED_BY] = judging_settings(judging)
    return Artifact(
        stage, settings, previous.digest if previous else None, _finite(work.summary), work.arrays
    )


def _finite(value: Any) -> Any:
    """A measurement that overflowed is reported as null."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def has_failed(artifact: Artifact) -> bool:
    return artifact.summary.get("verdict", "torus") != "torus" or not artifact.summary.get("proved", True)


def conclusion(name: str, artifact: Artifact, follow_ups: Sequence[Artifact] = ()) -> StudySummary:
    """The study's summary, from the artifact that ends it. Whatever was not reached is null."""
    keys = _PROMISED_KEYS + (_PLANETARY_KEYS if "system" in artifact.settings else ())
    summary = artifact.summary
    if artifact.stage != "validate":
        summary = {
            key: summary[key]
            for key in ("verdict", "reason", "evidence", "attempts", *_REAL_PLANETS_KEYS, *_CARRIED_KEYS)
            if key in summary
        }
    unreached: dict[str, Any] = {"name": name, **dict.fromkeys(keys), "stage": artifact.stage, "warnings": []}
    lifted = next((a.summary for a in follow_ups if a.stage == "three-body" and not has_failed(a)), None)
    if lifted:
        measured = {key: lifted.get(key) for key in ("reason", "lines", "orbit_error", "model_error")}
        summary = summary | {"established": "planets-torus", "three_body": measured}
    return cast(StudySummary, unreached | summary)


def follow_up_in_memory(stage: str, config: Config, ending: Artifact) -> Artifact:
    return compute(stage, settings_for(stage, config, ending), ending, Watcher())


def run_in_memory(
    config: Config, watcher: Watcher | None = None, neighbour: Torus | None = None
) -> list[Artifact]:
    """The artifacts of a whole study, up to the stage that ends it.

    Given a nearby problem's torus, it first tries to do without the stages that only lead to a seed.
    """
    done: dict[str | None, Artifact] = {}

    def after(previous: Artifact | None, stage: str, seed: Torus | None = None) -> Artifact:
        settings, judging = settings_for(stage, config, previous), None if seed else config.validate_
        return compute(stage, settings, previous, watcher or Watcher(), seed, judging)

    for stage in routes.route(config):
        done[stage] = after(done.get(routes.predecessor(stage, config)), stage)
        if has_failed(done[stage]):
            break
        if neighbour and stage == routes.model_stage(config) and config.kolmogorov_nf.method != "lie":
            torus = after(done[stage], routes.torus_stage(config), neighbour)
            if (
                not has_failed(torus)
                and (last := after(torus, "validate")).summary["verdict"] != "unconverged"
            ):
                return [*done.values(), torus, last]
    return list(done.values())

"""A study's report: the verdict in plain words, the numbers, the figures, and what to cite."""

from collections.abc import Mapping
from itertools import count
from typing import Any, NamedTuple

from kamcli.reports import page, proof, three_body
from kamcli.reports.captions import CAPTIONS
from kamcli.reports.citations import works_used
from kamcli.reports.findings import Summary, findings, stage_facts
from kamcli.reports.labels import time_unit
from kamcli.reports.page import Html

_VERDICTS = {
    "torus": (
        "The motion lies on an invariant torus",
        "The motion is quasi-periodic to the accuracy given below: an explicit Fourier series reproduces it. "
        "This is numerical evidence, not a proof that the torus exists.",
    ),
    "resonant": (
        "No torus: the frequencies are resonant",
        "A whole-number combination of the frequencies vanishes, so no KAM torus of this family has them. "
        "That does not make the motion unstable: it may well be regular, inside the resonance.",
    ),
    "chaotic": (
        "No torus: the orbit is chaotic",
        "Two independent indicators, the drift of the frequencies and the divergence of nearby orbits, both "
        "show chaos. This is numerical evidence over a finite time, not a proof, and a chaotic orbit may "
        "still stay bounded for very long.",
    ),
    "unconverged": (
        "No torus was found: the methods did not converge",
        "The methods did not reach the tolerance with these settings. That does not show that there is no "
        "torus, nor that the motion is chaotic.",
    ),
    "outside-model": (
        "No torus: the problem lies outside the model",
        "The assumptions behind the series do not hold here, so this study says nothing about whether the "
        "true motion is regular.",
    ),
}
_EVIDENCE = "This is numerical evidence over a finite time, not a proof."
_TAKEN_AS_EXACT = (
    "The given elements are taken as exact: the uncertainty of the observations is not included."
)
_STAGE_TITLES = {
    "expand": "The expansion",
    "secular": "The secular model",
    "birkhoff-nf": "The Birkhoff normal form",
    "find-periodic": "The section and the periodic orbit",
    "elliptic-nf": "The elliptic normal form",
    "kolmogorov-nf": "The search for the KAM torus",
    "validate": "The validation",
    "three-body": "The torus of the three bodies",
    "prove": "The proof",
}


_STATEMENTS = {"three-body": three_body.statement, "prove": proof.statement}


class StageRecord(NamedTuple):
    """`images` are PNG files, by name."""

    summary: Summary
    images: Mapping[str, bytes]


def study_report(
    name: str,
    summary: Summary | None,
    stages: Mapping[str, StageRecord],
    settings: Mapping[str, Any],
    versions: Mapping[str, str],
) -> str:
    """`summary` is None if the study names no torus."""
    is_planetary = "system" in settings
    time = time_unit(is_planetary)
    parts = _verdict(summary, is_planetary)
    if warnings := dict.fromkeys(w for stage in stages.values() for w in stage.summary.get("warnings", ())):
        parts += [page.heading("Warnings"), page.bullets(warnings)]
    if summary and (results := findings(summary, time)):
        parts += [page.heading("Results"), *results]
    parts += _stages(stages, time) + page.settings(settings) + page.versions(versions)
    return page.page(name, parts + page.references(works_used(summary or {})))


def _verdict(summary: Summary | None, is_planetary: bool) -> list[Html]:
    if summary is None:
        return [page.banner("No verdict", "The config has no torus section, so no torus was sought.")]
    answer = summary["three_body"] | {"verdict": "torus"} if "three_body" in summary else summary
    headline, meaning = _about_planets(summary) if is_planetary else _VERDICTS[summary["verdict"]]
    parts = [page.banner(headline, answer["reason"], answer["verdict"]), page.paragraph(meaning)]
    if "model_reason" in summary:
        parts.append(
            page.paragraph(f"The model alone says {summary['model_verdict']}: {summary['model_reason']}")
        )
    if is_planetary and (error := summary.get("model_error")) is not None:
        parts.append(
            page.paragraph(
                "The model averages over the planets' orbital motion. The estimated error of its "
                "frequencies is "
                f"{float(f'{100 * error:.2g}'):g} % (model_error). {_TAKEN_AS_EXACT}"
            )
        )
    return parts


def _about_planets(summary: Summary) -> tuple[str, str]:
    """The headline says what was established, and of what: the model, or the planets themselves."""
    run, established = summary.get("nbody") or {}, summary.get("established")
    headline, meaning = _VERDICTS[summary["verdict"]]
    if established == "planets-torus":
        return "The planets themselves move on an invariant torus", (
            "A Fourier series reproduces the three-body motion, with no expansion and no averaging. "
            f"{_EVIDENCE}"
        )
    if established == "regular-planets":
        has = "a torus" if summary["verdict"] == "torus" else "no torus"
        return f"The planets are regular over {run['orbits']:,} orbits, and their model has {has}", (
            f"The real planets were integrated, and nearby orbits part from theirs only linearly. {_EVIDENCE}"
        )
    if run.get("motion") == "chaotic":
        return "No torus: the real planets are chaotic", (
            "Nearby orbits part from theirs exponentially, though they may stay bound for very long. "
            f"{_EVIDENCE}"
        )
    if run.get("motion") == "disrupted":
        return (
            "No torus: the real planets are disrupted",
            "A direct integration from these elements breaks up.",
        )
    if summary["verdict"] != "torus":
        return f"{headline} (in the planets' averaged model)", meaning
    followed = "Their own motion is undecided." if run else "The real planets were not integrated."
    return "The planets' averaged model has an invariant torus", f"{meaning} {followed}"


def _stages(stages: Mapping[str, StageRecord], time: str) -> list[Html]:
    parts, numbers = [], count(1)
    for stage, record in stages.items():
        content = (
            _STATEMENTS[stage](record.summary) if stage in _STATEMENTS else stage_facts(record.summary, time)
        )
        for name, png in record.images.items():
            title, text = (CAPTIONS | proof.CAPTIONS)[name]
            content.append(
                page.figure(png, f"Figure {next(numbers)}. {title} ({stage}/{name}.png). {text}", title)
            )
        parts += [page.heading(_STAGE_TITLES[stage]), *content] if content else []
    return parts

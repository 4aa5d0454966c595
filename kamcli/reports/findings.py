"""A study's numbers as tables and sentences, with their units."""

from collections.abc import Iterable, Mapping
from typing import Any

from kamcli.planets.models.observables import CIRCULAR
from kamcli.reports.labels import NBODY_LABELS, RATE_UNIT, labelled, number, range_label, rate_label
from kamcli.reports.modes import modes
from kamcli.reports.page import Html, heading, paragraph, table
from kamcli.text import METHODS

Summary = Mapping[str, Any]

_TORUS = ("method", "frequencies", "transverse_frequencies", "actions", "initial", "lines", "span")
_ERRORS = (
    "orbit_error",
    "balanced_error",
    "pair_error",
    "tolerance",
    "own_orbit_error",
    "long_orbit_error",
    "residual",
    "energy_error",
    "transverse_error",
    "model_error",
)
_STAGE_FACTS = (
    "model", "model_choice", "degree", "harmonics", "terms", "period_ratio", "equilibrium",
    "mode_frequencies", "hyperbolic_rates", "resonant_harmonics", "mass_order", "elements",
    "nearest_commensurability", "period", "multipliers", "start", "steps", "fourier_terms", "remark",
)  # fmt: skip


def _facts(title: str | None, rows: Iterable[tuple[str, str | None]]) -> list[Html]:
    """Those that were measured."""
    known = [row for row in rows if row[1] is not None]
    return [*([heading(title, 3)] if title else []), table((), known)] if known else []


def findings(summary: Summary, time: str) -> list[Html]:
    """`time` is the unit of time."""
    return [
        *_secular_motion(summary),
        *modes(summary),
        *_torus(summary, time),
        *_facts("Relative errors", labelled(summary, _ERRORS, time)),
        *_facts("The real planets", labelled(summary.get("nbody") or {}, NBODY_LABELS, time, NBODY_LABELS)),
        *_evidence(summary.get("evidence", {}), time),
        *attempts(summary.get("attempts", ())),
    ]


def stage_facts(summary: Summary, time: str) -> list[Html]:
    return _facts(None, labelled(summary, _STAGE_FACTS, time))


def _torus(summary: Summary, time: str) -> list[Html]:
    rows = labelled(summary, _TORUS, time)
    return _facts("The torus" if _has_torus(summary) else "The torus that was rejected", rows)


def _has_torus(summary: Summary) -> bool:
    """A model keeps its torus even if the real planets leave it."""
    return bool(summary.get("model_verdict", summary["verdict"]) == "torus")


def _secular_motion(summary: Summary) -> list[Html]:
    if "ranges" not in summary:
        return []
    planets, rates, periods = summary["planets"], summary["frequencies_arcsec_per_yr"], summary["periods_yr"]
    frequencies = [
        (rate_label(key, planets), number(rate), number(periods[key], ",.0f")) for key, rate in rates.items()
    ]
    ranges = [
        (range_label(key, planets), *(number(end, "#.4g") for end in ends))
        for key, ends in summary["ranges"].items()
    ]
    angles = [
        *([resonance_in_words(summary["resonance"])] if summary.get("resonance") else []),
        *([_apsides(summary)] if summary.get("regime") else []),
        *_lidov_kozai(summary.get("lidov_kozai", {})),
    ]
    return [
        heading(
            "The secular motion" + (" of the model" if _has_torus(summary) else ", on the rejected torus"), 3
        ),
        *([paragraph(" ".join(angles))] if angles else []),
        table(("Inertial frequency", f"Rate [{RATE_UNIT}]", "Period [yr]"), frequencies),
        table(("Element", "Least", "Greatest"), ranges),
    ]


def _degrees(angle: float) -> str:
    # Adding zero turns a rounded −0 into 0.
    return f"{number(round(angle, 1) + 0.0, '.1f')}°"


def _apsides(summary: Summary) -> str:
    if summary["regime"] == "libration":
        centre, amplitude = (_degrees(summary[f"libration_{key}_deg"]) for key in ("centre", "amplitude"))
        return f"The difference of the pericentres librates about {centre}, with an amplitude of {amplitude}."
    if not all(summary["ranges"][key][1] > CIRCULAR for key in ("e1", "e2")):
        return "An orbit stays circular, so the difference of the pericentres does not exist."
    return "The difference of the pericentres circulates."


def resonance_in_words(resonance: Summary) -> str:
    ratio = resonance["ratio"]
    if not resonance["librates"]:
        period = number(resonance["super_period_yr"], ".4g")
        return f"The planets are beside the {ratio} resonance: its angles circulate, in about {period} years."
    swings = "; ".join(
        f"{swing['angle']} librates about {_degrees(swing['centre_deg'])}, "
        f"with an amplitude of {_degrees(swing['amplitude_deg'])}"
        for swing in resonance["angles"]
        if swing["librates"]
    )
    period = number(resonance["libration_period_yr"], ".4g")
    return f"The planets are in the {ratio} resonance, with a libration period of {period} years: {swings}."


def _lidov_kozai(planets: Summary) -> list[str]:
    return [
        f"The argument of pericentre ω of planet {name} librates about {_degrees(found['centre_deg'])}, over "
        f"{_degrees(found['peak_to_peak_deg'])} from peak to peak: the Lidov-Kozai resonance."
        for name, found in planets.items()
        if found["librates"]
    ]


def _evidence(evidence: Summary, time: str) -> list[Html]:
    found = evidence.get("indicators", {})
    indicators = [
        ("MEGNO (2 on a torus, and growing in chaos)", number(found.get("megno"), ".3g")),
        ("Relative drift of the leading frequency", number(found.get("frequency_drift"), ".1e")),
        (f"Finite-time Lyapunov exponent [1/{time}]", number(found.get("lyapunov_exponent"), ".1e")),
        ("Periods followed", number(found.get("periods"), ",.0f")),
    ]
    others = [
        (key[0].upper() + key[1:].replace("_", " "), number(value))
        for key, value in evidence.items()
        if key != "indicators" and key not in NBODY_LABELS
    ]
    return _facts("Chaos indicators", indicators) + _facts("Evidence for the verdict", others)


def attempts(tried: Iterable[Summary]) -> list[Html]:
    rows = [
        (
            METHODS[attempt["method"]],
            attempt.get("start") or attempt.get("seed"),
            number(attempt.get("orbit_error"), ".1e"),
            _outcome(attempt),
        )
        for attempt in tried
    ]
    header = ("Method", "Start", "Orbit error", "Outcome")
    return [heading("What each method reached", 3), table(header, rows)] if rows else []


def _outcome(attempt: Summary) -> str | None:
    sentences = []
    if "last_generator" in attempt:
        first, last = (number(attempt[f"{end}_generator"], ".1e") for end in ("first", "last"))
        sentences.append(f"The generators go from {first} to {last} in {attempt['steps']} steps.")
    if residuals := [residual for residual in attempt.get("residuals", ()) if residual is not None]:
        grid = " × ".join(map(str, attempt["grid"]))
        sentences.append(f"The residual reaches {number(min(residuals), '.1e')} on {grid} points.")
    return " ".join(sentences + [attempt[key] for key in ("stopped", "failure") if key in attempt]) or None

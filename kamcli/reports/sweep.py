"""A sweep's report: the counts in plain words, the figures, the points, and what to cite."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from kamcli.figures.sweep_axes import Rows, key_label, spelled
from kamcli.figures.sweep_draws import MOST_KEYS
from kamcli.reports import page, sweep_stability
from kamcli.reports.labels import number
from kamcli.reports.page import Html

if TYPE_CHECKING:
    from kamcli.sweeps.stability import Stability
    from kamcli.sweeps.table import SweepSummary

_MOST_ROWS = 200
_MEANINGS = {
    "torus": "An explicit Fourier series reproduces the motion. This is numerical evidence, not a proof.",
    "resonant": "A whole-number combination of the frequencies vanishes. The motion may well be regular.",
    "chaotic": "Nearby orbits diverge, in the model or among the real planets.",
    "unconverged": "The methods failed with these settings, which does not show that there is no torus.",
    "outside-model": "The assumptions behind the series do not hold, or the planets are disrupted.",
}
_CAPTIONS = {
    "frequencies": (
        "Frequencies and verdicts",
        "Each torus's frequencies and its error against direct integration; below, every point's verdict.",
    ),
    "map": ("Map of the verdicts", "Each cell is one point of the grid."),
    "frequency-maps": ("Maps of the frequencies and the orbit error", "White cells have no torus."),
    "stability": (
        "Share of regular draws",
        "Bars are 95 % binomial (Wilson) intervals, for independent draws. No torus does not mean unstable: "
        "the undecided draws may be regular too.",
    ),
    "share": ("Share of each verdict", "The bars are 95 % binomial (Wilson) intervals."),
    "verdicts": (
        "Verdicts against the drawn keys",
        f"All keys vary at once, so each panel shows every draw. At most {MOST_KEYS} keys are shown.",
    ),
    "spread": ("Spread of the frequencies", "Over the draws that lie on a torus."),
}
_FORMATS = {"orbit_error": ".1e", "model_error": ".1e", "orbits_followed": ",.0f"}


def counted_verdicts(summary: "SweepSummary") -> dict[str, int]:
    verdicts = summary["verdicts"]
    return verdicts | {"outside-model": verdicts["outside-model"] - summary["refused"]}


def findings(summary: "SweepSummary", headline: str, rows: Rows) -> list[Html]:
    kind = "A grid over" if summary["draws"] is None else f"{summary['draws']} draws. The keys that vary are"
    verdicts = [(v, count, _MEANINGS[v]) for v, count in counted_verdicts(summary).items() if count]
    parts = [
        page.banner(headline, f"{kind} {', '.join(summary['keys'])}."),
        page.table(("Verdict", "Points", "Meaning"), verdicts),
    ]
    if summary["stability"]:
        parts += _stability(summary["stability"], rows)
    if warnings := list(_warnings(summary, rows)):
        parts += [page.heading("Warnings"), page.bullets(warnings)]
    return parts


def _stability(stability: "Stability", rows: Rows) -> Iterator[Html]:
    yield page.heading("Stability")
    yield page.paragraph(" ".join(sweep_stability.conclusions(stability)))
    yield page.paragraph(sweep_stability.CAVEAT)
    if shares := sweep_stability.share_rows(stability):
        keys = [
            key_label(key, str) + ", middle of its bin" * stability["is_binned"] for key in stability["keys"]
        ]
        header = [*keys, "Regular", "Unstable", "Undecided", "Regular share (95% interval)"]
        yield page.table(header, shares[:_MOST_ROWS])
    if shares and stability["allowed"] is not None:
        yield page.paragraph(
            "A value is allowed if at least 5% of its draws are regular, and ruled out if over 95% are "
            "unstable. With few draws, the intervals say how little that means."
        )
    if established := list(sweep_stability.established_rows(rows)):
        yield page.table(("Established", "Points", "Orbits followed", "Meaning"), established)
    if errors := [row["model_error"] for row in rows if row["verdict"] == "torus" and row["model_error"]]:
        models = Counter(row["model"] for row in rows if row["verdict"] == "torus" and row["model"])
        listed = "".join(f" The model {name} gave {count} of them." for name, count in models.items())
        yield page.paragraph(
            "The tori are those of an averaged model, not of the real planets. The estimated relative error "
            f"of their frequencies (model_error) is at most {max(errors):.1e}.{listed}"
        )


def _warnings(summary: "SweepSummary", rows: Rows) -> Iterator[str]:
    if summary["errors"]:
        yield (
            f"The computation broke down at {summary['errors']} of the points. They count in no share, "
            "and running the sweep again retries them."
        )
    if summary["refused"]:
        yield f"The values of {summary['refused']} of the points are refused. They count in no share."
    if summary["unused_columns"]:
        yield f"These columns of the samples are not used: {', '.join(summary['unused_columns'])}."
    if warned := next((row for row in rows if row["warnings"]), None):
        yield (
            f"There are warnings at {summary['points_with_warnings']} of the points, each in its own "
            f"summary.json. That of {warned['folder']} says: {' '.join(warned['warnings'])}"
        )


def figures(images: Mapping[str, bytes]) -> list[Html]:
    parts = [page.heading("Figures")]
    for index, (name, png) in enumerate(images.items(), 1):
        title, text = _CAPTIONS[name]
        parts.append(page.figure(png, f"Figure {index}. {title} (sweep/{name}.png). {text}", title))
    return parts


def points(keys: Sequence[str], columns: Sequence[str], rows: Rows, is_planetary: bool) -> list[Html]:
    """The tori with these `columns`, then the other points with their reasons."""
    tori = [row for row in rows if row["verdict"] == "torus"]
    others = [
        {**row, "verdict": None, "reason": row["error"]} if row["error"] else row
        for row in rows
        if row["verdict"] != "torus"
    ]
    units = "The rates g and s are in arcsec/yr. " if is_planetary else ""
    columns = [name for name in columns if any(row.get(name) is not None for row in tori)]
    parts = []
    for title, chosen, shown, note in (
        ("Points on a torus", tori, columns, f"{units}sweep.csv has every column and digit."),
        ("Points without a torus", others, ("verdict", *["stability"] * is_planetary, "reason"), ""),
    ):
        if len(chosen) > _MOST_ROWS:
            note += f" These are the first {_MOST_ROWS} of {len(chosen)}; the rest are in sweep.csv."
        cells = [[_cell(row.get(name), name) for name in (*keys, *shown)] for row in chosen[:_MOST_ROWS]]
        header = [*(key_label(key, str) for key in keys), *(name.replace("_", " ") for name in shown)]
        if chosen:
            parts += [
                page.heading(title),
                page.table(header, cells),
                *([page.paragraph(note)] if note else []),
            ]
    return parts


def _cell(value: Any, column: str) -> str | None:
    if isinstance(value, float):
        return number(value, _FORMATS.get(column, ".6g"))
    return None if value is None else spelled(value)

"""Which figures a sweep gets, and its report."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from kamcli import __version__
from kamcli.artifacts import write_text
from kamcli.figures import sweep_draws, sweep_grids
from kamcli.figures.style import save
from kamcli.reports import page
from kamcli.reports import sweep as sweep_report
from kamcli.reports.citations import NORMAL_FORMS
from kamcli.studies.file_names import REPORT
from kamcli.sweeps.plan import Plan
from kamcli.sweeps.table import Row, result_columns, share_in_words, share_interval


def _figures(plan: Plan, rows: Sequence[Row], summary: dict[str, Any]) -> Iterator[tuple[str, Figure]]:
    keys, counts, is_planetary = plan.keys, summary["verdicts"], bool(plan.base.system)
    if not plan.is_grid:
        intervals = {verdict: share_interval(count, len(rows)) for verdict, count in counts.items()}
        yield "share", sweep_draws.verdict_shares(counts, intervals)
        yield "verdicts", sweep_draws.verdicts_by_key(keys, rows)
        if counts["torus"]:
            yield "spread", sweep_draws.frequency_spread(rows, is_planetary)
    elif len(keys) == 1:
        yield "frequencies", sweep_grids.along_one_key(keys[0], rows, is_planetary)
    else:
        yield "map", sweep_grids.verdict_map(keys, rows)
        if counts["torus"]:
            yield "frequency-maps", sweep_grids.frequency_maps(keys, rows, is_planetary)


def _versions(rows: Sequence[Row]) -> dict[str, str]:
    """Those that computed the points, which on a cluster need not be this machine's."""
    found: dict[str, set[str]] = {"kamcli": {__version__}}
    for row in rows:
        for name, version in (row["versions"] or {}).items():
            found.setdefault(name, set()).add(version)
    return {name: " and ".join(sorted(versions)) for name, versions in found.items()}


def illustrate(
    plan: Plan, rows: Sequence[Row], summary: dict[str, Any], folder: Path, formats: Sequence[str]
) -> None:
    images, is_planetary = {}, bool(plan.base.system)
    for name, figure in _figures(plan, rows, summary):
        save(figure, folder, name, formats)
        images[name] = (folder / f"{name}.png").read_bytes()
    settings = plan.config.model_dump(mode="json", by_alias=True, exclude={"name"})
    works = dict.fromkeys([NORMAL_FORMS, *(work for row in rows for work in row["works"])])
    parts = [
        *sweep_report.findings(summary, share_in_words(summary), rows, is_planetary),
        *sweep_report.figures(images),
        *sweep_report.points(plan.keys, result_columns(plan, rows), rows, is_planetary),
        *page.settings({name: section for name, section in settings.items() if section}),
        *page.versions(_versions(rows)),
        *page.references(works),
    ]
    write_text(folder / REPORT, page.page(plan.config.name, parts))

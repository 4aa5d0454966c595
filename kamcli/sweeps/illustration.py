"""Which figures a sweep gets, and its report."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from matplotlib.figure import Figure

from kamcli import __version__
from kamcli.artifacts import write_text
from kamcli.figures import sweep_draws, sweep_grids, sweep_stability
from kamcli.figures.style import save
from kamcli.reports import page
from kamcli.reports import sweep as sweep_report
from kamcli.reports.citations import NORMAL_FORMS
from kamcli.studies.file_names import REPORT
from kamcli.sweeps.plan import Plan
from kamcli.sweeps.stability import share_interval
from kamcli.sweeps.table import Row, SweepSummary, share_in_words, shown_columns


def _figures(plan: Plan, rows: Sequence[Row], summary: SweepSummary) -> Iterator[tuple[str, Figure]]:
    keys, counts, is_planetary = plan.keys, sweep_report.counted_verdicts(summary), bool(plan.base.system)
    if not plan.is_grid:
        if (stability := summary["stability"]) and stability["keys"] and summary["counted"]:
            yield "stability", sweep_stability.regular_share(stability)
        if summary["torus_share_interval"]:
            intervals = {
                verdict: share_interval(count, summary["counted"]) for verdict, count in counts.items()
            }
            yield "share", sweep_draws.verdict_shares(counts, intervals)
        yield "verdicts", sweep_draws.verdicts_by_key(list(dict.fromkeys([*plan.grid, *keys])), rows)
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
        for name, version in row["versions"]:
            found.setdefault(name, set()).add(version)
    return {name: " and ".join(sorted(versions)) for name, versions in found.items()}


def illustrate(
    plan: Plan, rows: Sequence[Row], summary: SweepSummary, folder: Path, formats: Sequence[str]
) -> None:
    images = {}
    for name, figure in _figures(plan, rows, summary):
        save(figure, folder, name, formats)
        images[name] = (folder / f"{name}.png").read_bytes()
    settings = plan.config.model_dump(mode="json", by_alias=True, exclude={"name"})
    works = dict.fromkeys([NORMAL_FORMS, *(work for row in rows for work in row["works"])])
    named_by = ["sample", *plan.grid] if plan.samples else plan.keys
    parts = [
        *sweep_report.findings(summary, share_in_words(summary), rows),
        *sweep_report.figures(images),
        *sweep_report.points(named_by, shown_columns(plan, rows), rows, bool(plan.base.system)),
        *page.settings({name: section for name, section in settings.items() if section}),
        *page.versions(_versions(rows)),
        *page.references(works),
    ]
    write_text(folder / REPORT, page.page(plan.config.name, parts))

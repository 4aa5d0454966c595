"""Progress and results on a terminal. In a pipe, only notices, warnings and refusals appear, on stderr."""

import sys
from pathlib import Path
from typing import Self

import click
from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TaskID, TextColumn, TimeElapsedColumn
from rich.table import Table
from rich.text import Text

from kamcli.artifacts import Artifact
from kamcli.kernels.compiling import on_first_compile
from kamcli.problems.work import Watcher
from kamcli.records import StudySummary
from kamcli.reports.findings import resonance_in_words
from kamcli.reports.labels import (
    NBODY_LABELS,
    RATE_UNIT,
    labelled,
    number,
    range_label,
    rate_label,
    time_unit,
)
from kamcli.studies.chain import has_failed
from kamcli.studies.study import Outcome
from kamcli.text import COMPILING, plain

_STAGE_HIGHLIGHTS = {
    "expand": ("degree", "harmonics", "terms", "equilibrium"),
    "secular": ("model", "model_error"),
    "birkhoff-nf": ("degree", "equilibrium", "mode_frequencies", "hyperbolic_rates", "resonant_harmonics"),
    "find-periodic": ("period", "remark"),
    "elliptic-nf": ("start", "frequencies", "transverse_frequencies", "remark"),
    "kolmogorov-nf": ("method", "frequencies"),
}
_RESULTS = (
    "planets",
    "model",
    "method",
    "frequencies",
    "transverse_frequencies",
    "actions",
    "orbit_error",
    "energy_error",
    "regime",
    "model_error",
)


def _results(summary: StudySummary) -> list[tuple[str, str]]:
    time, planets = time_unit("planets" in summary), summary.get("planets", ())
    rows = labelled(summary, _RESULTS, time)
    for key, rate in summary.get("frequencies_arcsec_per_yr", {}).items():
        rows.append((f"{rate_label(key, planets)} [{RATE_UNIT}]", str(number(rate))))
    for key, (least, greatest) in summary.get("ranges", {}).items():
        rows.append((range_label(key, planets), f"{least:.4g} to {greatest:.4g}"))
    if "resonance" in summary:
        rows.append(("Resonance", resonance_in_words(summary["resonance"])))
    return rows + labelled(
        summary.get("nbody", {}), ["motion", "megno", "relative_error"], time, NBODY_LABELS
    )


def print_table(rows: list[tuple[str, str]]) -> None:
    table = Table(show_header=False, box=None, padding=(0, 2, 0, 0))
    table.add_column(style="bold", no_wrap=True)
    table.add_column(overflow="fold")
    for name, value in rows:
        table.add_row(Text(plain(name)), Text(plain(value)))
    Console().print(table)


class Terminal(Watcher):
    def __init__(self) -> None:
        self.is_watched = sys.stdout.isatty()
        columns = TextColumn("{task.description}", markup=False), BarColumn(), MofNCompleteColumn()
        self._bars = Progress(
            *columns,
            TimeElapsedColumn(),
            console=Console(stderr=True),
            transient=True,
            disable=not (self.is_watched and sys.stderr.isatty()),
        )
        self._tasks: dict[str, TaskID] = {}
        self._warned: set[str] = set()

    def __enter__(self) -> Self:
        on_first_compile(lambda: self.notice(COMPILING))
        return self

    def __exit__(self, *exception: object) -> None:
        self._clear()

    def _clear(self) -> None:
        if self._tasks:
            self._bars.stop()
        while self._tasks:
            self._bars.remove_task(self._tasks.popitem()[1])

    def progress(self, label: str, done: int, total: int) -> None:
        if self._bars.disable:
            return
        if label not in self._tasks:
            self._tasks[label] = self._bars.add_task(label, total=total)
            self._bars.start()
        self._bars.update(self._tasks[label], completed=done, total=total)
        if done >= total:
            self._bars.remove_task(self._tasks.pop(label))
            if not self._tasks:
                self._bars.stop()

    def notice(self, text: str) -> None:
        self._clear()
        click.echo(plain(text), err=True)

    def finished(self, artifact: Artifact, was_current: bool) -> None:
        self._clear()
        summary = artifact.summary
        if self.is_watched:
            rows = labelled(
                summary, _STAGE_HIGHLIGHTS.get(artifact.stage, ()), time_unit("system" in artifact.settings)
            )
            facts = "; ".join(f"{label}: {value}" for label, value in rows)
            state = "up to date" if was_current else summary.get("verdict") or facts.removeprefix("Remark: ")
            print_table([(f"{artifact.stage:13}", state)])
        for warning in summary.get("warnings", ()):
            if warning not in self._warned:
                self._warned.add(warning)
                self.notice(f"Warning: {warning}")

    def conclude(self, outcome: Outcome, folder: Path) -> None:
        summary = outcome.summary
        if summary and summary["verdict"] != "torus":
            self.notice(f"No torus ({summary['verdict']}): {summary['reason']}")
            if self.is_watched and summary["verdict"] == "unconverged" and "modes" in summary:
                print_table([*_results(summary), ("Results in", str(folder))])
        elif summary and self.is_watched:
            click.echo(f"\n{plain(summary['reason'])}\n")
            print_table([*_results(summary), ("Results in", str(folder))])
        for artifact in outcome.follow_ups:
            if has_failed(artifact):
                self.notice(f"{artifact.stage} says no: {artifact.summary['reason']}")
            elif self.is_watched:
                click.echo(f"\n{artifact.stage}: {plain(artifact.summary['reason'])}")

"""Measure kamcli against its baselines, and print a Markdown table."""

import json
import math
import os
import platform
import statistics
import sys
import tempfile
from collections.abc import Callable, Iterator, Mapping
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import click
from measuring import ROOT, JobError, Outcome, on_one_core, run_process

KAMCLI = Path(sys.executable).with_name("kamcli")
CELMECH_FOLDER = ROOT / "benchmarks" / ".celmech"
# With a newer SciPy, celmech's terms of degree 6 and above are silently NaN.
CELMECH_PACKAGES = ("celmech==1.5.8", "ipython", "rebound<5", "reboundx<5", "scipy<1.15")


class Row(NamedTuple):
    job: str
    measured: str
    baseline: str
    ratio: str
    peak_bytes: float

    def __str__(self) -> str:
        cells = [*self[:4], f"{self.peak_bytes / 1e6:.0f} MB"]
        return f"| {' | '.join(map(str, cells))} |"


@cache
def inside(job: str) -> dict[str, Any]:
    return on_one_core(sys.executable, "jobs.py", job)


@cache
def celmech(job: str) -> dict[str, float]:
    given = click.get_current_context().params["celmech_python"]
    return on_one_core(given or installed_celmech(), "celmech_jobs.py", job)


def installed_celmech() -> Path:
    python, stamp = CELMECH_FOLDER / "bin" / "python", CELMECH_FOLDER / "installed"
    if not stamp.exists():
        click.echo(f"Installing celmech in {CELMECH_FOLDER}", err=True)
        run_process([sys.executable, "-m", "venv", CELMECH_FOLDER])
        run_process([python, "-m", "pip", "install", *CELMECH_PACKAGES])
        stamp.touch()
    return python


def study(command: str, config: str, settings: Mapping[str, str] | None = None) -> Outcome:
    with tempfile.TemporaryDirectory() as folder:
        return run_process([KAMCLI, command, "--no-plots", f"configs/{config}", "--output", folder], settings)


@cache
def warm_study() -> Outcome:
    """The first of these runs may have to compile."""
    return min(study("run", "hd4732.yaml") for _ in range(3))


def against_celmech(title: str, job: str, baseline: str) -> Row:
    ours, theirs = inside(job), celmech(baseline)["seconds"]
    ratio = theirs / ours["seconds"]
    figures = f"{ours['seconds']:.3g} s", f"celmech, {theirs:.3g} s", f"{ratio:.0f} × faster"
    return Row(title, *figures, ours["peak_bytes"])


def against_whfast(title: str, seconds: float, peak_bytes: float) -> Row:
    baseline = inside("whfast")["seconds"]
    figures = f"{seconds:.3g} s", f"WHFast, {baseline:.3g} s", f"{seconds / baseline:.3g}"
    return Row(title, *figures, peak_bytes)


def secular() -> Iterator[Row]:
    for degree in (8, 12):
        title = f"Expansion and secular model, order two, degree {degree} (celmech: order one, degree 8)"
        yield against_celmech(title, f"secular-{degree}", "secular")


def birkhoff() -> Iterator[Row]:
    if not math.isclose(inside("birkhoff")["quartic"], celmech("birkhoff")["quartic"]):
        raise JobError("kamcli and celmech found different Birkhoff forms, so their times do not compare.")
    yield against_celmech("Birkhoff form, Hénon-Heiles, degree 16", "birkhoff", "birkhoff")


def kolmogorov() -> Iterator[Row]:
    form, baseline = inside("kolmogorov-19"), inside("matmul")["rate"]
    title = "One Kolmogorov normal form, 19 steps, degree 8, 40 harmonics"
    yield against_whfast(title, form["seconds"], form["peak_bytes"])
    rate = form["operations"] / form["kernel_seconds"]
    product = f"matrix product ({inside('matmul')['library']}), {baseline:.3g}"
    figures = f"{rate:.3g}", product, f"{100 * rate / baseline:.0f} %"
    title = "Its kernel, in useful multiply-adds per second"
    yield Row(title, *figures, form["peak_bytes"])


def scaling() -> Iterator[Row]:
    small, large = inside("kolmogorov-19"), inside("kolmogorov-40")
    growth, peak = {key: large[key] / small[key] for key in large}, large["peak_bytes"]
    for title, key, value, count in (
        ("time", "seconds", f"{large['seconds']:.3g} s", "operations"),
        ("memory allocated", "allocated_bytes", f"{large['allocated_bytes'] / 1e6:.0f} MB", "terms"),
    ):
        ratio = growth[key] / growth[count]
        figures = f"{value}, {growth[key]:.3g} ×", f"{count}, {growth[count]:.3g} ×", f"{ratio:.2f}"
        title = f"40 steps and 80 harmonics against 19 and 40: {title}"
        yield Row(title, *figures, peak)


def run() -> Iterator[Row]:
    seconds, peak = warm_study()[:2]
    yield against_whfast("`kamcli run --no-plots`, HD 4732", seconds, peak)


def sweep() -> Iterator[Row]:
    warm_study()
    seconds, peak = study("sweep", "hd4732-sweep.yaml")[:2]
    yield against_whfast("`kamcli sweep --no-plots`, twenty inclinations", seconds, peak)


def long_sweep() -> Iterator[Row]:
    """A tenth of the points first, to show whether the memory grows with them."""
    warm_study()
    points = click.get_current_context().params["points"]
    for count in (max(2, points // 10), points):
        step = math.floor(39e9 / (count - 1)) / 1e9
        grid = f"sweep={{system.mutual_inclination: {{from: 1, to: 40, step: {step}}}}}"
        with tempfile.TemporaryDirectory() as folder:
            outcome = run_process(
                [KAMCLI, "sweep", "--no-plots", "configs/hd4732.yaml", "--set", grid, "--output", folder]
            )
            verdicts = json.loads(Path(folder, "sweep", "summary.json").read_bytes())["verdicts"]
        title = (
            f"`kamcli sweep --no-plots`, {count:,} default studies of HD 4732 from 1° to 40°: "
            f"{verdicts.get('torus', 0):,} tori, {outcome.cpu_seconds / count:.2f} s of CPU a point"
        )
        yield against_whfast(title, outcome.seconds, outcome.peak_bytes)


def chains() -> Iterator[Row]:
    studies = {count: inside(f"chain-{count}") for count in range(4, 8)}
    for count, found in studies.items():
        title = (
            f"Oscillator chain, {count} angles: {found['harmonics']:,} harmonics on {found['points']:,} "
            f"points, within {found['error']:.0e} of SciPy"
        )
        yield against_whfast(title, found["seconds"], found["peak_bytes"])
    logs = {
        key: [math.log(found[key]) for found in studies.values()]
        for key in ("harmonics", "points", "seconds", "peak_bytes")
    }
    powers = {key: statistics.linear_regression(logs["harmonics"], logs[key]).slope for key in logs}
    growth = f"time N^{powers['seconds']:.2f}, memory N^{powers['peak_bytes']:.2f}"
    title = "Its growth with the number N of harmonics"
    yield Row(title, growth, f"points N^{powers['points']:.2f}", "", studies[7]["peak_bytes"])


def three_body() -> Iterator[Row]:
    found = inside("three-body")
    yield against_whfast("`three-body`, HD 4732, with its check", found["seconds"], found["peak_bytes"])


def help_text() -> Iterator[Row]:
    commands = [KAMCLI, "--help"], [sys.executable, "-c", "import click"]
    ours, bare = (min(run_process(command) for _ in range(10)) for command in commands)
    ratio = ours.seconds / bare.seconds
    figures = f"{ours.seconds:.3g} s", f"`import click`, {bare.seconds:.3g} s", f"{ratio:.2f}"
    yield Row("`kamcli --help`", *figures, ours.peak_bytes)


def first_run() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as empty:
        cold = study("run", "hd4732.yaml", {"NUMBA_CACHE_DIR": empty})
    yield against_whfast("First run, less a warm one", cold.seconds - warm_study().seconds, cold.peak_bytes)


JOBS: dict[str, Callable[[], Iterator[Row]]] = {
    "secular": secular,
    "birkhoff": birkhoff,
    "kolmogorov": kolmogorov,
    "run": run,
    "sweep": sweep,
    "long-sweep": long_sweep,
    "chains": chains,
    "three-body": three_body,
    "scaling": scaling,
    "help": help_text,
    "first-run": first_run,
}


def processor() -> str:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    names = (line.partition(":")[2].strip() for line in lines if line.startswith("model name"))
    return next(names, platform.processor())


@click.command()
@click.argument("jobs", nargs=-1, type=click.Choice(list(JOBS)))
@click.option(
    "--celmech-python",
    type=click.Path(exists=True, dir_okay=False, path_type=Path),
    callback=lambda context, option, path: path and path.absolute(),
    help="A Python that has celmech. By default one is set up in benchmarks/.celmech.",
)
@click.option("--points", type=click.IntRange(2), default=1000, help="Of the long sweep.")
def main(jobs: tuple[str, ...], celmech_python: Path | None, points: int) -> None:
    """Measure the JOBS, or all of them, each beside its baseline. Run it on an idle machine."""
    click.echo(
        f"{processor()}, {os.cpu_count()} cores, Python {platform.python_version()}. Commands are timed by "
        "the wall clock on all cores, and the rest in CPU time on one. "
        "Peak memory is of the largest process.\n"
    )
    click.echo("| Job | Measured | Baseline | Ratio | Peak memory |\n" + "|---" * 5 + "|")
    failures = []
    for job in jobs or JOBS:
        try:
            for row in JOBS[job]():
                click.echo(str(row))
        except JobError as error:
            failures.append(f"{job}: {error}")
    if failures:
        raise click.ClickException("\n".join(failures))


if __name__ == "__main__":
    main()

"""The commands that read stored results: inspect, export and orbit."""

import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import click

from kamcli.cli.study_commands import NO_TORUS
from kamcli.errors import InputError, NoTorusError
from kamcli.text import plain, quoted, suggestion

_MOST_TIMES = 1_000_000
_DEFAULT_POINTS = 2001
_LONGEST_VALUE = 240
_SUFFIXES = {"csv": ".csv", "sympy": ".txt"}
_PATH = click.Path(path_type=Path)


def _path_options(function: Callable[..., Any]) -> Callable[..., Any]:
    about = "With a config as PATH: where its results are.  [default: outputs/<name>]"
    output = click.option("--output", "-o", metavar="OUT", type=_PATH, help=about)
    return click.argument("path", type=_PATH)(output(function))


def _tell(text: str) -> None:
    click.echo(plain(text), err=True)


def _deliver(text: str, file: Path | None) -> None:
    from kamcli.artifacts import write_text

    if file is None:
        # As bytes, so that redirected output is UTF-8 whatever the console's code page.
        click.echo(text.encode("utf-8", "backslashreplace"), nl=False)
    else:
        write_text(file, text)


def _shown(value: Any, key: str = "") -> str:
    """A summary's value on one line. Errors get two digits, and ranges three."""
    if isinstance(value, dict):
        return ", ".join(f"{name} {_shown(item, key)}" for name, item in value.items())
    if isinstance(value, list):
        return f"({', '.join(_shown(item, key) for item in value)})"
    if isinstance(value, float):
        return format(value, ".1e" if key.endswith("error") else ".3g" if key == "ranges" else ".9g")
    return plain(str(value))


def _lines(description: dict[str, Any]) -> Iterator[str]:
    def line(name: str, value: Any, width: int) -> str:
        text = _shown(value, name).replace("\n", r"\n")
        return f"{name:{width}}  {text[:_LONGEST_VALUE]}{'…' * (len(text) > _LONGEST_VALUE)}"

    arrays = {name: f"{a['type']} {a['shape']}" for name, a in description["arrays"].items()}
    changed: dict[str, Any] = {
        "stale": description["stale"] or "no",
        "series": ", ".join(description["series"]) or "none",
    }
    for name, value in (description | changed | {"arrays": arrays}).items():
        if name in ("stages", "settings", "summary", "arrays"):
            entries = {key: _without_nulls(item) for key, item in value.items() if item not in (None, [], {})}
            width = max(map(len, entries), default=0)
            yield name
            yield from (f"  {line(key, item, width)}" for key, item in entries.items() if item != {})
        elif value is not None:
            yield line(name, value, len("predecessor"))


def _without_nulls(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _without_nulls(item) for key, item in value.items() if item is not None}
    return [_without_nulls(item) for item in value] if isinstance(value, list) else value


@click.command("inspect", short_help="Show what a stored artifact holds.")
@_path_options
@click.option("--json", "as_json", is_flag=True, help="Print everything, as JSON.")
def inspect_command(path: Path, output: Path | None, as_json: bool) -> None:
    """Show an artifact: its stage, versions, digest, settings, summary and arrays, and whether it is stale.

    PATH is a stage's folder; or a study's folder or config, for a list of its stages and the latest of them.

    \b
    Example:
      kamcli inspect outputs/hd4732/secular
    """
    from kamcli.artifacts import json_text
    from kamcli.results.description import describe
    from kamcli.results.locating import locate

    description = describe(*locate(path, output))
    _deliver(json_text(description) if as_json else plain("\n".join(_lines(description))) + "\n", None)


@click.command("export", short_help="Write an artifact's series as CSV or for SymPy.")
@_path_options
@click.option(
    "--format",
    "format_",
    type=click.Choice(list(_SUFFIXES), case_sensitive=False),
    help="[default: csv, or sympy for a FILE that ends in .txt]",
)
@click.option("--series", "name", metavar="NAME", help="Only this series; `kamcli inspect` lists them.")
@click.option("--to", metavar="DIR|FILE", type=_PATH, help="A folder for all the series, or a file for one.")
def export_command(
    path: Path, output: Path | None, format_: str | None, name: str | None, to: Path | None
) -> None:
    """Write an artifact's series, with full precision, and say what their variables mean.

    PATH is a stage's folder; or a study's folder or config, for its latest stage. Without --to, the first
    series is printed.

    \b
    Example:
      kamcli export outputs/hd4732/secular --format sympy --to secular.txt
    """
    from kamcli.results.exported_series import TORUS, series_in
    from kamcli.results.locating import locate

    stored, study = locate(path, output)
    available = series_in(stored.artifact)
    elsewhere = f" Each folder in {study} has its own series." if study else ""
    if not available:
        raise InputError(
            f"{stored.folder} holds no series. {stored.artifact.summary.get('reason', 'Give another stage.')}"
        )
    if name is not None and name.casefold() not in available:
        raise InputError(
            f"--series: {stored.folder} has no {quoted(name)}; {suggestion(name, available)}{elsewhere}"
        )
    is_folder = to is not None and (to.is_dir() or not (to.exists() or to.suffix[1:].isalpha()))
    format_ = format_ or ("sympy" if to and to.suffix.lower() == _SUFFIXES["sympy"] else "csv")
    chosen = [name.casefold()] if name else list(available)[: None if is_folder else 1]
    for doubt in stored.doubts(of_torus=TORUS in chosen):
        _tell(f"Warning: {doubt}")
    for one in chosen:
        table = available[one]()
        text = table.csv() if format_ == "csv" else table.sympy()
        if to and is_folder:
            _deliver(text, to / f"{one}{_SUFFIXES[format_]}")
            _deliver(f"{table.about}\n", to / f"{one}.about.txt")
        else:
            _deliver(text, to)
            _tell(table.about)
    if not name and (others := list(available)[len(chosen) :]):
        _tell(f"This is the series `{chosen[0]}`; --series also takes {', '.join(others)}.")


def _time(text: str, option: str) -> float:
    from kamcli.formulas.numbers import read_value

    try:
        return float(read_value(text))
    except ValueError as error:
        raise InputError(f"{option}: {error}") from None


@click.command("orbit", short_help="Evaluate a stored torus at any times.")
@_path_options
@click.option("--times", metavar="T1,T2,…", help="These times, in place of a range.")
@click.option("--from", "start", metavar="T", help="The first time.  [default: 0]")
@click.option("--to", "end", metavar="T", help="The last time.  [default: 100 periods later]")
@click.option(
    "--points",
    metavar="N",
    type=click.IntRange(1, _MOST_TIMES),
    help=f"How many.  [default: {_DEFAULT_POINTS}]",
)
@click.option("--dates", is_flag=True, help="For planets: the times are dates in days, like system.epoch.")
@click.option("--elements", is_flag=True, help="For planets: the orbital elements, in place of ξ and η.")
@click.option("--file", metavar="FILE", type=_PATH, help="Write here, and print nothing.")
def orbit_command(
    path: Path,
    output: Path | None,
    times: str | None,
    start: str | None,
    end: str | None,
    points: int | None,
    dates: bool,
    elements: bool,
    file: Path | None,
) -> None:
    """Print the motion on a stored torus as CSV. It sums the torus's series, so late times cost no more.

    PATH is a study's folder or config, a stage's folder, or that of a sweep's point. For planets, times are
    in years, and OUT/three-body gives their positions and velocities.

    \b
    Example:
      kamcli orbit outputs/hd4732 --from -1e5 --to 1e5 --points 500 --elements
    """
    if times is not None and (start, end, points) != (None, None, None):
        raise InputError("--times stands in place of --from, --to and --points; give one or the others.")
    import numpy as np

    from kamcli.artifacts import csv_text
    from kamcli.results.locating import locate
    from kamcli.results.orbit import StoredOrbit

    try:
        orbit = StoredOrbit(locate(path, output)[0])
    except NoTorusError as failure:
        _tell(f"No torus ({failure.verdict}): {failure.reason}")
        sys.exit(NO_TORUS)

    def read(text: str, option: str) -> float:
        return orbit.years(_time(text, option)) if dates else _time(text, option)

    if times is None:
        first = 0.0 if start is None else read(start, "--from")
        last = first + orbit.default_span if end is None else read(end, "--to")
        with np.errstate(over="ignore", invalid="ignore"):
            chosen = np.linspace(first, last, points or _DEFAULT_POINTS)
    else:
        chosen = np.array([read(text, "--times") for text in times.split(",")])
    _deliver(csv_text(*orbit.table(chosen, elements)), file)
    for warning in orbit.warnings(chosen):
        _tell(f"Warning: {warning}")

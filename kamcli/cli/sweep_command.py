"""The command that runs a study at every point of a sweep."""

from typing import TYPE_CHECKING, Any

import click

from kamcli.cli.options import Invocation, config_options

if TYPE_CHECKING:
    from kamcli.config import Config
    from kamcli.sweeps.folder import SweepFolder
    from kamcli.sweeps.table import SweepSummary


def _whole_config(invocation: Invocation) -> "Config":
    config = invocation.load()
    if config.is_whole:
        return config
    from kamcli.studies.predecessors import Source
    from kamcli.studies.routes import STAGES

    return Source(invocation.input_ or invocation.folder(config), invocation.command).completed(
        config, STAGES
    )


def _results(summary: "SweepSummary", folder: "SweepFolder") -> list[tuple[str, str]]:
    from kamcli.reports.sweep_stability import CAVEAT, conclusions
    from kamcli.sweeps.folder import TABLE
    from kamcli.sweeps.table import share_in_words

    rows = [(verdict, str(count)) for verdict, count in summary["verdicts"].items() if count]
    if stability := summary["stability"]:
        rows.append(("stability", " ".join([*conclusions(stability), CAVEAT])))
    if warned := summary["points_with_warnings"]:
        rows.append(("warnings", f"at {warned} of the points; see the summary.json in each one's folder"))
    report = [("report", str(folder.report))] if folder.formats else []
    return [("sweep", share_in_words(summary)), *rows, ("table", str(folder.path / TABLE)), *report]


@click.command("sweep", short_help="Run the study at every point of the config's sweep.")
@config_options
@click.option(
    "--jobs",
    "-j",
    metavar="N",
    type=click.IntRange(min=1),
    help="Points to compute at a time.  [default: one per core]",
)
@click.option("--scheduler", metavar="ADDRESS", help="Compute the points on this Dask cluster.")
def sweep_command(jobs: int | None, scheduler: str | None, **options: Any) -> None:
    """Run the study at every point of CONFIG's sweep section, and write OUT/sweep.csv.

    Finished points are kept, so the same command resumes a sweep, and a wider grid computes only what is new.

    \b
    Example:
      kamcli sweep hd4732.yaml --set "sweep={system.mutual_inclination: [5, 10, 20]}"
    """
    invocation = Invocation(**options)
    config = _whole_config(invocation)
    from kamcli.cli.terminal import Terminal, print_table
    from kamcli.sweeps.folder import TABLE, SweepFolder
    from kamcli.sweeps.plan import Plan
    from kamcli.sweeps.running import run_sweep, workers

    plan, folder = (
        Plan.of(config, invocation.config.parent),
        SweepFolder(invocation.folder(config), invocation.formats),
    )
    with Terminal() as terminal, workers(plan, jobs, scheduler, terminal.notice) as pool:
        if plan.samples and plan.samples.unused:
            terminal.notice(f"These columns of the samples are not used: {', '.join(plan.samples.unused)}.")
        summary = run_sweep(plan, folder, pool, terminal.progress)
        if summary["refused"]:
            terminal.notice(
                f"Warning: the values of {summary['refused']} of {summary['points']} points are refused, and "
                f"count in no share; the column `reason` of {folder.path / TABLE} says why."
            )
        if summary["errors"]:
            terminal.notice(
                f"Warning: the computation broke down at {summary['errors']} of {summary['points']} points; "
                f"the column `error` of {folder.path / TABLE} says how. The same command tries them again."
            )
        if terminal.is_watched:
            print_table(_results(summary, folder))

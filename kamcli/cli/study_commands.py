"""The commands that run a study: one per stage, and `run`."""

import sys
from typing import Any

import click

from kamcli.cli.options import Invocation, config_options

NO_TORUS = 3

_STAGES = {
    "expand": "Expand the three-body Hamiltonian, or your own, in series.",
    "secular": "Average over the mean longitudes, and estimate the model's error.",
    "find-periodic": "Find the periodic orbit that the motion winds around.",
    "elliptic-nf": "Build the normal form of an elliptic torus.",
    "kolmogorov-nf": "Build the KAM torus, by Lie series or Newton's method.",
    "validate": "Check the torus against direct integration, and give the verdict.",
    "birkhoff-nf": "Build the Birkhoff normal form at an equilibrium.",
    "three-body": "Lift the torus to the unaveraged three-body problem.",
    "prove": "Prove, with rigorous bounds, that the torus exists.",
}


def _perform(stage: str | None, invocation: Invocation) -> None:
    config = invocation.load()
    from kamcli.cli.terminal import Terminal
    from kamcli.studies.folder import StudyFolder
    from kamcli.studies.study import Study

    folder = StudyFolder(invocation.folder(config), invocation.formats)
    with Terminal() as terminal:
        study = Study(config, folder, invocation.input_, terminal, invocation.command)
        outcome = study.step(stage) if stage else study.run()
        terminal.conclude(outcome, folder.path)
    if outcome.is_no:
        sys.exit(NO_TORUS)


def _stage_command(stage: str, purpose: str) -> click.Command:
    example = f"\b\nExample:\n  kamcli {stage} hd4732.yaml --set system.mutual_inclination=10"

    @click.command(stage, short_help=purpose, help=f"{purpose} Writes OUT/{stage}/.\n\n{example}")
    @config_options
    def command(**options: Any) -> None:
        _perform(stage, Invocation(**options))

    return command


STAGE_COMMANDS = [_stage_command(stage, purpose) for stage, purpose in _STAGES.items()]


@click.command("run", short_help="Run every stage that applies and is out of date.")
@config_options
def run_command(**options: Any) -> None:
    """Run every stage that applies to CONFIG, skipping those whose settings and inputs are unchanged.

    \b
    Example:
      kamcli run hd4732.yaml --set system.mutual_inclination=30 --output outputs/at-30
    """
    _perform(None, Invocation(**options))

"""The `kamcli` command, and its exit statuses. Nothing heavy is imported until a subcommand runs."""

import os
import sys
from typing import Any

import click

from kamcli import __version__
from kamcli.cli import result_commands, setup_commands, study_commands, sweep_command, verify_command
from kamcli.cli.interrupts import insistent_interrupts
from kamcli.errors import InputError
from kamcli.text import plain

BAD_INPUT, INTERRUPTED = 2, 130


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)

    def invoke(self, ctx: click.Context) -> Any:
        try:
            with insistent_interrupts():
                return super().invoke(ctx)
        except InputError as error:
            _leave(f"Error: {error}", BAD_INPUT)
        except MemoryError:
            _leave(
                "Error: out of memory; lower the degree, the steps or kolmogorov_nf.grid_points.", BAD_INPUT
            )
        except KeyboardInterrupt:
            _leave("Interrupted. What was finished is kept, and the same command carries on.", INTERRUPTED)


def _leave(message: str, status: int) -> None:
    click.echo(plain(message), err=True)
    sys.exit(status)


@click.group(
    cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100}
)
@click.version_option(__version__, prog_name="kamcli", message="%(prog)s %(version)s")
def main() -> None:
    """Construct invariant KAM tori, for planets or for any Hamiltonian.

    \b
    Example:
      kamcli init hd4732
      kamcli run hd4732.yaml      # then open outputs/hd4732/report.html

    \b
    Exit status: 0 done; 2 bad input; 3 no torus (summary.json says why).
    """
    # The matrices are small, and idle BLAS threads would spin on the cores that the kernels use.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


for command in (
    study_commands.run_command,
    *study_commands.STAGE_COMMANDS,
    verify_command.verify_command,
    sweep_command.sweep_command,
    result_commands.inspect_command,
    result_commands.export_command,
    result_commands.orbit_command,
    setup_commands.init_command,
    setup_commands.import_command,
    setup_commands.schema_command,
):
    main.add_command(command)

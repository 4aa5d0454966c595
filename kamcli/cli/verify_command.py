"""The command that checks a stored proof again."""

import click


@click.command("verify", short_help="Check a stored proof again, from its files alone.")
def verify_command() -> None:
    """Example:"""
    raise click.ClickException("Not built yet.")

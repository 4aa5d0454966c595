"""The command that checks a stored proof again."""

import sys
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import click

from kamcli.cli.study_commands import NO_TORUS
from kamcli.errors import InputError
from kamcli.text import plain

_LARGEST_FILE_BYTES = 2**30
_LONGEST_LINE = 400


def _read(folder: Path, names: tuple[str, ...]) -> dict[str, str]:
    files = {}
    for path in filter(Path.is_file, (folder / name for name in names)):
        try:
            if path.stat().st_size > _LARGEST_FILE_BYTES:
                raise InputError(f"{path} is too large for a certificate; run kamcli prove again.")
            files[path.name] = path.read_text(encoding="utf-8-sig")
        except (OSError, UnicodeError) as error:
            raise InputError(f"cannot read {path} as UTF-8 text: {error}. Run kamcli prove again.") from None
    return files


def _verified(record: Mapping[str, Any], summary: Mapping[str, Any]) -> Iterator[str]:
    """Only what was checked, and none of the files' own prose."""
    yield f"Verified: an analytic invariant torus lies within {summary['distance']} of torus.csv."
    yield f"H = {' '.join(record['hamiltonian'].split())}"
    if record.get("angles"):
        yield f"with the angles {record['angles']}"
    if record["definitions"]:
        yield "with " + ", ".join(f"{name} = {text}" for name, text in record["definitions"].items())
    yield f"Its frequencies are Diophantine, and within {summary['frequency_distance']} of"
    yield from (f"  {rate}" for rate in summary["frequencies"])
    if summary.get("confined"):
        point = ", ".join(f"{name} = {text}" for name, text in record["point"].items())
        yield f"The orbit of {point}"
        yield f"stays for ever between two tori, within {summary['orbit_distance']} of torus.csv."
    for name, (least, most) in (summary.get("ranges") or {}).items():
        yield f"In this model, {name} stays between {least} and {most}."


@click.command("verify", short_help="Check a stored proof again, from its files alone.")
@click.argument("out", type=click.Path(path_type=Path))
def verify_command(out: Path) -> None:
    """Compute every bound of the proof in OUT/prove again, and check the claims of its summary.

    \b
    Example:
      kamcli verify outputs/forced-pendulum

    \b
    Exit status: 0 it holds; 2 the files are not a certificate; 3 it does not hold.
    """
    from kamcli.proofs.checker import certificate
    from kamcli.proofs.checker.ledger import MalformedError, UnmetError
    from kamcli.proofs.checker.verification import verify

    is_certificate = (out / certificate.CERTIFICATE).is_file() or out.name == "prove"
    folder = out if is_certificate and not (out / "prove").is_dir() else out / "prove"
    files = _read(folder, certificate.FILES)
    if not files:
        raise InputError(f"there is no proof in {folder}; give the output folder of a kamcli prove.")
    try:
        verify(files)
    except MalformedError as error:
        raise InputError(f"{folder}: {error}. Restore the files, or run kamcli prove again.") from None
    except UnmetError as failure:
        click.echo(plain(f"Not verified: {failure}."), err=True)
        sys.exit(NO_TORUS)
    record, summary = (
        certificate.read_json(files, n) for n in (certificate.CERTIFICATE, certificate.SUMMARY)
    )
    for line in _verified(record, summary):
        click.echo(plain(line[:_LONGEST_LINE].replace("\n", " ") + "…" * (len(line) > _LONGEST_LINE)))

"""The command that checks a stored proof again."""

import sys
from collections.abc import Iterator, Mapping
from pathlib import Path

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


def _verified(files: Mapping[str, str]) -> Iterator[str]:
    """All that the claims rest on, and none of the files' own prose."""
    from kamcli.proofs.checker.certificate import CERTIFICATE, CONFINEMENT, SUMMARY, TERMS, read_json

    record, summary = read_json(files, CERTIFICATE), read_json(files, SUMMARY)
    yield f"Verified: an analytic invariant torus lies within {summary['distance']} of torus.csv."
    if record["hamiltonian"] == TERMS:
        angles = f", whose angles are {', '.join(record['angles'])}" if record["angles"] else ""
        yield f"H = the sum of the terms in {TERMS}{angles}; compare that file with your own"
    else:
        yield f"H = {record['hamiltonian']}"
    if record["definitions"]:
        yield "with " + ", ".join(f"{name} = {text}" for name, text in record["definitions"].items())
    pairs = zip(record["variables"][::2], record["variables"][1::2], strict=True)
    yield "in the pairs " + ", ".join(f"({p}, {q})" for p, q in pairs) + ", each with its momentum first."
    point = ", ".join(f"{name} = {text}" for name, text in (record.get("point") or {}).items())
    yield f"Its energy is that of the point {point}." if point else f"Its energy is {record['energy']}."
    yield f"Its frequencies are Diophantine, and within {summary['frequency_distance']} of"
    yield ", ".join(summary["frequencies"]) + "."
    if summary.get("confined"):
        distance = summary["orbit_distance"]
        yield f"The point's orbit stays for ever between two tori, within {distance} of torus.csv."
    if summary.get("ranges"):
        yield f"In this model, with Lambda = {' and '.join(read_json(files, CONFINEMENT)['Lambda'])},"
        for name, (least, most) in summary["ranges"].items():
            yield f"{name} stays between {least} and {most}."


def _shortened(line: str) -> str:
    rest = "… (cut short: read the rest in the files)" * (len(line) > _LONGEST_LINE)
    return " ".join(line[:_LONGEST_LINE].split()) + rest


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
    for line in _verified(files):
        click.echo(plain(_shortened(line)))

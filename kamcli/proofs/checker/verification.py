"""From a certificate's files to yes or no. A yes is a returned value; a no is one of `ledger`'s errors."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from flint import arb, ctx

from kamcli.proofs.checker import certificate
from kamcli.proofs.checker.certificate import Files, entry, read_candidate, read_json, read_statement
from kamcli.proofs.checker.confinement import Confinement, check_confinement
from kamcli.proofs.checker.existence import Existence, check_existence
from kamcli.proofs.checker.formulas import decimal
from kamcli.proofs.checker.functions import rational
from kamcli.proofs.checker.ledger import MalformedError, UnmetError

PRECISION = certificate.MOST_BITS + 96
"""Of single balls, which cost nothing beside the series."""
PLANETARY_VARIABLES = ["xi1", "eta1", "xi2", "eta2"]


class Proof(NamedTuple):
    existence: Existence
    confinement: Confinement | None


def verify(files: Files, heartbeat: Callable[[], None] = lambda: None) -> Proof:
    """Computes every bound again, and holds the summary's claims against them."""
    summary = read_json(files, certificate.SUMMARY)
    if not entry(summary, "proved", bool):
        raise UnmetError("claims", "it says that there is no proof")
    existence = verify_existence(files, heartbeat)
    proof = Proof(
        existence, verify_confinement(files, existence, heartbeat) if summary.get("confined") else None
    )
    verify_claims(files, proof)
    return proof


def verify_existence(files: Files, heartbeat: Callable[[], None]) -> Existence:
    with ctx.workprec(PRECISION):
        statement = read_statement(files)
        variables = list(statement.hamiltonian.variables)
        candidate = read_candidate(files, certificate.CERTIFICATE, certificate.TORUS, variables)
        return check_existence(statement, candidate, heartbeat)


def verify_confinement(files: Files, first: Existence, heartbeat: Callable[[], None]) -> Confinement:
    """`first` is what `verify_existence` gave for the same files."""
    with ctx.workprec(PRECISION):
        statement, record = read_statement(files), read_json(files, certificate.CONFINEMENT)
        variables, actions = list(statement.hamiltonian.variables), None
        if record.get("Lambda") is not None:
            if variables != PLANETARY_VARIABLES:
                raise MalformedError(f"'Lambda' needs the variables {', '.join(PLANETARY_VARIABLES)}")
            actions = certificate.positive_numbers(record, "Lambda", 2)
        candidate = read_candidate(files, certificate.CONFINEMENT, certificate.OTHER_TORUS, variables)
        second = check_existence(statement, candidate, heartbeat)
        return check_confinement(statement, first, second, actions, heartbeat)


def verify_claims(files: Files, proof: Proof) -> None:
    summary, (existence, confinement) = read_json(files, certificate.SUMMARY), proof
    with ctx.workprec(PRECISION):
        stated = list(map(decimal, entry(summary, "frequencies", list, existence.frequencies.nrows())))
        _at_least(summary, "residual", existence.residual(stated))
        _at_least(summary, "distance", existence.distance)
        _at_least(summary, "frequency_distance", existence.frequency_distance(stated))
        if (
            certificate.square_matrix(summary, "frequency_matrix", len(stated))
            != existence.candidate.own_matrix
        ):
            raise UnmetError("claims", "frequency_matrix is not the certificate's")
        if confinement is None:
            if any(summary.get(key) for key in ("confined", "orbit_distance", "ranges")):
                raise UnmetError("claims", "it bounds an orbit that is not confined")
            return
        for bound in confinement.tube.entries():
            _at_least(summary, "orbit_distance", bound)
        for name in entry(summary, "ranges", dict) if summary.get("ranges") is not None else ():
            least, most = (rational(decimal(end)) for end in entry(summary["ranges"], name, list, 2))
            proved = confinement.ranges.get(name)
            if not (proved and least <= proved[0] and proved[1] <= most):
                raise UnmetError("claims", f"the range of {name[:40]} is too narrow")


def _at_least(summary: Mapping[str, Any], key: str, bound: arb) -> None:
    if not bound <= rational(decimal(entry(summary, key, str))):
        raise UnmetError("claims", f"{key} is below its bound, {float(bound):.3g}")

"""The summary of `prove`. It says yes only if the checker accepts its claims."""

from collections.abc import Sequence
from typing import Any, TypedDict

from flint import ctx

from kamcli.errors import Reason
from kamcli.proofs.checker import certificate
from kamcli.proofs.checker.ledger import UnmetError
from kamcli.proofs.checker.majorants import largest
from kamcli.proofs.checker.verification import PRECISION, Proof, verify_claims
from kamcli.proofs.search.strategy import Failure, OutOfTimeError, Search
from kamcli.proofs.search.writing import claims, json_text
from kamcli.records import Evidence

_CLAIMS = (
    "frequencies",
    "frequency_matrix",
    "residual",
    "distance",
    "frequency_distance",
    "confined",
    "orbit_distance",
    "ranges",
)
_CURES = {
    "H1": "name a torus whose frequencies have an irrational ratio",
    "H2": "name a torus further from any singularity, and keep angles in whole multiples inside sin and cos",
    "H3": "name a torus that is less flat, or further from breaking up",
    "H4": "the theorem needs frequency ratios that change from torus to torus on one energy level",
    "H5": "the torus may be broken, or too near to a resonance or to breaking up; try a smaller perturbation",
    "size": "try a smaller perturbation",
}


class ProofSummary(TypedDict, total=False):
    """docs/proofs.md says what each key means."""

    proved: bool
    reason: str
    hamiltonian: str
    frequencies: list[str] | None
    frequency_matrix: list[list[int]] | None
    residual: float | None
    distance: float | None
    frequency_distance: float | None
    confined: bool | None
    orbit_distance: float | None
    ranges: dict[str, list[float]] | None
    hypotheses: dict[str, float]
    unmet: str | None
    error_exponents: list[float]
    evidence: Evidence


def refusal(reason: Reason) -> ProofSummary:
    unreached: Any = dict.fromkeys(_CLAIMS)
    return ProofSummary(proved=False, reason=str(reason)) | unreached


def _why(failure: Failure) -> Reason:
    if isinstance(failure, OutOfTimeError):
        return Reason(f"The time ran out while {failure.task}", "raise prove.time_budget")
    if isinstance(failure, UnmetError):
        return Reason(str(failure), _CURES.get(failure.label))
    return Reason(f"The checker cannot read the problem: {failure}")


def summary_of(search: Search, caveats: Sequence[str] = ()) -> ProofSummary:
    """`caveats` are sentences that follow a yes."""
    failure = search.failure
    summary = refusal(_why(failure)) if failure and not search.existence else _yes(search, caveats)
    summary |= {"hamiltonian": search.subject.words, "unmet": None}
    summary["hypotheses"] = dict(search.ratios)
    summary["hypotheses"] |= search.existence.ledger.ratios if search.existence else {}
    summary["hypotheses"] |= search.confinement.ledger.ratios if search.confinement else {}
    if isinstance(failure, UnmetError):
        summary["unmet"] = failure.label
        if failure.miss and not (search.existence and failure.label in search.existence.ledger.ratios):
            summary["hypotheses"][failure.label] = failure.miss
    if isinstance(failure, OutOfTimeError):
        summary["evidence"] = {"time_budget": search.seconds}
    return summary


def _yes(search: Search, caveats: Sequence[str]) -> ProofSummary:
    assert search.existence is not None
    proof = Proof(search.existence, search.confinement)
    with ctx.workprec(PRECISION):
        claimed: Any = claims(proof)
    summary = ProofSummary(proved=True, reason="") | claimed
    summary["confined"] = proof.confinement is not None if search.seeks_confinement else None
    verify_claims(search.files | {certificate.SUMMARY: json_text(summary)}, proof)

    sentences = [
        "An analytic invariant torus with Diophantine frequencies exists within "
        f"{summary['distance']:.1e} of the series in torus.csv."
    ]
    if proof.confinement:
        sentences.append("The initial point's orbit stays for ever between it and a second one.")
    elif search.failure:
        sentences.append(str(_why(search.failure).after("The orbit is not proved to be confined:")))
    summary["reason"] = " ".join([*sentences, *caveats])
    errors = (largest(defects.invariance) for defects in proof.existence.convergence.defects)
    summary["error_exponents"] = [round(float(error.log_base(10)), 2) for error in errors if error > 0]
    return summary

"""`prove`: a computer-assisted proof of the study's torus."""

import zlib
from typing import TYPE_CHECKING

import numpy as np

from kamcli.arrays import under
from kamcli.artifacts import Artifact, csv_text
from kamcli.errors import Reason
from kamcli.problems.work import Work
from kamcli.tori.torus import Torus

if TYPE_CHECKING:
    from kamcli.proofs.search.subjects import Subject

_FILE = "file"
"""The prefix of the arrays that hold the certificate's files, compressed."""


def compute(work: Work) -> None:
    from kamcli.proofs.search import findings, strategy  # Every other stage starts without FLINT.

    if obstacle := _obstacle(work):
        work.summary |= findings.refusal(obstacle)
        return
    torus = Torus.from_arrays(under("torus", work.given.arrays))
    search = strategy.Search(_subject(work, torus), work.config.prove.time_budget, work.watcher.progress)
    search.run(torus)
    work.summary |= findings.summary_of(search, _caveats(work))
    for name, text in search.files.items():
        work.arrays[f"{_FILE}_{name}"] = np.frombuffer(zlib.compress(text.encode(), 1), np.uint8)


def files(artifact: Artifact) -> dict[str, str]:
    """The text files that stand beside the artifact, by name."""
    from kamcli.proofs.checker.certificate import FILES

    stored = under(_FILE, artifact.arrays)
    return {name: zlib.decompress(stored[name].tobytes()).decode() for name in FILES if name in stored}


def _obstacle(work: Work) -> Reason | None:
    """What the theorem does not cover."""
    from kamcli.proofs.checker.frequencies import MOST_ANGLES

    ending = work.given
    if ending.stage != "validate" or "torus_harmonics" not in ending.arrays:
        return Reason(
            f"The study has no torus to prove: its verdict is {ending.summary['verdict']}",
            "its own summary says what to try",
        )
    angles, pairs = len(ending.arrays["torus_frequencies"]), work.problem.system.pairs
    if angles < pairs:
        return Reason(
            f"The theorem does not cover elliptic tori, and this one has {angles} of {pairs} angles",
            "name a torus on which every mode is excited",
        )
    if not (ending.arrays["torus_harmonics"].any() or ending.arrays["torus_winding"].any()):
        return Reason(
            "The study's torus is an equilibrium, which the theorem does not cover", "move the point"
        )
    if angles > MOST_ANGLES:
        return Reason(f"The theorem covers tori of up to {MOST_ANGLES} angles, and this one has {angles}")
    return None


def _caveats(work: Work) -> list[str]:
    if not work.problem.model:
        return []
    verdict = work.given.summary["verdict"]
    differs = f", and the study's own verdict stays {verdict}" if verdict != "torus" else ""
    return [f"This holds for the model, and says nothing rigorous about the real planets{differs}."]


def _subject(work: Work, torus: Torus) -> "Subject":
    from kamcli.proofs.search import subjects

    system, goal, hamiltonian = work.problem.system, work.problem.goal, work.config.hamiltonian
    assert goal is not None
    if hamiltonian is None:
        return _planetary_subject(work).with_point(goal.values.tolist())
    if table := hamiltonian.term_table:
        trig = np.where(table.sines, "sin", "cos").tolist()
        rows = zip(*table.powers.T.tolist(), trig, table.coefficients.tolist(), strict=True)
        text = csv_text([*hamiltonian.variables, "trig", "coefficient"], rows)
        angles = [angle for _, angle in hamiltonian.action_angle]
        subject = subjects.of_table(system.names, angles, text, "the sum of the terms in hamiltonian.csv")
    elif system.time_pair is None:
        subject = subjects.of_formula(system.names, str(hamiltonian.expression), hamiltonian.parameters)
    else:
        assert hamiltonian.time_period is not None
        state = torus.at(np.zeros(torus.dimension))[0]
        subject = subjects.of_forced_formula(
            system.names,
            system.time_pair,
            str(hamiltonian.expression),
            hamiltonian.parameters,
            hamiltonian.time_period,
            state,
        )
    if not (work.config.torus and (initial := work.config.torus.initial)):
        return subject
    return subject.with_point(
        [initial.get(name, x) for name, x in zip(system.names, goal.values, strict=True)]
    )


def _planetary_subject(work: Work) -> "Subject":
    from kamcli.proofs.checker.certificate import TERMS
    from kamcli.proofs.checker.verification import PLANETARY_VARIABLES
    from kamcli.proofs.search import subjects

    system, model = work.problem.system, work.problem.model
    assert model is not None
    if table := model.tables().get(TERMS):
        words = f"the model's polynomial, with the decimals of {TERMS}"
        subject = subjects.of_table(system.names, [], csv_text(*table), words)
    else:
        words = "the model's formula in certificate.json, whose constants are binary numbers"
        subject = subjects.of_graph(system.names, system.expression, words)
    if system.names != PLANETARY_VARIABLES or not (actions := model.summary().get("Lambda")):
        return subject
    # Ranges are only given if the theorem's eccentricity is the model's own.
    shares, elements = (
        (model.initial.reshape(2, 2) ** 2).sum(axis=1) / actions / 2,
        model.elements(model.initial),
    )
    is_same = np.allclose(
        shares * (2 - shares), np.square([elements["e1"], elements["e2"]]), rtol=1e-12, atol=0
    )
    return subject._replace(actions=actions if is_same else None)

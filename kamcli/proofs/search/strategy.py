"""From a study's torus to a certificate that the checker accepts, or to the hypothesis that failed."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np
from flint import ctx

from kamcli.arrays import Array, Progress, no_progress
from kamcli.proofs.checker import certificate
from kamcli.proofs.checker.confinement import Confinement
from kamcli.proofs.checker.existence import Existence, point_and_energy
from kamcli.proofs.checker.frequencies import Frequencies
from kamcli.proofs.checker.ledger import MalformedError, UnmetError
from kamcli.proofs.checker.verification import PRECISION, verify_confinement, verify_existence
from kamcli.proofs.search.correction import FloatArithmetic
from kamcli.proofs.search.nobles import noble_near, relation
from kamcli.proofs.search.refinement import Approximation, Refiner
from kamcli.proofs.search.subjects import Subject
from kamcli.proofs.search.tuning import RATIO_TOLERANCE, Plan, blur, planned, seed
from kamcli.proofs.search.writing import choices_record, digits_of, json_text, torus_text
from kamcli.tori.torus import Torus, sample_angles

_ROUGH_ERROR = 1e-13
"""The choices are made on a torus this good."""
_RESONANT = 1e-14
_ATTEMPTS = 3
_WALL_TOLERANCE = 0.05
"""Of the change of the ratio from the point's torus to a wall."""
_MOST_BLUR = 0.15
"""Of the gap between the point and a wall: (C3) counts the first wall's blur twice, and the second's once."""
_ENERGY_SAMPLES = 256
_WEIGHT_BITS = 12
"""What the weights of the norm add to the rounding errors."""


class OutOfTimeError(Exception):
    """`task` is what was being done."""

    def __init__(self, task: str) -> None:
        super().__init__(task)
        self.task = task


Failure = UnmetError | MalformedError | OutOfTimeError


@dataclass
class Search:
    """`existence` and `confinement` come from the checker alone, and belong to `files` as they then are.
    `failure` is why one of them is missing, and `ratios` how the hypotheses held on a rough torus."""

    subject: Subject
    seconds: float = math.inf
    progress: Progress = no_progress
    files: dict[str, str] = field(default_factory=dict)
    existence: Existence | None = None
    confinement: Confinement | None = None
    failure: Failure | None = None
    ratios: dict[str, float] = field(default_factory=dict)
    _task: str = ""
    _deadline: float = math.inf

    @property
    def seeks_confinement(self) -> bool:
        return len(self.subject.record["point"] or ()) == 4

    def run(self, torus: Torus) -> None:
        self._deadline = time.monotonic() + self.seconds
        try:
            with ctx.workprec(PRECISION):
                self._prove(torus)
        except (UnmetError, MalformedError, OutOfTimeError) as failure:
            self.failure = failure
        finally:
            self._begin("")

    def _heartbeat(self) -> None:
        if time.monotonic() > self._deadline:
            raise OutOfTimeError(self._task)

    def _begin(self, task: str, done: int = 0, total: int = 1) -> None:
        if self._task and task != self._task:
            self.progress(self._task.capitalize(), 1, 1)
        self._task = task
        if task:
            self.progress(task.capitalize(), done, total)

    def _announce(self, error: float, target: float) -> None:
        digits = math.ceil(-math.log10(target))
        self._begin(
            f"refining the torus to {digits} digits", min(max(int(-math.log10(error)), 0), digits - 1), digits
        )

    def _prove(self, torus: Torus) -> None:
        if harmonic := relation(torus.frequencies, _RESONANT):
            raise UnmetError("H1", f"the combination {tuple(harmonic)} of them vanishes")
        has_point = self.subject.record["point"] is not None
        energy = None if has_point else self._energy_of(torus)
        statement = self.subject.statement(energy)
        point = np.array([float(x) for x in point_and_energy(statement, 64)[0]]) if has_point else None
        rough = seed(torus, point)
        refiner = Refiner(statement, self._heartbeat, self._announce)
        if not has_point:
            rough = _with_ratios(rough, np.zeros(torus.dimension), RATIO_TOLERANCE)[0]
        rough = refiner.refined(rough, _ROUGH_ERROR, has_point)

        self._begin("choosing the strip and the scales")
        plan = planned(statement.hamiltonian, rough, self._heartbeat)
        refiner.widths, self.ratios = np.array(plan.candidate.widths, dtype=float), plan.ledger.ratios
        head = self.subject.record | {"energy": energy}
        if self.seeks_confinement:
            self._confine(refiner, plan, rough, head)
        else:
            start = _with_ratios(rough, np.zeros(torus.dimension), RATIO_TOLERANCE)
            _certify(refiner, plan, start, plan.error_needed(), partial(self._check_torus, head, math.inf))

    def _confine(self, refiner: Refiner, plan: Plan, rough: Approximation, head: dict[str, Any]) -> None:
        """The proved torus is one wall, a hair's breadth from the point."""
        shift, gap, target = plan.walls(rough, refiner.frame, plan.error_needed())
        own = np.array(rough.basis.inv().tolist(), dtype=float)
        change = float(np.ptp(own @ shift / (own @ rough.rates)))
        rough = refiner.refined(rough, max(target, min(change, _ROUGH_ERROR) ** 1.5), through_point=True)
        for side, check in ((1, partial(self._check_torus, head, gap)), (-1, self._check_confinement)):
            _certify(
                refiner, plan, _with_ratios(rough, side * shift, _WALL_TOLERANCE * change), target, check
            )

    def _check_torus(self, head: dict[str, Any], gap: float, choices: dict[str, Any], text: str) -> None:
        self._begin("checking the hypotheses")
        record = json_text(head | {"torus": choices})
        files = self.subject.files | {certificate.CERTIFICATE: record, certificate.TORUS: text}
        self.files = self.files if self.existence else files
        self.existence, self.files = verify_existence(files, self._heartbeat), files
        if (miss := blur(self.existence.iteration, self.existence.convergence) / gap / _MOST_BLUR) > 1:
            raise UnmetError("C3", "the place of the first is too uncertain", miss)

    def _check_confinement(self, choices: dict[str, Any], text: str) -> None:
        self._begin("checking the second torus and the confinement")
        assert self.existence is not None
        record = json_text({"Lambda": self.subject.actions, "torus": choices})
        files = self.files | {certificate.CONFINEMENT: record, certificate.OTHER_TORUS: text}
        self.confinement, self.files = verify_confinement(files, self.existence, self._heartbeat), files

    def _energy_of(self, torus: Torus) -> str:
        graph, root, _ = self.subject.statement("0").hamiltonian
        states = torus.at(sample_angles(torus.dimension, _ENERGY_SAMPLES))
        with np.errstate(all="ignore"):
            energy = float(np.mean(graph.evaluate([root], list(states.T), FloatArithmetic())[0]))
        if not math.isfinite(energy):
            raise UnmetError("H2", "it is not finite somewhere on the torus")
        return repr(energy)


def _with_ratios(torus: Approximation, shift: Array, tolerance: float) -> tuple[Approximation, Frequencies]:
    """The torus with algebraic frequencies near its own plus `shift`."""
    wanted = [rate + change for rate, change in zip(torus.frequencies, shift.tolist(), strict=True)]
    noble = noble_near(wanted, tolerance, torus.basis)
    rates = [rate.mid() for rate in noble.vector.entries()]
    moved = max(abs(float(new / old - 1)) for new, old in zip(rates, torus.frequencies, strict=True))
    return replace(torus, frequencies=rates, error=max(torus.error, moved)), noble


def _certify(
    refiner: Refiner,
    plan: Plan,
    start: tuple[Approximation, Frequencies],
    target: float,
    check: Callable[[dict[str, Any], str], None],
) -> None:
    """Refines the torus, and further while the checker finds it too rough."""
    torus, noble = start
    for attempts_left in reversed(range(_ATTEMPTS)):
        torus = refiner.refined(torus, target, through_point=False)
        bits = min(torus.bits_for(target) + _WEIGHT_BITS, certificate.MOST_BITS)
        scale = noble.scale * torus.frequencies[0] / noble.vector[0, 0]
        candidate = plan.candidate._replace(
            embedding=torus.embedding, scale=Fraction(digits_of(scale, bits)), matrix=noble.matrix, bits=bits
        )
        try:
            check(choices_record(candidate), torus_text(candidate, refiner.statement.hamiltonian.variables))
            return
        except UnmetError as failure:
            if not attempts_left or failure.label not in ("H5", "C1", "C3"):
                raise
            target /= 100 * min(max(failure.miss or 1.0, 1.0), 1e10)

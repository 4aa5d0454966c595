"""The hypotheses (H1) to (H5) of the existence theorem, for one torus."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction

from flint import arb, arb_mat

from kamcli.proofs.checker.certificate import Candidate, Statement, balls
from kamcli.proofs.checker.embedding import Embedding
from kamcli.proofs.checker.frame import frame_bounds
from kamcli.proofs.checker.frequencies import Frequencies
from kamcli.proofs.checker.functions import SeriesArithmetic, Turning, rational
from kamcli.proofs.checker.graph import Hamiltonian
from kamcli.proofs.checker.iteration import FIRST_LOSS, RATE_RADIUS, Convergence, Defects, Iteration, Shift
from kamcli.proofs.checker.ledger import Ledger, UnmetError
from kamcli.proofs.checker.majorants import column, largest, upper
from kamcli.proofs.checker.series import Algebra, Series


@dataclass(frozen=True)
class Existence:
    """A proved torus. `errors` bounds each component of X(K) − ω·∂K for real angles."""

    candidate: Candidate
    iteration: Iteration
    convergence: Convergence
    errors: arb_mat
    ledger: Ledger

    @property
    def distance(self) -> arb:
        return largest(self.convergence.distance.torus)

    @property
    def frequencies(self) -> arb_mat:
        """ω, for the angles of the torus's file."""
        return arb_mat(self.candidate.basis.inv()) * self.iteration.frequencies.vector

    def residual(self, stated: list[Fraction]) -> arb:
        """(E1) For the frequencies as the summary states them."""
        gap = arb_mat(self.candidate.basis) * (column(balls(stated)) - self.frequencies)
        return largest(self.errors + self.iteration.bounds.tangents * upper(gap))

    def frequency_distance(self, stated: list[Fraction]) -> arb:
        """(E2)"""
        rate = arb(1, self.convergence.distance.rate[0, 0].upper())
        return largest(self.frequencies * rate - column(balls(stated)))


def point_and_energy(statement: Statement, bits: int) -> tuple[list[arb], arb]:
    """The point, which may be empty, and h."""
    if statement.point is None:
        assert statement.energy is not None
        return [], arb(rational(statement.energy))
    graph, root, _ = statement.hamiltonian
    arithmetic = SeriesArithmetic(Algebra([arb(0)], bits), Ledger())
    point: list[Turning] = graph.evaluate(statement.point, [], arithmetic)
    return [value.series.mean for value in point], graph.evaluate([root], point, arithmetic)[0].series.mean


def invariance_error(
    hamiltonian: Hamiltonian, embedding: Embedding, frequencies: Sequence[arb], algebra: Algebra
) -> tuple[list[Series], arb]:
    """E = X(K) − ω·∂K, and ⟨H(K)⟩."""
    outputs = [hamiltonian.root, *hamiltonian.field]
    energy, *field = hamiltonian.graph.evaluate(
        outputs, embedding.values(algebra), SeriesArithmetic(algebra, Ledger())
    )
    errors = [
        algebra.combination(
            [(1, value.periodic), *((-rate, f) for rate, f in zip(frequencies, row, strict=True))]
        )
        for value, row in zip(field, embedding.tangents(algebra), strict=True)
    ]
    return errors, energy.periodic.mean


def iteration_in_ball(
    hamiltonian: Hamiltonian, candidate: Candidate, ledger: Ledger, heartbeat: Callable[[], None]
) -> Iteration:
    """(H1) to (H4)."""
    frequencies = Frequencies(arb(rational(candidate.scale)), candidate.matrix)
    widths = balls(candidate.widths)
    radii = upper(column(balls(candidate.radii)))
    slopes = upper(radii * arb_mat([[1 / (FIRST_LOSS * width) for width in widths]]))
    algebra, embedding = Algebra(widths, candidate.frame_bits, heartbeat), candidate.embedding
    torus, tangents = embedding.values(algebra, radii), embedding.tangents(algebra, slopes)
    bounds = frame_bounds(hamiltonian, torus, tangents, balls(candidate.metric), frequencies.vector, ledger)
    return Iteration(bounds, frequencies, widths, Shift(radii, slopes, column([RATE_RADIUS])))


def check_existence(statement: Statement, candidate: Candidate, heartbeat: Callable[[], None]) -> Existence:
    ledger = Ledger()
    iteration = iteration_in_ball(statement.hamiltonian, candidate, ledger, heartbeat)
    errors, mean_energy = invariance_error(
        statement.hamiltonian,
        candidate.embedding,
        iteration.frequencies.vector.entries(),
        Algebra(iteration.widths, candidate.bits, heartbeat),
    )
    energy = point_and_energy(statement, candidate.bits)[1]
    defects = Defects(column(error.bound for error in errors), upper(column([mean_energy - energy])))
    convergence = iteration.converge(defects)
    ledger.ratios["H5"] = 1 / iteration.margin(defects)
    if convergence is None:
        raise UnmetError("H5", "it is too large", ledger.ratios["H5"])
    real = Algebra([arb(0)] * len(iteration.widths), candidate.bits)
    sizes = column(real.exact(error.numerators, error.exponent).norm + error.radius for error in errors)
    return Existence(candidate, iteration, convergence, sizes, ledger)

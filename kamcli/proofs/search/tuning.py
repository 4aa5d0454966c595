"""The free choices of a proof: the basis, the scales, the strip, the ball, and the residual needed."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from flint import arb, fmpz_mat
from scipy.fft import next_fast_len

from kamcli.proofs.checker.certificate import Candidate
from kamcli.proofs.checker.confinement import chart_box
from kamcli.proofs.checker.embedding import Embedding
from kamcli.proofs.checker.existence import iteration_in_ball
from kamcli.proofs.checker.graph import Hamiltonian
from kamcli.proofs.checker.guesses import from_grid, reach
from kamcli.proofs.checker.iteration import Convergence, Defects, Iteration
from kamcli.proofs.checker.ledger import Ledger, UnmetError
from kamcli.proofs.checker.majorants import blocks, column
from kamcli.proofs.checker.series import Array, whole_zeros
from kamcli.proofs.search.correction import Frame
from kamcli.proofs.search.nobles import noble_near
from kamcli.proofs.search.parity import odd_part, odd_pattern
from kamcli.proofs.search.refinement import Approximation, added
from kamcli.tori.frequency_bases import compact_basis
from kamcli.tori.torus import Torus

RATIO_TOLERANCE = 5e-15
"""Relative: frequencies that were typed with fifteen digits are met within it."""
_SEED_FLOOR, _SEED_ERROR = 1e-15, 1e-9
_ACTION_PER_SWING = 10.0
"""The size of an action against its swing. It keeps the normals close to the direction of the actions."""
_DECAY_FLOOR = 1e-12
_STRIP_SHARE = {1: 0.1, 2: 0.08, 3: 0.14}
"""ρ over the rate at which the coefficients fall. The residual needed goes as ρ^(4n − 4), and the harmonics
that it takes as 1/(rate − ρ); these shares about minimise the grid."""
_NORMALS_FLOOR, _NORMALS_SHARE, _LEAST_GRID = 1e-4, 0.25, 32
_WIDEST = 0.5
_SHRINKING, _WORST_MISS = 10.0, 1e5
_FIRST_RADIUS, _LEAST_RADIUS = 1e-7, 1e-24
_COMFORTABLE = 0.5
"""The ratio of a hypothesis to its limit that leaves room for the refinement to change it."""
_SAFETY = 30.0
_WANTED_DISTANCE = 1e-12
_WIDEST_GAP = 1e-14
"""Between the point and a wall, relative to the actions."""
_GAP_PER_BEND, _GAP_PER_BLUR = 30.0, 100.0


def seed(torus: Torus, point: Array | None) -> Approximation:
    """The study's torus in a compact basis. An angle that turns starts within half a turn of the point's."""
    basis = compact_basis(torus.harmonics[torus.sizes > _DECAY_FLOOR])
    compact = torus.in_basis(basis)
    if (compact.harmonics[compact.sizes > _SEED_ERROR, 0] % 2).all():
        basis = basis[::-1]  # Products skip missing harmonics of the last angle, but not of the first.
    torus = torus.in_basis(basis)
    harmonics, coefficients = torus.harmonics, torus.coefficients
    most = np.abs(harmonics).max(axis=0)
    parts = np.zeros((*(2 * most + 1), coefficients.shape[1]))
    np.add.at(parts, tuple((most + harmonics).T), (coefficients.real - coefficients.imag) / 2)
    np.add.at(parts, tuple((most - harmonics).T), (coefficients.real + coefficients.imag) / 2)
    if point is not None:
        turns = np.rint((point - torus.at(np.zeros(torus.dimension))[0]) / (2 * np.pi))
        parts[tuple(most)] += 2 * np.pi * turns * torus.winding.any(axis=1)
    sizes, variables = _sizes(torus), coefficients.shape[1]
    nothing = [whole_zeros([1] * torus.dimension)] * variables
    empty = Embedding(nothing, [Fraction(1)] * variables, np.rint(torus.winding).astype(int).tolist())
    series = list(np.moveaxis(parts, -1, 0))
    pattern = odd_pattern(
        [np.abs(part) > _SEED_ERROR * size for part, size in zip(series, sizes, strict=True)]
    )
    embedding = added(empty, odd_part(series, pattern), _SEED_FLOOR * sizes)
    return Approximation(
        embedding,
        fmpz_mat(basis.tolist()),
        [arb(rate) for rate in torus.frequencies.tolist()],
        sizes,
        _SEED_ERROR,
    )


def _sizes(torus: Torus) -> Array:
    """A size for each variable, with the same product for each pair, so that units do not matter."""
    waves = torus.harmonics.any(axis=1)
    swings, means = (
        np.abs(torus.coefficients[waves]).sum(axis=0),
        np.abs(torus.coefficients[~waves]).sum(axis=0),
    )
    turns = torus.winding[1::2].any(axis=1)
    momenta, coordinates = swings[::2], swings[1::2]
    of_angles = np.maximum(_ACTION_PER_SWING * momenta, means[::2] / _ACTION_PER_SWING**2)
    action = float(np.where(turns, of_angles, momenta * coordinates).max()) or 1.0
    is_round = (momenta > 0) & (coordinates > 0)
    shapes = np.where(is_round, coordinates, 1.0) / np.where(is_round, momenta, 1.0)
    of_coordinates = np.where(turns, 1.0, np.sqrt(action * shapes))
    return np.column_stack([action / of_coordinates, of_coordinates]).ravel()


def _short(values: Array) -> list[Fraction]:
    return [Fraction(f"{value:.2e}") for value in values]


class Walls(NamedTuple):
    """Two tori beside the point's: their frequencies differ by ±`shift`, and their u by ±`gap`."""

    shift: Array
    gap: float
    error_needed: float


@dataclass(frozen=True)
class Plan:
    """`candidate` holds the choices, and `iteration` the bounds that they gave for a rougher torus."""

    candidate: Candidate
    iteration: Iteration
    ledger: Ledger
    unit_defects: Defects
    sizes: Array

    def error_needed(self) -> float:
        """Small enough for the theorem, and for a distance that doubles cannot see."""
        error = self.iteration.margin(self.unit_defects) / _SAFETY
        if convergence := self.iteration.converge(self.unit_defects.times(arb(error))):
            shares = zip(convergence.distance.torus.entries(), self.sizes, strict=True)
            error *= min(1.0, _WANTED_DISTANCE / max(float(distance) / size for distance, size in shares))
        return error

    def walls(self, torus: Approximation, frame: Frame, target: float) -> Walls:
        across = np.array([torus.rates[1], -torus.rates[0]]) / np.abs(torus.rates).max()
        across *= torus.sizes[0] * torus.sizes[1]
        # The second wall is twice as far from the first as the point is.
        along = self.iteration.bounds.coframe[0] * column(map(arb, frame.neighbour(2 * across)))
        bend = chart_box(self.iteration, blocks([[along], [column(map(arb, np.abs(2 * across)))]]))[1]
        across *= min(_WIDEST_GAP, abs(across[0]) / float(bend[2, 0]) / _GAP_PER_BEND)
        if convergence := self.iteration.converge(self.unit_defects.times(arb(target))):
            target *= min(1.0, abs(across[0]) / blur(self.iteration, convergence) / _GAP_PER_BLUR)
        return Walls(frame.twist @ across, abs(across[0]), target)


def blur(iteration: Iteration, convergence: Convergence) -> float:
    """How uncertain the true torus's place is, in the chart's coordinate u."""
    return float((iteration.bounds.coframe[1] * convergence.distance.torus)[0, 0])


def _widths(hamiltonian: Hamiltonian, torus: Approximation) -> Array:
    """From how fast the coefficients fall: the torus's, and its normals', which have poles of their own."""
    most = np.maximum(torus.reach(_DECAY_FLOOR), 1)
    grid = [next_fast_len(max(2 * side + 10, _LEAST_GRID)) for side in np.maximum(most, torus.reach(0.0))]
    frame = torus.frame(hamiltonian, grid)
    of_normals = np.ones(len(grid))
    for normals in np.moveaxis(frame.normals / torus.sizes[:, None, None], 1, 0):
        floor = _NORMALS_FLOOR * np.abs(normals).max()
        of_normals = np.max(
            [of_normals, *(reach(from_grid(n.reshape(grid)), floor) for n in normals)], axis=0
        )
    limits = (
        -_STRIP_SHARE[len(grid)] * math.log(_DECAY_FLOOR) / most,
        -_NORMALS_SHARE * math.log(_NORMALS_FLOOR) / of_normals,
    )
    return np.minimum(np.minimum(*limits), _WIDEST)


def planned(hamiltonian: Hamiltonian, torus: Approximation, heartbeat: Callable[[], None]) -> Plan:
    """Shrinks the ball, and the strip too if the fault may be its, until (H2) to (H4) hold."""
    widths, radius, before = _widths(hamiltonian, torus), _FIRST_RADIUS, math.inf
    noble = noble_near(torus.frequencies, RATIO_TOLERANCE, torus.basis)
    choices = Candidate(
        torus.embedding,
        torus.basis,
        Fraction(float(noble.scale)),
        noble.matrix,
        [],
        _short(torus.metric),
        [],
        0,
        0,
    )
    while True:
        candidate = choices._replace(
            widths=_short(widths), radii=_short(radius * torus.sizes), frame_bits=torus.bits_for(radius)
        )
        ledger = Ledger()
        try:
            iteration = iteration_in_ball(hamiltonian, candidate, ledger, heartbeat)
            if (miss := max(ledger.ratios.values())) < _COMFORTABLE or radius < _LEAST_RADIUS:
                break
        except UnmetError as failure:
            if radius < _LEAST_RADIUS or failure.label not in ("H2", "H3", "H4"):
                raise
            miss = min(failure.miss or _WORST_MISS, _WORST_MISS)
            before = before if failure.label == "H4" else 0.0
        # The ratios are about proportional to the radius, unless the strip is too wide.
        widths = widths if miss < before / 2 else widths / 2
        radius, before = radius / max(miss * _SHRINKING, _SHRINKING), miss
    speeds = torus.speeds
    unit_defects = Defects(column(map(arb, speeds)), column([arb(speeds[0] * torus.sizes[1])]))
    return Plan(candidate, iteration, ledger, unit_defects, torus.sizes)

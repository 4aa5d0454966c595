"""The hypotheses (C1) to (C3): in two degrees of freedom, two tori hold the orbit of a point between them."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from flint import arb, arb_mat, ctx, fmpq

from kamcli.proofs.checker.certificate import Statement
from kamcli.proofs.checker.existence import Existence, point_and_energy
from kamcli.proofs.checker.frame import bounds_of, derivatives
from kamcli.proofs.checker.functions import rational
from kamcli.proofs.checker.iteration import LAST_WIDTH, RATE_RADIUS, Iteration
from kamcli.proofs.checker.ledger import Ledger, MalformedError
from kamcli.proofs.checker.majorants import blocks, column, upper
from kamcli.proofs.checker.series import Algebra, Series, harmonics, power_of_two

_COARSE_BITS = 36
_RANGE_GRID = 512
"""Points per angle. The ranges are then too wide by about 1e-4 of the motion's amplitude."""


class Confinement(NamedTuple):
    """`tube` bounds, by variable, how far the orbit ever is from the first approximate torus."""

    tube: arb_mat
    ranges: dict[str, tuple[arb, arb]]
    ledger: Ledger


def chart_box(iteration: Iteration, offsets: arb_mat) -> tuple[arb_mat, arb_mat]:
    """The radii ϱ for offsets (a, y) up to these, and the bound Zϱ of (C1) on what is not linear in them."""
    L, N = iteration.bounds.tangents, iteration.bounds.normals
    first, second = upper(iteration.frequencies.vector).entries()
    a1, a2, u, w = upper(offsets * 2).entries()
    along, across = column([a1, a2]), upper(column([u, w.max(2 * u * first / second)]))
    cauchy = arb_mat([[1 / (arb.const_e() * LAST_WIDTH * width) for width in iteration.widths]])
    change = blocks([[L, N]]) * (cauchy * along)[0, 0] + blocks([[N * across * cauchy, N * 0]])
    box = blocks([[along], [across]])
    return box, upper(blocks([[half] for half in iteration.bounds.coframe]) * change * box)


def _offsets(
    first: Existence, tangents: Sequence[Sequence[Series]], gap: Sequence[Series]
) -> tuple[arb_mat, arb]:
    """A bound on Q·gap, and a ball that holds all values of its third entry, which is u to first order."""
    across = [
        gap[0].algebra.combination((-1 if i % 2 else 1, tangents[i][j] * gap[i ^ 1]) for i in range(4))
        for j in range(2)
    ]
    along = first.iteration.bounds.coframe[0] * column(part.bound for part in gap)
    mean = across[0].mean.mid()
    swing = (across[0] - across[0].algebra.constant(mean)).bound
    return blocks([[along], [column(part.bound for part in across)]]), arb(mean, swing)


def check_confinement(
    statement: Statement,
    first: Existence,
    second: Existence,
    actions: list[Fraction] | None,
    heartbeat: Callable[[], None],
) -> Confinement:
    """`actions` are the Λ of two planets, whose eccentricities are then bounded too."""
    one, other = first.candidate, second.candidate
    if statement.point is None or len(statement.point) != 4:
        raise MalformedError("confinement needs a point in two degrees of freedom")
    if one.basis != other.basis or one.embedding.winding != other.embedding.winding:
        raise MalformedError("the two tori must have the same basis and the same linear terms")
    ledger, real = Ledger(), Algebra([arb(0)] * 2, one.bits, heartbeat)
    distance = first.convergence.distance
    torus = [value.series for value in one.embedding.values(real, distance.torus)]
    tangents = one.embedding.tangents(real, distance.tangents)
    outer = [value.series for value in other.embedding.values(real, second.convergence.distance.torus)]
    point = point_and_energy(statement, one.bits)[0]

    to_wall, wall = _offsets(first, tangents, [b - a for a, b in zip(torus, outer, strict=True)])
    to_point, start = _offsets(
        first,
        [[real.constant(entry.at_zero) for entry in row] for row in tangents],
        [real.constant(x - series.at_zero) for x, series in zip(point, torus, strict=True)],
    )
    offsets = column(a.max(b) for a, b in zip(to_wall.entries(), to_point.entries(), strict=True))
    box, bend = chart_box(first.iteration, offsets)
    for used, radius in zip((offsets + bend).entries(), box.entries(), strict=True):
        ledger.require("C1", used, radius, "the tori are too far apart")

    across, N = column(box.entries()[2:]), first.iteration.bounds.normals
    tube = upper(distance.torus + N * across)
    coarse = Algebra(real.widths, _COARSE_BITS, heartbeat)
    values = derivatives(statement.hamiltonian, one.embedding.values(coarse, tube), (0, 2), Ledger())
    change = N.transpose() * bounds_of([[values[i, j] for j in range(4)] for i in range(4)]) * N * across
    rates = [abs(rate) * arb(1, RATE_RADIUS) for rate in first.iteration.frequencies.vector.entries()]
    ledger.require("C2", change[1, 0], rates[1], "the energy varies too much")
    beside = rates[0] * across[0, 0] + (across.transpose() * change)[0, 0] / 2
    ledger.require("C2", beside, rates[1] * across[1, 0], "the energy varies too much")

    side = 1 if start.mid() > 0 else -1
    start, wall = (side * ball + arb(0, bend[2, 0]) for ball in (start, wall))
    ledger.require("C3", start.rad(), start.mid(), "it is too near the first")
    ledger.require("C3", start, wall, "it is not inside the second")
    return Confinement(tube, _eccentricities(first, tube, actions, heartbeat) if actions else {}, ledger)


def _eccentricities(
    first: Existence, tube: arb_mat, actions: list[Fraction], heartbeat: Callable[[], None]
) -> dict[str, tuple[arb, arb]]:
    """(R1) e² = x(2 − x), with x = (ξ² + η²)/(2Λ)."""
    algebra = Algebra([arb(0)] * 2, _COARSE_BITS, heartbeat)
    values = [value.periodic for value in first.candidate.embedding.values(algebra, tube)]
    ranges = {}
    for planet, action in enumerate(actions):
        xi, eta = values[2 * planet : 2 * planet + 2]
        least, most = (end / (2 * rational(action)) for end in value_range(xi * xi + eta * eta))
        Ledger().require("R1", most, 1, "the orbit comes too near to a parabola")
        least = least.lower() if least > 0 else arb(0)
        ranges[f"e{planet + 1}"] = (least * (2 - least)).sqrt().lower(), (most * (2 - most)).sqrt().upper()
    return ranges


@ctx.workprec(64)
def value_range(series: Series) -> tuple[arb, arb]:
    """(R2) Bounds from below and from above, for two angles: cas(a + b) = cos a·cas b + sin a·cas(−b)."""
    turns = [fmpq(2 * step, _RANGE_GRID) for step in range(_RANGE_GRID)]
    cosines, sines = (np.array([wave(turn) for turn in turns]) for wave in (arb.cos_pi_fmpq, arb.sin_pi_fmpq))
    k1, k2 = harmonics(series.numerators.shape)
    rows, columns = (np.outer(np.arange(_RANGE_GRID), k) % _RANGE_GRID for k in (k1, k2))
    table = arb_mat(series.numerators.tolist())
    even, odd = (table * arb_mat((cosines + sign * sines)[columns.T].tolist()) for sign in (1, -1))
    values = arb_mat(cosines[rows].tolist()) * even + arb_mat(sines[rows].tolist()) * odd
    least = most = values[0, 0]
    for value in values.entries():
        least, most = least.min(value), most.max(value)
    orders = ((np.abs(k1) + np.abs(k2)) ** 2).astype(object)
    curvature = series.algebra.exact(series.numerators * orders, series.exponent).norm
    slack = series.radius + curvature * (arb.pi() / _RANGE_GRID) ** 2 / 2
    unit = power_of_two(series.exponent)
    return (least * unit - slack).lower(), (most * unit + slack).upper()

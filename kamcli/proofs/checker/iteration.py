"""Newton's method on the bounds alone: the one-step lemma, and the geometric tail that ends it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from flint import arb, arb_mat

from kamcli.proofs.checker.frame import Bounds
from kamcli.proofs.checker.frequencies import Frequencies
from kamcli.proofs.checker.ledger import Ledger, UnmetError
from kamcli.proofs.checker.majorants import blocks, column, geometric_sum, swap, upper, zeros

RATE_RADIUS = arb(1) / 1024
"""ℓ: how far the time scale λ may move from 1."""
FIRST_LOSS = arb(5) / 32
"""δ₀/ρ. A step costs 3δ and δ halves at each, so the strip that is left has the width ρ/16."""
LAST_WIDTH = 1 - 6 * FIRST_LOSS
_MOST_STEPS = 24
_WIDEST_MARGIN_BITS = 512


class Defects(NamedTuple):
    """ε ≥ |E| as a column, and ε_h ≥ |⟨H(K)⟩ − h| as a matrix of one entry."""

    invariance: arb_mat
    energy: arb_mat

    def times(self, factor: arb) -> "Defects":
        return Defects(self.invariance * factor, self.energy * factor)


class Shift(NamedTuple):
    """Bounds on changes of K, of DK and of λ."""

    torus: arb_mat
    tangents: arb_mat
    rate: arb_mat

    def plus(self, other: "Shift", times: int = 1) -> "Shift":
        return Shift(*(mine + theirs * times for mine, theirs in zip(self, other, strict=True)))


def inequality(label: str, *terms: arb_mat) -> arb_mat:
    """The right-hand side of the inequality with this label."""
    return upper(sum(terms[1:], terms[0]))


def newton_step(
    bounds: Bounds, omega: arb_mat, defects: Defects, losses: Sequence[arb], divisor_cost: arb
) -> tuple[Shift, Defects]:
    """The one-step lemma, in its own letters, for the losses δ and the cost c of the small divisors."""
    L, N, G, T, twist_inverse, S, third = bounds
    Qa, Qb = bounds.coframe
    n, (eps, eps_h) = L.ncols(), defects
    J, omega = swap(n), upper(omega)
    cauchy = arb_mat([[1 / (arb.const_e() * loss) for loss in losses]])
    fastest, slowest = 1 + RATE_RADIUS, 1 - RATE_RADIUS
    solving = divisor_cost / slowest

    eta_a = inequality("S1", Qa * eps)
    eta_b = inequality("S2", Qb * eps)
    b_wave = inequality("S3", eta_b * solving)
    source = inequality("S4", eta_a, T * b_wave)
    means = inequality(
        "S5",
        twist_inverse * blocks([[source], [zeros(1)]]),
        twist_inverse * blocks([[source * 0], [eps_h / slowest]]),
    )
    b_mean, rate = column(means.entries()[:n]), column(means.entries()[n:])
    b = inequality("S6", b_wave, b_mean)
    a = inequality("S7", eta_a * solving, T * b * solving)
    delta = inequality("S8", L * a, N * b)
    d_delta = inequality("S9", delta * cauchy)

    d_error = inequality("S10", eps * cauchy)
    F = Qb * d_error
    Omega = inequality("S11", F * solving, F.transpose() * solving)
    skew = G * Omega * G
    drift = inequality("S12", G * F * G, skew * (fastest * (cauchy * omega)[0, 0]))
    rest_a = inequality("S13", skew * eta_b, drift * b)
    rest_b = inequality("S14", Omega * eta_a, d_error.transpose() * J * N * b, Omega * T * b)
    D = blocks([[zeros(n), skew], [Omega, zeros(n)]])
    unframing = blocks([[L, N]]) * geometric_sum(D, Ledger(), "H5", "the torus is too far from Lagrangian")
    rest = inequality("S15", unframing * blocks([[rest_a], [rest_b]]))
    curvature = column((delta.transpose() * matrix * delta)[0, 0] / 2 for matrix in third)
    new_eps = inequality("S16", d_error * a, rest, d_delta * omega * rate, J * curvature)
    new_eps_h = inequality(
        "S17",
        omega.transpose() * Omega * a * fastest,
        eps.transpose() * J * delta,
        delta.transpose() * S * delta / 2,
    )
    return Shift(delta, d_delta, rate), Defects(new_eps, new_eps_h)


class Convergence(NamedTuple):
    """How far the true torus can be, and the defects before each step that was taken one by one."""

    distance: Shift
    defects: list[Defects]


@dataclass
class Iteration:
    """`ball` holds the radii r, r′ and ℓ within which `bounds` are valid."""

    bounds: Bounds
    frequencies: Frequencies
    widths: Sequence[arb]
    ball: Shift
    _costs: dict[int, arb] = field(default_factory=dict)

    def _losses(self, step: int) -> list[arb]:
        return [width * FIRST_LOSS / 2**step for width in self.widths]

    def _step(self, step: int, defects: Defects, cost: arb) -> tuple[Shift, Defects]:
        return newton_step(self.bounds, self.frequencies.vector, defects, self._losses(step), cost)

    def _stays_in_ball(self, shift: Shift) -> bool:
        return all(_is_below(used, radius) for used, radius in zip(shift, self.ball, strict=True))

    def converge(self, defects: Defects) -> Convergence | None:
        """(H5), or None if it cannot be shown."""
        moved, history = Shift(*(radius * 0 for radius in self.ball)), []
        for step in range(_MOST_STEPS):
            history.append(defects)
            if (tail := self._tail(step, defects)) and self._stays_in_ball(total := moved.plus(tail, 2)):
                return Convergence(total, history)  # (T3)
            if step not in self._costs:
                self._costs[step] = self.frequencies.divisor_cost(self._losses(step))
            try:
                shift, defects = self._step(step, defects, self._costs[step])
            except UnmetError:
                return None
            if not self._stays_in_ball(moved := moved.plus(shift)):  # (T1)
                return None
        return None

    def _tail(self, step: int, defects: Defects) -> Shift | None:
        """(T2) The first shift of a geometric tail, if one can start at this step."""
        try:
            shift, new = self._step(step, defects, self.frequencies.liouville(self._losses(step)))
        except UnmetError:
            return None
        gained = new.times(arb(16) ** self.frequencies.angles)
        return shift if all(_is_below(*pair) for pair in zip(gained, defects, strict=True)) else None

    def margin(self, defects: Defects) -> float:
        """About the largest factor by which the defects could be multiplied. For display and for tuning."""
        low, high = (0, _WIDEST_MARGIN_BITS) if self.converge(defects) else (-_WIDEST_MARGIN_BITS, 0)
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (middle, high) if self.converge(defects.times(arb(2) ** middle)) else (low, middle)
        return 2.0**low


def _is_below(values: arb_mat, limits: arb_mat) -> bool:
    return all(value <= limit for value, limit in zip(values.entries(), limits.entries(), strict=True))

"""Each term of the one-step lemma against real Newton steps, and the iteration against the bare recursion."""

from functools import cache

import numpy as np
import pytest
from flint import arb, ctx, fmpz_mat
from proofs.oracle import LOSS, WIDTH, as_balls, as_floats, newton_step

from kamcli.proofs.checker import iteration
from kamcli.proofs.checker.frame import Bounds
from kamcli.proofs.checker.frequencies import Frequencies
from kamcli.proofs.checker.iteration import Defects, Iteration, Shift

PROBLEMS = [(0, 1), (1, 2), (2, 2), (3, 2), (4, 2), (5, 3)]
NOISE = 1e-14


@cache
def true_norms(seed, angles):
    step = newton_step(seed, angles)
    p, f = step.problem, step.frame
    hessian, third = (
        np.max(
            [p.norm(at[i].reshape(len(p.k), 2 * angles, -1), WIDTH - 3 * LOSS) for at in step.segment], axis=0
        )
        for i in (0, 1)
    )
    bounds = Bounds(
        *(as_balls(p.norm(matrix, WIDTH)) for matrix in (f.L, f.N, f.G, f.T, f.twist_inverse)),
        as_balls(hessian),
        [as_balls(row.reshape(2 * angles, -1)) for row in third],
    )
    waves = p.k[1:]
    cost = (np.exp(-LOSS * np.abs(waves).sum(axis=1)) / np.abs(waves @ p.omega)).max()
    norms = {
        label: [p.norm(function, WIDTH - losses * LOSS) for function in (quantity, *terms)]
        for label, (quantity, terms, losses) in step.quantities.items()
    }
    return bounds, Defects(*(as_balls(p.norm(error, WIDTH)) for error in step.errors)), arb(cost), norms


def violations(problem, is_chained, weakened=None, factor=0.0):
    """The lemma's terms that are under the truth. Unless `is_chained`, each line starts from true norms."""
    bounds, defects, cost, norms = true_norms(*problem)
    found, seen, real = [], [], iteration.inequality

    def watched(label, *terms):
        terms = [term * factor if (label, i) == weakened else term for i, term in enumerate(terms)]
        seen.append(label)
        for name, bound, truth in zip(
            ["sum", *range(len(terms))], [real(label, *terms), *terms], norms[label], strict=True
        ):
            if not (truth <= as_floats(bound) * (1 + 1e-9) + NOISE).all():
                found.append((label, name))
        return real(label, *terms) if is_chained else as_balls(norms[label][0])

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(iteration, "inequality", watched)
        omega = as_balls(newton_step(*problem).problem.omega[:, None])
        shift, new = iteration.newton_step(bounds, omega, defects, [arb(LOSS)] * problem[1], cost)
    assert seen == list(norms)
    returned = {"S8": shift.torus, "S9": shift.tangents, "S16": new.invariance, "S17": new.energy}
    found += [
        (label, "returned") for label, bound in returned.items() if (as_floats(bound) < norms[label][0]).any()
    ]
    return found + [("S5", "returned")] * bool(as_floats(shift.rate) < norms["S5"][0][-1])


@pytest.mark.parametrize("problem", PROBLEMS)
def test_the_terms_sum_to_what_a_real_step_gives(problem):
    for label, (quantity, terms, _) in newton_step(*problem).quantities.items():
        assert np.abs(quantity - sum(terms)).max() < 1e-5 * max(np.abs(quantity).max(), 1e-11), label


@pytest.mark.parametrize("is_chained", [True, False])
@pytest.mark.parametrize("problem", PROBLEMS)
def test_each_term_of_the_lemma_bounds_the_real_one(problem, is_chained):
    assert violations(problem, is_chained) == []


@pytest.mark.parametrize("factor", [0.0, 1e-4])
def test_dropping_or_shrinking_any_term_is_noticed(factor):
    for label, (_, terms, _) in newton_step(*PROBLEMS[0]).quantities.items():
        for term in range(len(terms)):
            assert any(violations(problem, False, (label, term), factor) for problem in PROBLEMS), (
                label,
                term,
            )


@pytest.fixture
def golden_iteration():
    bounds, defects, _, _ = true_norms(1, 2)
    ball = Shift(as_balls(np.full((4, 1), 1e-3)), as_balls(np.full((4, 2), 1e-1)), as_balls(1 / 1024))
    with ctx.workprec(300):
        yield (
            Iteration(bounds, Frequencies(arb(1), fmpz_mat([[1, 0], [0, 1]])), [arb(WIDTH)] * 2, ball),
            defects,
        )


def test_the_tail_covers_forty_steps_of_the_recursion(golden_iteration):
    scheme, defects = golden_iteration
    defects = defects.times(arb(scheme.margin(defects)))
    distance, total = scheme.converge(defects).distance, 0
    for step in range(40):
        losses = [arb(WIDTH) * 5 / 32 / 2**step] * 2
        cost = scheme.frequencies.divisor_cost(losses)
        shift, defects = iteration.newton_step(
            scheme.bounds, scheme.frequencies.vector, defects, losses, cost
        )
        total += as_floats(shift.torus)
    assert (total <= as_floats(distance.torus) * (1 + 1e-12)).all()
    assert (total > as_floats(distance.torus) / 100).all()
    assert all(error < arb(10) ** -100_000 for error in defects.invariance.entries())


def test_the_tail_falls_at_its_stated_rate_from_the_largest_defects_that_it_accepts(golden_iteration):
    scheme, defects = golden_iteration

    def step(number, defects):
        losses = [arb(WIDTH) * 5 / 32 / 2**number] * 2
        cost = scheme.frequencies.liouville(losses)
        return iteration.newton_step(scheme.bounds, scheme.frequencies.vector, defects, losses, cost)

    defects = defects.times(arb(2) ** -150)
    for _ in range(4):  # The components then fall in step, as they do after real steps.
        new = step(0, defects)[1]
        defects = new.times(defects.invariance[0, 0] / new.invariance[0, 0])
    while scheme._tail(0, defects.times(arb(2))):
        defects = defects.times(arb(2))
    first, errors = scheme._tail(0, defects), defects
    for number in range(12):
        shift, errors = step(number, errors)
        for later, start in zip(shift, first, strict=True):
            assert (as_floats(later * 16**number) <= as_floats(start) * (1 + 1e-12)).all()
        for later, start in zip(errors.times(arb(256) ** (number + 1)), defects, strict=True):
            assert (as_floats(later) <= as_floats(start)).all()


@pytest.mark.parametrize("part", Shift._fields)
def test_an_iteration_that_leaves_its_ball_is_refused(golden_iteration, part):
    scheme, defects = golden_iteration
    defects = defects.times(arb(scheme.margin(defects) / 1e6))
    used = scheme.converge(defects).distance
    scheme.ball = scheme.ball._replace(**{part: getattr(used, part) / 1000})
    assert scheme.converge(defects) is None


def test_defects_that_are_not_numbers_are_refused(golden_iteration):
    scheme, defects = golden_iteration
    assert scheme.converge(defects.times(arb.nan())) is None

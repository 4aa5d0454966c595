"""Small divisors against brute force, and the choice of algebraic frequencies."""

import numpy as np
import pytest
from flint import arb, ctx, fmpz_mat

from kamcli.proofs.checker.frequencies import Frequencies, powers_of_root
from kamcli.proofs.checker.ledger import UnmetError
from kamcli.proofs.search.nobles import noble_near, relation


@pytest.fixture(autouse=True)
def precision():
    with ctx.workprec(400):
        yield


def near(rates, tolerance=1e-14):
    return noble_near(
        [arb(rate) for rate in rates], tolerance, fmpz_mat(np.eye(len(rates), dtype=int).tolist())
    )


def brute_force(rates, losses):
    axes = [np.arange(-int(16 / loss), int(16 / loss) + 1) for loss in losses]
    damping = np.exp(-sum(np.abs(k) * loss for k, loss in zip(np.ix_(*axes), losses, strict=True)))
    divisors = np.abs(sum(k * rate for k, rate in zip(np.ix_(*axes), rates, strict=True)))
    return (damping / np.where(divisors == 0, np.inf, divisors)).max()


@pytest.mark.parametrize("angles", [1, 2, 3])
@pytest.mark.parametrize("seed", range(6))
def test_the_cost_of_the_divisors_is_at_least_the_worst_one_and_not_much_more(angles, seed):
    random = np.random.default_rng(seed)
    rates = random.uniform(0.2, 2, angles) * random.choice([-1e-3, 1e-3], angles)
    if seed % 2 and angles > 1:
        rates[1] = rates[0] * (7 / 11 + 1e-7)
    frequencies = near(rates, 1e-14 if seed < 4 else 1e-2)
    exact = [float(rate) for rate in frequencies.vector.entries()]
    losses = random.uniform(1, 2, angles) * (0.01, 0.04, 0.25)[angles - 1]
    worst = brute_force(exact, losses)
    cost, liouville = (f([arb(x) for x in losses]) for f in (frequencies.divisor_cost, frequencies.liouville))
    assert worst * (1 - 1e-7) <= cost <= 3 * worst
    assert worst * (1 - 1e-7) <= liouville


@pytest.mark.parametrize("angles", [2, 3])
def test_the_root_is_the_root(angles):
    root = powers_of_root(angles)[1, 0]
    assert root > 1 and abs(root**angles - root - 1) < 1e-100


def test_a_typed_golden_ratio_becomes_the_golden_ratio():
    first, second = near([0.381966011250105, 1], 5e-15).vector.entries()
    assert abs(first / second - (3 - arb(5).sqrt()) / 2) < 1e-100


def test_dependent_frequencies_are_refused():
    with pytest.raises(UnmetError, match="H1"):
        Frequencies(arb(1), fmpz_mat([[2, 2], [5, 5]]))
    assert relation(np.array([0.382, 1.0]), 1e-14) == [500, -191]
    assert relation(np.array([1, 2**0.5, 3 - 2**0.5]), 1e-14) == [3, -1, -1]
    random = np.random.default_rng(0)
    assert not any(relation(random.uniform(0.1, 1, size), 1e-14) for size in (1, 2, 3) * 50)

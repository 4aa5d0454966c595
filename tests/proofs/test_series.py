"""Balls of series must hold the true functions, above all when few bits make the rounding coarse."""

import numpy as np
import pytest
from flint import arb, arb_mat, ctx, fmpq, fmpz
from scipy.signal import convolve

from kamcli.proofs.checker import functions
from kamcli.proofs.checker.confinement import value_range
from kamcli.proofs.checker.guesses import as_floats, as_whole
from kamcli.proofs.checker.ledger import Ledger, UnmetError
from kamcli.proofs.checker.majorants import geometric_sum, largest
from kamcli.proofs.checker.series import Algebra

WIDTHS, SIDE = (0.2, 0.1), 128
WAVES = np.meshgrid(*[np.fft.fftfreq(SIDE, 1 / SIDE)] * 2, indexing="ij")
THETA = [2 * np.pi * k / SIDE for k in WAVES]


@pytest.fixture(autouse=True)
def precision():
    with ctx.workprec(300):
        yield


def values(series):
    h, turn = as_floats(series), 2 * np.pi * np.arange(SIDE) / SIDE
    first, second = (np.exp(1j * np.outer(turn, np.arange(side) - side // 2)) for side in h.shape)
    waves = first @ h @ second.T
    return waves.real + waves.imag


def norm(function):
    sizes = np.abs(np.fft.fft2(function, norm="forward"))
    return (
        sizes * (sizes > 1e-15) * np.exp(sum(w * abs(k) for w, k in zip(WIDTHS, WAVES, strict=True)))
    ).sum()


def drawn(random, algebra, mean, radius):
    """A ball, and a function on its edge."""
    coefficients = random.normal(0, 0.02, (5, 3))
    coefficients[2, 1] = mean
    series = algebra.exact(*as_whole(coefficients))
    nudge = np.cos(THETA[0] - THETA[1] + 1) if random.random() < 0.5 else np.ones((SIDE, SIDE))
    return series.widened(arb(radius)), values(series) + radius * nudge / norm(nudge)


OPERATIONS = {
    "product": (lambda f, g: f * g, np.multiply),
    "difference": (lambda f, g: f - g, np.subtract),
    "multiple": (
        lambda f, g: f.algebra.combination([(fmpq(1, 3), f), (1e-5, g)]),
        lambda f, g: f / 3 + 1e-5 * g,
    ),
    "exp": (lambda f, g: functions.exp(f), lambda f, g: np.exp(f)),
    "cos": (
        lambda f, g: functions.cos_and_sin(f, (2, -1))[0],
        lambda f, g: np.cos(2 * THETA[0] - THETA[1] + f),
    ),
    "sin": (lambda f, g: functions.cos_and_sin(f, (0, 1))[1], lambda f, g: np.sin(THETA[1] + f)),
    "inverse": (lambda f, g: functions.inverse(g, Ledger()), lambda f, g: 1 / g),
    "log": (lambda f, g: functions.log(f, Ledger()), lambda f, g: np.log(f)),
    "atan": (lambda f, g: functions.atan(g, Ledger()), lambda f, g: np.arctan(g)),
}


@pytest.mark.parametrize("name", OPERATIONS)
@pytest.mark.parametrize(("bits", "radius"), [(12, 0), (20, 0), (30, 0), (30, 1e-3)])
def test_a_result_holds_the_true_function(name, bits, radius):
    random, algebra = np.random.default_rng(bits), Algebra([arb(w) for w in WIDTHS], bits)
    (f, f_values), (g, g_values) = (drawn(random, algebra, mean, radius) for mean in (1.3, -2.1))
    result, truth = OPERATIONS[name][0](f, g), OPERATIONS[name][1](f_values, g_values)
    assert norm(truth - values(result)) <= float(result.radius) + 1e-14 < 3000 * 2.0**-bits + 30 * radius
    assert norm(values(result)) <= float(result.norm) * (1 + 1e-12) <= 2**0.5 * norm(values(result))
    assert result.mean.contains(truth.mean()) and result.at_zero.contains(truth[0, 0])


@pytest.mark.parametrize("seed", range(40))
def test_a_product_is_exact_whichever_harmonics_are_missing(seed):
    random = np.random.default_rng(seed)
    angles = 1 + seed % 3
    algebra, pattern, operands = Algebra([arb(0)] * angles, 100), random.integers(0, 2, angles), []
    for _ in range(2):
        shape = 2 * random.integers(0, 4, angles) + 1
        is_kept = (np.tensordot(pattern, np.indices(shape), 1) % 2 == random.integers(2)) | (
            not pattern.any()
        )
        operands.append(random.integers(-9, 10, shape) * is_kept * (random.random(shape) < 0.7))
    f, g = operands
    twice = convolve(f, g + np.flip(g), method="direct") + convolve(
        np.flip(f), g - np.flip(g), method="direct"
    )
    f, g, truth = (algebra.exact(*as_whole(array.astype(float))) for array in (f, g, twice / 2))
    assert (f * g - truth).bound < 1e-25


def test_many_digits_agree_with_arb_at_a_point():
    algebra = Algebra([arb(0.1)], 160)
    f = algebra.exact(*as_whole(np.array([0.03, -0.1, 1.5, 0.2, 0.01])))
    x = f.at_zero
    cases = [
        (functions.exp(f), x.exp()),
        (functions.log(f, Ledger()), x.log()),
        (functions.inverse(f, Ledger()), 1 / x),
        (functions.atan(f, Ledger()), x.atan()),
        *zip(functions.cos_and_sin(f, (3,)), (x.cos(), x.sin()), strict=True),
    ]
    assert all(series.at_zero.contains(truth) and series.radius < 1e-43 for series, truth in cases)


@pytest.mark.parametrize("function", [functions.inverse, functions.log])
@pytest.mark.parametrize(("mean", "width", "radius"), [(0.9, 0, 0), (1.01, 0.2, 0), (1.2, 0, 0.25)])
def test_a_zero_on_the_circle_in_the_strip_or_in_the_ball_is_refused(function, mean, width, radius):
    """mean + cos θ vanishes at the imaginary part acosh(mean)."""
    f = Algebra([arb(width)], 50).exact(*as_whole(np.array([0.5, mean, 0.5]))).widened(arb(radius))
    with pytest.raises(UnmetError, match="H2"):
        function(f, Ledger())


def test_a_guess_on_another_branch_is_refused(monkeypatch):
    algebra = Algebra([arb(0)], 50)
    monkeypatch.setattr(functions, "guess", lambda *_: [algebra.constant(arb.pi() * 5 / 4)])
    with pytest.raises(UnmetError):
        functions.atan(algebra.one, Ledger())


def test_the_range_of_values_holds_extremes_between_the_grid_points():
    phase = np.pi / 512 * 7
    waves = np.zeros((15, 3))
    waves[14, 1], waves[0, 1] = np.cos(phase) + np.sin(phase), np.cos(phase) - np.sin(phase)
    waves[7, 0], waves[7, 2] = 0.3, -0.3
    least, most = value_range(Algebra([arb(0)] * 2, 50).exact(*as_whole(waves)))
    assert -2.61 < least < -2.6 and 2.6 < most < 2.61


def test_flint_rounds_and_fails_as_the_checker_assumes():
    assert (fmpz(-5) >> 1, fmpz(-8).bit_length()) == (-3, 4)
    third = arb(1, arb(fmpq(1, 3)))
    with ctx.workprec(8):
        ends = third.lower(), third.upper(), (-third).abs_upper()
    assert ends[0] < fmpq(2, 3) and ends[1] > fmpq(4, 3) and ends[2] > fmpq(4, 3)
    assert not arb(1, 1) < 2 and not arb(1, 1) <= fmpq(3, 2)
    for row in ([arb.nan(), 1], [1, arb.nan()]):
        assert not largest(arb_mat([row])).is_finite()
    assert not largest(arb_mat([[arb(0, 1)]]).inv(nonstop=True)).is_finite()


def test_a_geometric_sum_ignores_units_and_refuses_a_divergent_one():
    total = geometric_sum(arb_mat([[0, 5e11], [1e-12, 0]]), Ledger(), "H3", "")
    assert float(total[0, 1]) == pytest.approx(1e12)
    for matrix in ([[0, 2e12], [1e-12, 0]], [[3]], [[1]], [[arb.nan()]]):
        with pytest.raises(UnmetError):
            geometric_sum(arb_mat(matrix), Ledger(), "H3", "")

import math

import numpy as np
import pytest
from scipy import special
from series.examples import random_states, term_values

from kamcli.formulas.parser import parse_expression
from kamcli.series.sampling import taylor_fourier_terms, with_strides_of
from kamcli.series.series import Space


def formula(text, names):
    return parse_expression(text, names.split(), {}).evaluate


def test_coefficients_are_bessel_functions():
    terms = taylor_fourier_terms(formula("exp(p + 3*cos(q))", "p q"), Space(1, 0, 8, 30))
    expected = special.iv(terms.harmonics[:, 0], 3) / special.factorial(terms.exponents[:, 0])
    assert np.abs(terms.harmonics).max() >= 16
    np.testing.assert_allclose(terms.coefficients, expected, atol=1e-14)
    assert terms.orders.tolist() == [math.ceil(abs(k) / 2) for k in terms.harmonics[:, 0]]


@pytest.mark.parametrize(
    ("phase", "factor", "strides", "is_real"),
    [
        ("cos(q) + cos(q - r)", "x + y^2", (1, 1), True),
        ("cos(2*q) + cos(2*q - r)", "x + y*sin(r)", (2, 1), True),
        ("cos(2*q) + cos(2*r)", "x + y", (2, 2), False),
        ("sin(q + 1) + cos(2*r)", "x*y", (1, 2), False),
        ("cos(2*q) + cos(r) + 1e-8*sin(q)", "x", (1, 1), False),
    ],
)
def test_symmetries_are_found_and_none_is_invented(phase, factor, strides, is_real):
    function, space = formula(f"(1 + p*s + {factor})*exp(({phase})/4)", "p q s r x y"), Space(2, 1, 4, 32)
    terms, states = taylor_fourier_terms(function, space), random_states(space, 0)
    np.testing.assert_allclose(term_values(terms, states).sum(axis=1), function(states.T), atol=1e-13)
    assert with_strides_of(space, terms).strides == strides
    assert terms.coefficients.imag.any() != is_real


@pytest.mark.parametrize("harmonic", [5, 10, 11, 24, 30])
def test_a_high_harmonic_is_not_aliased_by_the_first_grids(harmonic):
    terms = taylor_fourier_terms(formula(f"p*cos({harmonic}*q)", "p q"), Space(1, 0, 2, 30))
    large = terms.where(np.abs(terms.coefficients) > 1e-13)
    assert large.harmonics.ravel().tolist() == [-harmonic, harmonic]
    np.testing.assert_allclose(large.coefficients, 0.5)


@pytest.mark.parametrize("harmonic", [7, 10, 12, 13, 25])
def test_a_harmonic_past_the_cutoff_is_dropped_and_not_aliased(harmonic):
    terms = taylor_fourier_terms(formula(f"p + cos({harmonic}*q)", "p q"), Space(1, 0, 2, 4))
    large = terms.where(np.abs(terms.coefficients) > 1e-13)
    assert (large.exponents.tolist(), large.harmonics.tolist()) == ([[1]], [[0]])


def test_cartesian_pairs_alone():
    function, space = formula("(a - 2*b)^3*c + d^2*b - 4", "a b c d"), Space(0, 2, 4)
    terms, states = taylor_fourier_terms(function, space), random_states(space, 0)
    np.testing.assert_allclose(term_values(terms, states).sum(axis=1), function(states.T), atol=1e-13)


@pytest.mark.parametrize("text", ["sqrt(p)", "1/p", "log(cos(q))", "exp(1000 + p)"])
def test_a_formula_without_a_taylor_series_is_refused(text):
    with pytest.raises(FloatingPointError):
        taylor_fourier_terms(formula(text, "p q"), Space(1, 0, 4, 4))

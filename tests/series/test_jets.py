import math
import operator

import numpy as np
import pytest
import sympy

from kamcli.series.jets import Jet
from kamcli.series.monomials import monomials

FORMULAS = {
    "polynomial": lambda m, x, y: (x - 2 * y + 1) ** 5 - x * y,
    "quotient": lambda m, x, y: (1 - x) / (2 + x * y) - 3 / y,
    "roots": lambda m, x, y: m.sqrt(x + y) + y**-1.5,
    "exponential": lambda m, x, y: m.exp(-x * y) + m.log(x + y),
    "waves": lambda m, x, y: m.sin(x + y) * m.cos(y),
    "hyperbolic": lambda m, x, y: m.sinh(x + y) / m.cosh(y) + m.tanh(x - y),
    "tangent": lambda m, x, y: m.tan(x + y / 2) + m.atan(x - y),
    "arcs": lambda m, x, y: m.asin(x + y / 3) * m.acos(x - y / 4),
}
POINTS = np.array([[0.3, -0.2, 0.0], [1.1, 0.8, 2.0]])


def variables(basis):
    return [Jet.variable(basis, index, row) for index, row in enumerate(POINTS)]


@pytest.mark.parametrize("name", FORMULAS)
@pytest.mark.parametrize("weights", [(1, 1), (2, 1)])
def test_taylor_coefficients_against_sympy(name, weights):
    basis, symbols = monomials(weights, 4), sympy.symbols("x y")
    exact = FORMULAS[name](sympy, *symbols)
    exponents = basis.exponents.tolist()
    slopes = [
        exact.diff(*zip(symbols, e, strict=True)) / math.prod(map(math.factorial, e)) for e in exponents
    ]
    expected = np.broadcast_arrays(*sympy.lambdify(symbols, slopes, "numpy")(*POINTS))
    found = FORMULAS[name](np, *variables(basis))
    np.testing.assert_allclose(found.coefficients, expected, rtol=1e-12, atol=1e-13)


def test_identities_hold_at_a_high_degree():
    x, y = variables(monomials((1, 1), 14))
    u = x * y * 0.3 + y
    for rest in (np.sin(u) ** 2 + np.cos(u) ** 2 - 1, np.log(np.exp(u)) - u, np.sqrt(u) ** 2 - u):
        assert np.abs(rest.coefficients).max() < 1e-10


@pytest.mark.parametrize("unit", [1e-40, 1e40])
def test_powers_and_logarithms_overflow_in_no_units(unit):
    y = variables(monomials((1, 1), 16))[1]
    np.testing.assert_allclose((np.sqrt(y * unit) * unit**-0.5).coefficients, np.sqrt(y).coefficients)
    np.testing.assert_allclose(np.log(y * unit).coefficients[1:], np.log(y).coefficients[1:])


def test_arrays_act_as_constants_from_either_side():
    basis, numbers = monomials((1, 1), 3), np.array([2.0, -3.0, 0.5])
    y, constant = variables(basis)[1], Jet.constant(basis, numbers)
    for operation in (operator.add, operator.sub, operator.mul, operator.truediv):
        np.testing.assert_allclose(operation(numbers, y).coefficients, operation(constant, y).coefficients)
        np.testing.assert_allclose(operation(y, numbers).coefficients, operation(y, constant).coefficients)


def test_the_power_zero_is_one_even_at_zero():
    x = variables(monomials((1, 1), 3))[0]
    np.testing.assert_array_equal((x**0).coefficients, Jet.constant(x.basis, np.ones(3)).coefficients)

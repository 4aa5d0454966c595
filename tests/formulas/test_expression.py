import numpy as np
import pytest
import sympy

from kamcli.formulas.expression import Expression, Graph, sum_of_terms
from kamcli.formulas.parser import parse_expression
from kamcli.formulas.tape import Tape

FORMULAS = [
    "x*y + x*y*z - 3",
    "sin(x*y)**2/sqrt(z) + exp(-x)*log(y + z)",
    "(x + y)**7 - cos(z)**-2",
    "y",
    "2",
]


@pytest.mark.parametrize("text", FORMULAS)
@pytest.mark.parametrize("points", [1, 16, 37])
def test_tapes_of_values_and_gradients_against_sympy(text, points):
    symbols, exact = sympy.symbols("x y z"), sympy.sympify(text)
    at = np.random.default_rng(0).uniform(0.5, 1.2, (3, points))
    expected = sympy.lambdify(symbols, [exact, *(exact.diff(s) for s in symbols)], "numpy")(*at)
    expression = parse_expression(text, "xyz", {})
    graph, root = expression.graph, expression.root
    found = Tape(graph, [root, *graph.gradient(root, 3)], 3)(at)
    np.testing.assert_allclose(found, np.broadcast_arrays(at[0], *expected)[1:], rtol=1e-13)


def test_substitution_composes():
    graph = Graph()
    u, v = graph.variable(0), graph.variable(1)
    root = parse_expression("sin(x)/y + x^2", "xy", {}).substitute(
        graph, [graph.add(u, v), graph.scale(3, u)]
    )
    assert Expression(graph, root).evaluate([0.4, 0.5]) == pytest.approx(np.sin(0.9) / 1.2 + 0.81)


def test_a_table_of_terms_against_its_plain_sum():
    rng = np.random.default_rng(0)
    powers, coefficients, sines = rng.integers(0, 4, (30, 4)), rng.normal(size=30), rng.random(30) < 0.5
    powers[:, 1] -= 2
    point = rng.normal(size=4)
    phases = powers[:, 1] * point[1]
    monomials = np.prod(point[[0, 2, 3]] ** powers[:, [0, 2, 3]], axis=1)
    expected = coefficients @ (monomials * np.where(sines, np.sin(phases), np.cos(phases)))
    assert sum_of_terms(powers, coefficients, [1], sines).evaluate(point) == pytest.approx(
        expected, rel=1e-13
    )

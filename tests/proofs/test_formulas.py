"""The checker's own reading of a Hamiltonian, against SymPy and against the parser that the studies use."""

from fractions import Fraction

import numpy as np
import pytest
import sympy
from flint import arb, ctx

from kamcli.formulas.expression import sum_of_terms
from kamcli.formulas.numbers import Formula
from kamcli.formulas.parser import FUNCTION_NAMES, parse_expression
from kamcli.proofs.checker.functions import SeriesArithmetic, Turning
from kamcli.proofs.checker.ledger import Ledger, MalformedError, UnmetError
from kamcli.proofs.checker.series import Algebra
from kamcli.proofs.search import subjects

POINT = (sympy.Rational(3, 8), sympy.Rational(5, 4))
FORMULAS = [
    *(f"{name}(p*q/2 + 0.1)" for name in FUNCTION_NAMES),
    "-p^2^q/3*q - 2^-p + q^-3 + 1e-2/p/q",
    "(p + q)**1.5 * (p - q)^-2 - -p + .5*q^0 + 1.*pi",
    "sin(q/2)^4 - cos(p)^-2 + cos(sqrt(2)*(q*p + 1)) + p/p*acos(-1)",
]


@pytest.fixture(autouse=True)
def precision():
    with ctx.workprec(300):
        yield


def value(subject, *derivative, slope=0):
    hamiltonian, algebra = subject.statement("0").hamiltonian, Algebra([arb(0)], 120)
    point = [Turning(algebra.constant(float(x)), (Fraction(i * slope),)) for i, x in enumerate(POINT)]
    node = hamiltonian.derivative(*derivative)
    return hamiltonian.graph.evaluate([node], point, SeriesArithmetic(algebra, Ledger()))[0].periodic.at_zero


@pytest.mark.parametrize("text", FORMULAS)
def test_values_and_derivatives_agree_with_sympy_to_thirty_digits(text):
    subject, symbols = subjects.of_formula(["p", "q"], text, {}), sympy.symbols("p q")
    truth = sympy.sympify(text, rational=True)
    for index in ((), (0,), (0, 1), (0, 1, 1)):
        derivative = truth.diff(*(symbols[i] for i in index)) if index else truth
        exact = arb(str(derivative.evalf(60, subs=dict(zip(symbols, POINT, strict=True)))))
        assert value(subject, *index).overlaps(exact) and value(subject, *index).rad() < 1e-30
    study = parse_expression(text, ["p", "q"], {})
    assert float(value(subject)) == pytest.approx(study.evaluate([float(x) for x in POINT]), rel=1e-14)
    assert float(value(subjects.of_graph(["p", "q"], study, ""))) == pytest.approx(
        float(value(subject)), rel=1e-14
    )


def test_parameters_mean_their_decimals_and_their_formulas():
    parameters = {"tan": Formula(0.0, "pi/w"), "w": 0.1}
    assert value(subjects.of_formula(["p", "q"], "tan + tan(0)·w", parameters)).contains(10 * arb.pi())
    assert not value(subjects.of_formula(["p", "q"], "w", parameters)).contains(arb(0.1))


def test_a_graph_means_its_binary_numbers_however_long_it_is():
    random = np.random.default_rng(0)
    powers, coefficients = random.integers(0, 9, (1500, 2)), random.normal(size=1500)
    terms = zip(coefficients.tolist(), powers.tolist(), strict=True)
    truth = sum(Fraction(c) * Fraction(3, 8) ** i * Fraction(5, 4) ** j for c, (i, j) in terms)
    subject = subjects.of_graph(["n3", "n4"], sum_of_terms(powers, coefficients), "")
    assert value(subject).contains(arb(truth.numerator) / truth.denominator)


def test_a_table_means_its_decimals():
    table = "p,q,trig,coefficient\n2,0,cos,0.1\n1,-3,sin,-2e-1\n0,0,sin,7\n1,2,cos,1\n"
    formula = subjects.of_formula(["p", "q"], "0.1*p^2 + 0.2*p*sin(3*q) + p*cos(2*q)", {})
    assert abs(value(subjects.of_table(["p", "q"], ["q"], table, "")) - value(formula)) < 1e-33
    with pytest.raises(MalformedError, match="angles"):
        subjects.of_table(["p", "q"], ["x"], table, "").statement("0")


@pytest.mark.parametrize(
    "text", ["p*q", "q", "cos(q/2)", "cos(1.0000000001*q)", "exp(q)", "sin(p*q)", "cos(pi*q)"]
)
def test_a_formula_that_is_not_periodic_is_refused(text):
    with pytest.raises(UnmetError, match="H2"):
        value(subjects.of_formula(["p", "q"], text, {}), slope=1)


@pytest.mark.parametrize(
    ("text", "period", "taken"),
    [
        ("cos(w*t)", Formula(2 * np.pi / 1.7, "2*pi/w"), "2*pi/w"),
        ("cos(w*(t + 1))", 3.695991357, "20/17*pi"),
        ("cos(2*pi*(t/w + 0.1))", 1.7, "1.7"),
        ("sin(t)^2", 3.14159265359, "1/2*2*pi"),
    ],
)
def test_a_forcing_gets_its_exact_period(text, period, taken):
    subject = subjects.of_forced_formula(["a", "b"], 0, text, {"w": 1.7}, period, np.zeros(2))
    stated = parse_expression(subject.words.split("period ")[1], [], {"w": 1.7}).evaluate([])
    assert stated == pytest.approx(parse_expression(taken, [], {"w": 1.7}).evaluate([]), rel=1e-15)
    time, rate = float(POINT[1]) * stated / (2 * np.pi), 2 * np.pi / stated
    truth = parse_expression(text, ["t"], {"w": 1.7}).evaluate([time]) + rate * float(POINT[0])
    assert float(value(subject, slope=1)) == pytest.approx(truth)


@pytest.mark.parametrize(
    "text", ["", "p +", "(p", "p q", "f(p)", "x", "1/0", "9^9^9^9", "p^100000", "(" * 5000, "p; import os"]
)
def test_nonsense_is_malformed(text):
    with pytest.raises(MalformedError):
        subjects.of_formula(["p", "q"], text, {}).statement("0")

import math
import random
import re
from contextlib import suppress

import numpy as np
import pytest
import sympy

from kamcli.errors import InputError
from kamcli.formulas.expression import Graph
from kamcli.formulas.parser import DEEPEST_NESTING, FUNCTION_NAMES, parse_expression
from kamcli.formulas.tape import Tape

X, Y = 0.7, -1.3


def parse(text):
    return parse_expression(text, ["x", "y"], {"a": 2.5, "ε": 0.1})


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1 + 2*3 - 4/8/2", 6.75),
        ("x - y - 1", X - Y - 1),
        ("-x^2", -(X**2)),
        ("2^3^2", 512),
        ("2**-x * y", 2**-X * Y),
        ("y^-3 + y^65 + y^0", Y**-3 + Y**65 + 1),
        ("x^y", X**Y),
        ("--+x", X),
        ("1e-2 + .5 + 5. + 010", 15.51),
        ("sqrt(a*x) + exp(y)/log(x)", math.sqrt(2.5 * X) + math.exp(Y) / math.log(X)),
        ("sin(pi*x)*cos(y)", math.sin(math.pi * X) * math.cos(Y)),
        ("ε·x − a×y", 0.1 * X - 2.5 * Y),
        ("\tx\n + y ", X + Y),
    ],
)
def test_values_follow_the_usual_precedence(text, expected):
    assert parse(text).evaluate([X, Y]) == pytest.approx(expected, rel=1e-14)


@pytest.mark.parametrize(
    ("marked", "words"),
    [
        ("¡", "formula ends"),
        ("x + ¡", "formula ends"),
        ("x * ¡* y", "found '*'"),
        ("2¡x", "operator is missing"),
        ("x ¡(y)", "operator is missing"),
        ("(x + y¡", "still open"),
        ("x + y¡)", "closes nothing"),
        ("0¡,5*x", "decimal point"),
        ("x + ¡yy", "did you mean 'y'"),
        ("¡erf(x)", "unknown function"),
        ("sin ¡x", "parentheses"),
        ("x¡/0", "no finite real value"),
        ("¡log(-1)", "no finite real value"),
        ("(-8)¡^(1/3)", "no finite real value"),
        ("¡1e999*x", "no finite real value"),
        ("9¡^9^9*x", "no finite real value"),
        ("x + " * 30 + "¡z + " + "y + " * 30 + "1", "unknown name 'z'"),
    ],
)
def test_errors_point_at_the_place(marked, words):
    before, after = marked.split("¡")
    with pytest.raises(InputError, match=re.escape(words)) as caught:
        parse(before + after)
    first, excerpt, pointer = str(caught.value).split("\n")
    assert first.startswith(f"at character {len(before if after else before.rstrip()) + 1}:")
    assert excerpt[pointer.index("^") :][:3].strip() == after[:3].strip()


@pytest.mark.parametrize("function", FUNCTION_NAMES)
def test_each_function_and_its_derivatives_against_sympy(function):
    text, symbols = f"{function}(x^2 - y/5)", sympy.symbols("x y")
    exact, expression = sympy.sympify(text), parse(text)
    graph = Graph()
    root = expression.substitute(graph, [graph.variable(0), graph.variable(1)])
    slope = graph.gradient(root, 2)[0]
    found = Tape(graph, [root, slope, graph.gradient(slope, 2)[1]], 2)(np.array([X, Y]))
    expected = sympy.lambdify(symbols, [exact, exact.diff(symbols[0]), exact.diff(*symbols)])(X, Y)
    assert found == pytest.approx(expected, rel=1e-13)
    assert parse(f"{function}(0.75)").evaluate([X, Y]) == pytest.approx(expected[0], rel=1e-13)


def test_a_function_s_name_may_be_a_variable_s_or_a_parameter_s():
    expression = parse_expression("tan*ln + tan(ln)", ["ln"], {"tan": 2.0})
    assert expression.evaluate([X]) == pytest.approx(2 * X + math.tan(X))


@pytest.mark.parametrize("opening", ["(", "-", "sin(", "x^", "x^-(", "2*("])
def test_deep_nesting_is_refused_before_python_runs_out_of_stack(opening):
    with pytest.raises(InputError, match="nested more than"):
        parse(opening * 20_000 + "x")


def test_nesting_within_the_limit_and_long_flat_sums_are_read():
    depth = DEEPEST_NESTING - 1
    assert parse("(" * depth + "x" + ")" * depth).evaluate([X, Y]) == X
    assert parse(" + ".join(["x"] * 5000)).evaluate([X, Y]) == pytest.approx(5000 * X)


@pytest.mark.parametrize("text", ["x^1e300", "x^1001", "(1 + x)^-1e9"])
def test_huge_powers_are_refused(text):
    with pytest.raises(InputError, match="exponent"):
        parse(text)


def test_towers_of_powers_stay_small():
    assert len(parse("(" * 50 + "x" + ")^64" * 50).graph.nodes) < 400


@pytest.mark.parametrize(
    "template", ["__import__('pathlib').Path('{}').touch()", "open('{}', 'w')", "x.__class__('{}')"]
)
def test_python_is_refused_and_not_run(template, tmp_path):
    with pytest.raises(InputError):
        parse(template.format(tmp_path / "touched"))
    assert not list(tmp_path.iterdir())


def test_only_input_errors_escape_from_random_text():
    pieces = [
        *"xya+-*/^(())01 .",
        "**",
        "sin(",
        "log(",
        "sqrt(",
        "exp(",
        "1e308",
        "1e-320",
        "pi",
        "999",
        "x",
        "y",
    ]
    strays = [*"\0\n,_e²٣−[]'\\\ud800é"]
    rng, accepted = random.Random(0), 0
    for _ in range(20_000):
        text = "".join(rng.choices(pieces + strays * (rng.random() < 0.2), k=rng.randint(1, 9)))
        try:
            expression = parse(text)
        except InputError as error:
            assert str(error).startswith("at character")
        else:
            accepted += 1
            expression.graph.gradient(expression.root, 2)
    assert accepted > 500


def random_formula(rng, depth):
    if depth == 0:
        return rng.choice(["x", "y", "x", "y", "a", "0", "1", "2", "1e200", "1e-200"])
    template = rng.choice(["{} + {}", "{} - {}", "({})*({})", "({})/({})", "({})^({})", "cos({})", "log({})"])
    return template.format(*(random_formula(rng, rng.randrange(depth)) for _ in range(2)))


def test_random_formulas_are_refused_or_else_differentiate_and_run():
    rng, point, compared = random.Random(1), np.array([[X], [1.3]]), 0
    for _ in range(1500):
        with suppress(InputError), np.errstate(all="ignore"):
            expression = parse(text := random_formula(rng, 5))
            graph, expected = expression.graph, expression.evaluate(point)
            curvatures = graph.gradient(graph.gradient(expression.root, 2)[0], 2)
            value = Tape(graph, [expression.root, *curvatures], 2)(point)[0]
            if "1e" not in text and np.isfinite(expected):
                np.testing.assert_allclose(value, expected, rtol=1e-9, atol=1e-12)
                compared += 1
    assert compared > 300


def test_derivatives_that_overflow_are_bad_input():
    expression = parse("1e200*(1e200*x)")
    with pytest.raises(InputError, match="overflow"):
        expression.graph.gradient(expression.root, 2)

"""Users' formulas, read against a whitelist. Nothing here runs the text as code."""

import difflib
import math
import re
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple, NoReturn

from kamcli.errors import InputError
from kamcli.formulas.expression import FUNCTIONS, Expression, Graph

DEEPEST_NESTING = 100
LARGEST_EXPONENT = 1000
FUNCTION_NAMES = ("sqrt", "ln", *FUNCTIONS)
RESERVED_NAMES = ("pi", "sqrt", "exp", "log", "sin", "cos")
"""The other functions' names are free for variables and parameters: only a '(' after one makes it a call."""
_TOKEN = re.compile(
    r"(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)|(?P<name>[^\W\d]\w*)"
    r"|(?P<symbol>\*\*|[-+*/^()])|(?P<other>\S)"
)
_TYPESET_SYMBOLS = str.maketrans("−–·×⋅", "--***")
_CONTEXT = 35


class _Token(NamedTuple):
    kind: str
    text: str
    position: int


def parse_expression(text: str, variables: Sequence[str], parameters: Mapping[str, float]) -> Expression:
    """The formula as a graph whose variable number i is `variables[i]`."""
    parser = _Parser(text, variables, parameters)
    root = parser.sum()
    if parser.token.kind != "end":
        parser.fail_after_operand()
    return Expression(parser.graph, root)


def names_in(text: str) -> set[str]:
    """The names that a formula mentions, whether or not it is sound."""
    return {match.group() for match in _TOKEN.finditer(text) if match.lastgroup == "name"}


class _Parser:
    """Recursive descent with the usual precedence: -x^2 is -(x^2), and a^b^c is a^(b^c)."""

    def __init__(self, text: str, variables: Sequence[str], parameters: Mapping[str, float]) -> None:
        self.text, self.has_variables = text, bool(variables)
        matches = _TOKEN.finditer(text.translate(_TYPESET_SYMBOLS))
        self.tokens = [_Token(match.lastgroup or "", match.group(), match.start()) for match in matches]
        self.tokens.append(_Token("end", "", len(text.rstrip())))
        self.cursor = 0
        self.depth = 0
        self.graph = Graph()
        self.names = {
            name: self.graph.constant(value) for name, value in {"pi": math.pi, **parameters}.items()
        }
        self.names |= {name: self.graph.variable(position) for position, name in enumerate(variables)}

    @property
    def token(self) -> _Token:
        return self.tokens[self.cursor]

    def take(self) -> _Token:
        self.cursor += 1
        return self.tokens[self.cursor - 1]

    def fail(self, problem: str, token: _Token) -> NoReturn:
        start = max(0, token.position - _CONTEXT)
        excerpt = "".join(c if c.isprintable() else " " for c in self.text[start : token.position + _CONTEXT])
        pointer = " " * (token.position - start) + "^"
        raise InputError(f"at character {token.position + 1}: {problem}\n    {excerpt}\n    {pointer}")

    def fail_after_operand(self) -> NoReturn:
        token = self.token
        if token.kind == "end":
            self.fail("a '(' is still open; add ')'", token)
        if token.text == ")":
            self.fail("this ')' closes nothing; remove it", token)
        if token.kind == "other":
            self.fail(
                f"{token.text!r} is not allowed; use numbers with a decimal point, names, + - * / ^ ( )",
                token,
            )
        self.fail(f"an operator is missing before {token.text!r}; write products with *", token)

    def build(self, token: _Token, make: Callable[..., int], *arguments: object) -> int:
        try:
            return make(*arguments)
        except (ValueError, ArithmeticError):
            self.fail("this has no finite real value; check the numbers and parameters in it", token)

    def sum(self) -> int:
        result = self.product()
        while self.token.text in ("+", "-"):
            operator = self.take()
            term = self.graph.scale(1 if operator.text == "+" else -1, self.product())
            result = self.build(operator, self.graph.add, result, term)
        return result

    def product(self) -> int:
        result = self.signed()
        while self.token.text in ("*", "/"):
            operator = self.take()
            factor = self.build(operator, self.graph.power, self.signed(), 1 if operator.text == "*" else -1)
            result = self.build(operator, self.graph.multiply, result, factor)
        return result

    def signed(self) -> int:
        self.depth += 1
        if self.depth > DEEPEST_NESTING:
            self.fail(f"nested more than {DEEPEST_NESTING} deep; flatten the formula", self.token)
        if self.token.text in ("+", "-"):
            result = self.graph.scale(1 if self.take().text == "+" else -1, self.signed())
        else:
            result = self.power()
        self.depth -= 1
        return result

    def power(self) -> int:
        base = self.operand()
        if self.token.text not in ("^", "**"):
            return base
        operator = self.take()
        exponent = self.signed()
        if (value := self.graph.constant_value(exponent)) is not None:
            if abs(value) > LARGEST_EXPONENT and self.graph.constant_value(base) is None:
                self.fail(f"this exponent is over {LARGEST_EXPONENT} in size; use a smaller one", operator)
            return self.build(operator, self.graph.power, base, value)
        logarithm = self.build(operator, self.graph.call, "log", base)
        return self.graph.call("exp", self.graph.multiply(exponent, logarithm))

    def operand(self) -> int:
        token = self.token
        if token.text == "(":
            return self.parenthesised()
        if token.kind == "number":
            return self.build(token, self.graph.constant, float(self.take().text))
        if token.kind != "name":
            found = "the formula ends" if token.kind == "end" else f"found {token.text!r}"
            self.fail(f"expected a number, a name or '(', but {found}", token)
        self.take()
        if token.text in self.names and not (token.text in FUNCTION_NAMES and self.token.text == "("):
            return self.names[token.text]
        if token.text not in FUNCTION_NAMES:
            self.fail_on_unknown_name(token)
        if self.token.text != "(":
            self.fail(f"write {token.text}(...) with parentheses", self.token)
        if token.text == "sqrt":
            return self.build(token, self.graph.power, self.parenthesised(), 0.5)
        function = "log" if token.text == "ln" else token.text
        return self.build(token, self.graph.call, function, self.parenthesised())

    def parenthesised(self) -> int:
        self.take()
        result = self.sum()
        if self.token.text != ")":
            self.fail_after_operand()
        self.take()
        return result

    def fail_on_unknown_name(self, token: _Token) -> NoReturn:
        name = token.text[:_CONTEXT]
        if self.token.text == "(":
            self.fail(f"unknown function {name!r}; the functions are {', '.join(FUNCTION_NAMES)}", token)
        nearest = difflib.get_close_matches(name, list(self.names), n=1)
        hint = f"did you mean {nearest[0]!r}? If not, " if nearest else ""
        cure = "declare it as a variable or under parameters"
        if not self.has_variables:
            cure = "only pi and a Hamiltonian's parameters may stand here"
        self.fail(f"unknown name {name!r}; {hint}{cure}", token)

"""Formulas and tables of terms, read exactly: 0.01 is one hundredth. Nothing here runs the text as code."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from fractions import Fraction

from kamcli.proofs.checker.graph import Graph
from kamcli.proofs.checker.ledger import MalformedError

_UNSIGNED = r"(?:[0-9]{1,2000}(?:\.[0-9]{0,2000})?|\.[0-9]{1,2000})(?:[eE][-+]?[0-9]{1,4})?"
_DECIMAL = re.compile(f"[-+]?{_UNSIGNED}")
_WHOLE = re.compile(r"[-+]?[0-9]{1,200}")
NAME = r"[^\W\d]\w*"
_TOKEN = re.compile(rf"{_UNSIGNED}|{NAME}|\*\*|\S")
_TYPESET_SYMBOLS = str.maketrans("−–·×⋅", "--***")
_HALF = Fraction(1, 2)
_BRACKETS_OPENED = 4


def decimal(text: object) -> Fraction:
    if not isinstance(text, str) or not _DECIMAL.fullmatch(text):
        raise MalformedError(f"{str(text)[:40]!r} is not a decimal number")
    return Fraction(text)


def whole(text: object) -> int:
    if not _WHOLE.fullmatch(str(text)):
        raise MalformedError(f"{str(text)[:40]!r} is not a whole number")
    return int(str(text))


def parse(graph: Graph, text: str, names: Mapping[str, int]) -> int:
    """`names` gives the nodes of the variables and the definitions."""
    parser = _Parser(graph, text, names)
    result = parser.sum()
    parser.expect("")
    return result


class _Parser:
    """Recursive descent with the usual precedence: -x^2 is -(x^2), and a^b^c is a^(b^c)."""

    def __init__(self, graph: Graph, text: str, names: Mapping[str, int]) -> None:
        self.graph, self.names = graph, names
        self.pending = ["", *reversed(_TOKEN.findall(text.translate(_TYPESET_SYMBOLS)))]

    def expect(self, token: str) -> None:
        if (found := self.pending.pop()) != token:
            raise MalformedError(f"a formula has {found[:40]!r} where it should have {token or 'its end'}")

    def sum(self) -> int:
        terms = [(1, self.product())]
        while self.pending[-1] in ("+", "-"):
            terms.append((1 if self.pending.pop() == "+" else -1, self.product()))
        return self.graph.sum(terms)

    def product(self) -> int:
        factors = [(self.signed(), 1)]
        while self.pending[-1] in ("*", "/"):
            power = 1 if self.pending.pop() == "*" else -1
            factors.append((self.signed(), power))
        return self.graph.product(factors)

    def signed(self) -> int:
        if self.pending[-1] in ("+", "-"):
            return self.graph.sum([(1 if self.pending.pop() == "+" else -1, self.signed())])
        base = self.operand()
        if self.pending[-1] not in ("^", "**"):
            return base
        self.pending.pop()
        return _power(self.graph, base, self.signed())

    def operand(self) -> int:
        if not (token := self.pending.pop()):
            raise MalformedError("a formula ends too early")
        if token in self.names and self.pending[-1] != "(":
            return self.names[token]
        if token == "pi":
            return self.graph.node("pi")
        if _DECIMAL.fullmatch(token):
            return self.graph.number(Fraction(token))
        if token != "(":
            if self.pending[-1] != "(":
                raise MalformedError(f"a formula has the unknown name {token[:40]!r}")
            self.pending.pop()
        inner = self.sum()
        self.expect(")")
        return inner if token == "(" else _call(self.graph, token, inner)


def _power(graph: Graph, base: int, exponent: int) -> int:
    value = graph.value(exponent)
    operation, operands, _ = graph.nodes[base]
    if value is not None and value % 2 == 0 and operation in ("cos", "sin"):
        # (F7) So that sin(q/2)^2 is seen to be periodic.
        double = graph.node("cos", (graph.sum([(2, operands[0])]),))
        square = graph.sum([(_HALF, graph.one), (_HALF if operation == "cos" else -_HALF, double)])
        return graph.product([(square, int(value) // 2)])
    if value is not None and value.denominator == 1:
        return graph.product([(base, int(value))])
    if base == graph.zero and value is not None and value > 0:
        return graph.zero
    return graph.node("exp", (graph.product([(exponent, 1), (graph.node("log", (base,)), 1)]),))


def _multiplied_out(graph: Graph, node: int, factor: int, depth: int) -> int:
    """factor·node with its last brackets opened, so that w·(q/w + 1) is seen to turn as q does."""
    operation, operands, data = graph.nodes[node]
    if depth and operation == "sum":
        return graph.sum(
            zip(data, (_multiplied_out(graph, n, factor, depth - 1) for n in operands), strict=True)
        )
    if depth and operation == "multiply" and data[-1][1] == 1 and graph.nodes[data[-1][0]].operation == "sum":
        return _multiplied_out(graph, data[-1][0], graph.product([(factor, 1), *data[:-1]]), depth - 1)
    return graph.product([(factor, 1), (node, 1)])


def _call(graph: Graph, function: str, x: int) -> int:
    """(F7) Each function in terms of exp, log, cos, sin and atan."""
    match function:
        case "exp" | "log" | "atan":
            return graph.node(function, (x,))
        case "cos" | "sin":
            return graph.node(function, (_multiplied_out(graph, x, graph.one, _BRACKETS_OPENED),))
        case "ln":
            return graph.node("log", (x,))
        case "sqrt":
            return _power(graph, x, graph.number(_HALF))
        case "tan" | "tanh":
            over, under = (_call(graph, name + function[3:], x) for name in ("sin", "cos"))
            return graph.product([(over, 1), (under, -1)])
        case "sinh" | "cosh":
            rising, falling = (graph.node("exp", (graph.sum([(sign, x)]),)) for sign in (1, -1))
            return graph.sum([(_HALF, rising), (_HALF if function == "cosh" else -_HALF, falling)])
        case "asin":
            root = _call(graph, "sqrt", graph.sum([(1, graph.one), (-1, graph.product([(x, 2)]))]))
            half = graph.product([(x, 1), (graph.sum([(1, graph.one), (1, root)]), -1)])
            return graph.sum([(2, graph.node("atan", (half,)))])
        case "acos":
            return graph.sum([(_HALF, graph.node("pi")), (-1, _call(graph, "asin", x))])
    raise MalformedError(f"a formula has the unknown function {function[:40]!r}")


def sum_of_terms(
    graph: Graph, rows: Sequence[Mapping[str, str]], variables: Sequence[str], angles: Sequence[str]
) -> int:
    """Σ coefficient·Π vⁿ·trig(k·q), where the column of an angle q holds its k.

    Terms are grouped by a common factor, which leaves one product of series per group.
    """
    groups: dict[int, list[tuple[Fraction, int]]] = defaultdict(list)
    for row in rows:
        entries = [(name, graph.variable(i), whole(row[name])) for i, name in enumerate(variables)]
        powers = [(node, number) for name, node, number in entries if name not in angles]
        phase = graph.sum((number, node) for name, node, number in entries if name in angles)
        if (trig := row.get("trig", "cos")) not in ("cos", "sin"):
            raise MalformedError("the trig of a term must be cos or sin")
        if phase != graph.zero or trig == "sin":
            common, rest = graph.node(trig, (phase,)), powers
        else:
            halves = powers[: len(powers) // 2], powers[len(powers) // 2 :]
            lower, rest = sorted(halves, key=lambda half: sum(power for _, power in half))
            common = graph.product(lower)
        groups[common].append((decimal(row["coefficient"]), graph.product(rest)))
    return graph.sum(
        (1, graph.product([(common, 1), (graph.sum(terms), 1)])) for common, terms in groups.items()
    )

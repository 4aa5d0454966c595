"""Hamiltonians and points as a certificate states them: in formulas that leave no doubt about any number."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from graphlib import TopologicalSorter
from typing import Any, NamedTuple

from flint import arb

from kamcli.arrays import Array
from kamcli.formulas.expression import Expression
from kamcli.formulas.numbers import Formula
from kamcli.formulas.parser import names_in
from kamcli.proofs.checker import certificate
from kamcli.proofs.checker.functions import SeriesArithmetic, Turning
from kamcli.proofs.checker.ledger import Ledger, MalformedError, UnmetError
from kamcli.proofs.checker.series import Algebra
from kamcli.proofs.search.writing import json_text

_DEEPEST_BRACKETS = 20
_SAME_PERIOD = 1e-8
_SIMPLE_DENOMINATOR = 10_000


class Subject(NamedTuple):
    """What is to be proved. `record` is the head of certificate.json, `files` hold any table of terms, and
    `words` say which Hamiltonian that is. `actions` are the Λ of two planets."""

    record: dict[str, Any]
    files: dict[str, str]
    words: str
    actions: list[float] | None = None

    def with_point(self, values: Sequence[float]) -> "Subject":
        point = dict(zip(self.record["variables"], map(as_written, values), strict=True))
        return self._replace(record=self.record | {"point": point})

    def statement(self, energy: str | None = None) -> certificate.Statement:
        """`energy` is needed if there is no point."""
        head = json_text(self.record | {"energy": energy})
        return certificate.read_statement(self.files | {certificate.CERTIFICATE: head})


def as_written(number: float) -> str:
    """Its formula, or the shortest decimal that reads as it: what was typed, up to 15 digits."""
    return number.text if isinstance(number, Formula) else repr(float(number))


def _record(variables: Sequence[str], definitions: Mapping[str, str], hamiltonian: str) -> dict[str, Any]:
    return {
        "format": certificate.FORMAT,
        "variables": list(variables),
        "definitions": dict(definitions),
        "hamiltonian": hamiltonian,
        "point": None,
    }


def of_formula(variables: Sequence[str], formula: str, parameters: Mapping[str, float]) -> Subject:
    texts = {name: as_written(value) for name, value in parameters.items()}
    needs = {name: _parameters_in(text, parameters) for name, text in texts.items()}
    definitions = {name: texts[name] for name in TopologicalSorter(needs).static_order()}
    values = ", ".join(f"{name} = {text}" for name, text in definitions.items())
    words = f"H = {' '.join(formula.split())}" + (f", with {values}" if values else "")
    return Subject(_record(variables, definitions, formula), {}, words)


def _parameters_in(text: str, parameters: Mapping[str, float]) -> list[str]:
    return sorted(names_in(text) & parameters.keys())


def of_forced_formula(
    variables: Sequence[str],
    pair: int,
    formula: str,
    parameters: Mapping[str, float],
    period: float,
    state: Array,
) -> Subject:
    """The time becomes the pair at this position. H has to be exactly periodic, so a period that was typed
    as 6.283185307 is taken as 2*pi. `state` is a point of the torus."""
    names, taken = list(variables), {*variables, *parameters}
    action, angle = (_unused(name, taken) for name in ("t_action", "t_angle"))
    names[2 * pair : 2 * pair + 2] = action, angle
    plain = of_formula(names, formula, parameters)

    def extended(text: str) -> Subject:
        definitions = plain.record["definitions"] | {"t": f"{angle}*({text})/(2*pi)"}
        record = _record(names, definitions, f"{formula} + 2*pi/({text})*{action}")
        return Subject(record, {}, f"{plain.words}, where t has the period {text}")

    subjects = [extended(text) for text in _periods_like(period, parameters)]
    return next((subject for subject in subjects if _is_periodic(subject, 2 * pair + 1, state)), subjects[0])


def _unused(name: str, taken: set[str]) -> str:
    return _unused(f"{name}_", taken) if name in taken else name


def _periods_like(period: float, parameters: Mapping[str, float]) -> Iterator[str]:
    yield as_written(period)
    units = {"2*pi": math.tau, "1": 1.0}
    for name, value in parameters.items():
        units |= {f"2*pi/{name}": math.tau / value, name: value} if value else {}
    for text, unit in units.items():
        multiple = Fraction(period / unit).limit_denominator(_SIMPLE_DENOMINATOR)
        if math.isclose(multiple * unit, period, rel_tol=_SAME_PERIOD):
            yield text if multiple == 1 else f"{multiple}*{text}"


def _is_periodic(subject: Subject, angle: int, state: Array) -> bool:
    algebra = Algebra([arb(0)], 40)
    values = [Turning(algebra.constant(x), (Fraction(i == angle),)) for i, x in enumerate(state.tolist())]
    try:
        graph, root, _ = subject.statement("0").hamiltonian
        return not any(graph.evaluate([root], values, SeriesArithmetic(algebra, Ledger()))[0].slope)
    except (UnmetError, MalformedError):
        return False


def of_table(variables: Sequence[str], angles: Sequence[str], table: str, words: str) -> Subject:
    record = _record(variables, {}, certificate.TERMS) | {"angles": list(angles)}
    return Subject(record, {certificate.TERMS: table}, words)


def of_graph(variables: Sequence[str], expression: Expression, words: str) -> Subject:
    """Each constant is the binary number that it is. A node that is used twice becomes a definition."""
    graph, root = expression.graph, expression.root
    order = graph.reachable([root])
    uses = Counter(operand for position in order for operand in graph.nodes[position].operands)
    definitions: dict[str, str] = {}
    texts: dict[int, str] = {}
    depths: dict[int, int] = {}
    for position in order:
        operation, operands, number = graph.nodes[position]
        parts = [texts[operand] if uses[operand] > 1 else texts.pop(operand) for operand in operands]
        depth = max((depths[operand] for operand in operands), default=0) + (operation != "add")
        match operation:
            case "constant":
                text = _binary(number)
            case "variable":
                text = variables[int(number)]
            case "add":
                text = " + ".join(parts)
            case "multiply":
                text = "*".join(f"({part})" if " " in part else part for part in parts)
            case "power":
                text = f"({parts[0]})^({_binary(number)})"
            case _:
                text = f"{operation}({parts[0]})"
        if operands and (uses[position] > 1 or depth > _DEEPEST_BRACKETS):
            definitions[name := _unused(f"n{position}", set(variables))] = text
            text, depth = name, 0
        texts[position], depths[position] = text, depth
    return Subject(_record(variables, definitions, texts[root]), {}, words)


def _binary(number: float) -> str:
    numerator, denominator = float(number).as_integer_ratio()
    return str(numerator) if denominator == 1 else f"{numerator}/2^{denominator.bit_length() - 1}"

"""The `hamiltonian` and `torus` sections: a problem of the user's own."""

from collections.abc import Iterator, Set
from typing import Annotated

from pydantic import Field

from kamcli.config import limits
from kamcli.config.problems import KeyPath, Problem
from kamcli.config.terms import OWN_COLUMNS, TermTable, read_terms
from kamcli.config.values import Identifier, Number, Section, Text, exactly_one
from kamcli.errors import InputError
from kamcli.formulas.parser import RESERVED_NAMES, parse_expression
from kamcli.text import quoted, suggestion

Pair = Annotated[tuple[Identifier, ...], Field(min_length=2, max_length=2)]
Pairs = Annotated[tuple[Pair, ...], Field(max_length=limits.DEGREES_OF_FREEDOM)]


class Hamiltonian(Section):
    action_angle: Pairs = Field(default=(), description="Pairs [action, angle]; angles have period 2π.")
    cartesian: Pairs = Field(default=(), description="Pairs [momentum, coordinate].")
    expression: Text | None = Field(
        default=None, description="H as a formula: + - * / ^ ( ), pi, sqrt, exp, log, sin, cos."
    )
    terms: Text | None = Field(
        default=None,
        description="H as a CSV table of terms: a file, relative to the config, or the table itself.",
    )
    parameters: dict[Identifier, Number] = Field(
        default={}, max_length=limits.PARAMETERS, description="Named numbers for the formula."
    )

    @classmethod
    def conflicts(cls, keys: Set[str]) -> Iterator[Problem]:
        yield from exactly_one(keys, "expression", "terms")

    @property
    def variables(self) -> tuple[str, ...]:
        """Pair by pair, momentum first, with the action-angle pairs before the Cartesian ones."""
        return tuple(name for pair in (*self.action_angle, *self.cartesian) for name in pair)

    @property
    def term_table(self) -> TermTable | None:
        if self.terms is None:
            return None
        return read_terms(self.terms, self.variables, tuple(angle for _, angle in self.action_angle))


class Torus(Section):
    initial: dict[Identifier, Number] | None = Field(
        default=None, description="The torus through this point: a value for every variable."
    )
    frequencies: tuple[Number, ...] | None = Field(
        default=None, description="The torus with these frequencies: one per degree of freedom."
    )
    actions: tuple[Number, ...] | None = Field(
        default=None,
        description="The torus with these normal-mode actions; a zero makes its mode transverse.",
    )
    near: dict[Identifier, Number] | None = Field(
        default=None, description="With frequencies: a starting guess for some or all of the variables."
    )

    @classmethod
    def conflicts(cls, keys: Set[str]) -> Iterator[Problem]:
        yield from exactly_one(keys, "initial", "frequencies", "actions")
        if "near" in keys and "frequencies" not in keys:
            yield Problem(("near",), "only goes with frequencies; remove it")


def _name_problems(hamiltonian: Hamiltonian) -> Iterator[Problem]:
    declared: list[tuple[KeyPath, str]] = [
        (("hamiltonian", key, index), name)
        for key in ("action_angle", "cartesian")
        for index, pair in enumerate(getattr(hamiltonian, key))
        for name in pair
    ]
    for path, name in declared:
        if name in ("t", *OWN_COLUMNS):
            yield Problem(path, f"the CSV files have their own column {name!r}; rename it, say to {name}1")
    declared += [(("hamiltonian", "parameters", name), name) for name in hamiltonian.parameters]
    seen = set()
    for path, name in declared:
        if name in RESERVED_NAMES:
            yield Problem(path, f"{name!r} has its own meaning in formulas; choose another name")
        elif name in seen:
            yield Problem(path, f"{quoted(name)} is declared twice; rename one")
        seen.add(name)


def hamiltonian_problems(hamiltonian: Hamiltonian) -> Iterator[Problem]:
    if not hamiltonian.variables:
        yield Problem(
            ("hamiltonian",), "name the variables, as in cartesian: [[p, x]] or action_angle: [[p, q]]"
        )
        return
    yield from _name_problems(hamiltonian)
    formula = hamiltonian.expression
    path = ("hamiltonian", "terms" if formula is None else "expression")
    try:
        if formula is None:
            if hamiltonian.term_table and hamiltonian.parameters:
                yield Problem(("hamiltonian", "parameters"), "a table of terms uses none; remove them")
        elif len(formula) > limits.EXPRESSION_LENGTH:
            yield Problem(path, f"longer than {limits.EXPRESSION_LENGTH} characters; give a file of terms")
        else:
            parse_expression(formula, hamiltonian.variables, hamiltonian.parameters)
    except InputError as error:
        yield Problem(path, f"in the table, {error}" if formula is None else str(error))


def torus_problems(torus: Torus, hamiltonian: Hamiltonian) -> Iterator[Problem]:
    variables = hamiltonian.variables
    for key, point in (("initial", torus.initial), ("near", torus.near)):
        for name in point or ():
            if name not in variables:
                yield Problem(("torus", key, name), f"not a variable; {suggestion(name, variables)}")
    if torus.initial is not None and (missing := [v for v in variables if v not in torus.initial]):
        yield Problem(("torus", "initial"), f"add a value for {', '.join(missing)}")
    pairs, angles = len(variables) // 2, len(hamiltonian.action_angle)
    for key, vector in (("frequencies", torus.frequencies), ("actions", torus.actions)):
        lengths = (pairs, angles or pairs) if key == "frequencies" else (pairs,)
        if vector is not None and len(vector) not in lengths:
            message = f"expected {pairs} numbers with decimal points, one per pair of variables"
            yield Problem(("torus", key), f"{message}; found {len(vector)}")
    for index, action in enumerate(torus.actions or ()):
        if index >= angles and action < 0:
            yield Problem(
                ("torus", "actions", index), f"must be at least 0 for a normal mode, found {action:g}"
            )
    if torus.actions and not angles and not any(torus.actions):
        yield Problem(("torus", "actions"), "all zero is the equilibrium itself; make at least one positive")

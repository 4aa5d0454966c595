"""The `hamiltonian` and `torus` sections: a problem of the user's own."""

import math
from collections.abc import Iterator, Set
from typing import Annotated

from pydantic import Field

from kamcli.config import limits
from kamcli.config.problems import KeyPath, Problem
from kamcli.config.terms import OWN_COLUMNS, TermTable, read_terms
from kamcli.config.values import Identifier, PositiveQuantity, Quantity, Section, Text, exactly_one
from kamcli.errors import InputError
from kamcli.formulas.expression import Expression
from kamcli.formulas.parser import FUNCTION_NAMES, RESERVED_NAMES, names_in, parse_expression
from kamcli.text import quoted, suggestion

TIME = "t"
_SAME_FREQUENCY = 1e-9

Pair = Annotated[tuple[Identifier, ...], Field(min_length=2, max_length=2)]
Pairs = Annotated[tuple[Pair, ...], Field(max_length=limits.DEGREES_OF_FREEDOM)]


class Hamiltonian(Section):
    action_angle: Pairs = Field(default=(), description="Pairs [action, angle]; angles have period 2π.")
    cartesian: Pairs = Field(default=(), description="Pairs [momentum, coordinate].")
    expression: Text | None = Field(
        default=None, description=f"H as a formula: + - * / ^ ( ), pi, {', '.join(FUNCTION_NAMES)}."
    )
    terms: Text | None = Field(
        default=None,
        description="H as a CSV table of terms: a file, relative to the config, or the table itself.",
    )
    parameters: dict[Identifier, Quantity] = Field(
        default={}, max_length=limits.PARAMETERS, description="Named numbers for the formula."
    )
    time_period: PositiveQuantity | None = Field(
        default=None, description="The period of an explicit t in the expression."
    )
    equilibrium: dict[Identifier, Quantity] | None = Field(
        default=None, description="Roughly where the wanted equilibrium is, by variable."
    )

    @classmethod
    def conflicts(cls, keys: Set[str]) -> Iterator[Problem]:
        yield from exactly_one(keys, "expression", "terms")

    @property
    def variables(self) -> tuple[str, ...]:
        """Pair by pair, momentum first, with the action-angle pairs before the Cartesian ones."""
        return tuple(name for pair in (*self.action_angle, *self.cartesian) for name in pair)

    @property
    def has_time(self) -> bool:
        """Whether H depends on the time. `problems/formula.py` says how that becomes one more pair."""
        return TIME in names_in(self.expression or "") - {*self.parameters, *self.variables}

    @property
    def angle_pairs(self) -> int:
        """With that of an explicit time."""
        return len(self.action_angle) + self.has_time

    @property
    def pairs(self) -> int:
        return self.angle_pairs + len(self.cartesian)

    def parsed(self) -> Expression:
        """The formula in `variables` and then, if it has it, in the time."""
        names = (*self.variables, *[TIME] * self.has_time)
        return parse_expression(str(self.expression), names, self.parameters)

    def without_forcing(self, frequencies: tuple[float, ...]) -> tuple[float, ...]:
        """The forcing's frequency is known, so a torus's `frequencies` may end with it or leave it out."""
        if not (self.has_time and self.time_period and frequencies):
            return frequencies
        is_forcing = math.isclose(frequencies[-1] * self.time_period, 2 * math.pi, rel_tol=_SAME_FREQUENCY)
        return (
            frequencies[:-1]
            if is_forcing and len(frequencies) in (self.pairs, self.angle_pairs)
            else frequencies
        )

    @property
    def term_table(self) -> TermTable | None:
        if self.terms is None:
            return None
        return read_terms(self.terms, self.variables, tuple(angle for _, angle in self.action_angle))


class Torus(Section):
    initial: dict[Identifier, Quantity] | None = Field(
        default=None, description="The torus through this point: a value for every variable."
    )
    frequencies: tuple[Quantity, ...] | None = Field(
        default=None, description="The torus with these frequencies: one per degree of freedom."
    )
    actions: tuple[Quantity, ...] | None = Field(
        default=None,
        description="The torus with these normal-mode actions; a zero makes its mode transverse.",
    )
    near: dict[Identifier, Quantity] | None = Field(
        default=None, description="With frequencies: a starting guess for some or all of the variables."
    )
    energy: Quantity | None = Field(
        default=None, description="With initial: the value of H, which gives the one momentum left out."
    )

    @classmethod
    def conflicts(cls, keys: Set[str]) -> Iterator[Problem]:
        yield from exactly_one(keys, "initial", "frequencies", "actions")
        if "near" in keys and "frequencies" not in keys:
            yield Problem(("near",), "only goes with frequencies; remove it")
        if "energy" in keys and "initial" not in keys:
            yield Problem(("energy",), "only goes with initial, which gives all variables but one momentum")


def _name_problems(hamiltonian: Hamiltonian) -> Iterator[Problem]:
    declared: list[tuple[KeyPath, str]] = [
        (("hamiltonian", key, index), name)
        for key in ("action_angle", "cartesian")
        for index, pair in enumerate(getattr(hamiltonian, key))
        for name in pair
    ]
    for path, name in declared:
        if name == TIME:
            cure = "for the time, remove its pair and give time_period; else rename it"
            yield Problem(path, f"the CSV files have their own column {name!r}; {cure}")
        elif name in OWN_COLUMNS:
            yield Problem(path, f"the CSV files have their own column {name!r}; rename it, say to {name}1")
    declared += [(("hamiltonian", "parameters", name), name) for name in hamiltonian.parameters]
    seen = set()
    for path, name in declared:
        if name in RESERVED_NAMES:
            yield Problem(path, f"{name!r} has its own meaning in formulas; choose another name")
        elif name in seen:
            yield Problem(path, f"{quoted(name)} is declared twice; rename one")
        seen.add(name)


def _time_problems(hamiltonian: Hamiltonian) -> Iterator[Problem]:
    if hamiltonian.has_time and hamiltonian.time_period is None:
        message = "t is the time; add its period under hamiltonian, as in time_period: 2*pi/w"
        yield Problem(("hamiltonian", "expression"), message)
    if hamiltonian.time_period is not None and TIME in hamiltonian.parameters:
        yield Problem(("hamiltonian", "parameters", TIME), "with time_period, t is the time; rename this")


def _equilibrium_problems(hamiltonian: Hamiltonian) -> Iterator[Problem]:
    cartesian = [name for pair in hamiltonian.cartesian for name in pair]
    for name in hamiltonian.equilibrium or ():
        path = ("hamiltonian", "equilibrium", name)
        if name not in hamiltonian.variables:
            yield Problem(path, f"not a variable; {suggestion(name, cartesian)}")
        elif name not in cartesian:
            yield Problem(path, "only Cartesian pairs have an equilibrium; declare its pair under cartesian")


def hamiltonian_problems(hamiltonian: Hamiltonian) -> Iterator[Problem]:
    if not hamiltonian.variables:
        yield Problem(
            ("hamiltonian",), "name the variables, as in cartesian: [[p, x]] or action_angle: [[p, q]]"
        )
        return
    yield from _name_problems(hamiltonian)
    yield from _time_problems(hamiltonian)
    yield from _equilibrium_problems(hamiltonian)
    formula = hamiltonian.expression
    path = ("hamiltonian", "terms" if formula is None else "expression")
    try:
        if formula is None:
            if hamiltonian.term_table and hamiltonian.parameters:
                yield Problem(("hamiltonian", "parameters"), "a table of terms uses none; remove them")
        elif len(formula) > limits.EXPRESSION_LENGTH:
            yield Problem(path, f"longer than {limits.EXPRESSION_LENGTH} characters; give a file of terms")
        else:
            hamiltonian.parsed()
    except InputError as error:
        yield Problem(path, f"in the table, {error}" if formula is None else str(error))


def _missing_values(torus: Torus, variables: tuple[str, ...]) -> Iterator[Problem]:
    if torus.initial is None:
        return
    missing = [name for name in variables if name not in torus.initial]
    is_one_momentum = len(missing) == 1 and missing[0] in variables[::2]
    if torus.energy is None and missing:
        other_cure = ", or torus.energy to solve for it" * is_one_momentum
        yield Problem(("torus", "initial"), f"add a value for {', '.join(missing)}{other_cure}")
    elif torus.energy is not None and not is_one_momentum:
        message = f"with energy, leave out exactly one of the momenta {', '.join(variables[::2])}"
        yield Problem(("torus", "initial"), f"{message}; left out: {', '.join(missing) or 'nothing'}")


def torus_problems(torus: Torus, hamiltonian: Hamiltonian) -> Iterator[Problem]:
    variables = hamiltonian.variables
    for key, point in (("initial", torus.initial), ("near", torus.near)):
        for name in point or ():
            if name == TIME and hamiltonian.has_time:
                if point and point[name]:
                    message = (
                        "the motion starts at t = 0; for a later start t0, write t + t0 in the expression"
                    )
                    yield Problem(("torus", key, name), message)
            elif name not in variables:
                yield Problem(("torus", key, name), f"not a variable; {suggestion(name, variables)}")
    yield from _missing_values(torus, variables)
    pairs, angles = len(variables) // 2, len(hamiltonian.action_angle)
    frequencies = torus.frequencies and hamiltonian.without_forcing(torus.frequencies)
    for key, vector in (("frequencies", frequencies), ("actions", torus.actions)):
        lengths = (pairs, angles) if key == "frequencies" and hamiltonian.angle_pairs else (pairs,)
        if vector is not None and len(vector) not in lengths:
            message = f"expected {pairs} numbers with decimal points, one per pair of variables"
            yield Problem(("torus", key), f"{message}; found {len(vector)}")
    for index, action in enumerate(torus.actions or ()):
        if index >= angles and action < 0:
            yield Problem(
                ("torus", "actions", index), f"must be at least 0 for a normal mode, found {action:g}"
            )
    if torus.actions and not hamiltonian.angle_pairs and not any(torus.actions):
        yield Problem(("torus", "actions"), "all zero is the equilibrium itself; make at least one positive")

"""A Hamiltonian with its vector field and its variational equations."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from kamcli.arrays import Array
from kamcli.formulas.expression import Expression, Graph, sum_of_terms
from kamcli.formulas.polynomials import PolynomialPrograms
from kamcli.formulas.tape import Program, Tape

TIME_PAIR = ("t.action", "t.angle")
"""The names of the pair that stands for an explicit time. No user's variable can have them."""


class VectorField(ABC):
    """A Hamiltonian flow. A state lists the pairs in turn, momentum first: (p₁, q₁, p₂, q₂, …).

    The first `angle_pairs` pairs are action-angle pairs. Methods take states of shape (..., 2n).

    The user's variables are (state·`scales`)[`shown`]. `equilibrium` holds, by position in a state, what the
    user has said of the place of the wanted one.
    """

    def __init__(self, pairs: int, angle_pairs: int) -> None:
        self.pairs, self.angle_pairs, self.dimension = pairs, angle_pairs, 2 * pairs
        self.is_angle = np.zeros(self.dimension, dtype=bool)
        self.is_angle[1 : 2 * angle_pairs : 2] = True
        self.scales = np.ones(self.dimension)
        self.shown = np.arange(self.dimension)
        self.equilibrium: dict[int, float] = {}

    @abstractmethod
    def field(self, states: Array) -> Array: ...

    @abstractmethod
    def linearised(self, states: Array, vectors: Array) -> Array:
        """The derivative of the field, applied to the columns of `vectors`, shape (..., 2n, columns)."""

    def differenced(self, states: Array, vectors: Array, step: float) -> Array:
        """`linearised` by central differences, of which Newton's step needs only a few digits."""
        steps = step / np.maximum(np.abs(vectors).max(axis=-2, keepdims=True), 1e-300)
        moves, states = np.moveaxis(steps * vectors, -1, 0), np.asarray(states)
        return np.moveaxis(self.field(states + moves) - self.field(states - moves), 0, -1) / (2 * steps)

    def difference(self, a: Array, b: Array) -> Array:
        """a − b, with angles wrapped to [−π, π]."""
        difference = np.asarray(a, dtype=float) - b
        return difference - self.is_angle * 2 * np.pi * np.round(difference / (2 * np.pi))


class Differenced(VectorField):
    """A system's flow without its variational equations, which take long to derive from a long formula."""

    def __init__(self, system: VectorField, step: float) -> None:
        super().__init__(system.pairs, system.angle_pairs)
        self._system, self._step = system, step

    def field(self, states: Array) -> Array:
        return self._system.field(states)

    def linearised(self, states: Array, vectors: Array) -> Array:
        return self.differenced(states, vectors, self._step)


class HamiltonianSystem(VectorField):
    """The flow of a formula."""

    def __init__(self, expression: Expression, pairs: Sequence[Sequence[str]], angle_pairs: int = 0) -> None:
        super().__init__(len(pairs), angle_pairs)
        self._expression = expression
        self.names = [name for pair in pairs for name in pair]

    @cached_property
    def expression(self) -> Expression:
        return self._expression

    def with_expression(self, expression: Expression) -> "HamiltonianSystem":
        """Another Hamiltonian in the same variables."""
        pairs = list(zip(self.names[::2], self.names[1::2], strict=True))
        system = HamiltonianSystem(expression, pairs, self.angle_pairs)
        system.scales, system.shown, system.equilibrium = self.scales, self.shown, self.equilibrium
        return system

    def in_units(self, scales: Array) -> "HamiltonianSystem":
        """The same motion in the same time, in the variables state/scales.

        The product of a pair's two scales is the unit of action, and must be the same for all pairs.
        """
        if (scales == 1).all():
            return self
        graph = Graph()
        nodes = [graph.scale(scale, graph.variable(position)) for position, scale in enumerate(scales)]
        root = graph.scale(1 / (scales[0] * scales[1]), self.expression.substitute(graph, nodes))
        system = self.with_expression(Expression(graph, root))
        system.scales = self.scales * scales
        system.equilibrium = {position: at / scales[position] for position, at in self.equilibrium.items()}
        return system

    @property
    def action_unit(self) -> float:
        """The user's actions and energies are this many times ours."""
        return float(self.scales[0] * self.scales[1])

    @property
    def time_pair(self) -> int | None:
        """Which pair stands for an explicit time."""
        return self.angle_pairs - 1 if TIME_PAIR[1] in self.names else None

    def by_name(self, state: Array) -> dict[str, float]:
        """A state as the user knows it."""
        return {self.names[i]: float(state[i] * self.scales[i]) for i in self.shown}

    @cached_property
    def _gradient(self) -> list[int]:
        return self.expression.graph.gradient(self.expression.root, self.dimension)

    def _field_of(self, gradient: list[int]) -> list[int]:
        """ṗ = −∂f/∂q, q̇ = ∂f/∂p."""
        graph = self.expression.graph
        return [gradient[i - 1] if i % 2 else graph.scale(-1, gradient[i + 1]) for i in range(self.dimension)]

    @cached_property
    def _energy_tape(self) -> Program:
        return Tape(self.expression.graph, [self.expression.root], self.dimension)

    @cached_property
    def field_tape(self) -> Program:
        return Tape(self.expression.graph, self._field_of(self._gradient), self.dimension)

    @cached_property
    def tangent_tape(self) -> Program:
        """(x, δ) to (ẋ, δ̇): δ̇ is the field of the function ∇H·δ."""
        graph, gradient = self.expression.graph, self._gradient
        slope = graph.total(
            [graph.multiply(g, graph.variable(self.dimension + i)) for i, g in enumerate(gradient)]
        )
        outputs = self._field_of(gradient) + self._field_of(graph.gradient(slope, self.dimension))
        return Tape(graph, outputs, 2 * self.dimension)

    def energy(self, states: Array) -> Array:
        return self._energy_tape(np.moveaxis(states, -1, 0))[0]

    def field(self, states: Array) -> Array:
        return np.moveaxis(self.field_tape(np.moveaxis(states, -1, 0)), 0, -1)

    def gradient(self, states: Array) -> Array:
        return self.field(states) @ symplectic_matrix(self.pairs)

    def linearised(self, states: Array, vectors: Array) -> Array:
        pairs = np.concatenate(np.broadcast_arrays(np.asarray(states)[..., None], vectors), axis=-2)
        return np.moveaxis(self.tangent_tape(np.moveaxis(pairs, -2, 0))[self.dimension :], 0, -2)

    def jacobian(self, states: Array) -> Array:
        return self.linearised(states, np.eye(self.dimension))


class PolynomialSystem(HamiltonianSystem):
    """The flow of a long polynomial in Cartesian pairs. Its graph is built only if a series asks for it."""

    def __init__(self, exponents: Array, coefficients: Array, pairs: Sequence[Sequence[str]]) -> None:
        VectorField.__init__(self, len(pairs), 0)
        self.names = [name for pair in pairs for name in pair]
        self._terms = exponents, coefficients
        self._programs = PolynomialPrograms(exponents, coefficients)

    @cached_property
    def expression(self) -> Expression:
        return sum_of_terms(*self._terms)

    @cached_property
    def _energy_tape(self) -> Program:
        return self._programs.value()

    @cached_property
    def field_tape(self) -> Program:
        return self._programs.field()

    @cached_property
    def tangent_tape(self) -> Program:
        return self._programs.field(with_tangent=True)


def symplectic_matrix(pairs: int) -> Array:
    """J, with ẋ = J∇H."""
    return np.kron(np.eye(pairs), [[0.0, -1.0], [1.0, 0.0]])

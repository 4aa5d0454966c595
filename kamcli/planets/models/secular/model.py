"""The secular model: a polynomial Hamiltonian in (ξ₁, η₁, ξ₂, η₂), and its initial point."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from kamcli.arrays import Array
from kamcli.dynamics.system import HamiltonianSystem, PolynomialSystem
from kamcli.formulas.expression import Expression, Graph, sum_of_terms
from kamcli.planets.expansion.tilt import deficit_weight
from kamcli.planets.models.interface import Table
from kamcli.planets.models.pair import PairModel
from kamcli.planets.orbits.jacobi import Jacobi
from kamcli.planets.orbits.laplace_plane import Orbits
from kamcli.planets.orbits.system import PlanetarySystem

PAIRS = (("xi1", "eta1"), ("xi2", "eta2"))


@dataclass(frozen=True, eq=False)
class SecularModel(PairModel):
    """`orbits` are the initial ones, mean or osculating, whose Λ the model is expanded about.

    `node_coefficients` is the polynomial ∂H/∂C. `report` holds the choices made and the error estimate.
    Where D₂ is large, `nested_coefficients` is the same Hamiltonian with the surplus (see `tilt`) as a fifth
    variable. Its terms do not cancel, so the motion is computed from it. Elsewhere it is empty.
    """

    kind = "secular"
    orbit_starts = ("paper", "floquet")

    system: PlanetarySystem
    orbits: Orbits
    exponents: Array
    coefficients: Array
    node_exponents: Array
    node_coefficients: Array
    nested_exponents: Array
    nested_coefficients: Array
    report: dict[str, Any] = field(default_factory=dict)

    @property
    def initial(self) -> Array:
        return self.orbits.states

    @property
    def energy(self) -> float:
        return float(self.coefficients @ np.prod(self.initial**self.exponents, axis=1))

    def hamiltonian_system(self) -> HamiltonianSystem:
        return self._hamiltonian

    @cached_property
    def _hamiltonian(self) -> HamiltonianSystem:
        if not self.nested_coefficients.size:
            return PolynomialSystem(self.exponents, self.coefficients, PAIRS)
        graph = Graph()
        variables = [graph.variable(position) for position in range(4)]
        squares = graph.total([graph.power(variable, 2) for variable in variables])
        surplus = graph.add(
            graph.constant(float(self.orbits.d2)), graph.scale(-deficit_weight(self.orbits) / 2, squares)
        )
        nested = sum_of_terms(self.nested_exponents, self.nested_coefficients)
        return HamiltonianSystem(Expression(graph, nested.substitute(graph, [*variables, surplus])), PAIRS)

    def node_rate(self, states: Array) -> Array:
        return PolynomialSystem(self.node_exponents, self.node_coefficients, PAIRS).energy(states)

    def jacobi_orbits(self, states: Array) -> Orbits:
        """The mean ellipses are the same in both kinds of coordinates, and so are their mean motions."""
        jacobi, orbits = Jacobi.of(self.system), self.orbits.moved_to(states)
        motions = np.array(self.report["divisor_mean_motions"])
        actions = jacobi.reduced_masses * (jacobi.gravitational_parameters**2 / motions) ** (1 / 3)
        return replace(orbits, actions=np.broadcast_to(actions, orbits.actions.shape))

    def elements(self, states: Array) -> dict[str, Array]:
        """Elements on the Laplace plane. `apsidal_difference_deg` is ϖ₁ − ϖ₂: 0° is aligned, 180° opposed."""
        return self.orbits.moved_to(np.asarray(states, dtype=float)).elements()

    def summary(self) -> dict[str, Any]:
        actions = self.orbits.actions
        return {
            "model": self.kind,
            "planets": list(self.names),
            "frame": self.system.frame,
            "relativity": self.system.relativity,
            "Lambda": actions.tolist(),
            "mean_motions": self.system.mean_motions(actions).tolist(),
            "semi_major_axes": self.system.axes(actions).tolist(),
            "D2": float(self.orbits.d2),
            "initial": self.initial.tolist(),
            "energy": self.energy,
            "terms": len(self.coefficients),
            "model_error": self.model_error,
            **self.report,
        }

    def tables(self) -> dict[str, Table]:
        terms = zip(self.exponents.tolist(), self.coefficients.tolist(), strict=True)
        header = [*(name for pair in PAIRS for name in pair), "coefficient"]
        return {"hamiltonian.csv": (header, ([*powers, coefficient] for powers, coefficient in terms))}

    def to_arrays(self) -> dict[str, Array]:
        return self.system.to_arrays() | {
            "actions": self.orbits.actions,
            "longitudes": self.orbits.longitudes,
            "poincare": self.orbits.poincare,
            "tilt": np.array(self.orbits.tilt),
            "exponents": self.exponents,
            "coefficients": self.coefficients,
            "node_exponents": self.node_exponents,
            "node_coefficients": self.node_coefficients,
            "nested_exponents": self.nested_exponents,
            "nested_coefficients": self.nested_coefficients,
            "report": np.array(json.dumps(self.report, allow_nan=False)),
        }

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, Array]) -> "SecularModel":
        return cls(
            PlanetarySystem.from_arrays(arrays),
            Orbits(arrays["actions"], arrays["longitudes"], arrays["poincare"], arrays["tilt"]),
            arrays["exponents"],
            arrays["coefficients"],
            arrays["node_exponents"],
            arrays["node_coefficients"],
            arrays["nested_exponents"],
            arrays["nested_coefficients"],
            json.loads(str(arrays["report"])),
        )

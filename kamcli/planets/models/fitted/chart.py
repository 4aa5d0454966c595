"""The canonical variables of a fitted model, and its Hamiltonian in them.

A resonance p:q adds the pair (L, σ), with Λ = Λ(0) + (q, −p)·L and σ = qλ₁ − pλ₂. A planet whose
Γ = (ξ² + η²)/2 dwarfs the other's Λ has the pair (Γ − Γ(0), arg(ξ + iη)) in place of (ξ, η): the tilt
depends on changes of Γ that rounding would hide.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from kamcli.arrays import Array
from kamcli.dynamics.system import HamiltonianSystem
from kamcli.formulas.expression import Expression, Graph, Symbol
from kamcli.planets.models.fitted.averaging import Resonance
from kamcli.planets.models.fitted.terms import Arguments, Fit
from kamcli.planets.orbits.jacobi import Jacobi
from kamcli.planets.orbits.laplace_plane import Orbits
from kamcli.planets.orbits.system import PlanetarySystem
from kamcli.planets.units import GRAVITY, LIGHT_SPEED

_DWARFS = 5.0
_LEAST_ACTION = 1e-8
_ROUNDEST = 5
"""The unit of action is not lowered by more than this for (L, σ), at the cost of the other pairs."""


class _Place(NamedTuple):
    """`shifts` are Λ − Λ(0), `gains` G − G(0), and `total` is C."""

    arguments: Arguments
    shifts: list[Any]
    gains: list[Any]
    total: Any


@dataclass(frozen=True, eq=False)
class Chart:
    """`start` has the initial Jacobi elements."""

    system: PlanetarySystem
    start: Orbits
    resonance: Resonance | None

    @cached_property
    def _deficits(self) -> list[float]:
        return list(map(float, self.start.actions * np.abs(self.start.poincare) ** 2 / 2))

    @cached_property
    def polar(self) -> int | None:
        """The planet that has no Cartesian pair."""
        return next((j for j in range(2) if self._deficits[j] > _DWARFS * self.start.actions[1 - j]), None)

    @property
    def harmonic(self) -> list[int]:
        return [self.resonance.q, -self.resonance.p] if self.resonance else [0, 0]

    @cached_property
    def columns(self) -> list[int]:
        """Where each planet's pair begins in a state. Action-angle pairs come first."""
        first = 2 if self.resonance else 0
        return [first + 2, first] if self.polar == 1 else [first, first + 2]

    @cached_property
    def initial(self) -> Array:
        state = np.zeros(max(self.columns) + 2)
        if self.resonance:
            state[1] = np.angle(np.exp(1j * self.start.longitudes @ self.harmonic))
        for j, column in enumerate(self.columns):
            turned = 0.0, -np.angle(self.start.poincare[j])
            state[column : column + 2] = turned if j == self.polar else self.start.states[2 * j : 2 * j + 2]
        return state

    def scales(self, action: float) -> Array:
        """Of the variables, in powers of two that bring this action near 1."""
        root = 2.0 ** round(np.log2(action) / 2)
        return np.array(
            [root**2, 1.0] * self._angle_pairs + [root] * (len(self.initial) - 2 * self._angle_pairs)
        )

    @property
    def _angle_pairs(self) -> int:
        return bool(self.resonance) + (self.polar is not None)

    def typical_action(self, fit: Fit, orbits: Orbits) -> float:
        """The largest that a Cartesian pair has, or else the one in which the swing of (L, σ) is round."""
        deficits = orbits.actions * np.abs(orbits.poincare) ** 2 / 2
        sizes = [deficits[:, j].max() for j in range(2) if j != self.polar]
        action = float(max(*sizes, _LEAST_ACTION * orbits.actions.min()))
        if not self.resonance:
            return action
        arguments, start = self.arguments(orbits), self.start
        before, here, after = (
            fit.at(arguments._replace(angle=arguments.angle + step), self.resonance)
            for step in (-0.1, 0, 0.1)
        )
        inertia = (
            3
            * np.square(self.harmonic)
            @ (Jacobi.of(self.system).mean_motions(start.actions) / start.actions)
        )
        return float(
            max(np.sqrt(np.abs(before - 2 * here + after).mean() / 0.1**2 / inertia), action / _ROUNDEST)
        )

    def _place(self, variables: Sequence[Any], added_momentum: Any = 0.0) -> _Place:
        start = self.start
        shift, angle = variables[:2] if self.resonance else (0.0 * variables[0],) * 2
        shifts, real, imaginary, gains = [shift * float(k) for k in self.harmonic], [], [], []
        for j, column in enumerate(self.columns):
            xi, eta = variables[column : column + 2]
            if j == self.polar:
                change, radius = xi, (2.0 * (xi + self._deficits[j])) ** 0.5
                xi, eta = radius * np.cos(eta), radius * np.sin(eta)
            else:
                change = 0.5 * (xi * xi + eta * eta) - self._deficits[j]
            scale = (shifts[j] + float(start.actions[j])) ** -0.5
            real.append(xi * scale)
            imaginary.append(eta * scale * -1.0)
            gains.append(shifts[j] - change)
        first, second = start.momenta.tolist()
        total = float(start.total_momentum)
        surplus = 4 * float(start.tilt) * first * second / (first + second + total)  # G₁ + G₂ − C
        surplus, total = gains[0] + gains[1] + surplus - added_momentum, added_momentum + total
        tilt = surplus * (surplus + 2.0 * total) * 0.25 / (gains[0] + first) / (gains[1] + second)
        return _Place(Arguments(real, imaginary, tilt, shift, angle), shifts, gains, total)

    def orbits(self, states: Array) -> Orbits:
        """Coplanar ones stay exactly so. The longitudes are fixed up to the fast angles."""
        start, (arguments, shifts, *_) = self.start, self._place(list(np.moveaxis(states, -1, 0)))
        p, q, _ = self.resonance or (1, 1, 0)
        turns = pow(q, -1, p) if p > 1 else 0
        swing = np.multiply.outer(arguments.angle - self.initial[1], [turns, (q * turns - 1) // p])
        tilt = np.clip(arguments.tilt, 0, 1) if 0 < start.tilt < 1 else 0 * arguments.tilt + start.tilt
        return Orbits(
            start.actions + np.stack(shifts, axis=-1),
            start.longitudes + swing * bool(self.resonance),
            np.stack(arguments.real, axis=-1) + 1j * np.stack(arguments.imaginary, axis=-1),
            tilt,
        )

    def arguments(self, orbits: Orbits) -> Arguments:
        light = int(self.start.actions.argmin())
        shift = (orbits.actions[:, light] - self.start.actions[light]) / (self.harmonic[light] or 1)
        poincare = orbits.poincare.T
        return Arguments(poincare.real, poincare.imag, orbits.tilt, shift, orbits.longitudes @ self.harmonic)

    def hamiltonian(self, fit: Fit) -> HamiltonianSystem:
        graph = Graph()
        variables = [Symbol(graph, graph.variable(i)) for i in range(len(self.initial))]
        return self._system(graph, self._energy(fit, self._place(variables)).node)

    def node_rate(self, fit: Fit) -> HamiltonianSystem:
        """Its energy is ∂H/∂C."""
        graph, size, plain = Graph(), len(self.initial), Graph()
        *variables, added = (Symbol(graph, graph.variable(i)) for i in range(size + 1))
        slope = graph.gradient(self._energy(fit, self._place(variables, added)).node, size + 1)[size]
        nodes = [*map(plain.variable, range(size)), plain.constant(0)]
        return self._system(plain, Expression(graph, slope).substitute(plain, nodes))

    def _system(self, graph: Graph, root: int) -> HamiltonianSystem:
        pairs = [("L", "sigma")] * bool(self.resonance) + [
            (f"dGamma{j + 1}", f"psi{j + 1}") if j == self.polar else (f"xi{j + 1}", f"eta{j + 1}")
            for j in np.argsort(self.columns)
        ]
        system = HamiltonianSystem(Expression(graph, root), pairs, self._angle_pairs)
        firsts = self.columns + [0] * bool(self.resonance)
        system.shown = np.add.outer(firsts, [0, 1]).ravel()
        return system

    def _energy(self, fit: Fit, place: _Place) -> Any:
        """Less its constants, which for a massless body would leave no digits for the rest."""
        start, energy = self.start, fit.at(place.arguments, self.resonance)
        motions = Jacobi.of(self.system).mean_motions(start.actions)
        energy += place.arguments.shift * float(motions @ self.harmonic)
        for j, (shift, gain) in enumerate(zip(place.shifts, place.gains, strict=True)):
            action, momentum = float(start.actions[j]), float(start.momenta[j])
            x, g = shift / action, gain / momentum
            energy -= shift * x * (x + 1.5) * (x + 1.0) ** -2 * float(motions[j])
            # The orbit averages of the two forces are −K/(Λ³G) and −K′·(2 − 3 sin² i)/(Λ³G³).
            relativity, oblateness = (float(size[j]) for size in star_energies(self.system, start))
            energy += (g / (g + 1.0) + 3.0 * x) * relativity
            tilt, other = place.arguments.tilt, place.gains[1 - j] + float(start.momenta[1 - j])
            sine_squared = 4.0 * tilt * (1.0 - tilt) * (other / place.total) ** 2
            flattening = (2.0 * g * (g * (g + 3.0) + 3.0) + 3.0 * sine_squared) * (g + 1.0) ** -3 + 6.0 * x
            energy += flattening * oblateness
        return energy


def star_energies(system: PlanetarySystem, orbits: Orbits) -> tuple[Array, Array]:
    """For each planet, G·ω̇ by relativity; and a sixth of G·ϖ̇ by J₂ on the star's equator."""
    axes, minor = Jacobi.of(system).axes(orbits.actions), orbits.momenta / orbits.actions
    potentials = GRAVITY * system.star_mass * system.masses / axes
    return (
        system.relativity * 3 * GRAVITY * system.star_mass / (LIGHT_SPEED**2 * axes * minor) * potentials,
        system.j2 * (system.star_radius / axes) ** 2 / (4 * minor**3) * potentials,
    )

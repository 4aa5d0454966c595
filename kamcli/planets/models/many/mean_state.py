"""The mean elements and the true mean motions at t = 0.

Next to a commensurability, a divisor needs mean motions that are good beyond order one in the masses. So the
planets are followed for some hundred orbits each way, and averaged through a window. What the window lets
pass is taken off to order one. This fixes constants of the model; its motion comes from the series alone.
"""

from dataclasses import replace
from functools import lru_cache
from itertools import combinations
from typing import NamedTuple

import numpy as np

from kamcli.arrays import Array
from kamcli.dynamics.integrator import trajectory
from kamcli.dynamics.system import HamiltonianSystem
from kamcli.errors import NoTorusError, Reason
from kamcli.formulas.expression import Expression, Graph
from kamcli.planets.expansion.disturbing_function import expand_perturbation, harmonics_up_to
from kamcli.planets.models.many.hamiltonian import Symbol
from kamcli.planets.models.many.osculating import (
    ACTION,
    LEANING,
    LONGITUDE,
    POINCARE,
    ShortPeriodTerms,
    elements_of,
    rings_with,
    subsystem,
)
from kamcli.planets.models.many.rings import Rings
from kamcli.planets.models.many.star import own_precessions
from kamcli.planets.models.survey import unsettled
from kamcli.planets.orbits.laplace_plane import closeness, inverse_axes, osculating_orbits, refuse_crossing
from kamcli.planets.orbits.system import PlanetarySystem
from kamcli.planets.units import GRAVITY, LIGHT_SPEED

_COPLANAR = 1e-13
_MOST_LEANING = np.sin(np.radians(179 / 2))
_WIDEST_ORBITS, _WIDEST_PRECESSION = 60, 0.15
"""A window's width is at most this many inner orbits, and this many radians of the fastest precession."""
_REACH = 5.5
"""In widths. The window has fallen to 1e-6 there."""
_WORTH_A_RUN = 2.0
"""Without its inner planets a system allows a wider window. It gets one if that is this many times wider."""
_SAMPLES_PER_ORBIT, _MOST_STEPS_PER_ORBIT = 9.3, 60
_ROUNDS = 3


class MeanState(NamedTuple):
    """`doubts` are how far the mean motions would move with a window half as wide."""

    rings: Rings
    mean_motions: Array
    doubts: Array


def upright_state(system: PlanetarySystem) -> tuple[Array, Array]:
    """The canonical state, with z along the angular momentum. Coplanar orbits get z = 0 exactly."""
    state = np.array(system.canonical_state())
    normals = np.cross(*state)
    pole = normals.sum(axis=0) / np.linalg.norm(normals.sum(axis=0))
    first = np.eye(3)[int(abs(pole[0]) > 0.9)]
    first = (first - pole * (first @ pole)) / np.sqrt(1 - (first @ pole) ** 2)
    state = state @ np.array([first, np.cross(pole, first), pole]).T
    if (np.abs(state[..., 2]) < _COPLANAR * np.linalg.norm(state, axis=-1)).all():
        state[..., 2] = 0.0
    return state[0], state[1]


def osculating_elements(system: PlanetarySystem) -> Array:
    positions, momenta = upright_state(system)
    if not (inverse_axes(system, positions, momenta) > 0).all():
        osculating_orbits(system)  # It names the planet, and refuses.
    with np.errstate(all="ignore"):
        elements = elements_of(system, positions, momenta)
    for name, leaning in zip(system.names, elements[LEANING], strict=True):
        if not abs(leaning) < _MOST_LEANING:
            raise unsettled(
                Reason(
                    f"Planet {name} goes round backwards in the invariable plane, where the variables of "
                    "three or more planets are singular",
                    "incline it by a few degrees",
                )
            )
    refuse_crossings(system, rings_with(elements), "at the start")
    return elements


def refuse_crossings(system: PlanetarySystem, rings: Rings, when: str) -> None:
    for inner in range(len(system.planets) - 1):
        refuse_crossing(subsystem(system, inner, inner + 1), rings.pair(inner, inner + 1), when)


def linear_precessions(system: PlanetarySystem, actions: Array) -> Array:
    """Of each pericentre, were the other orbits circular: the diagonal of Laplace and Lagrange's matrix."""
    rates = own_precessions(system, actions)
    for pair in map(list, combinations(range(len(actions)), 2)):
        mean = expand_perturbation(subsystem(system, *pair), actions[pair], 2, harmonics_up_to(0, 0))
        squares = mean.basis.index(np.array([[1, 1, 0, 0, 0], [0, 0, 1, 1, 0]]))
        rates[pair] -= 2 * mean.values[squares, 0] / actions[pair]
    return rates


@lru_cache(maxsize=2)
def mean_state(system: PlanetarySystem, mass_order: int) -> MeanState:
    """At order one there is no window."""
    osculating = osculating_elements(system)
    actions = osculating[ACTION].real
    precessions = np.abs(linear_precessions(system, actions))
    if mass_order == 1:
        mean = _to_order_one(system, osculating, precessions.max())
        return MeanState(_checked(system, mean), mean[LONGITUDE].real, 0 * actions)
    mean, doubts, narrower = np.zeros_like(osculating), np.zeros(len(actions)), 0.0
    for first, period in enumerate(2 * np.pi / system.mean_motions(actions)[:-1]):
        fastest = precessions[first:].max()
        width = min(_WIDEST_ORBITS * period, max(_WIDEST_PRECESSION / fastest, period))
        if width > _WORTH_A_RUN * narrower:
            # Each run adds the band of periods between the last window and its own.
            run = _Run(system, first, width, period, fastest)
            mean[:, first:] += run.mean(width) - (run.mean(narrower) if narrower else 0)
            doubts[first:] = (run.mean(width) - run.mean(width / 2))[LONGITUDE].real
            narrower = width
    return MeanState(_checked(system, mean), mean[LONGITUDE].real, doubts)


def _to_order_one(system: PlanetarySystem, osculating: Array, slowest: float) -> Array:
    terms, mean = ShortPeriodTerms.about(system, osculating), osculating.copy()
    for _ in range(_ROUNDS):
        mean_motions = system.mean_motions(mean[ACTION].real) + terms.drifts()
        mean = osculating - terms.left_by(0.0, mean_motions, slowest)
    mean[LONGITUDE] = system.mean_motions(mean[ACTION].real) + terms.drifts()
    return mean


def _too_disturbed() -> NoTorusError:
    return unsettled(
        Reason(
            "The planets disturb each other so much within a few hundred orbits that they have no mean "
            "elements",
            "check the masses and axes, or integrate this system directly",
        )
    )


def _checked(system: PlanetarySystem, elements: Array) -> Rings:
    if np.isfinite(elements).all() and (elements[ACTION].real > 0).all():
        rings = rings_with(elements)
        pairs = [(inner, inner + 1) for inner in range(len(system.planets) - 1)]
        is_bound = np.abs(elements[POINCARE]).max() < 2**0.5 and np.abs(elements[LEANING]).max() < 1
        if is_bound and all(closeness(subsystem(system, *pair), rings.pair(*pair)) < 1 for pair in pairs):
            return rings
    raise _too_disturbed()


class _Run:
    """The planets from `first` outwards, around t = 0. Those inside it join the star."""

    def __init__(
        self, whole: PlanetarySystem, first: int, width: float, period: float, slowest: float
    ) -> None:
        star_mass = whole.star_mass + whole.masses[:first].sum()
        system = replace(whole, star_mass=star_mass, planets=whole.planets[first:])
        positions, momenta = upright_state(whole)
        positions, momenta = (
            positions[first:] - whole.masses[:first] @ positions[:first] / star_mass,
            momenta[first:],
        )
        orbits = _REACH * width / period
        times = np.linspace(0, _REACH * width, int(_SAMPLES_PER_ORBIT * orbits))
        equations, steps = _equations(system), int(_MOST_STEPS_PER_ORBIT * orbits)
        halves = []
        for sign in (-1, 1):  # The past is the future of the reversed momenta.
            start = np.stack([sign * momenta, positions], axis=-1).ravel()
            try:
                motion = trajectory(equations, start, times[-1], steps)
            except NoTorusError:
                raise _too_disturbed() from None
            if motion.span < times[-1]:
                raise _too_disturbed()
            halves.append(motion(times).reshape(len(times), -1, 3, 2) * [sign, 1])
        states = np.concatenate([halves[0][:0:-1], halves[1]])
        with np.errstate(all="ignore"):
            self._elements = elements_of(system, states[..., 1], states[..., 0])
        self._times, self._slowest = np.append(-times[:0:-1], times), slowest
        self._elements[LONGITUDE] = np.unwrap(self._elements[LONGITUDE].real, axis=0)
        centre = np.einsum("t,etp->ep", self._window(width), self._elements)
        _checked(system, centre)
        self._terms = ShortPeriodTerms.about(system, centre)
        self._mean_motions = self._slopes(width)
        for _ in range(_ROUNDS):
            self._mean_motions = self.mean(width)[LONGITUDE].real

    def _window(self, width: float) -> Array:
        squares = (self._times / width) ** 2
        weights = (3 - squares) * np.exp(-squares / 2)
        return weights / weights.sum()

    def _slopes(self, width: float) -> Array:
        """The window's mean of dλ/dt, by parts."""
        scaled = self._times / width
        weights = scaled * (5 - scaled**2) * np.exp(-(scaled**2) / 2)
        return weights @ self._elements[LONGITUDE].real / (weights @ self._times)

    def mean(self, width: float) -> Array:
        """The mean elements, with the mean motions in the place of λ."""
        mean = np.einsum("t,etp->ep", self._window(width), self._elements)
        mean[LONGITUDE] = self._slopes(width)
        return mean - self._terms.left_by(width, self._mean_motions, self._slowest)


def _equations(system: PlanetarySystem) -> HamiltonianSystem:
    """In canonical heliocentric coordinates, with the potentials of relativity and of J₂."""
    graph, count = Graph(), len(system.planets)
    variables = np.array([Symbol(graph, graph.variable(index)) for index in range(6 * count)])
    momenta, positions = variables.reshape(count, 3, 2).transpose(2, 0, 1)
    total, central = momenta.sum(axis=0), GRAVITY * system.star_mass
    energy = total @ total * (0.5 / system.star_mass)
    for position, momentum, mass in zip(positions, momenta, system.masses, strict=True):
        inverse = (position @ position) ** -0.5
        flattening = (position[2] * position[2] * inverse * inverse * -1.5 + 0.5) * system.j2
        figure = flattening * inverse * inverse * system.star_radius**2
        potential = figure + inverse * (3 * central / LIGHT_SPEED**2 * system.relativity) + 1.0
        energy += momentum @ momentum * (0.5 / mass) - potential * inverse * (central * mass)
    for inner, outer in combinations(range(count), 2):
        gap = positions[inner] - positions[outer]
        energy -= (gap @ gap) ** -0.5 * (GRAVITY * system.masses[inner] * system.masses[outer])
    return HamiltonianSystem(Expression(graph, energy.node), [("p", "q")] * (3 * count))

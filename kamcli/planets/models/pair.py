"""What all models of two planets share: the nodes are reduced, and ξ + iη has two proper lines."""

from abc import abstractmethod
from dataclasses import replace

import numpy as np

from kamcli.arrays import Array
from kamcli.dynamics.frequency import Line, window
from kamcli.planets.models.interface import PlanetaryModel
from kamcli.planets.models.lines import mode_lines, owned_lines, rival_line, torus_lines
from kamcli.planets.models.observables import by_planet, describe_motion
from kamcli.planets.models.survey import survey
from kamcli.planets.orbits.laplace_plane import Orbits
from kamcli.records import PlanetaryMotion
from kamcli.tori.frequency_bases import natural_basis
from kamcli.tori.torus import Torus

_TURNS, _SAMPLES_PER_TURN = 144, 96
_WINDINGS = {1: [1.0], 2: [1.0, (5**0.5 - 1) / 2], 3: [1.0, 0.7548776662466927, 0.5698402909980532]}
"""Powers of the golden and of the plastic number."""
_SURVEY_STEPS = 400
_SAME_LINE = 1e-10
_BEATS_SHOWN, _FEWEST_PERIODS_SHOWN = 5, 3


class PairModel(PlanetaryModel):
    """`orbits` are the initial ones, mean or osculating."""

    orbits: Orbits

    @abstractmethod
    def node_rate(self, states: Array) -> Array:
        """The rate of both nodes on the Laplace plane, in rad/yr."""

    @property
    def fast_directions(self) -> Array:
        """How (λ₁, λ₂) move with each angle that was averaged away."""
        return np.eye(2, dtype=int)

    @abstractmethod
    def jacobi_orbits(self, states: Array) -> Orbits:
        """Mean Jacobi elements, to order one. The longitudes are fixed up to `fast_directions`."""

    def reported_basis(self, torus: Torus) -> Array:
        """The paper's: a line, then the beat."""
        basis = natural_basis(torus, self.hamiltonian_system().is_angle)
        return np.array([[1, 0], [-1, 1]]) @ basis if torus.dimension == 2 else basis

    def describe(self, torus: Torus) -> PlanetaryMotion:
        states, spectra = covering_states(torus), self.spectra(torus)
        resolution = _SAME_LINE * np.abs(torus.frequencies).max()
        lines, owned = self.proper_lines(torus, states, owned_lines(spectra, resolution))
        motion = PlanetaryMotion(planets=self.names, lines=lines)
        if (rival := rival_line(spectra, lines, resolution)) is not None:
            motion["rival_line"] = rival
        return motion | describe_motion(self, states, window(len(states)), owned)

    def spectra(self, torus: Torus) -> list[list[Line]]:
        """Of each planet's ξ + iη."""
        return torus_lines(torus, slice(4))

    def proper_lines(self, torus: Torus, states: Array, owned: Array | None) -> tuple[Array, Array]:
        """As they are reported, and as s − g₁ and s − g₂. `states` cover the torus."""
        if owned is not None and not owned.all():  # An ω librates, so its pericentre follows the node.
            return owned[np.argsort(np.abs(owned))], owned
        lines = self._strongest_lines(torus, states)
        return lines, np.array(by_planet(self, states, window(len(states)), lines))

    def _strongest_lines(self, torus: Torus, states: Array) -> Array:
        """Two independent ones of ξ + iη, each planet's measured against its own size."""
        if torus.dimension == 1:
            step = 2 * np.pi / (_SAMPLES_PER_TURN * abs(torus.frequencies[0]))
            return mode_lines(self, states if torus.frequencies[0] > 0 else states[::-1], step)
        sizes = np.linalg.norm(states.reshape(-1, 2, 2), axis=(0, 2))
        scaled = replace(
            torus, coefficients=torus.coefficients / np.repeat(np.where(sizes > 0, sizes, 1.0), 2)
        )
        lines = natural_basis(scaled, np.zeros(4, dtype=bool)) @ torus.frequencies
        return lines[np.argsort(np.abs(lines))] if sizes.any() else np.cumsum(torus.frequencies)

    def telling_span(self) -> float:
        motion = survey(self, _SURVEY_STEPS)
        lines = mode_lines(self, motion.states, motion.step)
        rate = min(abs(lines[0] - lines[1]) / _BEATS_SHOWN, np.abs(lines).max() / _FEWEST_PERIODS_SHOWN)
        return float(2 * np.pi / max(rate, 2 * np.pi / motion.span))


def covering_states(torus: Torus) -> Array:
    """Along a line that covers the torus evenly, which the true motion may take very long to do."""
    turns = np.arange(_TURNS * _SAMPLES_PER_TURN) / _SAMPLES_PER_TURN
    return torus.at(2 * np.pi * np.outer(turns, _WINDINGS[torus.dimension]))

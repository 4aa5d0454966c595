"""The star and its planets in REBOUND, with the invariable plane as the xy plane."""

import math
import warnings
from types import ModuleType
from typing import NamedTuple

import numpy as np

from kamcli.arrays import Array
from kamcli.errors import InputError
from kamcli.planets.nbody.forces import add_forces
from kamcli.planets.orbits.laplace_plane import inner_node, invariable_axes
from kamcli.planets.orbits.system import PlanetarySystem
from kamcli.planets.units import GRAVITY

_LEAST_INCLINATION = 1e-7
"""Flatter pairs are tilted by this many radians, so that they have a line of nodes to count ω from."""
_LONGEST_TANGENT = 1e290
"""Chaos that sets in late can overflow the vector within one leg. It then counts as staying this long."""


def load_rebound() -> ModuleType:
    try:
        import rebound
    except ImportError:
        rebound = None
    if rebound is None or int(rebound.__version__.split(".")[0]) < 5:
        raise InputError(
            "Following the planets needs REBOUND 5 or later; install kamcli again, which brings it, "
            "or set validate.nbody to false."
        )
    return rebound


class Samples(NamedTuple):
    """Positions from the star and barycentric momenta, shape (samples, planets, 3).

    `growth` is the logarithm of the tangent vector's length, if one is carried.
    """

    times: Array
    positions: Array
    momenta: Array
    growth: Array

    def where(self, chosen: slice) -> "Samples":
        return Samples(*(column[chosen] for column in self))


class Simulation:
    """From the system's own initial state: WHFast with its corrector or, without a step, IAS15."""

    def __init__(self, system: PlanetarySystem, step: float | None, has_tangent: bool = False) -> None:
        self._masses, self._steps = system.masses[:, None], 0
        positions, momenta = system.canonical_state()
        if len(positions) == 2 and step:
            positions, momenta = _with_nodes(positions, momenta)
        self.axes = invariable_axes(positions, momenta)
        positions, momenta = positions @ self.axes.T, momenta @ self.axes.T
        self._simulation = simulation = load_rebound().Simulation()
        simulation.G = GRAVITY
        bodies = zip(
            [system.star_mass, *system.masses],
            np.vstack([np.zeros(3), positions]),
            np.vstack([-momenta.sum(axis=0) / system.star_mass, momenta / self._masses]),
            strict=True,
        )
        for mass, (x, y, z), (vx, vy, vz) in bodies:
            simulation.add(m=mass, x=x, y=y, z=z, vx=vx, vy=vy, vz=vz)
        simulation.move_to_com()
        if step:
            simulation.integrator, simulation.dt = "whfast", step
            simulation.integrator.safe_mode = 0
            # REBOUND 5.2 does not put the variational particles back after it has synchronised a copy.
            simulation.integrator.keep_unsynchronized = int(not has_tangent)
            simulation.integrator.corrector = 11
        self._sizes = np.array([planet.a for planet in system.planets])
        self._tangent = simulation.add_variation().particles[:] if has_tangent else []
        for number, body in enumerate(self._tangent[1:]):
            body.x, body.y, body.z = np.random.default_rng(number).normal(size=3) * self._sizes[number]
        self._forces = add_forces(load_rebound(), simulation, system, has_tangent)

    def sample(self, strides: Array) -> Samples:
        """Each sample is followed by its number of WHFast's steps."""
        counts = self._steps + np.cumsum(strides) - strides
        self._steps += int(strides.sum())
        bodies, growth = np.empty((len(strides), 1 + len(self._masses), 6)), np.zeros(len(strides))
        with warnings.catch_warnings():
            # REBOUND warns of its step when an orbit is disrupted, which the caller sees in the samples.
            warnings.simplefilter("ignore", RuntimeWarning)
            for number, stride in enumerate(strides.tolist()):
                self._simulation.synchronize()
                self._simulation.serialize_particle_data(xyzvxvyvz=bodies[number])
                if self._tangent:
                    growth[number] = self._growth()
                self._simulation.steps(stride)
        return self._samples(counts * self._simulation.dt, bodies, growth)

    def at_times(self, times: Array) -> Samples:
        """Rising times, by IAS15."""
        bodies = np.empty((len(times), 1 + len(self._masses), 6))
        for row, time in zip(bodies, times.tolist(), strict=True):
            self._simulation.integrate(time)
            self._simulation.serialize_particle_data(xyzvxvyvz=row)
        return self._samples(times, bodies, np.zeros(len(times)))

    def _samples(self, times: Array, bodies: Array, growth: Array) -> Samples:
        return Samples(times, bodies[:, 1:, :3] - bodies[:, :1, :3], bodies[:, 1:, 3:] * self._masses, growth)

    def _growth(self) -> float:
        """Each planet counts against its own orbit, and from the star, as the barycentre may drift."""
        star, *planets = self._tangent
        lengths = [math.hypot(p.x - star.x, p.y - star.y, p.z - star.z) for p in planets]
        length = math.hypot(*(lengths / self._sizes))
        return math.log(length if length < _LONGEST_TANGENT else _LONGEST_TANGENT)


def _with_nodes(positions: Array, momenta: Array) -> tuple[Array, Array]:
    normals = np.cross(positions, momenta)
    normals /= np.linalg.norm(normals, axis=1, keepdims=True)
    if np.linalg.norm(np.cross(*normals)) >= _LEAST_INCLINATION:
        return positions, momenta
    turn = _LEAST_INCLINATION * np.sign(normals[0] @ normals[1]) * inner_node(positions, momenta)[0]
    inner_only = np.array([[1.0], [0.0]])
    return positions + inner_only * np.cross(turn, positions), momenta + inner_only * np.cross(turn, momenta)

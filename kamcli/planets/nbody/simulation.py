"""The three bodies in REBOUND."""

import ctypes
import warnings
from types import ModuleType
from typing import Any

import numpy as np

from kamcli.arrays import Array
from kamcli.errors import InputError
from kamcli.planets.orbits.laplace_plane import inner_node
from kamcli.planets.orbits.system import PlanetarySystem
from kamcli.planets.units import GRAVITY, LIGHT_SPEED

_LEAST_INCLINATION = 1e-7
"""Flatter systems are tilted by this many radians, so that they have a line of nodes to count ω from."""


def load_rebound() -> ModuleType:
    try:
        import rebound
    except ImportError:
        rebound = None
    if rebound is None or int(rebound.__version__.split(".")[0]) < 5:
        raise InputError(
            "validate.nbody needs REBOUND 5 or later; install the nbody extra with "
            "`pip install '.[nbody]'` in a clone, or set validate.nbody to false."
        )
    return rebound


class Simulation:
    """WHFast with its symplectic corrector, from the system's own initial state."""

    def __init__(self, system: PlanetarySystem, step: float) -> None:
        rebound = load_rebound()
        self._masses = system.masses[:, None]
        positions, momenta = _with_nodes(*system.canonical_state())
        self._simulation = simulation = rebound.Simulation()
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
        simulation.integrator = "whfast"
        simulation.integrator.safe_mode = 0
        simulation.integrator.keep_unsynchronized = 1
        simulation.integrator.corrector = 11
        simulation.dt = step
        if system.relativity:
            self._force = _relativistic_force(rebound, system.star_mass)
            simulation.additional_forces = self._force.address

    def sample(self, count: int, steps_between: int) -> tuple[Array, Array]:
        """Heliocentric positions and barycentric momenta, shape (count, planet, 3), starting from now."""
        bodies = np.empty((count, 3, 6))
        with warnings.catch_warnings():
            # REBOUND warns of its step when an orbit is disrupted, which the caller sees in the samples.
            warnings.simplefilter("ignore", RuntimeWarning)
            for row in bodies:
                self._simulation.synchronize()
                self._simulation.serialize_particle_data(xyzvxvyvz=row)
                self._simulation.steps(steps_between)
        return bodies[:, 1:, :3] - bodies[:, :1, :3], bodies[:, 1:, 3:] * self._masses


def _with_nodes(positions: Array, momenta: Array) -> tuple[Array, Array]:
    normals = np.cross(positions, momenta)
    normals /= np.linalg.norm(normals, axis=1, keepdims=True)
    if np.linalg.norm(np.cross(*normals)) >= _LEAST_INCLINATION:
        return positions, momenta
    turn = _LEAST_INCLINATION * np.sign(normals[0] @ normals[1]) * inner_node(positions, momenta)[0]
    inner_only = np.array([[1.0], [0.0]])
    return positions + inner_only * np.cross(turn, positions), momenta + inner_only * np.cross(turn, momenta)


def _relativistic_force(rebound: ModuleType, star_mass: float) -> Any:
    """A compiled callback for the potential −3(GM)²m/(c²r²), whose orbit average is the model's term."""
    import numba

    word = ctypes.sizeof(ctypes.c_double)
    slot = rebound.Simulation._particles.offset // ctypes.sizeof(ctypes.c_void_p)
    stride = ctypes.sizeof(rebound.Particle) // word
    x, ax, m = (getattr(rebound.Particle, name).offset // word for name in ("x", "ax", "m"))
    strength = 6 * (GRAVITY * star_mass / LIGHT_SPEED) ** 2

    def add_force(simulation: Any) -> None:
        bodies = simulation[slot]
        for planet in (stride, 2 * stride):
            square = 0.0
            for axis in range(3):
                square += (bodies[planet + x + axis] - bodies[x + axis]) ** 2
            for axis in range(3):
                pull = strength * (bodies[planet + x + axis] - bodies[x + axis]) / square**2
                bodies[planet + ax + axis] -= pull
                bodies[ax + axis] += pull * bodies[planet + m] / star_mass

    return numba.cfunc(numba.void(numba.types.CPointer(numba.types.CPointer(numba.float64))))(add_force)

"""Relativity and the star's oblateness as a compiled callback for REBOUND, with their tangent equations."""

import ctypes
from types import ModuleType
from typing import Any

import numba

from kamcli.planets.orbits.system import PlanetarySystem
from kamcli.planets.units import GRAVITY, LIGHT_SPEED

_NUDGE = 1e-6
"""Of the distance, for the forces' derivative along the tangent vector."""


@numba.njit
def _pull(x: float, y: float, z: float, relativity: float, oblateness: float) -> tuple[float, float, float]:
    """From the potentials −3(GM)²/(c²r²), whose orbit average is the models' term, and GM·J₂R²·P₂(z/r)/r³."""
    square = x * x + y * y + z * z
    flattening = oblateness / square**2.5
    radial = relativity / square**2 + flattening * (1 - 5 * z * z / square)
    return -radial * x, -radial * y, -(radial + 2 * flattening) * z


def add_forces(rebound: ModuleType, simulation: Any, system: PlanetarySystem, has_tangent: bool) -> object:
    """Returns the callback, which must outlive the simulation."""
    if not (system.relativity or system.j2):
        return None
    word, star_mass = ctypes.sizeof(ctypes.c_double), system.star_mass
    slot, tangent_slot = (
        getattr(rebound.Simulation, name).offset // ctypes.sizeof(ctypes.c_void_p)
        for name in ("_particles", "_particles_var")
    )
    stride, count = ctypes.sizeof(rebound.Particle) // word, len(system.planets)
    at, pull_at, mass_at = (getattr(rebound.Particle, name).offset // word for name in ("x", "ax", "m"))
    relativity = 6 * (GRAVITY * star_mass / LIGHT_SPEED) ** 2 * system.relativity
    oblateness = 1.5 * GRAVITY * star_mass * system.j2 * system.star_radius**2

    def add(state: Any) -> None:
        bodies, tangents = state[slot], state[tangent_slot]
        for body in range(stride, (count + 1) * stride, stride):
            here, recoil = body + at, bodies[body + mass_at] / star_mass
            x, y, z = (
                bodies[here] - bodies[at],
                bodies[here + 1] - bodies[at + 1],
                bodies[here + 2] - bodies[at + 2],
            )
            pull = _pull(x, y, z, relativity, oblateness)
            for axis in range(3):
                bodies[body + pull_at + axis] += pull[axis]
                bodies[pull_at + axis] -= recoil * pull[axis]
            if has_tangent:
                u, v, w = (
                    tangents[here] - tangents[at],
                    tangents[here + 1] - tangents[at + 1],
                    tangents[here + 2] - tangents[at + 2],
                )
                nudge = _NUDGE * ((x * x + y * y + z * z) / (u * u + v * v + w * w)) ** 0.5
                nudged = _pull(x + nudge * u, y + nudge * v, z + nudge * w, relativity, oblateness)
                for axis in range(3):
                    tangents[body + pull_at + axis] += (nudged[axis] - pull[axis]) / nudge
                    tangents[pull_at + axis] -= recoil * (nudged[axis] - pull[axis]) / nudge

    callback = numba.cfunc(numba.void(numba.types.CPointer(numba.types.CPointer(numba.float64))))(add)
    simulation.additional_forces = callback.address
    return callback

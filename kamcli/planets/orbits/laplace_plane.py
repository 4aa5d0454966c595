"""Poincaré variables on the Laplace plane, with the nodes eliminated."""

from dataclasses import dataclass

import numpy as np

from kamcli.arrays import Array
from kamcli.errors import NoTorusError, Reason
from kamcli.planets.orbits.jacobi import Jacobi
from kamcli.planets.orbits.kepler import eccentricity
from kamcli.planets.orbits.system import PlanetarySystem

_COPLANAR = 1e-13
"""Below this sine of the mutual inclination, the line of nodes is rounding noise."""


@dataclass(frozen=True)
class Orbits:
    """Both orbits at one time or at several. The planet is the last axis.

    Angles count from each planet's own ascending node. `poincare` is X = (ξ − iη)/√Λ, close to e·exp(iω),
    and `tilt` is sin²(i_mut/2). The tilt stands in for the total angular momentum C, because
    recovering it from C loses digits when one planet is much the lighter.
    """

    actions: Array
    longitudes: Array
    poincare: Array
    tilt: Array

    @property
    def states(self) -> Array:
        """(ξ₁, η₁, ξ₂, η₂)."""
        scaled = self.poincare * np.sqrt(self.actions)
        return np.stack([scaled.real, -scaled.imag], axis=-1).reshape(*scaled.shape[:-1], 4)

    @property
    def eccentricities(self) -> Array:
        return eccentricity(self.poincare)

    @property
    def momenta(self) -> Array:
        """Each orbit's angular momentum G."""
        return self.actions * (1 - np.abs(self.poincare) ** 2 / 2)

    @property
    def total_momentum(self) -> Array:
        momenta = self.momenta
        return np.sqrt(np.maximum(momenta.sum(axis=-1) ** 2 - 4 * momenta.prod(axis=-1) * self.tilt, 0.0))

    @property
    def d2(self) -> Array:
        """D₂ = [(Λ₁ + Λ₂)² − C²]/(Λ₁Λ₂)."""
        excess = _circular_excess(self.actions, self.poincare)
        return (excess + 4 * self.momenta.prod(axis=-1) * self.tilt) / self.actions.prod(axis=-1)

    @property
    def tilt_slopes(self) -> Array:
        """∂tilt/∂G_j at fixed C."""
        momenta = self.momenta
        return (1 / momenta[..., ::-1] + (1 - 2 * self.tilt[..., None]) / momenta) / 2

    def at(self, index: Array | slice | int) -> "Orbits":
        return Orbits(self.actions[index], self.longitudes[index], self.poincare[index], self.tilt[index])

    def moved_to(self, states: Array) -> "Orbits":
        """The orbits with the same Λ and C at other points (ξ₁, η₁, ξ₂, η₂)."""
        poincare = (states[..., 0::2] - 1j * states[..., 1::2]) / np.sqrt(self.actions)
        product = np.maximum(1 - np.abs(poincare) ** 2 / 2, 1e-12).prod(axis=-1)
        tilt = (self.d2 - _circular_excess(self.actions, poincare) / self.actions.prod()) / (4 * product)
        return Orbits(
            np.broadcast_to(self.actions, poincare.shape),
            np.broadcast_to(self.longitudes, poincare.shape),
            poincare,
            np.clip(tilt, 0.0, 1.0 if self.tilt > 0 else 0.0),  # Coplanar orbits stay coplanar.
        )

    def elements(self) -> dict[str, Array]:
        """The nodes are opposite, so ϖ₁ − ϖ₂ = ω₁ − ω₂ + 180°. Angles in the plane are in [0°, 360°)."""
        e, momenta = self.eccentricities, self.momenta
        omega = np.degrees(np.angle(self.poincare))
        mutual = 2 * np.arcsin(np.sqrt(np.clip(self.tilt, 0.0, 1.0)))
        inner = np.arctan2(
            momenta[..., 1] * np.sin(mutual), momenta[..., 0] + momenta[..., 1] * np.cos(mutual)
        )
        return {
            "e1": e[..., 0],
            "e2": e[..., 1],
            "mutual_inclination_deg": np.degrees(mutual),
            "omega1_deg": omega[..., 0] % 360,
            "omega2_deg": omega[..., 1] % 360,
            "apsidal_difference_deg": (omega[..., 0] - omega[..., 1] + 180) % 360,
            "inclination1_deg": np.degrees(inner),
            "inclination2_deg": np.degrees(mutual - inner),
        }


def _circular_excess(actions: Array, poincare: Array) -> Array:
    """(Λ₁ + Λ₂)² − (G₁ + G₂)², without the cancellation."""
    deficit = (actions * np.abs(poincare) ** 2).sum(axis=-1) / 2
    return deficit * (2 * actions.sum(axis=-1) - deficit)


def inverse_axes(system: PlanetarySystem | Jacobi, positions: Array, momenta: Array) -> Array:
    """1/a of each planet, which is positive if it is bound."""
    speeds = np.linalg.norm(momenta, axis=-1) / system.reduced_masses
    return 2 / np.linalg.norm(positions, axis=-1) - speeds**2 / system.gravitational_parameters


def reduce(system: PlanetarySystem | Jacobi, positions: Array, momenta: Array) -> Orbits:
    """From bound canonical states, heliocentric or Jacobi's, of shape (..., planet, 3)."""
    gravity = system.gravitational_parameters
    velocities = momenta / system.reduced_masses[:, None]
    axes = 1 / inverse_axes(system, positions, momenta)
    normals = _unit(np.cross(positions, velocities))
    node, coplanar = inner_node(positions, momenta)
    nodes = node[..., None, :] * [[1.0], [-1.0]]
    plane = nodes + 1j * np.cross(normals, nodes)
    position = (positions * plane).sum(axis=-1) / axes
    velocity = (velocities * plane).sum(axis=-1) / np.sqrt(gravity / axes)
    minor = (position.conj() * velocity).imag
    apse = -1j * minor * velocity - position / np.abs(position)
    apse = np.where(np.abs(apse) < 1e-14, 0.0, apse)
    # exp(i(E + ω)) in a form that stays regular at e = 0, with e·sin E = r·v.
    radial = (position.conj() * velocity).real
    eccentric = position + apse + 1j * apse * radial / (1 + minor)
    tilt = ((normals[..., 0, :] - normals[..., 1, :]) ** 2).sum(axis=-1) / 4
    return Orbits(
        system.reduced_masses * np.sqrt(gravity * axes),
        np.angle(eccentric) - radial,
        apse * np.sqrt(2 / (1 + minor)),
        np.where(coplanar, np.round(tilt), tilt),
    )


def inner_node(positions: Array, momenta: Array) -> tuple[Array, Array]:
    """The direction of the inner planet's ascending node on the Laplace plane, and whether there is none.

    For coplanar orbits any line of their plane serves, and this is the one nearest to a Cartesian axis.
    """
    inner, outer = np.moveaxis(_unit(np.cross(positions, momenta)), -2, 0)
    crossing = np.cross(outer, inner)
    coplanar = np.linalg.norm(crossing, axis=-1) < _COPLANAR
    axis = np.eye(3)[(np.abs(inner[..., 0]) > 0.9).astype(int)]
    node = np.where(coplanar[..., None], axis, crossing)
    return _unit(node - inner * (node * inner).sum(axis=-1, keepdims=True)), coplanar


def invariable_axes(positions: Array, momenta: Array) -> Array:
    """Three unit vectors as rows, the last along the total angular momentum."""
    pole = _unit(np.cross(positions, momenta).sum(axis=0))
    first = _unit(np.cross(np.eye(3)[np.abs(pole).argmin()], pole))
    return np.array([first, np.cross(pole, first), pole])


def _unit(vectors: Array) -> Array:
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)


def osculating_orbits(system: PlanetarySystem) -> Orbits:
    positions, momenta = system.canonical_state()
    for name, inverse in zip(system.names, inverse_axes(system, positions, momenta), strict=True):
        if not inverse > 0:
            raise NoTorusError(
                "outside-model",
                Reason(
                    f"The star's reflex motion leaves planet {name} with no heliocentric ellipse to expand "
                    "about",
                    "check the masses, or integrate this system directly",
                ),
                {"cause": "unbound"},
            )
    return reduce(system, positions, momenta)


def closeness(system: PlanetarySystem | Jacobi, orbits: Orbits) -> float:
    """The largest ratio of the inner apocentre to the outer pericentre."""
    distances = system.axes(orbits.actions) * (1 + orbits.eccentricities * [1, -1])
    return float((distances[..., 0] / np.maximum(distances[..., 1], 1e-6 * distances[..., 0])).max())


def refuse_crossing(system: PlanetarySystem, orbits: Orbits, when: str) -> None:
    ratio = closeness(system, orbits)
    if ratio >= 1:
        inner, outer = system.names
        raise NoTorusError(
            "outside-model",
            Reason(
                f"The orbits cross {when}: the apocentre of {inner} reaches {ratio:.3g} times the "
                f"pericentre of {outer}",
                "check the elements, or integrate this system directly",
            ),
            {"cause": "crossing", "apocentre_over_pericentre": ratio},
        )

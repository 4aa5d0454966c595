"""The planets' positions and velocities at any time, from the torus of the three bodies."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from kamcli.arrays import Array, prefixed, under
from kamcli.planets.orbits.kepler import plane_motion, to_space
from kamcli.planets.orbits.laplace_plane import Orbits, inner_node, invariable_axes
from kamcli.planets.orbits.system import PlanetarySystem
from kamcli.planets.three_body.field import ThreeBodyField
from kamcli.tori.lattice import Wishes, fitting_lattice
from kamcli.tori.torus import Torus

VARIABLES = ("Lambda1", "lambda1", "Lambda2", "lambda2", "xi1", "eta1", "xi2", "eta2", "node")
_SLOWEST_DIVISOR = 1e-3
"""Against the slowest frequency. A slower harmonic of the node's rate is aliasing more than anything."""


@dataclass(frozen=True)
class Ephemeris:
    """`torus` gives VARIABLES in AU, years and solar masses. Its fifth angle is the node's mean turning."""

    system: PlanetarySystem
    torus: Torus

    @classmethod
    def of(cls, field: ThreeBodyField, reduced: Torus, most_points: int) -> "Ephemeris":
        """The node is a quadrature on the reduced torus."""
        turning = reduced.only(
            np.asarray(reduced.coefficients[:, :4].any(axis=1) | ~reduced.harmonics.any(axis=1))
        )
        order = np.argsort(-np.where(turning.harmonics.any(axis=1), turning.sizes, np.inf), kind="stable")
        costs = turning.sizes[order] / np.median(turning.sizes)
        lattice = fitting_lattice(
            [Wishes(turning.harmonics[order], costs)], 0.05 * len(costs), most_points, False, 0
        )
        states = lattice.placing(reduced.harmonics).values(reduced.coefficients.T, [1] * 8)
        placing = lattice.served(turning.harmonics[order])
        (rate,), _ = placing.coefficients(
            field.node_rate((states + reduced.winding @ lattice.angles()).T)[None], [1]
        )
        divisors = placing.harmonics @ reduced.frequencies
        is_usable = np.abs(divisors) > _SLOWEST_DIVISOR * np.abs(reduced.frequencies).min()
        node = np.divide(rate, 1j * divisors, out=np.zeros_like(rate), where=is_usable)
        node[placing.is_constant] = -node.real.sum()

        offsets, units = _conversion(field)
        terms = np.pad(reduced.coefficients * units, ((0, 0), (0, 1)))
        winding = np.pad(reduced.winding, (0, 1))
        winding[-1, -1] = 1
        frequencies = np.append(reduced.frequencies, rate[placing.is_constant].real)
        torus = Torus(frequencies, np.pad(reduced.harmonics, ((0, 0), (0, 1))), terms, winding)
        added = np.column_stack([np.outer(placing.is_constant, offsets), node])
        return cls(field.system, torus.plus(np.pad(placing.harmonics, ((0, 0), (0, 1))), added))

    @cached_property
    def _field(self) -> ThreeBodyField:
        return ThreeBodyField(self.system)

    def orbits(self, states: Array) -> Orbits:
        """Osculating Jacobi orbits, from states of the torus."""
        offsets, units = _conversion(self._field)
        return self._field.orbits((states[:, :8] - offsets) / units)

    def motion(self, times: Array) -> tuple[Array, Array]:
        """Positions and velocities from the star, along the config's axes; each (times, planets, 3)."""
        return self._cartesian(self.torus(times))

    def _cartesian(self, states: Array) -> tuple[Array, Array]:
        orbits, jacobi = self.orbits(states), self._field.jacobi
        elements, omega, axes = orbits.elements(), np.angle(orbits.poincare), jacobi.axes(orbits.actions)
        inclinations = np.radians(
            np.column_stack([elements["inclination1_deg"], elements["inclination2_deg"]])
        )
        in_plane = plane_motion(orbits.eccentricities, omega, orbits.longitudes - omega)
        to_star, scales = (
            np.linalg.inv(jacobi.from_heliocentric),
            (axes, axes * jacobi.mean_motions(orbits.actions)),
        )
        positions, velocities = (
            to_star
            @ np.moveaxis(to_space(scale * part, inclinations, states[:, 8:] + [0, np.pi]), 0, -1)
            @ self._axes
            for part, scale in zip(in_plane, scales, strict=True)
        )
        return positions, velocities

    @cached_property
    def _axes(self) -> Array:
        """As rows: the inner planet's node at t = 0, and last the total angular momentum."""
        state = self._field.jacobi.state(*self.system.canonical_state())
        node, pole = inner_node(*state)[0], invariable_axes(*state)[2]
        return np.array([node, np.cross(pole, node), pole])

    def columns(self, states: Array) -> dict[str, Array]:
        """Those of `kamcli orbit`."""
        positions, velocities = self._cartesian(states)
        columns: dict[str, Array] = {}
        for planet in range(2):
            values = np.hstack([positions[:, planet], velocities[:, planet]]).T
            names = (f"{name}{planet + 1}" for name in ("x", "y", "z", "vx", "vy", "vz"))
            columns |= dict(zip(names, values, strict=True))
        return columns | dict(zip(("r1", "r2", "r12"), distances(positions).T, strict=True))

    def to_arrays(self) -> dict[str, Array]:
        stored = prefixed("torus", self.torus.to_arrays()) | prefixed("bodies", self.system.to_arrays())
        return stored | {"variables": np.array(VARIABLES)}

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, Array]) -> "Ephemeris":
        return cls(
            PlanetarySystem.from_arrays(under("bodies", arrays)), Torus.from_arrays(under("torus", arrays))
        )


def distances(positions: Array) -> Array:
    """Of each planet from the star, and between the two; shape (times, 3)."""
    return np.linalg.norm(np.concatenate([positions, np.diff(positions, axis=1)], axis=1), axis=-1)


def _conversion(field: ThreeBodyField) -> tuple[Array, Array]:
    """The torus's variables are offsets + units·(the field's)."""
    first, second = field.start.actions
    return np.array([first, 0, second, 0, 0, 0, 0, 0]), field.unit ** np.array(
        [1, 0, 1, 0, 0.5, 0.5, 0.5, 0.5]
    )

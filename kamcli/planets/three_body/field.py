"""The three-body problem with the nodes reduced, in Jacobi coordinates: no expansion and no averaging."""

import math

import numpy as np

from kamcli.arrays import Array
from kamcli.dynamics.system import VectorField
from kamcli.errors import NoTorusError, Reason
from kamcli.kernels.compiling import kernel
from kamcli.planets.orbits.exact import coupling, ellipse, interaction
from kamcli.planets.orbits.jacobi import Jacobi
from kamcli.planets.orbits.laplace_plane import Orbits, inverse_axes, reduce
from kamcli.planets.orbits.system import PlanetarySystem

LONGITUDES = slice(1, 4, 2)
_DIFFERENCE_STEP = 2e-6
_LEAST_SHARE = 1e-5


class ThreeBodyField(VectorField):
    """A state is (L₁, λ₁, L₂, λ₂, ξ₁, η₁, ξ₂, η₂), with L = Λ − Λ(0), in units of the smaller Λ(0)."""

    def __init__(self, system: PlanetarySystem) -> None:
        super().__init__(4, 2)
        self.system, self.jacobi = system, Jacobi.of(system)
        self.start = start = reduce(self.jacobi, *self.jacobi.state(*system.canonical_state()))
        self.unit, momenta = float(start.actions.min()), start.momenta
        surplus = 4 * start.tilt * momenta.prod() / (momenta.sum() + start.total_momentum)
        deficit = surplus + (start.states**2).sum() / 2
        own = [*start.actions / self.unit, deficit / self.unit, start.total_momentum / self.unit, self.unit]
        self._constants = np.array(
            [*own, *self.jacobi.axes(start.actions), *self.jacobi.mean_motions(start.actions)]
        )

    @property
    def initial(self) -> Array:
        return self.states_of(self.start)

    def states_of(self, orbits: Orbits) -> Array:
        fast = np.stack([(orbits.actions - self.start.actions) / self.unit, orbits.longitudes], axis=-1)
        return np.concatenate([fast.reshape(*fast.shape[:-2], 4), orbits.states / self.unit**0.5], axis=-1)

    def orbits(self, states: Array) -> Orbits:
        """Osculating ones. Coplanar orbits stay exactly so."""
        actions = self.start.actions + self.unit * states[..., 0:4:2]
        poincare = (states[..., 4::2] - 1j * states[..., 5::2]) * np.sqrt(self.unit / actions)
        tilt = (
            np.clip(self._rates(states)[..., 9], 0, 1)
            if 0 < self.start.tilt < 1
            else np.full(actions.shape[:-1], self.start.tilt)
        )
        return Orbits(actions, states[..., LONGITUDES], poincare, tilt)

    def field(self, states: Array) -> Array:
        return self._rates(states)[..., :8]

    def node_rate(self, states: Array) -> Array:
        return self._rates(states)[..., 8]

    def linearised(self, states: Array, vectors: Array) -> Array:
        return self.differenced(states, vectors, _DIFFERENCE_STEP)

    def _rates(self, states: Array) -> Array:
        """The field, the node's rate and the tilt."""
        flat = np.ascontiguousarray(np.moveaxis(states, -1, 0)).reshape(8, -1)
        out = np.empty((10, flat.shape[1]))
        _field(flat, self._constants, coupling(self.system), out)
        return np.moveaxis(out.reshape(10, *np.shape(states)[:-1]), 0, -1)


def refuse_unreduced(system: PlanetarySystem) -> None:
    """Raises where the nodes cannot be eliminated."""
    jacobi = Jacobi.of(system)
    positions, momenta = jacobi.state(*system.canonical_state())
    sizes = np.linalg.norm(np.cross(positions, momenta), axis=1)
    if system.j2:
        cause = (
            "An oblate star does not conserve the angular momentum, which the reduction of the nodes needs"
        )
        raise NoTorusError("outside-model", Reason(cause, "set system.j2 to 0"), {"cause": "oblateness"})
    if sizes.min() < _LEAST_SHARE * sizes.max():
        cause = f"Planet {system.names[sizes.argmin()]} is too light for the reduction of the nodes"
        raise NoTorusError("outside-model", Reason(cause, "raise its mass"), {"cause": "rounding"})
    if not (inverse_axes(jacobi, positions, momenta) > 0).all():
        raise NoTorusError(
            "outside-model", Reason("A planet is not bound", "check the elements"), {"cause": "unbound"}
        )


@kernel
def _field(states: Array, constants: Array, masses: Array, out: Array) -> None:
    deficit, total, unit = constants[2], constants[3], constants[4]
    actions, axes, momenta = np.empty(2), np.empty(2), np.empty(2)
    poincare, orbits, gradients = (
        np.empty(2, np.complex128),
        np.empty((2, 4), np.complex128),
        np.empty(2, np.complex128),
    )
    for point in range(states.shape[1]):
        surplus = deficit  # G₁ + G₂ − C
        for j in range(2):
            xi, eta = states[4 + 2 * j, point], states[5 + 2 * j, point]
            actions[j] = constants[j] + states[2 * j, point]
            axes[j], momenta[j] = (
                constants[5 + j] * (actions[j] / constants[j]) ** 2,
                actions[j] - (xi * xi + eta * eta) / 2,
            )
            poincare[j] = complex(xi, -eta) * (1 / math.sqrt(actions[j]))
            orbits[j, 0], orbits[j, 1], orbits[j, 2], orbits[j, 3] = ellipse(
                states[2 * j + 1, point], poincare[j]
            )
            surplus += states[2 * j, point] - (xi * xi + eta * eta) / 2
        tilt = surplus * (surplus + 2 * total) / (4 * momenta[0] * momenta[1])
        _, gradients[0], gradients[1], by_tilt = interaction(
            axes[0] * orbits[0, 0], axes[1] * orbits[1, 0], tilt, masses
        )
        for j in range(2):
            pull, root = gradients[j].conjugate() * (axes[j] / unit), math.sqrt(actions[j])
            by_real, by_imaginary = (pull * orbits[j, 2]).real, (pull * orbits[j, 3]).real
            by_momentum = by_tilt / unit * (1 / momenta[1 - j] + (1 - 2 * tilt) / momenta[j]) / 2
            radial = poincare[j].real * by_real + poincare[j].imag * by_imaginary
            by_action = (2 * (pull * orbits[j, 0]).real - radial / 2) / actions[j] + by_momentum
            out[2 * j, point] = -(pull * orbits[j, 1]).real
            out[2 * j + 1, point] = constants[7 + j] * (constants[j] / actions[j]) ** 3 + by_action
            out[4 + 2 * j, point] = by_imaginary / root + by_momentum * states[5 + 2 * j, point]
            out[5 + 2 * j, point] = by_real / root - by_momentum * states[4 + 2 * j, point]
        out[8, point], out[9, point] = -by_tilt / unit * total / (2 * momenta[0] * momenta[1]), tilt

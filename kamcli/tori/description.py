"""What a torus says of the motion, beyond its frequencies."""

import numpy as np

from kamcli.arrays import Array
from kamcli.dynamics.system import HamiltonianSystem
from kamcli.tori.torus import Torus


def own_actions(system: HamiltonianSystem, torus: Torus) -> Array:
    """∮ p·dq / 2π along each angle, in the user's units. A loop along an explicit time has none."""
    torus = torus.in_basis(np.eye(torus.dimension, dtype=int))  # This joins the terms k and −k.
    momenta, coordinates = torus.coefficients[:, ::2], torus.coefficients[:, 1::2]
    areas = (momenta * coordinates.conj()).imag.sum(axis=1) / 2
    means = momenta[~torus.harmonics.any(axis=1)].real.sum(axis=0)
    actions = system.action_unit * (areas @ torus.harmonics + means @ torus.winding[1::2])
    return actions if system.time_pair is None else actions[torus.winding[2 * system.time_pair + 1] == 0]

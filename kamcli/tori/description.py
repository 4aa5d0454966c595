"""What a torus says of the motion, beyond its frequencies."""

import numpy as np

from kamcli.arrays import Array
from kamcli.dynamics.system import HamiltonianSystem
from kamcli.tori.torus import Torus


def own_actions(system: HamiltonianSystem, torus: Torus) -> Array:
    """∮ p·dq / 2π along each angle, in the user's units. A loop along an explicit time has none."""
    # The change of basis joins the terms k and −k.
    actions = system.action_unit * torus.in_basis(np.eye(torus.dimension, dtype=int)).actions()
    return actions if system.time_pair is None else actions[torus.winding[2 * system.time_pair + 1] == 0]

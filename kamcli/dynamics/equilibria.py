"""Equilibria of the Cartesian pairs, on average over the angles."""

from typing import NamedTuple

import numpy as np

from kamcli.arrays import Array
from kamcli.dynamics.system import HamiltonianSystem
from kamcli.errors import NoTorusError, Reason

CURE = "say where an elliptic one is in hamiltonian.equilibrium, or name the torus by torus.initial"
_MOST_ITERATIONS = 60
_SETTLED, _ROUND_OFF_OF_SOFT_MODES = 1e-14, 1e-8
_ROUGHNESS = np.repeat([0.03, 0.1, 0.3, 0.6], 6)
"""Other starts around a user's rough place, in shares of its size."""
_CLOSE = 0.1


class Equilibrium(NamedTuple):
    """`jacobian` is that of the Cartesian pairs."""

    state: Array
    jacobian: Array


def equilibrium_near(system: HamiltonianSystem, guess: Array) -> Equilibrium:
    """Newton's method can leave for a far one, so where the user has named a place, the nearest is sought."""
    found = [one] if (one := _by_newton(system, guess)) else []
    named, place = list(system.equilibrium), np.array(list(system.equilibrium.values()))

    def distance(equilibrium: Equilibrium) -> float:
        return float(np.linalg.norm(equilibrium.state[named] - place))

    size = np.linalg.norm(place)
    if size and not (found and distance(found[0]) < _CLOSE * size):
        offsets = np.random.default_rng(0).normal(size=(len(_ROUGHNESS), len(named)))
        starts = np.tile(guess, (len(_ROUGHNESS), 1))
        starts[:, named] += size * _ROUGHNESS[:, None] * offsets
        found += filter(None, (_by_newton(system, start) for start in starts))
    if not found:
        where = place_of(system, guess) if guess[2 * system.angle_pairs :].any() else "the origin"
        raise NoTorusError(
            "outside-model", Reason(f"The Hamiltonian has no smooth equilibrium near {where}", CURE)
        )
    return min(found, key=distance)


def _by_newton(system: HamiltonianSystem, guess: Array) -> Equilibrium | None:
    split, states, previous = 2 * system.angle_pairs, over_angles(system, guess), np.inf
    for _ in range(_MOST_ITERATIONS):
        with np.errstate(invalid="ignore", over="ignore"):
            field = system.field(states).mean(axis=0)[split:]
            jacobian = system.jacobian(states).mean(axis=0)[split:, split:]
        if not (np.isfinite(field).all() and np.isfinite(jacobian).all()):
            return None
        step = np.linalg.lstsq(jacobian, field)[0]
        states[:, split:] -= step
        change = np.abs(step).max() / max(np.abs(states[0, split:]).max(), np.abs(guess).max(), 1e-2)
        if change <= _SETTLED or previous <= change < _ROUND_OFF_OF_SOFT_MODES:
            is_solved = np.abs(field - jacobian @ step).max() <= 1e-10 * np.abs(jacobian).max()
            state = np.where(np.abs(states[0]) < 1e-16, 0.0, states[0])
            return Equilibrium(state, jacobian) if is_solved else None
        previous = change
    return None


def place_of(system: HamiltonianSystem, state: Array, with_angles: bool = False) -> str:
    """The Cartesian variables or all, for a message."""
    tidy = np.where(np.abs(state) < 1e-12 * max(np.abs(state).max(), 1.0), 0.0, state) * system.scales
    return ", ".join(
        f"{system.names[i]} = {tidy[i]:.6g}"
        for i in range(0 if with_angles else 2 * system.angle_pairs, len(state))
    )


def over_angles(system: HamiltonianSystem, state: Array) -> Array:
    """Copies of a state whose mean is the average over the angles, exactly so for low harmonics."""
    count = 1009 if system.angle_pairs else 1
    states = np.tile(np.asarray(state, dtype=float), (count, 1))
    # Korobov's lattice rule: it errs only on harmonics with Σ k_j·390^j ≡ 0 (mod 1009).
    generator = [pow(390, j, count) for j in range(system.angle_pairs)]
    states[:, system.is_angle] = 2 * np.pi * (np.outer(np.arange(count), generator) % count) / count
    return states

"""Poincaré sections of a system with two degrees of freedom."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from kamcli.arrays import Array
from kamcli.dynamics.frequency import window
from kamcli.dynamics.integrator import Trajectory, trajectory
from kamcli.dynamics.system import HamiltonianSystem
from kamcli.dynamics.units import LADDER
from kamcli.errors import NoTorusError


@dataclass(frozen=True)
class Section:
    """The coordinate of the pair `carrier` passes `level`, rising if `direction` is 1 and falling if −1."""

    carrier: int
    level: float
    direction: int

    @property
    def coordinate(self) -> int:
        return 2 * self.carrier + 1

    @property
    def plane(self) -> slice:
        """The other pair, whose plane shows the section."""
        return slice(2 - 2 * self.carrier, 4 - 2 * self.carrier)


def natural_sections(system: HamiltonianSystem, motion: Trajectory) -> list[Section]:
    """One section per pair that turns, through the middle of its motion; the largest action comes first."""
    if system.time_pair is not None:
        return [Section(system.time_pair, 0.0, 1)]
    states = motion(motion.sample_times())
    weights, velocities = window(len(states)), system.field(states)
    ranked = []
    for pair in range(system.pairs):
        momentum, coordinate = states[:, 2 * pair : 2 * pair + 2].T
        rate = velocities[:, 2 * pair + 1]
        if pair < system.angle_pairs and abs(coordinate[-1] - coordinate[0]) > 8 * np.pi:
            ranked.append((np.inf, Section(pair, 0.0, int(np.sign(weights @ rate)))))
        elif np.ptp(coordinate) > 0:
            level = float(weights @ coordinate)
            level = 0.0 if abs(level) < 0.02 * np.ptp(coordinate) else level
            turning = weights @ ((momentum - weights @ momentum) * rate)
            ranked.append((momentum.std() * coordinate.std(), Section(pair, level, 1 if turning > 0 else -1)))
    return [section for _, section in sorted(ranked, key=lambda item: (-item[0], -item[1].carrier))]


def crossing_times(system: HamiltonianSystem, section: Section, path: Trajectory, times: Array) -> Array:
    """When `path` crosses, to round-off. `times` must sample each crossing apart from the next."""
    column = section.coordinate
    height = section.direction * (path(times)[:, column] - section.level)
    sheets = np.floor(height / (2 * np.pi)) if system.is_angle[column] else (height >= 0) - 1.0
    before = np.flatnonzero(np.diff(sheets) > 0)
    low, high, target = times[before], times[before + 1], 2 * np.pi * sheets[before + 1]
    found = (low + high) / 2
    for _ in range(8 if before.size else 0):
        states = path(found)
        miss = states[:, column] - section.level - section.direction * target
        rate = system.field(states)[:, column]
        found = np.clip(found - np.divide(miss, rate, out=np.zeros_like(miss), where=rate != 0), low, high)
    return found


def crossings(system: HamiltonianSystem, section: Section, motion: Trajectory) -> tuple[Array, Array]:
    """The times and the states at which a motion crosses."""
    times = crossing_times(system, section, motion, motion.sample_times(6))
    return times, motion(times)


def on_energy(system: HamiltonianSystem, section: Section, state: Array, energy: float) -> Array | None:
    """The state with the carrier's momentum moved to this energy, or None if that leaves the section."""
    state = np.array(state, dtype=float)
    state[section.coordinate] = section.level
    for _ in range(40):
        rate = system.field(state)[section.coordinate]
        if not section.direction * rate > 0:
            return None
        step = (system.energy(state) - energy) / rate
        state[section.coordinate - 1] -= step
        if abs(step) <= 1e-12 * np.abs(state).max():
            return state
    return None


def momentum_for_energy(
    system: HamiltonianSystem, state: Array, momentum: int, energy: float
) -> float | None:
    """The least value of a momentum that gives this energy with its coordinate rising, or else falling."""
    from scipy.optimize import brentq  # It is slow to import, and few studies need it.

    def states(values: Array) -> Array:
        return np.where(np.arange(system.dimension) == momentum, np.asarray(values)[..., None], state)

    def rate(values: Array) -> Array:
        return system.field(states(values))[..., momentum + 1]

    def roots(function: Callable[[Array], Array], nodes: Array) -> list[float]:
        signs = np.sign(function(nodes))
        brackets = [nodes[i : i + 2] for i in np.flatnonzero(signs[:-1] * signs[1:] < 0)]
        return [*nodes[signs == 0], *(brentq(function, *ends, xtol=1e-300, disp=False) for ends in brackets)]

    ladder = np.concatenate([-LADDER[::-1], [0.0], LADDER])
    # Two roots may lie closer than the rungs, but an extremum of H always lies between them.
    nodes = np.union1d(ladder, roots(rate, ladder))
    found = roots(lambda values: system.energy(states(values)) - energy, nodes)
    return min(found, key=lambda value: (rate(np.array(value)) < 0, abs(value)), default=None)


def neighbouring_orbits(
    system: HamiltonianSystem, section: Section, points: Array, centre: Array, count: int
) -> list[Array]:
    """The crossings of `count` other orbits of the energy of `points`, started on a line through `centre`."""
    energy = float(system.energy(points[0]))
    axis = section.plane.start
    stride = np.eye(4)[axis] * max(np.ptp(points[:, axis]), 0.2 * np.abs(centre[~system.is_angle]).max()) / 40
    starts = []
    for direction in (-1, 1):
        state: Array | None = centre
        for _ in range(160):
            if (
                state is None
                or (state := on_energy(system, section, state + direction * stride, energy)) is None
            ):
                break
            starts.append(state)
    orbits: list[Array] = []
    # Each curve meets the line twice, so the next orbit starts where the picture is emptiest.
    gaps = _distances(system, section, starts, np.vstack([points, centre]))
    for _ in range(min(count, len(starts))):
        index = int(gaps.argmax())
        gaps[index] = 0.0
        with suppress(NoTorusError):
            orbit = crossings(system, section, trajectory(system, starts[index], steps=6 * len(points)))[1]
            gaps = np.minimum(gaps, _distances(system, section, starts, orbit))
            orbits.append(orbit)
    return orbits


def _distances(system: HamiltonianSystem, section: Section, starts: list[Array], points: Array) -> Array:
    """From each start to the nearest of the points, in the section's plane."""
    offsets = system.difference(np.reshape(starts, (-1, 1, 4)), points)[..., section.plane]
    return np.linalg.norm(offsets, axis=-1).min(axis=1, initial=np.inf)

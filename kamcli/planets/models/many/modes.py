"""The linear modes of the secular motion, and its rates in them: from a torus, or from an integration."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from kamcli.arrays import Array
from kamcli.dynamics.frequency import spectral_lines, window
from kamcli.dynamics.integrator import trajectory
from kamcli.dynamics.system import HamiltonianSystem
from kamcli.errors import NoTorusError, Reason
from kamcli.planets.models.many.rings import complex_pairs, real_states, rings_at
from kamcli.planets.models.survey import unsettled
from kamcli.tori.torus import Torus, sample_angles

_LINEAR = 1e-8
"""At this amplitude the terms beyond linear theory are round-off."""
_SEED = 1e-5
"""A mode gets at least this amplitude in an integration, so that it shows its rate and any instability."""
_AVERAGING_POINTS, _PROBES = 4096, 512
_COVERED_TURNS, _RESOLVED_TURNS = 1, 4
_LINES_PER_MODE, _OWN_SHARE = 4, 0.5
_ABSENT = 1e-13


class TorusLine(NamedTuple):
    """A mode's own harmonic on a torus, and its amplitude in each complex pair."""

    harmonic: Array
    amplitudes: Array


@dataclass(frozen=True)
class Modes:
    """The complex pairs are vectors·z, and z turns at the `rates` g₁ … g_N, s₁ … s_{N−1}.

    g_j is the mode that dominates planet j. So is s_j, but for the one planet that the invariable plane
    takes. `shapes` has the e, or the i in radians, that z = 1 gives each planet, as [planet, mode].
    """

    actions: Array
    rates: Array
    vectors: Array
    shapes: Array

    @classmethod
    def of(cls, system: HamiltonianSystem, actions: Array) -> "Modes":
        count = len(actions)
        sizes = _LINEAR * np.sqrt(np.append(actions, np.minimum(np.cumsum(actions)[:-1], actions[1:])))
        matrix = complex_pairs(system.field(real_states(np.diag(sizes + 0j)))).imag / sizes[:, None]
        tilted = rings_at(actions, real_states(np.diag(sizes + 0j))[count:])
        inclinations = np.array([2 * frame.split()[1].real for frame in tilted.frames]) / sizes[count:]
        roots = np.sqrt(actions)[:, None]
        rates, vectors, shapes = [], np.zeros_like(matrix), []
        for block, to_planets in ((slice(count), np.eye(count) / roots), (slice(count, None), inclinations)):
            values, columns = np.linalg.eigh(matrix[block, block])
            order = linear_sum_assignment((roots * to_planets @ columns) ** 2, maximize=True)[1]
            rates.append(values[order])
            vectors[block, block] = columns[:, order]
            shapes.append(to_planets @ columns[:, order])
        return cls(actions, np.concatenate(rates), vectors, np.hstack(shapes))

    @property
    def names(self) -> list[str]:
        count = len(self.actions)
        return [f"g{j + 1}" for j in range(count)] + [f"s{j + 1}" for j in range(count - 1)]

    @property
    def units(self) -> Array:
        """The largest e or i that each z = 1 gives a planet."""
        return np.abs(self.shapes).max(axis=0)

    def amplitudes(self, states: Array) -> Array:
        """z, for the g modes alone if the states are coplanar ones."""
        pairs = complex_pairs(states)
        return pairs @ self.vectors[: pairs.shape[-1], : pairs.shape[-1]]

    def states(self, amplitudes: Array) -> Array:
        return real_states(amplitudes @ self.vectors.T)

    def seeded(self, state: Array) -> Array:
        amplitudes, least = self.amplitudes(state), _SEED / self.units
        return self.states(np.where(np.abs(amplitudes) < least, least, amplitudes))

    def residual(self, system: HamiltonianSystem, torus: Torus) -> float:
        """Of the invariance equation, in e and i, so that a light planet counts as much as a heavy one."""
        angles = sample_angles(torus.dimension, _PROBES)
        field = system.field(torus.at(angles))
        error, size = (
            (np.abs(self.amplitudes(x)) * self.units[: system.pairs]).max()
            for x in (field - torus.velocities(angles), field)
        )
        return float(np.nan_to_num(error / (size or 1.0), nan=np.inf))

    def lines_of(self, torus: Torus) -> list[TorusLine | None]:
        """For each mode, the strongest line of its z that no other mode has more right to."""
        halves = np.vstack([torus.coefficients, torus.coefficients.conj()]) / 2
        harmonics, pairs = np.vstack([torus.harmonics, -torus.harmonics]), complex_pairs(halves)
        strengths = np.abs(self.amplitudes(halves)) * harmonics.any(axis=1, keepdims=True)
        peaks = strengths.max(axis=0)
        present = np.flatnonzero(peaks * self.units[: len(peaks)] > _ABSENT)
        lines: list[TorusLine | None] = [None] * len(self.rates)
        for row, column in zip(
            *linear_sum_assignment(strengths[:, present] / peaks[present], maximize=True), strict=True
        ):
            if strengths[row, present[column]]:
                lines[present[column]] = TorusLine(harmonics[row], pairs[row])
        return lines


@dataclass(frozen=True)
class Survey:
    """A short integration of the secular model, as evenly spaced samples."""

    system: HamiltonianSystem
    modes: Modes
    step: float
    states: Array

    @classmethod
    def of(cls, system: HamiltonianSystem, modes: Modes, start: Array, steps: int) -> "Survey":
        try:
            path = trajectory(system, modes.seeded(start), steps=steps)
        except NoTorusError:
            raise _unbounded() from None
        times = path.sample_times()
        return cls(system, modes, float(times[1]), _bounded(modes, path(times)))

    @property
    def turns(self) -> Array:
        return np.abs(self.modes.rates) * self.step * len(self.states) / (2 * np.pi)

    def spread(self, count: int) -> Array:
        """States all over the motion. Modes that were too slow to go round get random phases."""
        rows = (np.arange(count) * (np.sqrt(5) - 1) / 2 % 1 * len(self.states)).astype(int)
        phases = sample_angles(len(self.turns), count) * (self.turns < _COVERED_TURNS)
        turned = self.modes.amplitudes(self.states[rows]) * np.exp(1j * phases)
        return _bounded(self.modes, self.modes.states(turned))

    def mean_rates(self) -> Array:
        """Each z's mean rate of turning, weighted by its action."""
        states = self.spread(_AVERAGING_POINTS)
        amplitudes, velocities = (self.modes.amplitudes(x) for x in (states, self.system.field(states)))
        return (amplitudes.conj() * velocities).imag.sum(axis=0) / (np.abs(amplitudes) ** 2).sum(axis=0)

    def rates(self) -> Array:
        """By frequency analysis, for the modes that go round often enough."""
        rates, resolution = self.mean_rates(), 2 * np.pi / (self.step * len(self.states))
        signals = self.modes.amplitudes(self.states).T
        for mode in np.flatnonzero(np.abs(rates) > _RESOLVED_TURNS * resolution):
            lines = spectral_lines(signals[mode], self.step, _LINES_PER_MODE)
            # A faint line must be the nearer by far to be preferred to a strong one.
            costs = [(abs(rate - rates[mode]) + resolution) / abs(size) ** 2 for rate, size in lines]
            rates[mode] = lines[int(np.argmin(costs))].frequency
        return rates

    def is_split(self, rates: Array) -> Array:
        """For each mode, whether its line at these rates has too little of its z to stand for it."""
        signals, weights = self.modes.amplitudes(self.states), window(len(self.states))
        phases = np.outer(self.step * np.arange(len(signals)), rates)
        shares = np.abs(weights @ (signals * np.exp(-1j * phases))) ** 2 / (weights @ np.abs(signals) ** 2)
        return (shares < _OWN_SHARE) & (self.turns > _RESOLVED_TURNS)


def _bounded(modes: Modes, states: Array) -> Array:
    actions = modes.actions
    with np.errstate(invalid="ignore"):
        rings = rings_at(actions, states)
        is_bounded = np.abs(rings.poincare).max() < np.sqrt(2) and np.isfinite(rings.frames[0].b).all()
    if not is_bounded:
        raise _unbounded()
    return states


def _unbounded() -> NoTorusError:
    return unsettled(
        Reason(
            "The secular motion takes an eccentricity to 1 or turns an orbit over, where the series do not "
            "hold",
            "lower the inclinations or the eccentricities, or integrate this system directly",
        )
    )

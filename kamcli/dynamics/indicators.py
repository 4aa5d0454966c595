"""Is a motion chaotic? Two independent indicators must both say so."""

from typing import NamedTuple

import numpy as np

from kamcli.arrays import Array
from kamcli.dynamics.frequency import spectral_lines
from kamcli.dynamics.integrator import Trajectory, trajectory
from kamcli.dynamics.system import HamiltonianSystem

_STEPS_PER_LEG = 100
"""The tangent vector is rescaled between legs, long before it can overflow."""
_CHAOTIC_MEGNO = 5.0
_CHAOTIC_DRIFT = 1e-6
_CHAOTIC_GROWTH = 1e3
_DRIFT_STEPS = (2000, 32_000)
"""A slow libration looks like a drift for a while, so a drift has to last."""


class Indicators(NamedTuple):
    """`megno` tends to 2 on a torus and grows without bound in chaos (Cincotta and Simó's indicator).

    `frequency_drift` is the largest change of a leading line between the halves of the span, over the
    fastest line. Unresolved beats near a resonance raise it too, but they leave the tangent growth linear.
    """

    span: float
    periods: float
    frequency_drift: float
    megno: float
    log_growth: float
    lyapunov_exponent: float

    @property
    def is_chaotic(self) -> bool:
        exponential = self.log_growth > np.log(_CHAOTIC_GROWTH * max(self.periods, 1.0))
        return bool(exponential and self.megno > _CHAOTIC_MEGNO and self.frequency_drift > _CHAOTIC_DRIFT)

    @property
    def is_regular(self) -> bool:
        """Clearly so: an orbit may be neither."""
        return self.frequency_drift < _CHAOTIC_DRIFT and self.megno < _CHAOTIC_MEGNO


def pair_signals(system: HamiltonianSystem, states: Array) -> Array:
    """One complex signal per pair, shape (pairs, samples): p + iq, or exp(iq) for an angle."""
    momenta, coordinates = states[:, ::2].T, states[:, 1::2].T
    return np.where(system.is_angle[1::2, None], np.exp(1j * coordinates), momenta + 1j * coordinates)


def leading_lines(signals: Array, step: float) -> Array:
    """The frequency of each signal's strongest line that is not constant; 0 if it has none."""
    found = [spectral_lines(signal - signal.mean(), step, 2) for signal in signals]
    slowest = 2 * np.pi / (step * signals.shape[1])
    return np.array([next((f for f, _ in lines if abs(f) > slowest), 0.0) for lines in found])


def drifting_variables(system: HamiltonianSystem, start: Array) -> list[int]:
    """The Cartesian variables whose ranges grow with the time, by a steady trend in their means or swings."""
    is_drifting = np.arange(system.dimension) >= 2 * system.angle_pairs
    for steps in _DRIFT_STEPS:
        if is_drifting.any():
            motion = trajectory(system, start, steps=steps)
            states = motion(motion.sample_times())
            halves = [np.ptp(half, axis=0) for half in np.array_split(states, 2)]
            parts = np.array_split(states, 8)
            trend = np.diff([[part.mean(axis=0), np.ptp(part, axis=0)] for part in parts], axis=0)
            is_drifting &= (np.abs(np.sign(trend).sum(axis=0)) == len(trend)).any(axis=0)
            is_drifting &= np.ptp(states, axis=0) > 1.8 * np.minimum(*halves) + 1e-6 * np.abs(states).max()
    return np.flatnonzero(is_drifting).tolist()


def measure_indicators(system: HamiltonianSystem, start: Array, steps: int) -> Indicators:
    size = system.dimension
    tangent = np.random.default_rng(0).normal(size=size)
    state, edges, pieces, logs = np.asarray(start, dtype=float), [np.zeros(1)], [], [np.zeros(1)]
    for _ in range(max(2, steps // _STEPS_PER_LEG)):
        leg = trajectory(system, state, steps=_STEPS_PER_LEG, tangent=tangent / np.linalg.norm(tangent))
        ends = leg(leg.edges[1:])
        state, tangent = ends[-1, :size], ends[-1, size:]
        edges.append(edges[-1][-1] + leg.edges[1:])
        logs.append(logs[-1][-1] + np.log(np.linalg.norm(ends[:, size:], axis=1)))
        pieces.append(leg.series[:, :size])
    motion, growth = Trajectory(np.concatenate(edges), np.concatenate(pieces)), np.concatenate(logs)

    times = motion.edges[1:]
    megno = 2 * np.cumsum(np.diff(growth) * (times + motion.edges[:-1]) / 2) / times
    samples = motion.sample_times()
    signals = pair_signals(system, motion(samples))
    halves = np.array_split(signals, 2, axis=1)
    first = leading_lines(halves[0], samples[1])
    later = [
        [line.frequency for line in spectral_lines(signal, samples[1], 4)] or [0.0] for signal in halves[1]
    ]
    drift = max(
        (np.abs(np.array(fs) - f).min() for f, fs in zip(first, later, strict=True) if f), default=0.0
    )
    fastest = np.abs(first).max() or 1 / motion.span
    return Indicators(
        span=motion.span,
        periods=float(fastest * motion.span / (2 * np.pi)),
        frequency_drift=float(drift / fastest),
        megno=float(megno @ np.diff(motion.edges) / motion.span),
        log_growth=float(growth.max()),
        lyapunov_exponent=float(growth[-1] / motion.span),
    )

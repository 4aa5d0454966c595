"""One run of the real planets: until they are disrupted or plainly chaotic, or for long enough."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from kamcli.arrays import Array, Progress
from kamcli.planets.nbody.simulation import Samples, Simulation
from kamcli.planets.orbits.jacobi import Ellipses, Jacobi
from kamcli.planets.orbits.system import PlanetarySystem
from kamcli.records import RealMotion

GRIDS = 3
"""The samples make up this many even grids. A slow line is the same on each, and an aliased one is not."""
_OFFSETS = (0.0, 0.2764, 0.618)
_STEPS_PER_ORBIT = 32
_HIGHEST_RESOLVED_ECCENTRICITY = 0.97
_TOO_COARSE = 1.6
"""A run starts again if its step is this many times what the eccentricities that it meets call for."""
_SECONDS_PER_STEP_AND_PLANET, _COST_OF_TANGENT = 2.2e-7, 1.6
"""The budget is spent by this count and not by the clock, so that a result is the same on every machine."""
_STEPS_PER_SAMPLE_COST = 100
_MOST_ROUNDS = 5000
_STEPS_PER_LEG = 200_000
_LARGEST_AXIS_CHANGE = 2.0
_REGULAR_MEGNO, _CHAOTIC_MEGNO = 2.7, 8.0
_ROUNDS_TO_SETTLE = 30
"""Over fewer, the tangent vector's swings within an orbit show in MEGNO."""
_LATE_GROWTH = 1.2
"""Over the second half, a regular tangent vector doubles. This much more, in the logarithm, is suspicious."""
_EXTENSION = 2.5
_FEWEST_ORBITS = 1000


class Plan(NamedTuple):
    """`rounds` of GRIDS samples, `stride` steps to a round."""

    step: float
    stride: int
    rounds: int

    @property
    def span(self) -> float:
        return self.step * self.stride * self.rounds

    @property
    def strides(self) -> Array:
        return np.diff(np.round(self.stride * np.append(_OFFSETS, 1))).astype(int)

    def seconds(self, planets: int, has_tangent: bool) -> float:
        steps = self.rounds * (self.stride + GRIDS * _STEPS_PER_SAMPLE_COST)
        return steps * planets * _SECONDS_PER_STEP_AND_PLANET * (_COST_OF_TANGENT if has_tangent else 1)


class Disruption(NamedTuple):
    event: str
    time: float


@dataclass(frozen=True)
class Run:
    """`seconds` is what the run counts against the budget."""

    plan: Plan
    samples: Samples
    seconds: float
    disruption: Disruption | None = None
    megno: float | None = None

    @property
    def span(self) -> float:
        return float(self.samples.times[-1])

    def motion(self, system: PlanetarySystem) -> RealMotion:
        if self.disruption:
            return "disrupted"
        if self.megno is None or self.megno > _CHAOTIC_MEGNO:
            return "undecided" if self.megno is None else "chaotic"
        is_long = self.span > _FEWEST_ORBITS * inner_period(system)
        return "regular" if is_long and not _is_suspicious(self.samples) else "undecided"

    @property
    def lyapunov_time(self) -> float:
        """From the growth beyond the linear one, over the last two thirds."""
        times, growth = self.samples.times, self.samples.growth
        first = max(1, len(times) // 3)
        excess = growth[-1] - growth[first] - math.log(times[-1] / times[first])
        return float((times[-1] - times[first]) / max(excess, 1.0))


def inner_period(system: PlanetarySystem) -> float:
    return float(_periods(system)[0])


def _periods(system: PlanetarySystem) -> Array:
    axes = np.array([planet.a for planet in system.planets])
    return 2 * np.pi * np.sqrt(axes**3 / Jacobi.of(system).gravitational_parameters)


def resolving_step(system: PlanetarySystem, eccentricities: Array) -> float:
    """It resolves each planet's passage at pericentre."""
    e = np.minimum(eccentricities, _HIGHEST_RESOLVED_ECCENTRICITY)
    return float(
        (_periods(system) * np.minimum(1.0, 2 * (1 - e) ** 1.5 / np.sqrt(1 + e))).min() / _STEPS_PER_ORBIT
    )


def planned(system: PlanetarySystem, step: float, span: float, budget: float, has_tangent: bool) -> Plan:
    """As much of the span as the budget allows."""
    affordable = budget / Plan(step, 1 - GRIDS * _STEPS_PER_SAMPLE_COST, 1).seconds(
        len(system.planets), has_tangent
    )
    rounds = int(
        np.clip(min(span / step, affordable) / (3 * GRIDS * _STEPS_PER_SAMPLE_COST), 16, _MOST_ROUNDS)
    )
    stride = min(math.ceil(span / step / rounds), int(affordable / rounds) - GRIDS * _STEPS_PER_SAMPLE_COST)
    return Plan(step, max(stride, 2 * GRIDS), rounds)


def follow(
    system: PlanetarySystem, step: float, span: float, budget: float, has_tangent: bool, progress: Progress
) -> Run:
    """With a tangent vector it stops as soon as chaos is plain, and goes on for longer while in doubt."""
    plan, count = planned(system, step, span, budget, has_tangent), len(system.planets)
    most = min(_EXTENSION, budget / plan.seconds(count, has_tangent)) if has_tangent else 1.0
    simulation, legs, done = Simulation(system, step, has_tangent), [], 0
    start = Ellipses.of(system, *system.canonical_state())
    while True:
        progress("Following the planets", min(done, plan.rounds - 1), plan.rounds)
        # The legs start short, so that a violent system costs little.
        left = plan.rounds - done if done < plan.rounds else plan.rounds
        rounds = int(np.clip(min(done // 2, _STEPS_PER_LEG // plan.stride), 1, left))
        with np.errstate(all="ignore"):
            leg = simulation.sample(np.tile(plan.strides, rounds))
            orbits = Ellipses.of(system, leg.positions, leg.momenta)
            sound, disruption = _first_disruption(system, leg, orbits, start)
        legs.append(leg.where(slice(max(sound, int(not done)))))
        done += rounds
        samples = Samples(*map(np.concatenate, zip(*legs, strict=True)))
        seconds = plan._replace(rounds=done).seconds(count, has_tangent)
        megno = float(megno_history(samples)[-1]) if has_tangent and len(samples.times) > GRIDS else None
        finer = resolving_step(system, np.abs(orbits.eccentricities[:sound]).max(axis=0, initial=0))
        if step > _TOO_COARSE * finer and seconds < budget / 2:
            run = follow(system, finer / _TOO_COARSE, span, budget - seconds, has_tangent, progress)
            return replace(run, seconds=run.seconds + seconds)
        is_plain = megno is not None and megno > _CHAOTIC_MEGNO * (1 if done > _ROUNDS_TO_SETTLE else 2)
        is_over = done >= plan.rounds and (done >= most * plan.rounds or not _is_suspicious(samples))
        if disruption or is_plain or is_over:
            progress("Following the planets", plan.rounds, plan.rounds)
            return Run(plan, samples, seconds, disruption, megno)


def megno_history(samples: Samples) -> Array:
    """At each sample but the first, the mean of Y(t) = (2/t)·∫ s·d log δ(s) (Cincotta and Simó, 2000)."""
    times, growth = samples.times, samples.growth.copy()
    # The first stride spans many orbits, and this gives it a linear growth.
    growth[:1] = growth[1:2].sum() - 2
    running = np.cumsum(np.diff(growth) * (times[1:] + times[:-1])) / times[1:]
    return np.cumsum(running * np.diff(times)) / times[1:]


def _is_suspicious(samples: Samples) -> bool:
    """The mean lags behind a chaos that has only just set in."""
    *_, before, _, last = (part.max() for part in np.array_split(samples.growth, 4))
    return bool(megno_history(samples)[-1] > _REGULAR_MEGNO or last - before > math.log(2) + _LATE_GROWTH)


def _first_disruption(
    system: PlanetarySystem, leg: Samples, orbits: Ellipses, start: Ellipses
) -> tuple[int, Disruption | None]:
    """How many samples come before it, and what it is."""
    changes = orbits.axes / start.axes
    is_lost = ~((changes > 1 / _LARGEST_AXIS_CHANGE) & (changes < _LARGEST_AXIS_CHANGE))
    inner, outer = np.triu_indices(len(start.axes), 1)
    masses, gaps = system.masses, np.linalg.norm(leg.positions[:, inner] - leg.positions[:, outer], axis=-1)
    hill_radii = ((masses[inner] + masses[outer]) / (3 * system.star_mass)) ** (1 / 3) * start.axes[inner]
    is_close = gaps < hill_radii
    stops = np.flatnonzero(is_lost.any(axis=1) | is_close.any(axis=1))
    if not stops.size:
        return len(leg.times), None
    first, names = int(stops[0]), system.names
    if is_close[first].any():
        pair = is_close[first].argmax()
        event = f"planets {names[inner[pair]]} and {names[outer[pair]]} have a close encounter"
    elif not (orbits.axes[first] > 0).all():
        event = f"planet {names[np.argmin(orbits.axes[first] > 0)]} is ejected"
    else:
        event = f"planet {names[is_lost[first].argmax()]} is thrown onto another orbit"
    return first, Disruption(event, float(leg.times[first]))

"""The three-body check: integrate the planets themselves, and compare their lines with the model's."""

import math
from dataclasses import dataclass

import numpy as np

from kamcli.arrays import Array, Progress, no_progress
from kamcli.dynamics.frequency import window
from kamcli.dynamics.integrator import trajectory
from kamcli.planets.models.interface import PlanetaryModel
from kamcli.planets.models.lines import matching_lines
from kamcli.planets.nbody.simulation import Simulation, load_rebound
from kamcli.planets.orbits.laplace_plane import Orbits, inverse_axes, osculating_orbits, reduce
from kamcli.planets.orbits.system import PlanetarySystem
from kamcli.records import NbodyCheck

_STEPS_PER_ORBIT = 40
_TURNS_WANTED, _TURNS_NEEDED = 10, 3
"""Of the slowest of the two lines and their beat. Under three, the window cannot tell the lines apart."""
_SECONDS_PER_STEP = 4.5e-7
_STEPS_PER_SAMPLE_COST = 80
"""A sample, with its corrector and the calls from Python, costs as much as this many steps."""
_MOST_SAMPLES = 16_384
_KEPT_SAMPLES = 4096
_LARGEST_AXIS_CHANGE = 2.0


@dataclass(frozen=True)
class NbodyPlan:
    """`capped` says that the budget cut the span short of `wanted_span`. Times are in years."""

    step: float
    samples: int
    steps_per_sample: int
    wanted_span: float
    capped: bool

    @property
    def steps(self) -> int:
        return self.samples * self.steps_per_sample

    @property
    def span(self) -> float:
        return self.steps * self.step

    @property
    def estimated_seconds(self) -> float:
        return _seconds(self.steps, self.samples)


@dataclass(frozen=True)
class NbodyResult:
    """Osculating canonical elements on the Laplace plane.

    `frequencies` and `relative_error`, the larger of the two lines', are None if the run gave none.
    """

    times: Array
    states: Array
    elements: dict[str, Array]
    frequencies: Array | None
    relative_error: float | None
    warnings: list[str]
    is_disrupted: bool

    def summary(self) -> NbodyCheck:
        return {
            "frequencies": None if self.frequencies is None else self.frequencies.tolist(),
            "relative_error": self.relative_error,
            "span": float(self.times[-1]),
            "warnings": self.warnings,
            "rebound_version": load_rebound().__version__,
        }


def _seconds(steps: float, samples: int) -> float:
    return _SECONDS_PER_STEP * (steps + _STEPS_PER_SAMPLE_COST * samples)


def _longest_period(lines: Array) -> float:
    """Of the lines and their beat. One that is ten thousand times slower than the other is given up."""
    fastest = float(np.abs(lines).max())
    return 2 * math.pi / max(float(np.abs([*lines, lines[0] - lines[1]]).min()), 1e-4 * fastest, 1e-30)


def plan_nbody(model: PlanetaryModel, lines: Array, budget_seconds: float) -> NbodyPlan:
    """The step resolves the inner planet's passage at pericentre at its largest eccentricity."""
    load_rebound()
    motion = trajectory(model.hamiltonian_system(), model.initial, steps=100)
    e = min(float(model.elements(motion(motion.sample_times()))["e1"].max()), 0.97)
    period = 2 * math.pi / float(model.system.mean_motions(osculating_orbits(model.system).actions)[0])
    step = period / _STEPS_PER_ORBIT * min(1.0, 2 * (1 - e) ** 1.5 / math.sqrt(1 + e))
    wanted_span = _TURNS_WANTED * _longest_period(np.asarray(lines))
    affordable = budget_seconds / _SECONDS_PER_STEP
    samples = int(
        np.clip(min(affordable, 4 * wanted_span / step) / (8 * _STEPS_PER_SAMPLE_COST), 16, _MOST_SAMPLES)
    )
    wanted = math.ceil(wanted_span / step / samples)
    allowed = max(1.0, affordable / samples - _STEPS_PER_SAMPLE_COST)
    return NbodyPlan(step, samples, int(min(wanted, allowed)), wanted_span, wanted > allowed)


def run_nbody(
    model: PlanetaryModel, plan: NbodyPlan, lines: Array, progress: Progress = no_progress
) -> NbodyResult:
    lines = np.asarray(lines, dtype=float)
    orbits, disruption = _integrate(model.system, plan, progress)
    interval = plan.step * plan.steps_per_sample
    frequencies, error, warnings = None, None, []
    turns = plan.span / _longest_period(lines)
    if disruption:
        warnings.append(disruption)
    elif turns < _TURNS_NEEDED:
        needed = plan.estimated_seconds * _TURNS_NEEDED / turns
        warnings.append(
            f"The three-body run covers {plan.span:.3g} years, too few to measure the secular lines; "
            f"that would take a budget of up to {needed:,.0f} seconds."
        )
    else:
        frequencies = matching_lines(*_smoothed(orbits.states, interval, lines), lines)
        error = float(
            (np.abs(lines - frequencies) / np.maximum(np.abs(frequencies), 2 * np.pi / plan.span)).max()
        )
        if plan.capped:
            warnings.append(
                f"The budget cut the three-body run to {plan.span:.3g} of {plan.wanted_span:.3g} years, "
                "so its lines are less precise."
            )
    kept = slice(None, None, math.ceil(len(orbits.tilt) / _KEPT_SAMPLES))
    times, shown = interval * np.arange(len(orbits.tilt))[kept], orbits.at(kept)
    return NbodyResult(times, shown.states, shown.elements(), frequencies, error, warnings, bool(disruption))


def _integrate(system: PlanetarySystem, plan: NbodyPlan, progress: Progress) -> tuple[Orbits, str | None]:
    """The samples up to any disruption, and a sentence about it."""
    simulation = Simulation(system, plan.step)
    start = inverse_axes(system, *system.canonical_state())
    batch = int(np.clip(500_000 // plan.steps_per_sample, 1, 512))
    positions, momenta, disruption = [], [], None
    for done in range(0, plan.samples, batch):
        progress("Three-body integration", done, plan.samples)
        position, momentum = simulation.sample(min(batch, plan.samples - done), plan.steps_per_sample)
        inverse = inverse_axes(system, position, momentum)
        changed = ~((inverse > start / _LARGEST_AXIS_CHANGE) & (inverse < start * _LARGEST_AXIS_CHANGE))
        hill_radius = (system.masses.sum() / (3 * system.star_mass)) ** (1 / 3) * (1 / start).mean()
        close = np.linalg.norm(position[:, 0] - position[:, 1], axis=1) < hill_radius
        stops = np.flatnonzero(changed.any(axis=1) | close)
        end = max(int(stops[0]), int(done == 0)) if stops.size else len(position)
        positions.append(position[:end])
        momenta.append(momentum[:end])
        if stops.size:
            time = (done + stops[0]) * plan.steps_per_sample * plan.step
            disruption = _disruption(system, inverse[stops[0]], time)
            break
    progress("Three-body integration", plan.samples, plan.samples)
    return reduce(system, np.concatenate(positions), np.concatenate(momenta)), disruption


def _disruption(system: PlanetarySystem, inverse_axes: Array, time: float) -> str:
    unbound = [name for name, inverse in zip(system.names, inverse_axes, strict=True) if not inverse > 0]
    event = f"planet {unbound[0]} is ejected" if unbound else "the planets have a close encounter"
    return (
        f"In the three-body run {event} by {time:.4g} years, so the system does not follow its secular model."
    )


def _smoothed(states: Array, interval: float, lines: Array) -> tuple[Array, float]:
    """A moving average damps the aliased short-period terms, and moves no line."""
    width = int(2 * np.pi / np.abs(lines).max() / interval / 8)
    if width < 2:
        return states, interval
    stride = width // 2
    columns = [np.convolve(column, window(width, 1), mode="valid")[::stride] for column in states.T]
    return np.column_stack(columns), interval * stride

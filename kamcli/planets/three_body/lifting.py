"""From a seed to a validated torus of the three bodies."""

import dataclasses
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from kamcli.arrays import Array, Progress
from kamcli.errors import NoTorusError, Reason
from kamcli.memory import usable_bytes
from kamcli.planets.nbody.following import inner_period
from kamcli.planets.nbody.simulation import Simulation
from kamcli.planets.three_body.ephemeris import Ephemeris, distances
from kamcli.planets.three_body.field import LONGITUDES, ThreeBodyField
from kamcli.records import Attempt
from kamcli.tori import accuracy
from kamcli.tori.goal import Goal
from kamcli.tori.newton.balance import Balance
from kamcli.tori.newton.iteration import Effort, newton
from kamcli.tori.torus import Torus, grid_angles

POSITION_ALLOWANCE = 10
"""Positions may err by this many tolerances: they feel the phase, and the distances only e times it."""
LARGEST_RESIDUAL = 1e-7
_TARGETS = (1e-8, 1e-9, 1e-10, 1e-11)
_AMPLE = 20
"""A torus this many times better than the tolerance is refined no further."""
_RESONANT_UNIT = 1e-2
"""Of action. A libration swings Λ far less than λ, and Newton's method needs it rounder."""
_STALLED = 30
_PATIENCE = 4
_WORTH_MEASURING = 1e-6
_SAMPLES, SAMPLES_PER_WINDOW = 2000, 120
_ORBITS_PER_WINDOW = 12
_BYTES_PER_POINT = 1000
_PROBING_GRID = (128, 512)
_FAINTEST_FORCE = 1e-11
_POINTS_PER_TERM = 1.5
"""Lattice points for each fast harmonic and each term of the seed; HD 4732 takes about this many."""


class Limits(NamedTuple):
    tolerance: float
    orbits: int
    grid_points: int


class Measured(NamedTuple):
    """`errors` are those of the three distances, relative, at each time of the comparison."""

    ephemeris: Ephemeris
    fast_angles: int
    residual: float
    errors: Array
    position_error: float

    @property
    def error(self) -> float:
        return max(float(self.errors.max()), self.position_error / POSITION_ALLOWANCE)


@dataclass
class Lifting:
    """`best` is the most accurate torus so far, whether or not it meets the tolerance."""

    field: ThreeBodyField
    limits: Limits
    progress: Progress
    best: Measured | None = None
    attempts: list[Attempt] = dataclasses.field(default_factory=list)

    @property
    def is_done(self) -> bool:
        best = self.best
        return best is not None and best.error <= self.limits.tolerance and best.residual <= LARGEST_RESIDUAL

    @property
    def most_points(self) -> int:
        return min(self.limits.grid_points, int(0.8 * usable_bytes() / _BYTES_PER_POINT))

    @cached_property
    def times(self) -> Array:
        """Scattered over the span, and close together at its two ends."""
        period = inner_period(self.field.system)
        span, window = (
            self.limits.orbits * period,
            np.linspace(0, _ORBITS_PER_WINDOW * period, SAMPLES_PER_WINDOW),
        )
        middle = np.sort(np.random.default_rng(0).uniform(window[-1], span - window[-1], _SAMPLES))
        return np.concatenate([window, middle, span - window[::-1]])

    @cached_property
    def integrated(self) -> Array:
        """The positions by IAS15, along the config's axes."""
        simulation, parts = Simulation(self.field.system, None), []
        chunks = np.array_split(self.times, 50)
        for done, times in enumerate(chunks):
            parts.append(simulation.at_times(times).positions @ simulation.axes)
            self.progress("Integrating with IAS15", done + 1, len(chunks))
        return np.concatenate(parts)

    def refuse_oversize(self, seed: Torus) -> None:
        needed = _POINTS_PER_TERM * _fast_harmonics(self.field, seed) * int((seed.harmonics[:, 0] == 0).sum())
        if needed > self.most_points:
            cure = (
                "raise three_body.grid_points"
                if self.most_points == self.limits.grid_points
                else "use a larger machine"
            )
            cause = (
                f"The torus would need about {needed:.1e} points and {needed * _BYTES_PER_POINT / 1e9:.2g} "
                "GB, "
                f"where {self.most_points:.1e} are allowed"
            )
            raise NoTorusError("unconverged", Reason(cause, cure), {"cause": "size"})

    def lift(self, seed: Torus, name: str, fast_angles: int) -> None:
        """Each digit costs, so the torus is measured after each and refined only while that is needed."""
        effort, goal = Effort(self.most_points, self.progress, _PATIENCE), Goal("point", self.field.initial)
        attempt = Attempt(method="newton", seed=name, grid=[0], residuals=[], failure="It ran out of time.")
        self.attempts.append(attempt)
        unit = _RESONANT_UNIT if fast_angles == 1 else 1.0
        units = Balance(np.diag([unit, 1, unit, 1, *[unit**0.5] * 4]))
        field, goal = units.pulled_back(self.field), units.inverse.image_of_goal(goal)
        for target in _TARGETS:
            seed, residual, points, residuals = newton(field, units.inverse.image(seed), goal, target, effort)
            seed = units.image(seed)
            attempt |= {"grid": [points], "residuals": attempt["residuals"] + residuals}
            if not residual < _WORTH_MEASURING:
                attempt["failure"] = "Newton's method did not converge from this seed."
                return
            found = self._measured(seed, fast_angles)
            attempt.pop("failure", None)
            if self.best is None or found.error < self.best.error:
                self.best = found
            attempt["orbit_error"] = min(attempt.get("orbit_error", np.inf), float(found.errors.max()))
            if (
                found.error < self.limits.tolerance / _AMPLE
                or residual > _STALLED * target
                or effort.exhausted
            ):
                return

    def _measured(self, torus: Torus, fast_angles: int) -> Measured:
        ephemeris = Ephemeris.of(self.field, torus, self.most_points)
        positions, integrated = ephemeris.motion(self.times)[0], self.integrated
        errors = np.nan_to_num(np.abs(distances(positions) / distances(integrated) - 1), nan=1.0)
        misses = np.linalg.norm(positions - integrated, axis=-1) / np.linalg.norm(integrated, axis=-1)
        return Measured(
            ephemeris,
            fast_angles,
            accuracy.residual(self.field, torus),
            errors,
            float(np.nan_to_num(misses, nan=1.0).max()),
        )


def _fast_harmonics(field: ThreeBodyField, seed: Torus) -> int:
    """Those of the force that matter, at the seed's start."""
    states = np.tile(seed(np.zeros(1))[0], (*_PROBING_GRID, 1))
    states[..., LONGITUDES] = grid_angles(_PROBING_GRID)
    forces = np.abs(np.fft.rfft2(field.field(states)[..., 0:4:2], axes=(0, 1), norm="forward")).max(axis=-1)
    return int((forces > _FAINTEST_FORCE * np.abs(seed.frequencies).max()).sum())

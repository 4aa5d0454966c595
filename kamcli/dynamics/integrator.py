"""Direct integration, to about 1e-13, with the motion available at any time in between."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from kamcli.arrays import Array
from kamcli.dynamics import collocation
from kamcli.dynamics.system import HamiltonianSystem
from kamcli.errors import NoTorusError, Reason

MOST_STEPS = 400_000
_STEPS_PER_CALL = 2000
"""Python sees Ctrl-C only between calls of a kernel."""


_GUIDED_STEPS_PER_CALL = 200
_LEAST_GUIDED_STEP = 0.3
"""Of the step that a guide suggests. Under that, steps without it are cheaper."""


class Guide(NamedTuple):
    """A close approximation of the motion, as a function of times, and a step size to try."""

    motion: Callable[[Array], Array]
    step: float


@dataclass(frozen=True)
class Trajectory:
    """A motion from time 0, as one polynomial per step. Angles are not wrapped."""

    edges: Array
    series: Array

    @property
    def span(self) -> float:
        return float(self.edges[-1])

    @property
    def steps(self) -> int:
        return len(self.series)

    def __call__(self, times: Array | float) -> Array:
        flat = np.array(times, dtype=float).ravel()
        steps = np.clip(np.searchsorted(self.edges, flat) - 1, 0, self.steps - 1)
        out = np.empty((flat.size, self.series.shape[1]))
        collocation.interpolate(self.edges, self.series, steps, flat, out)
        return out.reshape(*np.shape(times), self.series.shape[1])

    def sample_times(self, per_step: int = 4) -> Array:
        """Evenly spaced times. A step is at most about half of the shortest period."""
        return np.linspace(0, self.span, per_step * self.steps + 1)


def trajectory(
    system: HamiltonianSystem,
    start: Array,
    span: float = np.inf,
    steps: int | None = None,
    tangent: Array | None = None,
    guide: Guide | None = None,
) -> Trajectory:
    """Follow `start` over `span`, or for `steps` steps if they end sooner.

    Counting steps suits a motion whose periods are not known yet. A `tangent` vector is carried
    by the variational equations, and appended to the state.

    A `guide` only gives the implicit steps their first guess, and is dropped if it is poor. It allows far
    longer steps, which are accurate at their ends alone.
    """
    tape = system.field_tape if tangent is None else system.tangent_tape
    kinds = np.where(system.is_angle, collocation.ANGLE, collocation.PLAIN)
    values = np.asarray(start, dtype=float)
    if tangent is not None:
        kinds = np.append(kinds, np.full(system.dimension, collocation.TANGENT))
        values = np.append(values, tangent)
    state = np.array([values, 0 * values, 0 * values])
    scales = np.where(kinds == collocation.ANGLE, np.pi, 0.0)
    clock = np.array([0.0, 0.0, guide.step if guide else _first_step(system, start)])
    registers = tape.new_registers()
    edges, pieces = [np.zeros(1)], []
    remaining = steps or MOST_STEPS
    while remaining and clock[0] < span:
        guide = guide if guide and clock[2] > _LEAST_GUIDED_STEP * guide.step else None
        times = np.empty(min(remaining, _GUIDED_STEPS_PER_CALL if guide else _STEPS_PER_CALL))
        guesses = _increments(guide, clock[0], clock[2], times.size) if guide else np.zeros((0, 0, 0))
        series = np.empty((times.size, kinds.size, collocation.STAGES + 1))
        taken = collocation.advance(
            tape.code,
            tape.numbers,
            registers,
            tape.results,
            kinds,
            scales,
            state,
            clock,
            float(span),
            guesses,
            times,
            series,
        )
        if taken < 0:
            raise NoTorusError(
                "outside-model",
                Reason(
                    f"The orbit escapes or meets a singularity of the Hamiltonian at t = {clock[0]:.6g}",
                    "start from a point whose motion stays bounded",
                ),
                {"escape_time": float(clock[0])},
            )
        edges.append(times[:taken])
        pieces.append(series[:taken])
        remaining -= taken
    if steps is None and clock[0] < span:
        raise NoTorusError(
            "unconverged",
            Reason(
                f"Integrating to t = {span:.6g} takes more than {MOST_STEPS} steps",
                "shorten validate.periods",
            ),
        )
    return Trajectory(np.concatenate(edges), np.concatenate(pieces))


def _increments(guide: Guide, now: float, step: float, count: int) -> Array:
    """From the start of each of the next steps to its stages."""
    times = now + step * (np.arange(count)[:, None] + np.append(0.0, collocation.NODES))
    states = guide.motion(times.ravel()).reshape(*times.shape, -1)
    return states[:, 1:] - states[:, :1]


def _first_step(system: HamiltonianSystem, start: Array) -> float:
    speed = np.abs(system.field(np.asarray(start, dtype=float)))
    size = np.where(system.is_angle, 1.0, np.abs(np.where(system.is_angle, 0.0, start)).max() or 1.0)
    rate = float((speed / size).max())
    return 0.1 / rate if 1e-100 < rate < np.inf else 1.0


def integrate(system: HamiltonianSystem, start: Array, times: Array) -> Array:
    """The states at `times` ≥ 0, shape (times, 2n)."""
    return trajectory(system, start, float(np.max(times)) or _first_step(system, start))(times)


def flow_derivative(system: HamiltonianSystem, start: Array, times: Array) -> tuple[Array, Array]:
    """The states at `times`, and their derivatives in the start, shape (times, 2n, 2n)."""
    span, size = float(np.max(times)), system.dimension
    runs = [trajectory(system, start, span, tangent=vector)(times) for vector in np.eye(size)]
    return runs[0][:, :size], np.stack([run[:, size:] for run in runs], axis=-1)

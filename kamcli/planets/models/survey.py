"""A short integration of a secular model."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from kamcli.arrays import Array
from kamcli.dynamics.integrator import trajectory
from kamcli.errors import NoTorusError, Reason
from kamcli.planets.orbits.laplace_plane import Orbits
from kamcli.records import Evidence

if TYPE_CHECKING:
    from kamcli.planets.models.pair import PairModel

_SEED = 1e-5
"""Added to smaller eccentricities, so that circular orbits show their modes and any instability."""
_STIFF = 10.0
"""The inclination is a difference of terms of size D₂. Above this, that can shorten the steps."""
_STEPS_PER_TURN = 40
_LONGEST_EXTENSION = 50


@dataclass(frozen=True)
class Motion:
    """Evenly spaced samples of a secular motion."""

    step: float
    states: Array
    orbits: Orbits

    @property
    def span(self) -> float:
        return self.step * (len(self.states) - 1)

    def scattered(self, count: int) -> Array:
        """Sample numbers at golden-ratio spacing, which no period of the motion can alias."""
        return np.sort(np.arange(count) * (np.sqrt(5) - 1) / 2 % 1 * len(self.states)).astype(int)


def unsettled(reason: Reason, evidence: Evidence | None = None) -> NoTorusError:
    return NoTorusError("outside-model", reason, {"cause": "unsettled", **(evidence or {})})


def survey(model: "PairModel", steps: int, span: float = np.inf) -> Motion:
    """The motion over `steps` steps of the integrator, 6 to 20 to a period, or over `span` if shorter.

    A large D₂ makes the steps far shorter, and then more are taken, to cover as many periods.
    """
    times, states = _samples(model, steps, span, steps)
    if model.orbits.d2 > _STIFF and times[-1] < span:
        shortfall = steps / _STEPS_PER_TURN / _turns(states)
        if shortfall > _LONGEST_EXTENSION:
            light = model.names[int(model.orbits.actions.argmin())]
            raise NoTorusError(
                "outside-model",
                Reason(
                    f"Planet {light} has so little of the angular momentum (D₂ = {model.orbits.d2:.3g}) "
                    "that rounding hides its inclination",
                    "raise its mass, on which its own motion hardly depends",
                ),
                {"cause": "rounding", "D2": float(model.orbits.d2)},
            )
        if shortfall > 1:
            times, states = _samples(model, int(steps * shortfall), span, steps)
    return Motion(float(times[1]), states, model.orbits.moved_to(states))


def _samples(model: "PairModel", steps: int, span: float, resolved_steps: int) -> tuple[Array, Array]:
    scale = np.repeat(np.sqrt(model.orbits.actions), 2)
    start = model.initial
    if np.abs(start / scale).max() < _SEED:
        start = start + _SEED * np.sqrt(model.orbits.actions.min()) * np.array([1, 0, 0, 1])
    try:
        path = trajectory(model.hamiltonian_system(), start, span, steps)
        times = np.linspace(0, path.span, 4 * min(path.steps, resolved_steps) + 1)
        states = path(times)
        bounded = np.hypot(*(states / scale).reshape(-1, 2).T).max() < np.sqrt(2)
    except NoTorusError:
        bounded = False
    if not bounded:
        raise unsettled(
            Reason(
                "The secular motion takes an eccentricity to 1, where the series do not hold",
                "lower the mutual inclination or the eccentricities, or integrate this system directly",
            )
        )
    return times, states


def _turns(states: Array) -> float:
    """The length of the longer of the two paths in (ξ, η), in circles of its own mean radius."""
    points = states[:, 0::2] + 1j * states[:, 1::2]
    radii = np.maximum(np.abs(points).mean(axis=0), 1e-300)
    return max(float((np.abs(np.diff(points, axis=0)).sum(axis=0) / radii).max()) / (2 * np.pi), 1e-300)

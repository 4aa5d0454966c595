"""The commensurabilities nearest to the mean motions, each judged as a pendulum."""

from dataclasses import dataclass, replace

import numpy as np

from kamcli.arrays import Array
from kamcli.errors import NoTorusError, Reason
from kamcli.planets.expansion.exact_harmonics import fitting_grid, spectrum
from kamcli.planets.expansion.mean_elements import curvatures
from kamcli.planets.orbits.laplace_plane import Orbits, closeness
from kamcli.planets.orbits.system import PlanetarySystem

_LEAST_AMPLITUDE = 0.02
"""Smaller eccentricities are probed at this size: a harmonic that vanishes with e still acts on the lines."""
_STRONG = 0.1
"""A resonance that could move the lines by more than this is outside the model."""
_DEEP = 4.0
"""Half-way from the separatrix to the centre. Short of that, a resonance of order three or more is only
touched: its width changes with the secular phase, and it is left out of the model at a stated error."""


@dataclass(frozen=True)
class Commensurability:
    """The harmonic outer·λ₂ − inner·λ₁, which is resonant at the period ratio outer:inner.

    `pull` is the relative change in the secular lines if the harmonic did not average out.
    `nearness` is the small parameter of averaging it out. At 1 the planets are in the resonance.
    """

    inner: int
    outer: int
    pull: float
    nearness: float

    @property
    def name(self) -> str:
        common = int(np.gcd(self.inner, self.outer))
        return f"{self.outer // common}:{self.inner // common}"

    @property
    def order(self) -> int:
        return abs(self.outer - self.inner)

    @property
    def resonant(self) -> bool:
        return self.nearness >= 1

    @property
    def effect(self) -> float:
        """Its relative effect on the lines, at order two in the masses."""
        return self.pull * min(self.nearness / 2, 1.0)


def commensurabilities(
    system: PlanetarySystem, orbits: Orbits, mean_motions: Array, rates: Array
) -> list[Commensurability]:
    """For each multiple of λ₁, the harmonics on both sides of resonance. `rates` are the secular ones."""
    sizes = np.maximum(np.abs(orbits.poincare), _LEAST_AMPLITUDE)
    probe = replace(orbits, poincare=sizes * np.exp(1j * np.angle(orbits.poincare)))
    probe = probe if closeness(system, probe) < 1 else orbits
    grid = fitting_grid(system, probe)
    harmonics = spectrum(system, probe, grid)
    inner = np.repeat(np.arange(1, grid[0] // 2), 2)
    outer = np.floor(inner * mean_motions[0] / mean_motions[1]) + np.arange(inner.size) % 2
    within = (outer > 0) & (outer < grid[1] // 2)
    inner, outer = inner[within], outer[within].astype(int)
    order = np.abs(outer - inner)

    gradients = np.hypot(
        np.abs(harmonics.by_real[:, -inner, outer]), np.abs(harmonics.by_imaginary[:, -inner, outer])
    )
    through_tilt = np.abs(np.outer(probe.tilt_slopes, harmonics.by_tilt[-inner, outer]))
    pulls = ((gradients / (probe.actions * sizes)[:, None] + 2 * through_tilt) / rates[:, None]).max(axis=0)
    divisors = np.maximum(np.abs(outer * mean_motions[1] - inner * mean_motions[0]), 1e-12 * mean_motions[1])
    stiffness = np.abs(curvatures(mean_motions, probe.actions) @ [inner**2, outer**2])
    # The separatrix of stiffness·L²/2 + 2|h_k| cos φ has the half-width √(8·stiffness·|h_k|) in frequency.
    pendulum = 8 * stiffness * np.abs(harmonics.values[-inner, outer]) / divisors**2
    # The precessions split a harmonic into a multiplet, which the divisor must clear as well.
    splitting = rates.min() * (order / 2 + np.where(order > 1, pulls, 0.0)) / divisors
    found = zip(inner.tolist(), outer.tolist(), pulls.tolist(), (pendulum + splitting).tolist(), strict=True)
    return [Commensurability(*values) for values in found]


def refuse_resonance(
    system: PlanetarySystem,
    found: list[Commensurability],
    mean_motions: Array,
    cure: str = "use a resonant model, or integrate this system directly",
) -> None:
    strong = [
        item for item in found if item.pull > _STRONG and item.nearness >= (_DEEP if item.order > 2 else 1)
    ]
    if strong:
        worst, ratio = max(strong, key=lambda item: item.pull), float(mean_motions[0] / mean_motions[1])
        raise NoTorusError(
            "outside-model",
            Reason(
                f"Planets {' and '.join(system.names)}, at a period ratio of {ratio:.4g}, are in or at the "
                f"edge of the {worst.name} mean-motion resonance, which a secular model averages away",
                cure,
            ),
            {"cause": "resonance", "resonance": worst.name, "period_ratio": ratio},
        )

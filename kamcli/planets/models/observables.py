"""What astronomers quote: inertial frequencies, ranges of the elements, and which angles librate."""

from typing import TYPE_CHECKING

import numpy as np

from kamcli.arrays import Array
from kamcli.planets.units import ARCSECONDS_PER_RADIAN
from kamcli.records import PlanetaryMotion

if TYPE_CHECKING:
    from kamcli.planets.models.pair import PairModel


RESONANT_ANGLE = "resonant_angle"
"""What the keys of these angles begin with, among a model's elements."""
CIRCULAR = 1e-12
"""An orbit whose eccentricity stays below this has no pericentre."""


def describe_motion(model: "PairModel", states: Array, weights: Array, lines: Array) -> PlanetaryMotion:
    """From dense samples in time order, their averaging weights, and the lines s − g₁ and s − g₂ in rad/yr.

    g₁ belongs to the mode that dominates the inner planet. An angle that does not exist does not librate.
    """
    elements = model.elements(states)
    eccentric = [bool(elements[name].max() > CIRCULAR) for name in ("e1", "e2")]
    inclined = 0 < float(model.orbits.tilt) < 1
    apsides = libration(elements["apsidal_difference_deg"], all(eccentric))
    node_rate = float(weights @ model.node_rate(states))
    inner, outer = lines.tolist()
    rates = {"g1": node_rate - inner, "g2": node_rate - outer, "s": node_rate}
    arguments = [libration(elements[f"omega{j + 1}_deg"], eccentric[j] and inclined) for j in range(2)]
    return {
        "regime": "libration" if apsides else "circulation",
        "libration_centre_deg": apsides[0] if apsides else None,
        "libration_amplitude_deg": apsides[1] / 2 if apsides else None,
        "lidov_kozai": {
            name: {
                "librates": found is not None,
                "centre_deg": found[0] if found else None,
                "peak_to_peak_deg": found[1] if found else None,
            }
            for name, found in zip(model.names, arguments, strict=True)
        },
        "ranges": {
            name: [float(elements[name].min()), float(elements[name].max())]
            for name in ("e1", "e2", "mutual_inclination_deg")
        },
        "frequencies_arcsec_per_yr": {name: rate * ARCSECONDS_PER_RADIAN for name, rate in rates.items()},
        "periods_yr": {
            name: 2 * np.pi / abs(rate) if abs(rate) > 1e-300 else None for name, rate in rates.items()
        },
    }


def libration(angle_deg: Array, exists: bool) -> tuple[float, float] | None:
    """The centre, in [−45°, 315°), and the full width of an angle that never completes a turn."""
    unwrapped = np.unwrap(angle_deg, period=360)
    low, high = float(unwrapped.min()), float(unwrapped.max())
    if not exists or high - low >= 360:
        return None
    return ((low + high) / 2 + 45) % 360 - 45, high - low


def by_planet(model: "PairModel", states: Array, weights: Array, lines: Array) -> list[float]:
    """Order the lines as the planets' own mean rates of turning are ordered."""
    samples = (
        states if np.abs(states).min(axis=0).any() else states + 1e-8 * np.sqrt(model.orbits.actions.min())
    )
    field = model.hamiltonian_system().field(samples)
    turning = weights @ (samples[:, 0::2] * field[:, 1::2] - samples[:, 1::2] * field[:, 0::2])
    rates = turning / np.maximum(weights @ (samples[:, 0::2] ** 2 + samples[:, 1::2] ** 2), 1e-300)
    return sorted(lines.tolist(), reverse=bool(rates[0] > rates[1]))

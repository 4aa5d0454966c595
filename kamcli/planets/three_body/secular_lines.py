"""The secular frequencies of the real planets, read off the torus of the three bodies."""

import numpy as np

from kamcli.arrays import Array
from kamcli.planets.models.lines import owned_lines, torus_lines
from kamcli.planets.units import ARCSECONDS_PER_RADIAN
from kamcli.tori.torus import Torus

_SAME_LINE = 1e-13
"""Of the fastest frequency."""


def secular_rates(torus: Torus, fast_angles: int) -> tuple[Array | None, dict[str, float]]:
    """The two proper lines of ξ + iη in rad/yr, and g₁, g₂ and s in arcsec/yr."""
    spectra = torus_lines(
        torus.only(np.count_nonzero(torus.harmonics[:, :fast_angles], axis=1) == 0), slice(4, 8)
    )
    resolution, node_rate = _SAME_LINE * np.abs(torus.frequencies).max(), float(torus.frequencies[-1])
    if (lines := owned_lines(spectra, resolution)) is None:
        return None, {"s": node_rate * ARCSECONDS_PER_RADIAN}
    inner, outer = lines
    rates = {"g1": node_rate - inner, "g2": node_rate - outer, "s": node_rate}
    return lines[np.argsort(np.abs(lines))], {
        name: float(rate) * ARCSECONDS_PER_RADIAN for name, rate in rates.items()
    }

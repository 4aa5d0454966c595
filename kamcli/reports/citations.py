"""The works behind the methods, and which of them a study used."""

from collections.abc import Mapping
from typing import Any

NORMAL_FORMS = (
    "The method",
    "Locatelli, U., Caracciolo, C., Sansottera, M. & Volpi, M. (2022), Invariant KAM tori: from theory to "
    "applications to exoplanetary systems, in New Frontiers of Celestial Mechanics: Theory and Applications, "
    "Springer, 1–45. doi:10.1007/978-3-031-13115-8_1, arXiv:2202.06572",
)
NEWTON = (
    "Newton's method on the torus",
    "Haro, À., Canadell, M., Figueras, J.-L., Luque, A. & Mondelo, J. M. (2016), The Parameterization Method "
    "for Invariant Manifolds, Applied Mathematical Sciences 195, Springer",
)
FREQUENCY_ANALYSIS = (
    "Frequency analysis",
    "Laskar, J. (1990), The chaotic motion of the solar system: a numerical estimate of the size of the "
    "chaotic zones, Icarus 88, 266. doi:10.1016/0019-1035(90)90084-M",
)
MEGNO = (
    "The chaos indicator MEGNO",
    "Cincotta, P. M. & Simó, C. (2000), Simple tools to study global dynamics in non-axisymmetric galactic "
    "potentials – I, A&AS 147, 205. doi:10.1051/aas:2000108",
)
THREE_BODY = (
    (
        "REBOUND",
        "Rein, H. & Liu, S.-F. (2012), REBOUND: an open-source multi-purpose N-body code for collisional "
        "dynamics, A&A 537, A128. doi:10.1051/0004-6361/201118085",
    ),
    (
        "Its integrator WHFast",
        "Rein, H. & Tamayo, D. (2015), WHFAST: a fast and unbiased implementation of a symplectic "
        "Wisdom-Holman integrator for long-term gravitational simulations, MNRAS 452, 376. "
        "doi:10.1093/mnras/stv1257",
    ),
    (
        "The Wisdom-Holman map",
        "Wisdom, J. & Holman, M. (1991), Symplectic maps for the N-body problem, AJ 102, 1528. "
        "doi:10.1086/115978",
    ),
)


LIFTING = (
    (
        "The integrator IAS15",
        "Rein, H. & Spiegel, D. S. (2015), IAS15: a fast, adaptive, high-order integrator for gravitational "
        "dynamics, accurate to machine precision over a billion orbits, MNRAS 446, 1424",
    ),
)


def works_used(summary: Mapping[str, Any]) -> list[tuple[str, str]]:
    """From a study's summary: pairs of what a work is cited for, and its citation."""
    has_indicators = "indicators" in summary.get("evidence", {})
    used_newton = any(attempt.get("method") == "newton" for attempt in summary.get("attempts", ()))
    return [
        NORMAL_FORMS,
        *([NEWTON] if used_newton or "three_body" in summary else []),
        *([FREQUENCY_ANALYSIS, MEGNO] if has_indicators or "nbody" in summary else []),
        *(THREE_BODY if "nbody" in summary or "three_body" in summary else []),
        *(LIFTING if "three_body" in summary else []),
    ]

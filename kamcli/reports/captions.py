"""What each of a study's figures shows, by its file name."""

from typing import NamedTuple


class Caption(NamedTuple):
    """The title serves as the image's alternative text too."""

    title: str
    text: str


CAPTIONS = {
    "coefficients": Caption(
        "Sizes of the expansion's terms",
        "By degree and harmonic; a blank cell holds no term above round-off. For planets, the terms of the "
        "perturbation are evaluated at the initial eccentricities and mutual inclination.",
    ),
    "elements": Caption(
        "Secular evolution of the orbital elements",
        "From direct integration of the secular model, on the Laplace plane. A pair's pericentres are "
        "aligned at ϖ₁ − ϖ₂ = 0°, and its arguments of pericentre ω are shown if they stay in half a turn.",
    ),
    "secular-modes": Caption(
        "The planets that each mode moves",
        "The amplitude of each mode's own line in each planet's eccentricity, and in its inclination to the "
        "invariable plane.",
    ),
    "resonant-angles": Caption(
        "The resonant angles",
        "From the torus's series, in mean elements on the invariable plane.",
    ),
    "remainder": Caption(
        "Remainder of the Birkhoff normal form",
        "At a distance ρ from the equilibrium, the terms of degree d are about ρᵈ times these norms, so the "
        "best degree to stop at is where that product is least.",
    ),
    "section": Caption(
        "Poincaré section at the orbit's energy",
        "From direct integration. A regular orbit traces closed curves, and a chaotic one scatters. A cross "
        "marks the elliptic periodic orbit that the motion winds around, if one was found.",
    ),
    "generators": Caption(
        "Norms of the generating functions",
        "A steady fall is the numerical sign that the Lie series converge. Norms depend on the unit of "
        "action, which is the normal form's reference action I*. Steps with no generator are left out.",
    ),
    "newton": Caption(
        "Residuals of Newton's method",
        "The error of the torus's invariance equation at each iteration, for each seed that was tried.",
    ),
    "fourier": Caption(
        "Fourier coefficients of the torus",
        "They fall exponentially on an analytic torus, and more slowly the nearer it is to breaking up. "
        "Terms at the level of round-off are left out.",
    ),
    "orbit": Caption(
        "The orbit for which no torus was found",
        "A long direct integration from the initial point: on a Poincaré section for two degrees of freedom, "
        "and otherwise on the plane of each pair.",
    ),
    "periodic-orbit": Caption(
        "The elliptic torus over the periodic orbit",
        "The line is the normal form's series, and the circles are one period of direct integration.",
    ),
    "modes": Caption(
        "The elliptic torus in the normal modes",
        "On the plane (Q, P) of each mode, slowest first; the scales differ. Excited modes trace rings, and "
        "transverse ones move only as far as those force them to.",
    ),
    "sections": Caption(
        "The torus and the orbit on a Poincaré section",
        "The line is where the torus's series cut the section, and the circles are the crossings of the "
        "directly integrated orbit.",
    ),
    "projections": Caption(
        "The torus and the orbit on the plane of each pair",
        "The first periods of the motion, from the torus's series (line) and by direct integration "
        "(circles). Nine pairs are shown at most.",
    ),
    "motion": Caption(
        "The motion in time",
        "From the torus's series (line) and by direct integration (circles), at the start and at the end of "
        "the validation; for three or more planets, at its end. Eight variables are shown at most, and "
        "angles less their uniform rotation.",
    ),
    "error": Caption(
        "Error of the torus in time",
        "The distance between the series and the direct integration. Its maximum is orbit_error.",
    ),
    "distances": Caption(
        "The three distances",
        "From the torus's series (line) and by IAS15 (circles), at the start and at the end of the "
        "comparison.",
    ),
    "distance-errors": Caption(
        "Error of the three distances in time",
        "The torus's series against IAS15. The largest is orbit_error.",
    ),
    "spectrum": Caption(
        "Spectrum of the torus of the three bodies",
        "The amplitudes of the strongest lines of ξ + iη, as eccentricities. The slowest are the secular "
        "modes and their combinations; the others crowd around combinations of the mean motions.",
    ),
    "real-motion": Caption(
        "The real planets",
        "Osculating eccentricities from REBOUND, and the chaos indicator MEGNO, which tends to 2 on a "
        "torus and "
        "grows in proportion to the time in chaos.",
    ),
    "three-body": Caption(
        "The real planets over the torus",
        "Osculating elements from REBOUND (circles), which hold the short-period terms that the secular "
        "torus (line) averages out. A shift in phase at the end shows the error of the model's frequencies.",
    ),
}

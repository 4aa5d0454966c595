"""The mean-motion resonances that the real planets are in or near, from their resonant angles."""

from fractions import Fraction
from itertools import groupby, pairwise

import numpy as np

from kamcli.arrays import Array
from kamcli.planets.nbody.following import Run
from kamcli.planets.orbits.jacobi import Ellipses, Jacobi
from kamcli.planets.orbits.system import PlanetarySystem
from kamcli.records import NearResonance

_NEAR = {1: 0.03, 2: 0.01, 3: 0.004, 4: 0.004}
"""By order: how far the ratio of the periods may be from the resonant one, relatively."""
_LARGEST_MULTIPLE = 9
_FEWEST_SAMPLES = 300
_WIDEST_LIBRATION = np.radians(330)


def resonances(system: PlanetarySystem, run: Run) -> list[NearResonance]:
    """Between neighbours, from the inside out."""
    orbits = Ellipses.of(system, run.samples.positions, run.samples.momenta)
    motions = np.sqrt(Jacobi.of(system).gravitational_parameters / np.abs(orbits.axes).mean(axis=0) ** 3)
    found: list[NearResonance] = []
    drifts: dict[int, tuple[Array, Fraction]] = {}
    for inner, ratio in enumerate(motions[:-1] / motions[1:]):
        if (near := _nearest(ratio)) is None:
            continue
        p, q, pair = near.numerator, near.denominator, slice(inner, inner + 2)
        drift = orbits.longitudes[:, pair] @ [-q, p]
        first, second = np.angle(orbits.eccentricities[:, pair]).T
        angles = [drift - k * first - (p - q - k) * second for k in range(p - q + 1)]
        if inner - 1 in drifts:  # Laplace's angle, in which the pericentres cancel
            before, other = drifts[inner - 1]
            if _librates((p - q) * before - (other.numerator - other.denominator) * drift):
                found[-1]["librates"], angles = True, [0 * drift]
        drifts[inner] = drift, near
        librates = any(map(_librates, angles))
        found.append(
            NearResonance(
                planets=list(system.names[pair]),
                ratio=f"{p}:{q}",
                period_ratio=float(ratio),
                librates=librates,
            )
        )
    return found


def _nearest(ratio: float) -> Fraction | None:
    """Of the lowest order."""
    for order, allowed in _NEAR.items():
        inner = min(range(1, _LARGEST_MULTIPLE + 1), key=lambda q: abs((q + order) / q - ratio))
        if abs((inner + order) / inner / ratio - 1) < allowed:
            return Fraction(inner + order, inner)
    return None


def _librates(angles: Array) -> bool:
    """The samples leave a gap on the circle, and not just because the run ends before the angle's turn."""
    spread = np.sort(angles % (2 * np.pi))
    gaps = np.diff(spread, append=spread[0] + 2 * np.pi)
    if len(angles) < _FEWEST_SAMPLES or 2 * np.pi - gaps.max() >= _WIDEST_LIBRATION:
        return False
    swing = (angles - spread[gaps.argmax()] - gaps.max() / 2) % (2 * np.pi)
    early, late = np.array_split(swing, 2)
    return bool(abs(early.mean() - late.mean()) <= swing.std() + 1e-12)


def in_words(found: list[NearResonance]) -> list[str]:
    """A sentence for each resonance that librates, and for each chain of two or more, librating or not."""
    links = np.cumsum([0, *(a["planets"][1] != b["planets"][0] for a, b in pairwise(found))])
    sentences = []
    for _, group in groupby(zip(links, found, strict=False), key=lambda item: item[0]):
        chain = [item for _, item in group]
        *others, last = [chain[0]["planets"][0], *(item["planets"][1] for item in chain)]
        subject, ratios = (
            f"Planets {', '.join(others)} and {last}",
            ", ".join(item["ratio"] for item in chain),
        )
        if len(chain) > 1:
            state = "form" if all(item["librates"] for item in chain) else "are near"
            sentences.append(f"{subject} {state} a resonant chain ({ratios}).")
        elif chain[0]["librates"]:
            sentences.append(
                f"{subject} are in the {ratios} mean-motion resonance: a resonant angle librates."
            )
    return sentences

"""The secular frequencies of the real planets, by frequency analysis of a run."""

from collections.abc import Mapping

import numpy as np

from kamcli.arrays import Array
from kamcli.dynamics.frequency import Line, spectral_lines, window
from kamcli.planets.models.lines import matching_lines, proper_lines
from kamcli.planets.nbody.following import GRIDS, Run
from kamcli.planets.orbits.jacobi import Ellipses, Jacobi
from kamcli.planets.orbits.laplace_plane import reduce
from kamcli.planets.orbits.system import PlanetarySystem

TURNS_WANTED, TURNS_NEEDED = 10, 3
"""Of the slowest of the lines and their beats. Under three, the window cannot tell the lines apart."""
_SLOWEST_SOUGHT = 1e-4
_LINES_PER_PLANET = 10
_FAINTEST = 1e-5
_ALIASED = 0.2
"""A line whose amplitudes on the run's grids differ by this share is a fast one in disguise."""


def longest_period(lines: Array) -> float:
    """Of the lines and their beats. One that is ten thousand times slower than the fastest is given up."""
    rates = np.abs(np.append(lines[lines != 0], np.diff(np.sort(lines))))
    return float(2 * np.pi / max(rates.min(), _SLOWEST_SOUGHT * np.abs(lines).max(), 1e-30))


def rough_rates(system: PlanetarySystem) -> Array:
    """Each planet's precession by the quadrupoles of the others, good to a factor of a few."""
    axes = np.array([planet.a for planet in system.planets])
    ratios = np.minimum(axes / axes[:, None], axes[:, None] / axes) * (1 - np.eye(len(axes)))
    pulls = 0.75 * ratios**2 * np.where(axes > axes[:, None], ratios, 1) / (1 - ratios**2) ** 2
    motions = np.sqrt(Jacobi.of(system).gravitational_parameters / axes**3)
    return motions * (pulls @ system.masses) / system.star_mass


def pair_spectrum(system: PlanetarySystem, run: Run) -> list[Line]:
    """The slow lines of ξ + iη."""
    jacobi = Jacobi.of(system)
    states = reduce(jacobi, *jacobi.state(run.samples.positions, run.samples.momenta)).states
    return _slow_lines(states[:, ::2] + 1j * states[:, 1::2], run)


def pair_lines(system: PlanetarySystem, run: Run, expected: Array | None) -> Array | None:
    """The two proper lines of ξ + iη: those that answer to a model's, or else the leading ones."""
    found = pair_spectrum(system, run)
    lines = (
        proper_lines(found, _resolution(run))
        if expected is None
        else matching_lines(found, expected, _resolution(run))
    )
    return lines if lines is not None and run.span >= TURNS_NEEDED * longest_period(lines) else None


def mode_rates(system: PlanetarySystem, run: Run, expected: Mapping[str, float] | None) -> dict[str, float]:
    """g₁ … and s₁ … in rad/yr, for three planets or more. Those that the run cannot resolve are left out."""
    orbits, rates = Ellipses.of(system, run.samples.positions, run.samples.momenta), {}
    for letter, signals, count in (("g", orbits.eccentricities, 0), ("s", orbits.inclinations, 1)):
        found = [line for line in _slow_lines(signals, run) if abs(line.frequency) > _resolution(run)]
        if expected is None:
            lines = np.array(sorted(_distinct(found, _resolution(run))[: signals.shape[1] - count], key=abs))
            names = [f"{letter}{number + 1}" for number in range(len(lines))]
        else:
            names = [name for name in expected if name.startswith(letter)]
            lines = (
                matching_lines(found, np.array([expected[name] for name in names]), _resolution(run))
                if found and names
                else np.zeros(0)
            )
        guides = lines if expected is None else np.array([expected[name] for name in names])
        for number, line in enumerate(lines):
            gap = np.abs(np.append(np.delete(guides, number), 0.0) - guides[number]).min()
            if gap > TURNS_NEEDED * _resolution(run):
                rates[names[number]] = float(line)
    return rates


def _resolution(run: Run) -> float:
    return 2 * np.pi / run.span


def _slow_lines(signals: Array, run: Run) -> list[Line]:
    """Of each column, with amplitudes against its own strongest; the strongest of all come first."""
    rounds = len(signals) // GRIDS
    grids, times = (
        part[: rounds * GRIDS].reshape(rounds, GRIDS, -1) for part in (signals, run.samples.times)
    )
    lines, weights = [], window(rounds)
    for column in np.moveaxis(grids, -1, 0):
        slow = []
        for line in spectral_lines(
            column.mean(axis=1), run.plan.step * run.plan.stride, _LINES_PER_PLANET, floor=_FAINTEST
        ):
            amplitudes = weights @ (column * np.exp(-1j * line.frequency * times[..., 0]))
            if np.abs(amplitudes - amplitudes.mean()).max() < _ALIASED * abs(amplitudes.mean()):
                slow.append(line)
        lines += [Line(line.frequency, line.amplitude / abs(slow[0].amplitude)) for line in slow]
    return sorted(lines, key=lambda line: -abs(line.amplitude))


def _distinct(lines: list[Line], resolution: float) -> list[float]:
    kept: list[float] = []
    for line in lines:
        kept += [line.frequency] if all(abs(line.frequency - other) > resolution for other in kept) else []
    return kept

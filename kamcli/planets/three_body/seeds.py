"""A first torus of the three bodies: the slow motion of the mean elements."""

import numpy as np

from kamcli.arrays import Array, Progress
from kamcli.dynamics.frequency import spectral_lines, window
from kamcli.planets.models.pair import PairModel
from kamcli.planets.nbody.following import GRIDS, follow, resolving_step
from kamcli.planets.nbody.rates import pair_spectrum, rough_rates
from kamcli.planets.orbits.laplace_plane import reduce
from kamcli.planets.three_body.field import LONGITUDES, ThreeBodyField
from kamcli.planets.three_body.short_periods import with_short_periods
from kamcli.tori.frequency_bases import short_vectors
from kamcli.tori.lattice import Wishes, fitting_lattice
from kamcli.tori.torus import Torus, grid_angles

_SMALLEST_TERM = 1e-6
_MOST_SLOW_TERMS = 1500
_MOST_SLOW_POINTS = 20_000
_ROUGH_TURNS = 40
_FITTED_HARMONICS = 200
_LINES_APART = 2
_LEAKAGE = 0.02
_FAST_GRID = {1: (192,), 2: (16, 24)}


def from_model(field: ThreeBodyField, model: PairModel, torus: Torus) -> Torus:
    """The fast angles come first. The longitudes' slow swing is the integral of their rates' fast average."""
    slow = torus.strongest(_MOST_SLOW_TERMS)
    harmonics = np.unique(
        np.vstack([slow.only(slow.sizes > _SMALLEST_TERM).harmonics, 0 * slow.harmonics[:1]]), axis=0
    )
    harmonics = _with_neighbours(harmonics)
    lattice = fitting_lattice([Wishes(harmonics, np.ones(len(harmonics)))], 0.0, _MOST_SLOW_POINTS, False, 0)
    placing, angles, directions = lattice.served(harmonics), lattice.angles().T, model.fast_directions
    count = directions.shape[1]
    states = field.states_of(model.jacobi_orbits(torus.at(angles)))
    turned = field.states_of(
        model.jacobi_orbits(torus.at(2 * np.pi * np.eye(torus.dimension + 1, torus.dimension)))
    )
    winding = np.zeros((8, count + torus.dimension), dtype=int)
    winding[LONGITUDES] = np.hstack(
        [directions, np.rint((turned[:-1] - turned[-1])[:, LONGITUDES].T / (2 * np.pi))]
    )
    terms = placing.coefficients((states - angles @ winding[:, count:].T).T, [1] * 8)[0]

    shifts = np.zeros((*_FAST_GRID[count], 8))
    shifts[..., LONGITUDES] = grid_angles(_FAST_GRID[count]) @ directions.T
    rates = np.array(
        [field.field(state + shifts.reshape(-1, 8))[:, LONGITUDES].mean(axis=0) for state in states]
    )
    divisors = 1j * placing.harmonics @ torus.frequencies
    known = (
        placing.values(terms[LONGITUDES] * divisors, [1, 1]).T
        + winding[LONGITUDES, count:] @ torus.frequencies
    )
    swing = placing.coefficients(np.linalg.lstsq(directions, (rates - known).T)[0], [1] * count)[0]
    terms[LONGITUDES] += directions @ np.divide(
        swing, divisors, out=np.zeros_like(swing), where=~placing.is_constant
    )
    frequencies = np.append(swing[:, placing.is_constant].real, torus.frequencies)
    seed = Torus(frequencies, np.pad(placing.harmonics, ((0, 0), (count, 0))), terms.T, winding)
    seed = seed.only((np.abs(terms).max(axis=0) > _SMALLEST_TERM) | placing.is_constant)
    seed = with_short_periods(field, seed) if count == 1 else seed
    gap = field.difference(field.initial, seed(np.zeros(1))[0])[LONGITUDES]
    return seed.shifted(np.append(_fast_phase(directions, gap), np.zeros(torus.dimension)))


def from_run(field: ThreeBodyField, budget: float, progress: Progress) -> Torus | None:
    """By a fit to an N-body run. None unless that shows two slow lines, beside the two mean motions."""
    system = field.system
    step = resolving_step(system, np.array([planet.e for planet in system.planets]))
    span = _ROUGH_TURNS * 2 * np.pi / rough_rates(system).max()
    run = follow(system, step, span, budget, False, progress)
    if run.disruption:
        return None
    resolution, rates = 2 * np.pi / run.span, [line.frequency for line in pair_spectrum(system, run)]
    rates = [rate for rate in rates if abs(rate) > resolution]
    others = [rate for rate in rates if abs(rate - round(rate / rates[0]) * rates[0]) > resolution]
    if not others:
        return None
    slow = np.array([rates[0], others[0]])
    times = run.samples.times
    states = field.states_of(
        reduce(field.jacobi, *field.jacobi.state(run.samples.positions, run.samples.momenta))
    )
    interval, rough = times[GRIDS], field.field(states)[:, LONGITUDES].mean(axis=0)
    # The samples are many orbits apart, so the rough rates settle the whole turns between them.
    turning = np.exp(1j * (states[::GRIDS, LONGITUDES] - np.outer(times[::GRIDS], rough)))
    lines = [spectral_lines(signal, interval, 1)[0] for signal in turning.T]
    fast, phases = rough + [line.frequency for line in lines], np.angle([line.amplitude for line in lines])
    states[:, LONGITUDES] = phases + np.angle(
        np.exp(1j * (states[:, LONGITUDES] - np.outer(times, fast) - phases))
    )

    harmonics = _resolved(slow, resolution)
    waves, weights = np.exp(1j * np.outer(times, harmonics @ slow)), window(len(times), 1)[:, None] ** 0.5
    fit = np.linalg.lstsq(weights * np.hstack([waves.real, -waves.imag]), weights * states)[0]
    terms = fit[: len(harmonics)] + 1j * fit[len(harmonics) :]
    terms[1:, 0:4:2] = 0
    if np.abs(terms[0, 4:]).max() < _LEAKAGE * np.abs(terms[:, 4:]).max():  # No ω librates, so parity holds.
        terms *= (harmonics.sum(axis=1) % 2 == 1)[:, None] == (np.arange(8) >= 4)
    winding = np.zeros((8, 4), dtype=int)
    winding[LONGITUDES, :2] = np.eye(2)
    return Torus(np.append(fast, slow), np.pad(harmonics, ((0, 0), (2, 0))), terms, winding)


def _resolved(basis: Array, resolution: float) -> Array:
    """One of each ±k, the shortest first, less those that the run cannot tell from a shorter one."""
    kept = [np.zeros(2, dtype=int)]
    for vector in short_vectors(2, _FITTED_HARMONICS, _FITTED_HARMONICS)[1:]:
        if np.abs(np.abs(np.array(kept) @ basis) - abs(vector @ basis)).min() > _LINES_APART * resolution:
            kept.append(vector)
    return np.array(kept)


def _fast_phase(directions: Array, gap: Array) -> Array:
    """The fast angles that best close a gap in the two longitudes, which is known up to whole turns."""
    turns = 2 * np.pi * (np.indices((2 * directions.max() + 1,) * 2).reshape(2, -1) - directions.max())
    phases = np.linalg.lstsq(directions, gap[:, None] + turns)[0]
    return phases[:, np.linalg.norm(directions @ phases - gap[:, None] - turns, axis=0).argmin()]


def _with_neighbours(harmonics: Array) -> Array:
    """One of each ±k, the shortest first. The longitudes have the harmonics between those of ξ and η."""
    size = harmonics.shape[1]
    steps = np.vstack([np.zeros((1, size), dtype=int), np.eye(size, dtype=int), -np.eye(size, dtype=int)])
    vectors = (harmonics[:, None] + steps).reshape(-1, size)
    vectors = np.unique(np.vstack([vectors, -vectors]), axis=0)
    vectors = vectors[len(vectors) // 2 :]
    return vectors[np.argsort(np.abs(vectors).sum(axis=1), kind="stable")]

"""A first torus for Newton's method, from the spectrum of one orbit."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from kamcli.arrays import Array
from kamcli.dynamics.frequency import Averages, spectral_lines, window
from kamcli.dynamics.integrator import Trajectory
from kamcli.dynamics.system import HamiltonianSystem
from kamcli.tori.accuracy import residual
from kamcli.tori.frequency_bases import basis_of_lines, compact_basis, short_vectors
from kamcli.tori.torus import Torus

_LINES_PER_PAIR, _WEAKEST_LINE = 24, 1e-6
_LINE_ACCURACY, _NAMING_ACCURACY = 1e-3, 0.02
"""In turns over the span: to find the lattice of the lines, and then to place each in it."""
_MOST_SAMPLES, _MOST_UNEVENNESS = 2_500_000, 5
_SAMPLES_FOR_LINES = 6
_MOST_HARMONICS = 80_000
_SHORT_ORBIT = 2000
_GOOD_SEED, _FAIR_SEED = 1e-3, 1e-2


class _Analysis(NamedTuple):
    window_order: int
    sharpness: float
    samples_per_step: int


_ANALYSES = _Analysis(6, 28.0, 14), _Analysis(3, 16.0, 6), _Analysis(2, 9.0, 6)
"""A short orbit has no room for wide lines, and a long one gives most digits of the torus."""


def seed_from_orbit(system: HamiltonianSystem, motion: Trajectory) -> Torus | None:
    return [None, *seeds_from_orbit(system, motion)][-1]


def seeds_from_orbit(system: HamiltonianSystem, motion: Trajectory) -> Iterator[Torus]:
    """Better and better tori, with an angle for each of the orbit's frequencies, and K(0) at its start."""
    analyses = _ANALYSES[motion.steps <= _SHORT_ORBIT :]
    seed, tried = _seed_by(analyses[0], system, motion), None
    # With three angles or more, slow beats crowd the lines, and narrower ones may tell them apart.
    if system.pairs > 2 and (seed is None or seed.dimension > 1):
        error = residual(system, seed) if seed else np.inf
        if seed and error < _FAIR_SEED:  # Newton's method costs less than another analysis.
            yield (tried := seed)
        for analysis in analyses[1:]:
            other = _seed_by(analysis, system, motion) if error > _GOOD_SEED else None
            if other and (other_error := residual(system, other)) < error:
                seed, error = other, other_error
    if seed and seed is not tried:
        yield seed


def _seed_by(analysis: _Analysis, system: HamiltonianSystem, motion: Trajectory) -> Torus | None:
    times, order = motion.sample_times(_SAMPLES_FOR_LINES), analysis.window_order
    states, weights = motion(times), window(len(times), order)
    resolution = 2 * np.pi / motion.span
    rates = system.is_angle * (weights @ system.field(states))
    rates[np.abs(rates) < 2 * resolution] = 0.0
    lines = lines_of(states - np.outer(times, rates), order, times[1], 2 * resolution)
    seed = _with_lines(analysis, motion, rates, lines)
    if seed and seed.dimension < system.pairs:
        # The many harmonics of a strong motion can crowd a weak one's lines out of the list.
        rest = states - seed(times)
        if np.abs(rest).max() > _WEAKEST_LINE * np.abs(seed.coefficients).max():
            weak = lines_of(rest, order, times[1], 2 * resolution)
            return _with_lines(analysis, motion, rates, lines + weak)
    return seed


def _with_lines(analysis: _Analysis, motion: Trajectory, rates: Array, lines: list[float]) -> Torus | None:
    resolution = 2 * np.pi / motion.span
    basis = basis_of_lines([*rates[rates != 0], *lines], len(rates) // 2, _LINE_ACCURACY * resolution)
    if not basis.size:
        return None
    winding, seen = np.split(_named(np.append(rates, lines), basis, resolution), [len(rates)])
    change = compact_basis(seen)
    inverse = np.rint(np.linalg.inv(change)).astype(int)
    basis, winding = change @ basis, winding @ inverse
    averages = _averages(analysis, motion, winding @ basis)
    harmonics = _resolved_harmonics(basis, seen @ inverse, averages)
    return above_leakage(Torus(basis, harmonics, averages(harmonics @ basis), winding), averages).in_basis(
        inverse
    )


def lines_of(periodic: Array, order: int, step: float, slowest: float) -> list[float]:
    """The lines of all pairs, by their strength within their own pair."""
    centred = periodic - window(len(periodic), order) @ periodic
    spreads = centred.std(axis=0)
    scaled = centred / np.maximum(spreads, 1e-9 * max(np.abs(periodic).max(), 1e-300))
    signals = scaled[:, ::2] + 1j * scaled[:, 1::2]
    lines = [
        line
        for signal in signals.T
        for line in spectral_lines(signal, step, _LINES_PER_PAIR, order, _WEAKEST_LINE)
    ]
    strongest = sorted(lines, key=lambda line: -abs(line.amplitude))
    return [
        float(line.frequency)
        for line in strongest
        if abs(line.frequency) > slowest and abs(line.amplitude) > 10 * _WEAKEST_LINE
    ]


def _named(lines: Array, basis: Array, resolution: float) -> Array:
    """The shortest harmonic at each line, or zeros."""
    vectors = short_vectors(len(basis), 20_000, 300)
    return vectors[
        (np.abs((vectors @ basis)[:, None] - lines) < _NAMING_ACCURACY * resolution).argmax(axis=0)
    ]


def _averages(analysis: _Analysis, motion: Trajectory, rates: Array) -> Averages:
    """The samples must follow the fastest passages, where the steps are shortest."""
    unevenness = motion.span / motion.steps / np.quantile(np.diff(motion.edges), 0.05)
    _, sharpness, per_step = analysis
    per_step = int(per_step * np.clip(unevenness, 1, _MOST_UNEVENNESS))
    times = motion.sample_times(min(per_step, _MOST_SAMPLES // motion.steps))
    return Averages(motion(times) - np.outer(times, rates), times[1], sharpness)


def _resolved_harmonics(basis: Array, seen: Array, averages: Averages) -> Array:
    """Of harmonics whose lines merge over the span, the one most like those seen; the rest are ghosts."""
    covariance = seen.T @ seen / max(len(seen), 1) + 0.5 * np.eye(len(basis))
    vectors = _diamond(np.sqrt(np.diag(covariance)))
    vectors = vectors[
        np.argsort(np.sum(vectors @ np.linalg.inv(covariance) * vectors, axis=1), kind="stable")
    ]
    return vectors[averages.resolves(vectors @ basis)]


def _diamond(widths: Array) -> Array:
    """The integer vectors with Σ |k_j|/widths[j] up to a radius that leaves about the most allowed."""
    size = len(widths)
    radius = (_MOST_HARMONICS * math.factorial(size) / np.prod(2 * widths)) ** (1 / size)
    vectors, left = np.zeros((1, 0), dtype=int), np.array([radius])
    for width in widths:
        reach = (left * width).astype(int)
        rows = np.repeat(np.arange(len(reach)), 2 * reach + 1)
        entries = np.arange(len(rows)) - (np.cumsum(2 * reach + 1) - reach - 1)[rows]
        vectors, left = np.column_stack([vectors[rows], entries]), left[rows] - np.abs(entries) / width
    return vectors


def above_leakage(torus: Torus, averages: Averages) -> Torus:
    is_wave = torus.harmonics.any(axis=1)
    sizes = np.abs(torus.coefficients).max(axis=1)
    return torus.only(~is_wave | (sizes > averages.leakage * sizes[is_wave].max(initial=0)))

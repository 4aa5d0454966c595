"""A first torus for Newton's method, from the spectrum of one orbit."""

from dataclasses import replace

import numpy as np

from kamcli.arrays import Array
from kamcli.dynamics.frequency import spectral_lines, window
from kamcli.dynamics.integrator import Trajectory
from kamcli.dynamics.periodic import floquet_frame, shoot
from kamcli.dynamics.system import HamiltonianSystem
from kamcli.tori.frequency_bases import basis_of_lines, compact_basis, short_vectors
from kamcli.tori.torus import Torus

_WINDOW_ORDER = 3
_LINES_PER_PAIR = 24
_PADDING = 8
_WEAKEST_TERM = 1e-8


def seed_from_orbit(system: HamiltonianSystem, motion: Trajectory) -> Torus | None:
    """A torus of as many dimensions as the orbit shows independent frequencies, with K(0) at its start."""
    times = motion.sample_times(6)
    states, weights = motion(times), window(len(times), _WINDOW_ORDER)
    resolution = 2 * np.pi / motion.span
    rates = system.is_angle * (weights @ system.field(states))
    rates[np.abs(rates) < 2 * resolution] = 0.0
    lines = _lines(states - np.outer(times, rates), weights, times[1], 2 * resolution)
    basis = basis_of_lines([*rates[rates != 0], *lines[: 6 * system.pairs]], system.pairs, 1e-3 * resolution)
    if not basis.size:
        return None
    vectors = short_vectors(len(basis), 3000, 30)
    near = np.abs((vectors @ basis)[:, None] - np.append(rates, lines)) < 0.02 * resolution
    named = vectors[near.argmax(axis=0)]
    winding, seen = named[: len(rates)], named[len(rates) :]
    periodic = states - np.outer(times, winding @ basis)
    change = compact_basis(seen)
    inverse = np.rint(np.linalg.inv(change)).astype(int)
    harmonics = _resolved_harmonics(change @ basis, seen @ inverse, resolution, 2.5 / times[1])
    coefficients = _amplitudes(periodic * weights[:, None], harmonics @ change @ basis, times[1])
    torus = Torus(change @ basis, harmonics, coefficients, winding @ inverse)
    kept = (torus.sizes > _WEAKEST_TERM) | ~harmonics.any(axis=1)
    return replace(torus, harmonics=harmonics[kept], coefficients=coefficients[kept]).in_basis(inverse)


def _lines(periodic: Array, weights: Array, step: float, slowest: float) -> list[float]:
    """The lines of all pairs, by their strength within their own pair."""
    centred = periodic - weights @ periodic
    spreads = centred.std(axis=0)
    scaled = centred / np.maximum(spreads, 1e-9 * max(np.abs(periodic).max(), 1e-300))
    signals = scaled[:, ::2] + 1j * scaled[:, 1::2]
    lines = [
        line
        for signal in signals.T
        for line in spectral_lines(signal, step, _LINES_PER_PAIR, _WINDOW_ORDER, 1e-7)
    ]
    strongest = sorted(lines, key=lambda line: -abs(line.amplitude))
    return [
        float(line.frequency)
        for line in strongest
        if abs(line.frequency) > slowest and abs(line.amplitude) > 1e-5
    ]


def _resolved_harmonics(basis: Array, seen: Array, resolution: float, fastest: float) -> Array:
    """Of harmonics whose lines merge over the span, the one most like those seen; the rest are ghosts."""
    vectors = short_vectors(len(basis), 40_000, 150)
    vectors = vectors[np.abs(vectors @ basis) < fastest]
    metric = np.linalg.inv(seen.T @ seen / max(len(seen), 1) + 0.5 * np.eye(len(basis)))
    vectors = vectors[np.argsort(np.sum(vectors @ metric * vectors, axis=1), kind="stable")]
    cells = np.rint((vectors @ basis + fastest) / resolution).astype(int)
    lobe = _WINDOW_ORDER + 2
    first = np.full(cells.max() + 2 * lobe + 1, len(vectors))
    np.minimum.at(first, cells + lobe, np.arange(len(vectors)))
    owners = np.lib.stride_tricks.sliding_window_view(first, 2 * lobe + 1).min(axis=1)
    return vectors[owners[cells] == np.arange(len(vectors))]


def _amplitudes(weighted: Array, frequencies: Array, step: float) -> Array:
    """Weighted Birkhoff averages of x·exp(−iνt), read off one padded FFT by cubic interpolation."""
    size = 1 << (_PADDING * len(weighted)).bit_length()
    middle = (len(weighted) - 1) / 2
    places = frequencies * step * size / (2 * np.pi)
    nodes = np.floor(places).astype(int)[:, None] + np.arange(-1, 3)
    lagrange = np.vander(places % 1, 4) @ np.linalg.inv(np.vander(np.arange(-1.0, 3), 4))
    # Counted from the middle of the span, the spectrum is smooth between the nodes.
    factors = lagrange * np.exp(2j * np.pi * (nodes - places[:, None]) * middle / size)
    return np.column_stack(
        [np.sum(np.fft.fft(column, size)[nodes % size] * factors, axis=1) for column in weighted.T]
    )


def with_floquet_modes(system: HamiltonianSystem, circle: Torus) -> Torus | None:
    """A periodic orbit as an elliptic torus, or None if it is not elliptic."""
    start = circle(np.zeros(1))[0]
    circle = circle.in_basis(np.sign(circle.frequencies).astype(int)[None])
    orbit = shoot(system, start, 2 * np.pi / circle.frequencies[0], int(np.abs(system.field(start)).argmax()))
    if orbit is None or not orbit.is_elliptic:
        return None
    frame = floquet_frame(system, orbit, 256)
    columns = np.stack([frame.modes.real, -frame.modes.imag], axis=-1).reshape(256, -1)
    normals = Torus.from_grid(circle.frequencies, columns, np.zeros((columns.shape[1], 1), dtype=int), 1e-12)
    return replace(circle, transverse_frequencies=frame.frequencies, normals=normals)

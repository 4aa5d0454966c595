"""Refined Fourier analysis: the lines of a quasi-periodic signal, after Laskar's frequency analysis."""

import math
from typing import NamedTuple

import numpy as np
from scipy import fft

from kamcli.arrays import Array


class Line(NamedTuple):
    """amplitude·exp(i·frequency·t), with t = 0 at the first sample."""

    frequency: float
    amplitude: complex


def window(samples: int, order: int = 2) -> Array:
    """Weights that sum to 1. A line's leakage falls as the power 2·order + 1 of the distance,
    and lines merge when closer than order + 1 turns over the span."""
    weights = np.sin(np.pi * (np.arange(samples) + 0.5) / samples) ** (2 * order)
    return weights / weights.sum()


def spectral_lines(
    signal: Array, step: float, count: int, window_order: int = 2, floor: float = 1e-11
) -> list[Line]:
    """Up to `count` lines of an evenly sampled signal, strongest first, down to `floor` of the first."""
    samples = len(signal)
    weights = window(samples, window_order)
    powers = np.vander(np.arange(samples) - (samples - 1) / 2, 3, increasing=True).T.copy()
    padded = 1 << (2 * samples - 1).bit_length()
    weighted = weights * np.asarray(signal, dtype=complex)
    lines: list[Line] = []
    for _ in range(count):
        # Single precision is enough to pick the strongest peak that is left.
        size = np.abs(weighted.view(float)).max() or 1.0
        power = np.abs(fft.fft((weighted.view(float) / size).astype(np.float32).view(np.complex64), padded))
        peak = int(power.argmax())
        if size * float(power[peak]) <= (floor * abs(lines[0].amplitude) if lines else 0.0):
            break
        rate = _climb(weighted, powers, 2 * np.pi * ((peak + padded // 2) % padded - padded // 2) / padded)
        wave = _wave(rate, samples)
        amplitude = np.sum(weighted * wave.conj())
        weighted -= amplitude * wave * weights
        lines.append(Line(rate / step, complex(amplitude * wave[0])))
    return sorted(lines, key=lambda line: -abs(line.amplitude))


def _wave(rate: float, samples: int) -> Array:
    """exp(i·rate·n), with n counted from the middle, as the products of two short lists of exponentials."""
    short = np.arange(math.isqrt(samples) + 1)
    starts = np.exp(1j * rate * (len(short) * short - (samples - 1) / 2))
    return np.outer(starts, np.exp(1j * rate * short)).ravel()[:samples]


def _climb(weighted: Array, powers: Array, rate: float) -> float:
    """Newton's method on the logarithm of the power, which is nearly a parabola around a peak."""
    turn = 2 * np.pi / len(weighted)
    for _ in range(8):
        terms = weighted * _wave(-rate, len(weighted))
        moments = np.einsum("kn,n->k", powers, terms.real) + 1j * np.einsum("kn,n->k", powers, terms.imag)
        first, second = moments[1:] / moments[0]
        curvature = (second - first**2).real
        if curvature <= 0:
            break
        move = float(np.clip(first.imag / curvature, -turn, turn))
        rate += move
        if abs(move) < 1e-6 * turn:
            break
    return rate


class Averages:
    """Weighted Birkhoff averages of x·exp(−iνt) at any ν, read off one padded FFT by interpolation.

    The weight is exp(sharpness·√(1 − s²)) over the span −1 < s < 1. A line then spreads by sharpness/π
    turns over the span to either side, and beyond that by less than the share `leakage`.
    """

    _PADDING, _NODES = 4, 14

    def __init__(self, samples: Array, step: float, sharpness: float) -> None:
        count = len(samples)
        weights = np.exp(sharpness * np.sqrt(1 - np.linspace(-1, 1, count) ** 2))
        self._weights, self._step, self._mean = (
            weights / weights.sum(),
            step,
            weights @ samples / weights.sum(),
        )
        self._samples = samples - self._mean
        self._resolution, self._fastest = 2 * np.pi / (step * count), 0.8 * np.pi / step
        self._lobe, self.leakage = math.ceil(sharpness / np.pi), math.exp(-sharpness)

    def resolves(self, frequencies: Array) -> Array:
        """Which of these are slow enough for the samples, and come first among those that they merge with."""
        rows = np.flatnonzero(np.abs(frequencies) < self._fastest)
        cells = np.rint((frequencies[rows] + self._fastest) / self._resolution).astype(int)
        first = np.full(cells.max() + 2 * self._lobe + 1, len(frequencies))
        np.minimum.at(first, cells + self._lobe, rows)
        owners = np.lib.stride_tricks.sliding_window_view(first, 2 * self._lobe + 1).min(axis=1)
        return rows[owners[cells] == rows]

    def __call__(self, frequencies: Array) -> Array:
        """Shape (frequencies, columns)."""
        size, middle = fft.next_fast_len(self._PADDING * len(self._samples)), (len(self._samples) - 1) / 2
        places, offsets = (
            frequencies * self._step * size / (2 * np.pi),
            np.arange(self._NODES) - self._NODES // 2 + 1,
        )
        nodes = np.floor(places).astype(int)[:, None] + offsets
        gaps = places[:, None] - nodes
        lagrange = np.column_stack(
            [np.prod(gaps[:, offsets != j] / (j - offsets[offsets != j]), axis=1) for j in offsets]
        )
        # Counted from the middle of the span, the spectrum is smooth between the nodes.
        factors = lagrange * np.exp(-2j * np.pi * gaps * middle / size)
        columns = [
            np.sum(fft.fft(self._weights * x, size)[nodes % size] * factors, axis=1) for x in self._samples.T
        ]
        return np.column_stack(columns) + np.outer(frequencies == 0, self._mean)

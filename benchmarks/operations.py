"""What a normal form amounts to: its terms, its useful multiply-adds, and the kernel's time over them.

A multiply-add is useful if both of its factors are non-zero and the result is kept. Padding, idle lanes,
and the half of the result that is filled in by reality count for nothing.
"""

import time
from collections.abc import Callable
from functools import lru_cache
from typing import Any
from unittest import mock

import numpy as np

from kamcli.arrays import Array
from kamcli.kernels.vectors import LANES
from kamcli.series import convolution
from kamcli.series.convolution import BracketTables, Planes
from kamcli.series.harmonics import Harmonics
from kamcli.series.series import Series
from kamcli.tori.normal_forms import normaliser
from kamcli.tori.normal_forms.lie_series import lie_series


def kernel_seconds(work: Callable[[], object]) -> float:
    seconds, compiled = 0.0, convolution._bracket

    def timed(*arguments: Any) -> None:
        nonlocal seconds
        start = time.process_time()
        compiled(*arguments)
        seconds += time.process_time() - start

    with mock.patch.object(convolution, "_bracket", timed):
        work()
    return seconds


def most_terms(work: Callable[[], object]) -> int:
    """The coefficients of the largest Hamiltonian that the normaliser holds on the way."""
    sizes = []

    def counted(*arguments: Any) -> Series:
        result = lie_series(*arguments)
        sizes.append(sum(block.size for block in result.blocks.values()))
        return result

    with mock.patch.object(normaliser, "lie_series", counted):
        work()
    return max(sizes)


def useful_operations(work: Callable[[], object]) -> float:
    """For series in action-angle pairs alone."""
    count, bracket = 0.0, BracketTables.bracket

    def counted(
        tables: BracketTables, f: Planes, g: Planes, degree: int, out: Harmonics, factor: float
    ) -> Any:
        nonlocal count
        degrees, exponents = tables.basis.degrees, tables.basis.exponents
        kept = degrees[f.rows, None] + degrees[g.rows] - 2 <= degree
        meets = _meeting_in_first_half(f.harmonics, g.harmonics, out)
        for angle in range(exponents.shape[1]):
            by_angle = _non_zero(f, angle + 1) @ (meets @ _non_zero(g, 0).T)
            by_action = _non_zero(f, 0) @ (meets @ _non_zero(g, angle + 1).T)
            count += by_angle[kept & (exponents[g.rows, angle] > 0)].sum(dtype=float)
            count += by_action[kept & (exponents[f.rows, angle, None] > 0)].sum(dtype=float)
        return bracket(tables, f, g, degree, out, factor)

    with mock.patch.object(BracketTables, "bracket", counted):
        work()
    return float(count)


def _non_zero(planes: Planes, variant: int) -> Array:
    """How many of the real and the imaginary part are non-zero, by [row, harmonic]."""
    rows = planes.harmonics.rows
    places = np.arange(len(planes.harmonics)) + LANES * np.repeat(
        1 + np.arange(len(rows)), 2 * rows[:, 1] + 1
    )
    starts = planes.starts[planes.rows, variant, :, None]
    return ((starts >= 0) & (planes.values[np.maximum(starts, 0) + places] != 0)).sum(
        axis=1, dtype=np.float32
    )


@lru_cache(maxsize=48)
def _meeting_in_first_half(f: Harmonics, g: Harmonics, out: Harmonics) -> Array:
    lengths, keys = 0, 0
    for left, right in zip(f.vectors.T, g.vectors.T, strict=True):
        entries = left[:, None] + right
        lengths, keys = lengths + np.abs(entries), keys * (2 * out.reach + 1) + entries
    return np.logical_and(lengths <= out.reach, keys <= 0).astype(np.float32)

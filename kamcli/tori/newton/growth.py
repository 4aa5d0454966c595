"""Which harmonics a step of Newton's method works on: the torus's own, and those likely to be next."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from kamcli.arrays import Array
from kamcli.kernels.compiling import kernel
from kamcli.tori.frequency_bases import compact_basis
from kamcli.tori.torus import ROUND_OFF, Torus

MODE_WEIGHT = 1e-2
"""Of the modes' error and terms against the torus's: their frequencies err by that error's mean alone."""
_HIGHEST_FLOOR = 1e-6
_FLOOR_PER_RESIDUAL = 1e-4
"""The terms under the floor are so many that together they leave a residual far above it."""
_FALL_PER_STEP = 100
_ORDER_OF_CONVERGENCE = 1.5
"""Under two, as the set of harmonics has to grow on the way."""
_WIDEST_MARGIN = math.log(1e6)
"""No term vouches for neighbours further out than this, so that the set keeps its measured shape."""
_STEEPEST_FALL = math.log(10)
"""From one harmonic to the next. A seed of few terms would suggest a far steeper one."""
_LARGEST_KEY = 2**62


class Candidates(NamedTuple):
    """One of each pair ±k, the likeliest first. `margins` are log(expected size/floor)."""

    harmonics: Array
    margins: Array


def first_floor(seed: Torus, target: float) -> float:
    """Terms under the floor, as a share of the largest wave, are dropped."""
    return float(np.clip(_sizes(seed).min(), _lowest_floor(target), _HIGHEST_FLOOR))


def next_floor(floor: float, residual: float, target: float) -> float:
    """It is high while the residual is large, since the faint terms of such a step are mostly wrong."""
    useful = min(_FLOOR_PER_RESIDUAL * residual**_ORDER_OF_CONVERGENCE, _HIGHEST_FLOOR)
    return max(_lowest_floor(target), floor / _FALL_PER_STEP, useful)


def _lowest_floor(target: float) -> float:
    return max(ROUND_OFF / 4, _FLOOR_PER_RESIDUAL * target)


def _sizes(torus: Torus) -> Array:
    """Each term's largest coefficient, over that of the largest wave. The constant counts as that."""
    is_wave, sizes = torus.harmonics.any(axis=1), np.abs(torus.coefficients).max(axis=1)
    return np.where(
        is_wave, sizes / (max(sizes[is_wave].max(initial=0), float(torus.winding.any())) or 1.0), 1.0
    )


def above(torus: Torus, floor: float) -> Torus:
    normals = torus.normals and torus.normals.only(MODE_WEIGHT * torus.normals.sizes > floor)
    return replace(torus.only(_sizes(torus) > floor), normals=normals)


def wanted_harmonics(torus: Torus, floor: float) -> Candidates:
    harmonics, sizes = torus.harmonics, _sizes(torus)
    if torus.normals:
        harmonics, sizes = (
            np.vstack([harmonics, torus.normals.harmonics]),
            np.append(sizes, MODE_WEIGHT * torus.normals.sizes),
        )
    kept = sizes > floor
    return _candidates(harmonics[kept], sizes[kept], floor)


def _candidates(harmonics: Array, sizes: Array, floor: float) -> Candidates:
    """The harmonics expected above `floor`, if sizes go on falling along each axis as they have so far."""
    change = compact_basis(harmonics)
    vectors = harmonics @ np.rint(np.linalg.inv(change)).astype(int)
    reach = np.abs(vectors).max(axis=0)
    falls = np.minimum(math.log(1 / max(sizes.min(), floor)) / np.maximum(reach, 1), _STEEPEST_FALL)
    falls = np.maximum(falls, _WIDEST_MARGIN / (reach + 4))
    margins = np.clip(np.log(np.maximum(sizes, floor) / floor), falls.max(), _WIDEST_MARGIN)
    # Each harmonic becomes one integer, with room on both sides of every digit.
    radii = reach + (_WIDEST_MARGIN / falls).astype(int) + 1
    radices, total = 2 * radii + 1, math.prod((2 * radii + 1).tolist())
    if total > _LARGEST_KEY:
        raise OverflowError
    digits = np.cumprod(np.append(1, radices[:-1]))
    keys, margins = np.append(vectors @ digits, -vectors @ digits) + total // 2, np.tile(margins, 2)
    for radix, fall in zip(radices.tolist(), falls, strict=True):
        order = np.argsort(keys)
        keys, margins = _spread_upwards(keys[order], margins[order], fall)
        keys, margins = _spread_upwards(-keys[::-1], margins[::-1].copy(), fall)
        keys = -keys % radix * (total // radix) + -keys // radix  # The next digit comes last.
    kept = np.flatnonzero(keys >= total // 2)
    vectors = keys[kept, None] // digits % radices - radii
    order = np.argsort(
        1e-3 * (np.abs(vectors) @ falls) - np.where(vectors.any(axis=1), margins[kept], np.inf)
    )
    return Candidates(vectors[order] @ change, margins[kept][order])


@kernel
def _spread_upwards(keys: Array, margins: Array, fall: float) -> tuple[Array, Array]:
    """From rising keys: each passes its margin, less `fall`, to the next integer, while any is left."""
    spread_keys, spread_margins = keys[:0].copy(), margins[:0].copy()
    for is_counting in (True, False):
        count, index, key, carried = 0, 0, 0, -1.0
        while index < keys.size or carried >= 0:
            key = key if carried >= 0 else keys[index]
            while index < keys.size and keys[index] == key:
                carried = max(carried, margins[index])
                index += 1
            if not is_counting:
                spread_keys[count], spread_margins[count] = key, carried
            count, key, carried = count + 1, key + 1, carried - fall
        if is_counting:
            spread_keys, spread_margins = np.empty(count, dtype=np.int64), np.empty(count)
    return spread_keys, spread_margins

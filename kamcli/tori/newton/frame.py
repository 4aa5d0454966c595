"""The frame in which the linearised invariance equation is triangular, at many points of a torus.

It has the tangents L = DK, their conjugates N = J·L·G with G = (LᵀL)⁻¹, and the directions (a, b) of any
normal modes. Arrays have the points last.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from kamcli.arrays import Array
from kamcli.kernels.compiling import kernel, parallel_map

_POINTS_PER_BLOCK = 8192


class Components(NamedTuple):
    """Of a vector field: along L, across the torus along N, and along the modes' directions."""

    along: Array
    across: Array
    normal: Array


class Frame(NamedTuple):
    """`tangents[v, i]` is ∂K_v/∂θ_i, and `modes[v]` lists a₁, b₁, a₂, …."""

    tangents: Array
    inverse_metric: Array
    modes: Array

    @classmethod
    def of(cls, tangents: Array, modes: Array) -> "Frame":
        return cls(tangents, in_blocks(_inverse_metric, tangents), modes)

    def dual(self, across: Array) -> Array:
        """L·G·ξ, which J turns into N·ξ."""
        return _times(self.tangents, _times(self.inverse_metric, across))

    def across(self, vectors: Array) -> Array:
        """−LᵀJ, since L and the modes have no symplectic product with L."""
        return -_transposed_times(self.tangents, turned(vectors))

    def components(self, vectors: Array) -> Components:
        across, normal = self.across(vectors), np.zeros((0, vectors.shape[-1]))
        if self.modes.shape[1]:
            vectors = vectors - turned(self.dual(across))
            normal = -turned(_transposed_times(self.modes, turned(vectors)))
            vectors = vectors - _times(self.modes, normal)
        return Components(
            _times(self.inverse_metric, _transposed_times(self.tangents, vectors)), across, normal
        )

    def vectors(self, components: Components) -> Array:
        along, across, normal = components
        return _times(self.tangents, along) + turned(self.dual(across)) + _times(self.modes, normal)


def turned(vectors: Array) -> Array:
    """J·v: (p, q) becomes (−q, p)."""
    result = np.empty_like(vectors)
    result[::2], result[1::2] = -vectors[1::2], vectors[::2]
    return result


def in_blocks(function: Callable[..., Array], *arrays: Array) -> Array:
    """A function of each point, a block of points at a time, so that its own arrays stay small."""
    first = function(*(array[..., :_POINTS_PER_BLOCK] for array in arrays))
    points = arrays[0].shape[-1]
    if points <= _POINTS_PER_BLOCK:
        return first
    result = np.empty((*first.shape[:-1], points), dtype=first.dtype)
    result[..., :_POINTS_PER_BLOCK] = first

    def fill(start: int) -> None:
        block = slice(start, start + _POINTS_PER_BLOCK)
        with np.errstate(all="ignore"):
            result[..., block] = function(*(array[..., block] for array in arrays))

    parallel_map(fill, range(_POINTS_PER_BLOCK, points, _POINTS_PER_BLOCK))
    return result


def _times(matrices: Array, vectors: Array) -> Array:
    return np.einsum("rcp,cp->rp", matrices, vectors)


def _transposed_times(matrices: Array, vectors: Array) -> Array:
    return np.einsum("rcp,rp->cp", matrices, vectors)


def _inverse_metric(tangents: Array) -> Array:
    metric = np.einsum("vip,vjp->ijp", tangents, tangents, order="C")
    _invert(metric)
    return metric


@kernel
def _invert(matrices: Array) -> None:
    """Gauss-Jordan elimination in place. The matrices are positive definite, so it needs no pivoting."""
    size, points = matrices.shape[1], matrices.shape[2]
    factors = np.empty(points)
    for pivot in range(size):
        for point in range(points):
            factors[point], matrices[pivot, pivot, point] = 1 / matrices[pivot, pivot, point], 1.0
        for column in range(size):
            for point in range(points):
                matrices[pivot, column, point] *= factors[point]
        for row in range(size):
            if row != pivot:
                for point in range(points):
                    factors[point], matrices[row, pivot, point] = matrices[row, pivot, point], 0.0
                for column in range(size):
                    for point in range(points):
                        matrices[row, column, point] -= factors[point] * matrices[pivot, column, point]

"""A torus of an even Hamiltonian lacks half of the harmonics. Keeping them at zero halves the work."""

from collections.abc import Sequence
from itertools import product

import numpy as np

from kamcli.proofs.checker.series import Array, harmonics


def is_odd(shape: Sequence[int], pattern: Sequence[int]) -> Array:
    """Whether pattern·k is odd, for each harmonic k of an array of coefficients."""
    return np.asarray(sum(k * weight for k, weight in zip(harmonics(shape), pattern, strict=True))) % 2 == 1


def odd_pattern(supports: Sequence[Array]) -> tuple[int, ...] | None:
    """A pattern that is odd wherever one of these arrays is not zero."""
    for pattern in product((0, 1), repeat=supports[0].ndim):
        if not any(support[~is_odd(support.shape, pattern)].any() for support in supports):
            return pattern
    return None


def odd_part(parts: Sequence[Array], pattern: Sequence[int] | None) -> list[Array]:
    return [part * is_odd(part.shape, pattern) if pattern else part for part in parts]

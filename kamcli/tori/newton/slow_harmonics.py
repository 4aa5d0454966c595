"""Where a torus has fast and slow angles: the slow harmonics of its error along the fast actions, exactly.

Newton's step divides these twice by a slow frequency, so an aliasing of 1e-9 would become a radian. But
E_N = ∂H(K) + LᵀJ·ω·∂K, and for a fast angle the first part has no slow harmonic. The second is a product of
two series, whose slow harmonics come from pairs of terms with the same fast part.
"""

import numpy as np

from kamcli.arrays import Array
from kamcli.kernels.compiling import kernel
from kamcli.tori.newton.frame import turned
from kamcli.tori.torus import Torus

_LEAST_GAP = 20
"""The fast frequencies are at least this many times the slow ones."""
_NEGLIGIBLE_PRODUCT, _PRODUCT_PER_RESIDUAL = 1e-19, 1e-11
"""The pairs of terms are very many, and a rough step needs only the large ones."""
_MOST_SLOW_HARMONICS = 10_000_000


def fast_angles(torus: Torus) -> Array:
    """Those above the widest gap among the frequencies, if it is wide and leaves few slow harmonics."""
    rates = np.sort(np.abs(torus.frequencies))
    gaps = np.append(rates[1:] / rates[:-1], _LEAST_GAP)
    is_fast = np.abs(torus.frequencies) > rates[gaps.argmax()]
    return is_fast & (np.prod(4.0 * torus.reach()[~is_fast] + 1) < _MOST_SLOW_HARMONICS)


def slow_error(torus: Torus, is_fast: Array, slow: Array, residual: float) -> Array:
    """E_N at the harmonics `slow`, shape (fast angles, harmonics)."""
    signs = np.zeros(len(torus.harmonics), dtype=int)
    for column in torus.harmonics[:, is_fast].T:
        signs = np.where(column, np.sign(column), signs)
    harmonics = torus.harmonics * np.where(signs < 0, -1, 1)[:, None]
    terms, sizes = np.where(signs[:, None] < 0, torus.coefficients.conj(), torus.coefficients), torus.sizes
    rates = harmonics @ torus.frequencies

    radii = np.maximum(2 * np.abs(harmonics).max(axis=0), np.abs(slow).max(axis=0)) * ~is_fast
    count = np.prod(2 * radii + 1)
    digits, middle = np.cumprod(np.append(1, 2 * radii[:-1] + 1)) * ~is_fast, count // 2
    order = np.lexsort([-sizes, *harmonics[:, is_fast].T])
    order = order[signs[order] != 0]
    fast, sums = harmonics[order][:, is_fast], np.zeros((count, is_fast.sum()), dtype=complex)
    edges = np.flatnonzero(np.concatenate([[True], np.diff(fast, axis=0).any(axis=1), [True]]))
    if order.size:
        scaled = sizes[order] / max(_NEGLIGIBLE_PRODUCT, _PRODUCT_PER_RESIDUAL * residual) ** 0.5
        _pair_up(edges, fast, harmonics[order] @ digits, rates[order], terms[order], scaled, sums)

    still = signs == 0  # Against the winding, the slow terms themselves count.
    own = turned(1j * rates[still] * terms[still].T).T @ torus.winding[:, is_fast]
    np.add.at(sums, middle + harmonics[still] @ digits, own)
    return (sums[middle + slow @ digits] + sums[middle - slow @ digits].conj()).T


@kernel
def _pair_up(
    edges: Array, fast: Array, places: Array, rates: Array, terms: Array, sizes: Array, sums: Array
) -> None:
    """Adds ½·k_a·(k′·ω)·cᵀJ·conj(c′) at k − k′. Within a group between `edges`, the sizes fall.

    Pairs whose sizes have a product under 1 are left out.
    """
    middle = len(sums) // 2
    for group in range(edges.size - 1):
        for one in range(edges[group], edges[group + 1]):
            for other in range(edges[group], edges[group + 1]):
                if sizes[one] * sizes[other] < 1:
                    break
                area = 0j
                for p in range(0, terms.shape[1], 2):
                    area += (
                        terms[one, p + 1] * terms[other, p].conjugate()
                        - terms[one, p] * terms[other, p + 1].conjugate()
                    )
                for angle in range(fast.shape[1]):
                    sums[middle + places[one] - places[other], angle] += area * (
                        fast[one, angle] * rates[other] / 2
                    )

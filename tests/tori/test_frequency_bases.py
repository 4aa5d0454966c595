import numpy as np
import pytest

from kamcli.tori.frequency_bases import basis_of_lines, compact_basis, natural_basis, nearest_basis, resonance
from kamcli.tori.torus import Torus

FREQUENCIES = np.array([1.0, (5**0.5 - 1) / 2])
SKEW = np.array([[3, 2], [4, 3]])


@pytest.mark.parametrize(
    ("frequencies", "harmonic"),
    [([2, 3], (3, -2)), ([-1e-4, 4e-4], (4, 1)), ([1, 0], (0, 1)), ([1, 2**0.5, 2 - 2**0.5], (2, -1, -1))],
)
def test_an_exact_resonance_is_named_in_lowest_terms(frequencies, harmonic):
    assert resonance(np.array(frequencies, dtype=float), 1e-12) == harmonic


def test_a_resonance_counts_only_within_the_accuracy():
    assert resonance(FREQUENCIES, 1e-5) is resonance(np.array([3.0]), 1e-12) is None
    assert resonance(np.array([2, 3 + 1e-8]), 1e-12) is None
    assert resonance(np.array([2, 3 + 1e-8]), 1e-7) == (3, -2)


@pytest.mark.parametrize(
    "vectors",
    [
        [[1, 0], [2, 0], [0, 0], [3, -1]],
        [[2, 0], [0, 1], [1, 1]],
        [[1, 1], [1, -1], [1, 0]],
        [[3, 0], [2, 0], [1, 2], [0, 3]],
    ],
)
def test_lines_give_a_basis_of_their_whole_lattice(vectors):
    basis = basis_of_lines(list(np.array(vectors) @ FREQUENCIES), 2, 1e-9)
    candidates = np.indices((41, 41)).reshape(2, -1).T - 20
    matrix = candidates[np.abs((candidates @ FREQUENCIES)[:, None] - basis).argmin(axis=0)]
    np.testing.assert_allclose(matrix @ FREQUENCIES, basis, atol=1e-12)
    assert abs(np.linalg.det(matrix)) == pytest.approx(1)


def two_circles():
    """p + iq turns at the first frequency in one pair, and backwards at the second in the other."""
    coefficients = np.array([[2, -2j, 0, 0], [0, 0, 1, 1j], [0.1, 0, 0, 0]])
    return Torus(FREQUENCIES, np.array([[1, 0], [0, 1], [1, 1]]), coefficients, np.zeros((4, 2), dtype=int))


def test_a_compact_basis_undoes_a_skew():
    box = np.indices((9, 5)).reshape(2, -1).T - [4, 2]
    skewed = Torus(FREQUENCIES, box, np.ones((len(box), 1)), np.zeros((1, 2), dtype=int)).in_basis(SKEW)
    assert skewed.reach().min() > 4
    assert sorted(skewed.in_basis(compact_basis(skewed.harmonics)).reach()) == [2, 4]


def test_the_natural_basis_is_the_strongest_lines_with_their_signs():
    skewed = two_circles().in_basis(SKEW)
    natural = skewed.in_basis(natural_basis(skewed, np.zeros(4, dtype=bool)))
    np.testing.assert_allclose(natural.frequencies, FREQUENCIES * [1, -1])


def test_the_rates_of_turning_angles_come_first():
    circles = two_circles()
    circles.winding[1] = [1, -1]
    assert natural_basis(circles, np.array([False, True, False, False]))[0].tolist() == [1, -1]


def test_the_nearest_basis_must_be_a_basis():
    assert nearest_basis(FREQUENCIES, np.array([0.38, 1.01])).tolist() == [[1, -1], [1, 0]]
    assert nearest_basis(FREQUENCIES, np.array([2.0, 0.62])) is None

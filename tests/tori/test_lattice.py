import numpy as np
import pytest

from kamcli.series.harmonics import integer_ball, real_sum
from kamcli.tori.lattice import Lattice, Wishes, fitting_lattice


def half_ball(angles, reach):
    vectors = integer_ball((1,) * angles, reach)
    return vectors[len(vectors) // 2 :]


def summed(harmonics, coefficients, angles):
    return (coefficients @ np.exp(1j * harmonics @ angles)).real


def even_and_odd(random, harmonics, is_mirrored):
    terms = random.normal(size=(2, len(harmonics), 2)) @ [1, 1j]
    terms = np.array([terms[0].real, 1j * terms[1].imag]) if is_mirrored else terms
    terms[:, 0] = terms[:, 0].real
    return terms


@pytest.mark.parametrize("is_mirrored", [False, True])
@pytest.mark.parametrize(("angles", "reach"), [(1, 9), (2, 7), (5, 3)])
def test_a_series_comes_back_from_its_values_on_a_fitting_lattice(angles, reach, is_mirrored):
    harmonics = half_ball(angles, reach)
    terms = even_and_odd(np.random.default_rng(angles), harmonics, is_mirrored)
    lattice = fitting_lattice([Wishes(harmonics, np.ones(len(harmonics)))], 0.0, 10**6, is_mirrored, 0)
    assert lattice.points < (15 if angles > 2 else 5) * len(harmonics)
    placing = lattice.served(harmonics)
    values = placing.values(terms, [1, -1])
    np.testing.assert_allclose(values, summed(harmonics, terms, lattice.angles()), atol=1e-12)
    found, rest = placing.coefficients(values, [1, -1])
    np.testing.assert_allclose(found, terms, atol=1e-13)
    assert rest.max() < 1e-14


@pytest.mark.parametrize("is_mirrored", [False, True])
def test_values_are_exact_on_a_lattice_that_is_far_too_small(is_mirrored):
    harmonics, lattice = half_ball(3, 6), Lattice(12, np.array([1, 7, 10]), is_mirrored)
    terms = even_and_odd(np.random.default_rng(0), harmonics, is_mirrored)
    values = lattice.placing(harmonics).values(terms, [1, -1])
    np.testing.assert_allclose(values, summed(harmonics, terms, lattice.angles()), atol=1e-12)
    assert len(set(lattice.served(harmonics).bins)) == len(lattice.served(harmonics).bins) == 6


def test_the_cap_on_the_points_holds_and_the_important_harmonics_keep_their_bins():
    harmonics = half_ball(4, 6)
    harmonics = harmonics[np.argsort(np.abs(harmonics).sum(axis=1), kind="stable")]
    costs = 100.0 ** -np.abs(harmonics).sum(axis=1)
    lattice = fitting_lattice([Wishes(harmonics, costs)], 0.0, 300, False, 0)
    assert 250 < lattice.points <= 300
    np.testing.assert_array_equal(lattice.served(harmonics).harmonics[:21], harmonics[:21])


def test_the_sparse_sum_is_the_plain_one():
    random = np.random.default_rng(1)
    harmonics, angles = random.integers(-9, 10, (200, 4)), random.uniform(-50, 50, (300, 4))
    terms = random.normal(size=(200, 3, 2)) @ [1, 1j]
    np.testing.assert_allclose(
        real_sum(harmonics, terms, angles), summed(harmonics, terms.T, angles.T).T, atol=1e-11
    )

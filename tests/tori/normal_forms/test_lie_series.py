import numpy as np
import pytest
from scipy.integrate import solve_ivp
from series.examples import hamiltonian_fields, random_series, random_states, symplectic_defect, values

from kamcli.series.harmonics import angle_grid
from kamcli.series.series import Series, Space
from kamcli.tori.normal_forms import lie_series as lie
from kamcli.tori.normal_forms.lie_series import Transformation, lie_series

ORDER = 11
SPACES = [
    Space(1, 0, 6, 22),
    Space(2, 0, 6, 22),
    Space(2, 0, 6, 22, strides=(2, 1)),
    Space(0, 2, 6),
    Space(1, 1, 6, 22),
    Space(2, 2, 4, 11, 1),
]
every_space = pytest.mark.parametrize("space", SPACES, ids=lambda s: f"{s.angles}-{s.transverse}-{s.strides}")


def scaled(series, factor):
    return Series(series.space, {order: factor * block for order, block in series.blocks.items()})


def small_generator(space, seed, order=1, degrees=(0, 1, 2)):
    generator = random_series(space, seed, [order], degrees, count=8, real=seed % 2)
    return scaled(generator, 0.05**order / generator.norm())


def flow(generator, states):
    def field(time, flat):
        return hamiltonian_fields(generator, flat.reshape(states.shape)).ravel()

    solution = solve_ivp(field, (0, 1), states.ravel(), "DOP853", rtol=1e-13, atol=1e-15)
    return solution.y[:, -1].reshape(states.shape)


@every_space
@pytest.mark.parametrize("seed", [0, 1])
def test_a_lie_series_is_the_function_after_scipys_flow(space, seed):
    function, generator = random_series(space, 7, [0, 1], range(5)), small_generator(space, seed)
    states = random_states(space, 2)
    expected = values(function, flow(generator, states))
    assert np.abs(expected - values(function, states)).max() > 1e-3
    np.testing.assert_allclose(values(lie_series(function, generator, ORDER), states), expected, atol=1e-11)


def test_a_generator_that_raises_the_degree():
    space = Space(1, 1, 16, 24)
    function, generator = random_series(space, 7, [0], range(5)), small_generator(space, 0, degrees=(3, 4))
    states = random_states(space, 2, radius=0.4)
    expected = values(function, flow(generator, states))
    np.testing.assert_allclose(values(lie_series(function, generator, ORDER), states), expected, atol=1e-12)


@every_space
def test_the_inputs_stay_as_they_were_and_threads_change_nothing(space, monkeypatch):
    function, generator = random_series(space, 7, [0, 1, 2], range(5)), small_generator(space, 0)
    before, alone = function.terms(), lie_series(function, generator, 6).terms()
    monkeypatch.setenv("KAMCLI_THREADS", "2")
    monkeypatch.setattr(lie, "_LEAST_THREADED_WORK", 0)
    np.testing.assert_equal(lie_series(function, generator, 6).terms(), alone)
    np.testing.assert_equal(function.terms(), before)


@every_space
def test_transformations_compose_flows_and_are_symplectic_and_invertible(space):
    generators = [small_generator(space, 0), small_generator(space, 1), small_generator(space, 2, order=2)]
    forward = Transformation.generated_by(space, generators, ORDER, 2)
    backward = Transformation.generated_by(space, [scaled(g, -1) for g in generators[::-1]], ORDER, 2)
    expected = states = random_states(space, 3)
    for generator in generators[::-1]:
        expected = flow(generator, expected)
    np.testing.assert_allclose(forward(states), expected, atol=1e-12)
    np.testing.assert_allclose(backward(forward(states)), states, atol=1e-12)
    assert symplectic_defect(forward, states[0]) < 1e-10


def test_a_grid_of_angles_agrees_with_single_points():
    space, phase, transverse = Space(2, 1, 2, 12), np.array([0.3, -1.0]), np.array([0.2, 0.1])
    transformation = Transformation.generated_by(space, [small_generator(space, 0)], 6, 2)
    states = np.zeros((20, 6))
    states[:, [1, 3]], states[:, 4:] = angle_grid((4, 5)).reshape(2, -1).T + phase, transverse
    on_grid = transformation.on_grid((4, 5), phase, transverse)
    np.testing.assert_allclose(on_grid, transformation(states), atol=1e-14)

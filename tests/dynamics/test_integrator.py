import numpy as np
import pytest
from dynamics.examples import HENON_HEILES, REGULAR, cartesian, henon_heiles_by_scipy, system_of
from scipy import special

from kamcli.dynamics import integrator
from kamcli.dynamics.integrator import Guide, flow_derivative, integrate, trajectory
from kamcli.dynamics.system import symplectic_matrix
from kamcli.errors import NoTorusError


@pytest.mark.parametrize(("frequency", "amplitude"), [(1, 1), (-3e-4, 1e-3), (1e6, 1e-12), (0.1, 1e8)])
def test_an_oscillator_in_any_units(frequency, amplitude):
    times = np.linspace(0, 100 / abs(frequency), 333)
    states = integrate(cartesian(f"{frequency}*(px^2 + x^2)/2"), [amplitude, 0], times)
    np.testing.assert_allclose(
        states @ [1, 1j] / amplitude, np.exp(1j * frequency * times), rtol=0, atol=1e-13
    )


def test_the_pendulum_against_jacobis_functions():
    pendulum, times = system_of("p^2/2 - cos(q)", [("p", "q")], 1), np.linspace(0, 20, 201)
    sn, cn, _, _ = special.ellipj(times, 0.75**2)
    librating = np.column_stack([1.5 * cn, 2 * np.arcsin(0.75 * sn)])
    np.testing.assert_allclose(integrate(pendulum, [1.5, 0], times), librating, rtol=0, atol=1e-13)
    _, _, dn, amplitude = special.ellipj(2 * times, 0.25)
    rotating = np.column_stack([4 * dn, 2 * amplitude])
    np.testing.assert_allclose(integrate(pendulum, [4, 0], times), rotating, rtol=0, atol=2e-13)


def test_an_eccentric_kepler_orbit_closes():
    kepler, start = cartesian("(px^2 + py^2)/2 - 1/sqrt(x^2 + y^2)"), np.array([0, 1.875, 15**-0.5, 0])
    np.testing.assert_allclose(integrate(kepler, start, np.array([2 * np.pi]))[0], start, rtol=0, atol=2e-13)


def test_henon_heiles_against_scipy():
    times = np.linspace(0, 30, 100)
    expected = henon_heiles_by_scipy(REGULAR, 30, t_eval=times).y.T
    np.testing.assert_allclose(
        integrate(cartesian(HENON_HEILES), REGULAR, times), expected, rtol=0, atol=3e-13
    )


def test_the_energy_is_kept_over_many_calls_of_the_kernel():
    system = cartesian(HENON_HEILES)
    motion = trajectory(system, REGULAR, steps=7000)
    assert motion.steps == 7000
    np.testing.assert_allclose(
        system.energy(motion(motion.sample_times())), system.energy(REGULAR), rtol=2e-12
    )


def test_the_flows_derivative_against_differences():
    system, times = cartesian(HENON_HEILES), np.array([10.0])
    _, (matrix,) = flow_derivative(system, REGULAR, times)
    ends = [[integrate(system, REGULAR + s * step, times)[0] for step in 1e-6 * np.eye(4)] for s in (1, -1)]
    np.testing.assert_allclose(matrix, np.subtract(*ends).T / 2e-6, atol=1e-8)
    np.testing.assert_allclose(matrix.T @ symplectic_matrix(2) @ matrix, symplectic_matrix(2), atol=1e-13)


def test_an_equilibrium_and_the_time_zero_stay_at_the_start():
    system = cartesian(HENON_HEILES)
    assert not integrate(system, np.zeros(4), np.array([0.0, 1e3])).any()
    np.testing.assert_allclose(integrate(system, REGULAR, np.zeros(1)), [REGULAR], atol=1e-15)


@pytest.mark.parametrize(
    ("text", "start", "end"), [("px^2/2 - x^4/2", [1, 1], 1.0), ("px^2/2 - 1/x", [0, 1], np.pi / 8**0.5)]
)
def test_an_escape_or_a_collision_is_reported_at_its_time(text, start, end):
    with pytest.raises(NoTorusError, match="escapes") as caught:
        trajectory(cartesian(text), start, 5.0)
    assert caught.value.evidence["escape_time"] == pytest.approx(end)


def test_too_long_a_span_is_refused(monkeypatch):
    monkeypatch.setattr(integrator, "MOST_STEPS", 50)
    with pytest.raises(NoTorusError, match=r"validate\.periods"):
        trajectory(cartesian(HENON_HEILES), REGULAR, 1e4)


@pytest.mark.parametrize("error", [0.0, 1e-6, 0.3, 1e6])
def test_a_guide_changes_the_cost_of_an_integration_and_not_its_result(error):
    system = cartesian("(px^2 + x^2)/2 + (px^2 + x^2)^2/4")

    def exact(times, stretch=1.0):
        return 0.5 * np.column_stack([np.cos(1.25 * stretch * times), np.sin(1.25 * stretch * times)])

    motion = trajectory(system, np.array([0.5, 0.0]), 500.0, guide=Guide(lambda t: exact(t, 1 + error), 2.0))
    np.testing.assert_allclose(motion(motion.edges), exact(motion.edges), atol=1e-10)
    assert (motion.steps == 250) or error > 1e-6

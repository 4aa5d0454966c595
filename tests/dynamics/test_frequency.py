import numpy as np
import pytest
from dynamics.examples import CHAOTIC, HENON_HEILES, REGULAR, cartesian, system_of

from kamcli.dynamics.frequency import Averages, spectral_lines
from kamcli.dynamics.indicators import measure_indicators
from kamcli.dynamics.integrator import integrate

TIMES = 0.5 * np.arange(8192)


def test_known_lines_come_back_strongest_first():
    frequencies, amplitudes = np.array([-1.234567, 0.7, 5.9, 0.0]), np.array([2j, 0.3 - 0.1j, 1e-3, 1e-5])
    found = spectral_lines(np.exp(1j * np.outer(TIMES, frequencies)) @ amplitudes, 0.5, 9, floor=1e-8)
    np.testing.assert_allclose([line.frequency for line in found], frequencies, rtol=0, atol=1e-11)
    np.testing.assert_allclose([line.amplitude for line in found], amplitudes, rtol=1e-7)


def test_averages_give_lines_to_twelve_digits_and_the_likelier_of_two_that_merge():
    frequencies, amplitudes = np.array([0.0, 0.7, 0.72, -4.1]), np.array([5, 1 + 2j, 1e-9, 0.3j])
    averages = Averages(np.exp(1j * np.outer(TIMES, frequencies)) @ amplitudes[:, None], 0.5, 28.0)
    np.testing.assert_allclose(averages(np.append(frequencies, 2.0))[:, 0], [*amplitudes, 0], atol=5e-12)
    assert averages.resolves(np.array([0.7, 0.72, 0.705, 6.0])).tolist() == [0, 1]


def test_a_real_signal_has_both_signs_and_silence_has_no_lines():
    found = sorted(line.frequency for line in spectral_lines(np.cos(0.3 * TIMES), 0.5, 2))
    assert found == pytest.approx([-0.3, 0.3], abs=1e-11)
    assert spectral_lines(np.zeros(64), 1.0, 3) == []


def test_the_lines_of_the_regular_henon_heiles_point():
    signal = integrate(cartesian(HENON_HEILES), REGULAR, TIMES)[:, :2] @ [1, 1j]
    found = np.array([line.frequency for line in spectral_lines(signal, 0.5, 8)])
    for reference in (1.02108049, 0.82500994):
        assert np.abs(found - reference).min() < 1e-7


def test_the_indicators_tell_the_two_henon_heiles_points_apart():
    regular, chaotic = (
        measure_indicators(cartesian(HENON_HEILES), start, 4000) for start in (REGULAR, CHAOTIC)
    )
    assert not regular.is_chaotic
    assert regular.megno == pytest.approx(2, abs=0.2)
    assert regular.frequency_drift < 1e-6
    assert chaotic.is_chaotic
    assert chaotic.lyapunov_exponent > 10 * regular.lyapunov_exponent


def test_shear_next_to_a_separatrix_is_not_chaos():
    system = system_of("p^2/2 - cos(q) + (px^2 + x^2)/2", [("p", "q"), ("px", "x")], 1)
    assert not measure_indicators(system, [2.0001, 0, 0.1, 0], 2000).is_chaotic

import numpy as np

from kamcli.planets.nbody.resonances import _librates


def test_an_angle_librates_only_if_it_turns_back():
    times = np.linspace(0, 1, 1000)
    assert _librates(np.pi + 2 * np.sin(20 * times))
    assert _librates(np.zeros(1000))
    assert not _librates(20 * times)
    assert not _librates(3 * times + 0.1 * np.sin(200 * times))

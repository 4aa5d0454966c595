import json

import numpy as np
import pytest
from planets.systems import hd4732, lines_of, model_of, pair, paper_model

from kamcli.dynamics.frequency import window
from kamcli.planets.models.lines import mode_lines
from kamcli.planets.models.observables import by_planet, describe_motion
from kamcli.planets.models.survey import survey


def by_lines(model, states, lines):
    weights = window(len(states))
    return describe_motion(model, states, weights, np.array(by_planet(model, states, weights, lines)))


def described(model):
    motion = survey(model, 800)
    lines = mode_lines(model, motion.states, motion.step)
    description = by_lines(model, motion.states, lines)
    json.dumps(description, allow_nan=False)
    return description


@pytest.mark.parametrize(
    ("inclination", "first", "second", "regime"),
    [
        (4, -2.609230455e-4, -8.64063799e-5, "libration"),
        (30, -2.027981111e-4, -2.22578267e-5, "libration"),
        (40, -1.642792415e-4, 6.89981615e-5, "circulation"),
    ],
)
def test_paper_model_has_the_reference_lines_and_apsides(inclination, first, second, regime):
    model = paper_model(hd4732(inclination))
    assert sorted(lines_of(model, 2000)) == pytest.approx(
        sorted([first, first + second]), abs=1e-4 * abs(first)
    )
    assert described(model)["regime"] == regime


def test_hd4732_librates_about_aligned_pericentres():
    description = described(paper_model(hd4732()))
    assert description["libration_centre_deg"] == pytest.approx(0, abs=0.5)
    assert 33 < description["libration_amplitude_deg"] < 90
    assert description["ranges"]["e1"][0] < 0.13 < description["ranges"]["e1"][1]
    assert not description["lidov_kozai"]["b"]["librates"]
    rates = description["frequencies_arcsec_per_yr"]
    assert rates["g1"] > rates["g2"] > 0 > rates["s"]
    assert description["periods_yr"]["s"] == pytest.approx(360 * 3600 / -rates["s"])


def test_lidov_kozai_libration_has_the_reference_width():
    arguments = described(paper_model(hd4732(48, e=0.45, omega=90)))["lidov_kozai"]
    assert arguments["b"]["peak_to_peak_deg"] == pytest.approx(34, abs=1.5)
    assert arguments["b"]["centre_deg"] == pytest.approx(270, abs=1)
    assert not arguments["c"]["librates"]


@pytest.mark.parametrize("inclination", [0, 3])
@pytest.mark.parametrize("inner_mass", [0.1, 10])
def test_circular_orbits_have_the_frequencies_of_nearly_circular_ones(inclination, inner_mass):
    circular, nearly = (
        model_of(
            pair(1.0, (inner_mass, 1, e, 0), (1, 5, e, 70), inclination, frame="canonical"),
            6,
            9,
            2,
            "osculating",
        )
        for e in (0, 1e-3)
    )
    still = np.zeros((50, 4))
    description = by_lines(circular, still, mode_lines(circular, still, 1e3)[::-1])
    json.dumps(description, allow_nan=False)
    expected = described(nearly)["frequencies_arcsec_per_yr"]
    assert description["frequencies_arcsec_per_yr"] == pytest.approx(expected, rel=1e-3)
    assert (expected["g1"] > expected["g2"]) == (inner_mass < 1)
    assert description["regime"] == "circulation"
    assert description["ranges"]["mutual_inclination_deg"] == pytest.approx([inclination] * 2)


def test_coplanar_orbits_stay_coplanar_and_have_no_lidov_kozai_libration():
    description = described(model_of(hd4732(0), 8))
    assert description["ranges"]["mutual_inclination_deg"] == [0, 0]
    assert not any(planet["librates"] for planet in description["lidov_kozai"].values())

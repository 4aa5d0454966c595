"""Against lines of the three-body problem from direct integrations."""

import pytest
from planets.systems import (
    HD110014,
    HD147873,
    HD148164,
    HD183263,
    UPSILON_ANDROMEDAE,
    hd4732,
    line_error,
    model_of,
    true_pair,
)

HD4732_LINES = (-2.62841e-4, -3.49964e-4)
HD148164_LINES = (-1.84052e-4, -2.51273e-4)
HD147873_LINES = (-6.21504e-3, -8.63947e-3)
THREE_BODY = {
    "HD 4732 canonical": (hd4732(), HD4732_LINES, 1.5e-4),
    "HD 4732 astrocentric": (hd4732(frame="astrocentric"), (-2.66629e-4, -3.55184e-4), 1.5e-4),
    "HD 4732 jacobi": (hd4732(frame="jacobi"), (-2.59793e-4, -3.45797e-4), 1.5e-4),
    "HD 183263": (HD183263, (-6.52066e-4, -9.37743e-4), 1.5e-3),
    "HD 148164": (HD148164, HD148164_LINES, 3e-4),
    "HD 147873": (HD147873, HD147873_LINES, 5e-3),
    "HD 110014": (HD110014, (-3.54082e-3, -4.83697e-3), 5e-3),
    "upsilon Andromedae": (UPSILON_ANDROMEDAE, (-4.23e-3, -4.89e-3), 0.3),
    # From REBOUND, by benchmarks/calibrate_model_error.py.
    "HD 202696": (
        true_pair(1.91, (1.996, 1.566, 0.011, 201.6, 60), (1.864, 2.342, 0.028, 136.8, 200), 2, "jacobi"),
        (-1.49561e-02, -6.78466e-03),
        0.1,
    ),
    "heavy inner": (
        true_pair(1, (20, 1, 0.1, 0, 250), (1, 4.4, 0.15, 120, 230), 5, "jacobi"),
        (-6.97650e-04, -1.22088e-03),
        0.003,
    ),
    "light inner": (
        true_pair(1, (0.05, 1, 0.1, 60, 310), (12, 5.1, 0.25, 250, 10), 15, "canonical"),
        (-8.96202e-04, -4.88914e-04),
        0.0001,
    ),
    "eccentric inner": (
        true_pair(1, (4, 1, 0.65, 10, 300), (15, 7, 0.1, 100, 20), 8, "astrocentric"),
        (-5.54450e-04, -4.32407e-04),
        0.0005,
    ),
    "Lidov-Kozai": (
        true_pair(1, (3, 1, 0.4, 90, 100), (20, 7.5, 0.1, 0, 100), 55, "canonical"),
        (-6.84737e-04, -3.51854e-04),
        0.0006,
    ),
    "retrograde": (
        true_pair(1, (8, 1, 0.15, 40, 320), (20, 7.7, 0.1, 170, 140), 160, "astrocentric"),
        (-3.08097e-04, 1.44624e-04),
        0.12,
    ),
    "circular": (
        true_pair(1, (3, 1, 0, 0, 340), (5, 2.7, 0, 0, 350), 12, "canonical"),
        (-3.48814e-03, -2.36680e-03),
        0.0005,
    ),
}


@pytest.mark.parametrize("name", THREE_BODY)
def test_defaults_meet_the_three_body_lines_within_their_stated_error(name):
    section, reference, tolerance = THREE_BODY[name]
    model = model_of(section)
    error = line_error(model, reference)
    assert error < tolerance
    assert error < 3 * model.model_error + 5e-5
    assert model.model_error < 30 * max(error, 5e-6)


@pytest.mark.parametrize(
    ("section", "reference", "settings"),
    [
        (hd4732(), HD4732_LINES, (8, 9, 2, "osculating")),
        (hd4732(), HD4732_LINES, (8, 9, 1, "osculating")),
        (hd4732(), HD4732_LINES, (8, 9, 1, "mean")),
        (hd4732(), HD4732_LINES, (2, 9, 2, "mean")),
        (hd4732(), HD4732_LINES, (8, 2, 2, "mean")),
        (HD148164, HD148164_LINES, (6, 12, 2, "mean")),
        (HD147873, HD147873_LINES, (12, 20, 2, "mean", "keplerian")),
    ],
)
def test_cruder_settings_own_up_to_their_error(section, reference, settings):
    model = model_of(section, *settings)
    error = line_error(model, reference)
    assert error > 3e-4
    assert error / 3 < model.model_error < 30 * error


def test_upsilon_andromedae_is_warned_of_its_resonance():
    assert any("5:1" in warning for warning in model_of(UPSILON_ANDROMEDAE).summary()["warnings"])

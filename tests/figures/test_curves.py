"""The curves in a figure are the data that they claim to be."""

from dataclasses import replace

import numpy as np
import pytest
from figures.studies import curve, figure_of, study
from numpy.testing import assert_allclose, assert_array_equal
from running import integrated

from kamcli.dynamics.sections import Section
from kamcli.figures.convergence import generator_norms
from kamcli.figures.sections import torus_section
from kamcli.studies.stage_figures import Subject
from kamcli.tori.torus import Torus

SERIES, INTEGRATION = "torus (series)", "direct integration"


def distances(points, line):
    return np.nanmin(np.linalg.norm(points[:, None] - line, axis=2), axis=1)


def test_coefficients_are_summed_by_degree_and_harmonic():
    sizes = figure_of(study("pendulum")["expand"], "coefficients").axes[0].collections[0].get_array()
    assert_allclose([sizes[0, 1], sizes[0, 2], sizes[4, 0]], [0.01, 0.01, 0.5])
    assert sizes.mask[1].all()


def test_secular_eccentricities_agree_with_scipy():
    artifact = study("planets")["secular"]
    problem, axes = Subject(artifact).problem, figure_of(artifact, "elements").axes
    assert axes[-1].get_xlabel() == "time [kyr]"
    times, drawn = axes[0].lines[1].get_xydata()[:300].T * [[1e3], [1]]
    states = integrated(problem.system.field, problem.model.initial, times)
    assert_allclose(drawn, problem.model.elements(states)["e2"], rtol=1e-7)


def test_the_section_marks_the_orbit_and_the_fixed_point():
    artifact = study("planets")["find-periodic"]
    (axes,) = figure_of(artifact, "section").axes
    assert_array_equal(curve(axes, "the orbit"), artifact.arrays["section_points"][:, :2])
    assert_array_equal(curve(axes, "periodic orbit"), [artifact.arrays["periodic_point"][:2]])
    assert len(curve(axes, "others of its energy")) > 60


def test_kolmogorovs_generators_are_those_of_degree_zero_and_two():
    norms = np.array([[1e-1, 0, 2e-1], [0, 0, 2e-3], [1e-5, 0, np.inf]])
    (axes,) = generator_norms(norms, is_elliptic=False, unit=None).axes
    assert_array_equal(curve(axes, r"$\chi_1^{(r)}$"), [[1, 1e-1], [3, 1e-5]])
    assert_array_equal(curve(axes, r"$\chi_2^{(r)}$"), [[1, 2e-1], [2, 2e-3]])
    assert "units of $I^*$" in axes.get_title("left")


def test_norms_that_are_all_zero_draw_nothing():
    assert generator_norms(np.zeros((4, 3)), is_elliptic=True, unit=None) is None


def test_newtons_residuals_and_birkhoffs_remainders_are_the_stored_ones():
    newton, birkhoff = study("libration")["kolmogorov-nf"], study("birkhoff")["birkhoff-nf"]
    residuals = figure_of(newton, "newton").axes[0].lines[-1].get_ydata()
    assert_array_equal(residuals, newton.summary["attempts"][-1]["residuals"])
    drawn = figure_of(birkhoff, "remainder").axes[0].lines[0].get_xydata()
    assert {f"{degree:.0f}": norm for degree, norm in drawn} == birkhoff.summary["remainders"]


def test_a_product_of_circles_cuts_the_section_in_one_circle():
    coefficients = np.array([[2, -2j, 0, 0], [0, 0, 3, -3j]])
    torus = Torus(np.array([1.0, 0.3]), np.eye(2, dtype=int), coefficients, np.zeros((4, 2), dtype=int))
    points = torus_section(torus, Section(1, 1.8, -1), np.zeros(4, dtype=bool))
    points = points[np.isfinite(points[:, 0])]
    assert_allclose(np.hypot(*points[:, :2].T), 2)
    assert_allclose(points[:, 2:] - [-2.4, 1.8], 0, atol=1e-3)
    assert np.ptp(points[:, 0]) == pytest.approx(4, abs=1e-3)


@pytest.mark.parametrize(
    ("name", "stage", "figure"),
    [
        ("planets", "validate", "sections"),
        ("pendulum", "validate", "sections"),
        ("planets", "elliptic-nf", "periodic-orbit"),
        ("elliptic", "elliptic-nf", "modes"),
        ("libration", "validate", "projections"),
    ],
)
def test_the_integration_falls_on_the_series(name, stage, figure):
    for axes in figure_of(study(name)[stage], figure).axes:
        points, line = curve(axes, INTEGRATION), curve(axes, SERIES)
        scale = np.maximum(np.ptp(points, axis=0), 1e-9)
        assert distances(points / scale, line / scale).max() < 0.03


def test_the_line_comes_from_the_series_and_the_circles_do_not():
    artifact = study("pendulum")["validate"]
    shifted = artifact.arrays["torus_coefficients"].copy()
    shifted[~artifact.arrays["torus_harmonics"].any(axis=1), 0] += 0.5
    spoiled = replace(artifact, arrays=artifact.arrays | {"torus_coefficients": shifted})
    for name in ("sections", "motion"):
        before, after = (figure_of(one, name).axes[0] for one in (artifact, spoiled))
        assert_allclose(curve(after, SERIES), curve(before, SERIES) + np.array([0, 0.5]))
        assert_array_equal(curve(after, INTEGRATION), curve(before, INTEGRATION))


def test_a_libration_about_zero_is_drawn_in_one_piece():
    (axes,) = figure_of(study("libration")["validate"], "projections").axes
    assert np.abs(curve(axes, SERIES)[:, 0]).max() == pytest.approx(np.arccos(1 - 0.5**2 / 2), rel=1e-3)


def test_the_error_peaks_at_the_orbit_error_under_the_tolerance():
    artifact = study("pendulum")["validate"]
    error, tolerance = figure_of(artifact, "error").axes[0].lines
    assert error.get_ydata().max() == artifact.summary["orbit_error"]
    assert set(tolerance.get_ydata()) == {artifact.summary["tolerance"]}


def test_three_body_elements_are_the_stored_ones():
    artifact = study("planets")["validate"]
    times = artifact.arrays["orbit_times"]
    elements = Subject(artifact).problem.model.elements(artifact.arrays["orbit_integrated"])
    run = {
        f"nbody_{key}": values for key, values in (elements | {"times": times, "e1": 0 * times + 0.4}).items()
    }
    axes = figure_of(replace(artifact, arrays=artifact.arrays | run), "three-body").axes[0]
    assert set(curve(axes, "three-body integration (osculating)")[:, 1]) == {0.4}
    assert curve(axes, SERIES)[:, 1].max() == pytest.approx(artifact.summary["ranges"]["e1"][1], rel=1e-2)

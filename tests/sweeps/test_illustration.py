"""The plots and the report, from made-up results."""

import json

import numpy as np
import pytest
from scipy.stats import binomtest

from kamcli.artifacts import Artifact
from kamcli.config import config_from_mapping
from kamcli.figures.sweep_grids import along_one_key, verdict_map
from kamcli.sweeps.folder import SweepFolder
from kamcli.sweeps.plan import Plan, crashed
from kamcli.sweeps.running import run_sweep
from kamcli.sweeps.table import share_interval

PLANETS = [
    {"name": "$x_$", "mass": 2, "a": 1, "e": 0.1, "omega": 85},
    {"name": "<script>", "mass": 2, "a": 5, "e": 0.2, "omega": 118},
]
INNER, OUTER = "system.planets.$x_$.e", "system.planets.<script>.e"
TORUS = {
    "verdict": "torus",
    "method": "lie",
    "frequencies": [-2e-4, -8e-5],
    "orbit_error": 0.0,
    "regime": "libration",
    "model_error": 0.02,
    "frequencies_arcsec_per_yr": {"g1": 29.0, "g2": 11.0, "s": -42.0},
    "warnings": ["<script> is near a resonance."],
}


def report(folder, outcomes, **sections):
    def evaluate(base, points):
        for index, key in enumerate(points):
            summary = outcomes[index % len(outcomes)]
            yield key, summary if "error" in summary else Artifact("validate", {}, None, summary, {})

    system = {"star_mass": 1, "mutual_inclination": 4, "planets": PLANETS}
    plan = Plan.of(config_from_mapping({"name": "made-up", "system": system} | sections))
    run_sweep(plan, SweepFolder(folder, ["png"]), evaluate, lambda *progress: None)
    return (folder / "report.html").read_text()


@pytest.mark.parametrize("has_tori", [True, False])
@pytest.mark.parametrize(
    ("sections", "always", "with_tori"),
    [
        ({"sweep": {"secular.elements": ["mean", "osculating"]}}, {"frequencies"}, set()),
        ({"sweep": {INNER: [0.1], OUTER: [0.3, 0.1, 0.15]}}, {"map"}, {"frequency-maps"}),
        (
            {"sweep": {"draws": 6}, "uncertainties": {INNER: 0.01, OUTER: 0.01}},
            {"share", "verdicts"},
            {"spread"},
        ),
    ],
)
def test_each_kind_of_sweep_has_its_figures_in_one_page(tmp_path, sections, always, with_tori, has_tori):
    page = report(tmp_path, [crashed("<b>boom</b>"), *[TORUS] * has_tori], **sections)
    names = always | (with_tori if has_tori else set())
    assert {path.stem for path in tmp_path.glob("sweep/*.png")} == names
    assert page.count('src="data:image/png') == page.count("src=") == len(names)
    assert "<script>" not in page and "&lt;b&gt;boom" in page
    if "uncertainties" in sections:
        summary = json.loads((tmp_path / "sweep/summary.json").read_text())
        assert summary["torus_share_interval"] == list(share_interval(3 * has_tori, 6))


@pytest.mark.parametrize(("hits", "trials"), [(0, 5), (13, 20), (200, 200), (1, 1)])
def test_the_interval_is_scipys_wilson_interval(hits, trials):
    expected = binomtest(hits, trials).proportion_ci(method="wilson")
    assert share_interval(hits, trials) == pytest.approx(tuple(expected), abs=1e-12)


def test_only_tori_are_plotted_and_in_the_keys_order():
    sound = {"verdict": "torus", "method": "lie", "orbit_error": 1e-9}
    rows = [sound | {"a": a, "frequency_1": 10.0 * a} for a in (3, 1, 2)]
    rows[2]["verdict"] = "unconverged"
    points = along_one_key("a", rows, False).axes[0].lines[0].get_xydata()
    assert points[np.isfinite(points).all(axis=1)].tolist() == [[1, 10], [3, 30]]


def test_a_map_puts_each_verdict_in_its_cell():
    rows = [{"a": a, "b": b, "verdict": "torus"} for a in (3, 1, 2) for b in ("x", "y")]
    rows[1]["verdict"] = "chaotic"
    cells = verdict_map(["a", "b"], rows).axes[0].collections[0].get_array()
    assert cells.tolist() == [[0, 0, 0], [0, 0, 1]]

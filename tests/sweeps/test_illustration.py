"""The plots and the report, from made-up results."""

import json

import numpy as np
import pytest
from scipy.stats import binomtest
from sweeps.made_up import TORUS, MadeUpWorkers, artifact, swept

from kamcli.config import config_from_mapping
from kamcli.figures.sweep_grids import along_one_key, verdict_map
from kamcli.sweeps.plan import Plan
from kamcli.sweeps.point import crashed
from kamcli.sweeps.stability import share_interval

PLANETS = [
    {"name": "$x_$", "mass": 2, "a": 1, "e": 0.1, "omega": 85},
    {"name": "<script>", "mass": 2, "a": 5, "e": 0.2, "omega": 118},
]
INNER, OUTER = "system.planets.$x_$.e", "system.planets.<script>.e"


def report(folder, outcomes, planets=PLANETS, **sections):
    def answer(task, _):
        summary = outcomes[task.place % len(outcomes)]
        return summary if "error" in summary else artifact(summary)

    system = {"star_mass": 1, "mutual_inclination": 4, "planets": planets}
    plan = Plan.of(config_from_mapping({"name": "made-up", "system": system} | sections))
    swept(plan, folder, MadeUpWorkers(answer), ["png"])
    return (folder / "report.html").read_text()


@pytest.mark.parametrize("has_tori", [True, False])
@pytest.mark.parametrize(
    ("sections", "always", "with_tori"),
    [
        ({"sweep": {"secular.elements": ["mean", "osculating"]}}, {"frequencies"}, set()),
        ({"sweep": {INNER: [0.1], OUTER: [0.3, 0.1, 0.15]}}, {"map"}, {"frequency-maps"}),
        (
            {"sweep": {"draws": 6}, "uncertainties": {INNER: 0.01, OUTER: 0.01}},
            {"verdicts"},
            {"share", "spread"},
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
        assert summary["torus_share_interval"] == (list(share_interval(3, 3)) if has_tori else None)


@pytest.mark.parametrize(
    "sections", [{"sweep": {INNER: [0.1, 0.2]}}, {"sweep": {"draws": 2}, "uncertainties": {INNER: 0.01}}]
)
def test_three_planets_add_their_rates_after_the_released_columns(tmp_path, sections):
    rates = {"g1": 9.0, "g2": 5.0, "g3": 1.0, "s1": -7.0, "s2": -2.0}
    findings = {
        "established": "regular-planets",
        "nbody": {"orbits": 2e4},
        "model": "secular",
        "regime": None,
    }
    planets = [*PLANETS, {"name": "d", "mass": 1, "a": 20, "e": 0}]
    page = report(tmp_path, [TORUS | findings | {"frequencies_arcsec_per_yr": rates}], planets, **sections)
    header, row, _ = (tmp_path / "sweep.csv").read_text().splitlines()
    released = (
        "verdict,method,frequency_1,frequency_2,orbit_error,regime,model_error,g1,g2,s,reason,error,folder"
    )
    assert header == f"{INNER},{released},established,orbits_followed,model,stability,g3,s1,s2"
    assert row.endswith("regular-planets,20000.0,secular,regular,1.0,-7.0,-2.0")
    assert "20,000" in page and "The model secular gave 2" in page and ">s2<" in page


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

"""The shares of regular draws, from made-up verdicts."""

import numpy as np
import pytest
from running import CONFIGS
from scipy.stats import binomtest
from sweeps.made_up import TORUS, MadeUpWorkers, artifact, swept

from kamcli.config import load_config
from kamcli.figures.sweep_stability import regular_share
from kamcli.sweeps.plan import Plan
from kamcli.sweeps.point import crashed
from kamcli.sweeps.stability import standing

KEY = "system.mutual_inclination"
CHAOTIC, UNCONVERGED = {"verdict": "chaotic"}, {"verdict": "unconverged"}


def outside(cause, **more):
    return {"verdict": "outside-model", "evidence": {"cause": cause}, **more}


@pytest.mark.parametrize(
    ("summary", "expected"),
    [
        (TORUS, "regular"),
        (outside("crossing", established="regular-planets"), "regular"),
        (outside("crossing"), "unstable"),
        (outside("disruption"), "unstable"),
        (CHAOTIC, "unstable"),
        (outside("resonance"), "undecided"),
        ({"verdict": "resonant"}, "undecided"),
        (crashed("a fault"), "broken"),
    ],
)
def test_no_torus_is_not_unstable(summary, expected):
    assert standing(summary) == expected


def stability_of(folder, answer, *overrides, formats=()):
    def wrapped(task, config):
        summary = answer(config["system"]["mutual_inclination"], config["system"]["planets"][0]["e"])
        return summary if "error" in summary else artifact(summary)

    plan = Plan.of(load_config(CONFIGS / "made-up-fit.yaml", overrides), folder)
    return swept(plan, folder, MadeUpWorkers(wrapped), formats)


def test_shares_leave_out_refusals_and_faults_and_give_the_allowed_range(tmp_path):
    (tmp_path / "draws.csv").write_text("b.e\n1.2\n0.1\n0.2\n0.2\n0.3\n0.4\n")

    def answer(inclination, e):
        by_inclination = {0: TORUS, 20: TORUS if e < 0.15 else UNCONVERGED, 40: UNCONVERGED, 80: TORUS}
        return crashed("a fault") if e == 0.4 else by_inclination.get(inclination, CHAOTIC)

    sweep = f"sweep={{samples: draws.csv, {KEY}: [80, 0, 20, 40, 60]}}"
    summary, rows = stability_of(tmp_path, answer, sweep, formats=["png"])
    assert (summary["points"], summary["refused"], summary["errors"], summary["counted"]) == (30, 5, 5, 20)
    assert summary["torus_share"] == 9 / 20
    assert [row["sample"] for row in rows[::5]] == list("123456")
    stability = summary["stability"]
    assert (stability["allowed"], stability["mostly_regular"]) == ([[0, 20], [80, 80]], [[0, 0], [80, 80]])
    assert stability["not_ruled_out"] == [[40, 40]]
    interval = binomtest(1, 4).proportion_ci(method="wilson")
    assert stability["shares"][1]["regular_share_interval"] == pytest.approx(tuple(interval))
    page = (tmp_path / "report.html").read_text()
    assert "allow regular motion at 0 to 20 and 80." in page and "No torus does not mean unstable" in page
    curves = [line.get_xydata().T for line in regular_share(stability).axes[0].lines]
    assert np.array_equal(curves[0], [[0, 20, 40, 60, 80], [100, 25, 0, 0, 100]])
    assert curves[-1][1].tolist() == [100, 100, 100, 0, 100]


def test_drawn_inclinations_are_binned(tmp_path):
    (tmp_path / "draws.csv").write_text("mutual_inclination\n" + "\n".join(map(str, range(0, 101, 4))))
    summary, _ = stability_of(
        tmp_path, lambda i, e: TORUS if i < 40 else CHAOTIC, "sweep={samples: draws.csv}"
    )
    assert summary["stability"]["allowed"] == [[5, 35]]
    assert sum(share["regular"] + share["unstable"] for share in summary["stability"]["shares"]) == 26


def test_two_keys_give_a_map(tmp_path):
    (tmp_path / "draws.csv").write_text("b.e\n0.1\n0.2\n")
    sweep = f"sweep={{samples: draws.csv, {KEY}: [0, 50], system.star_mass: [1, 2, 3]}}"
    summary, _ = stability_of(tmp_path, lambda i, e: TORUS if i * e < 6 else CHAOTIC, sweep)
    cells = regular_share(summary["stability"]).axes[0].collections[0].get_array()
    assert cells.tolist() == [[100, 50]] * 3

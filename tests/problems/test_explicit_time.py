"""A Hamiltonian with a `t`, against SciPy's integration of the forced equations themselves."""

import numpy as np
import pytest
from running import kamcli as command
from running import outcome, summary_in, torus_of
from scipy.integrate import solve_ivp

import kamcli
from kamcli.errors import InputError

DUFFING = "p^2/2 - x^2/2 + x^4/4 - F*x*cos(w*t)"
FORCING = {"cartesian": [["p", "x"]], "parameters": {"F": 0.01, "w": 0.8}, "time_period": "2*pi/w"}
CONFIG = f"""\
name: duffing
hamiltonian:
  cartesian: [[p, x]]
  expression: {DUFFING}
  parameters: {{F: 0.01, w: 0.8}}
  time_period: 2*pi/w
torus:
  initial: {{p: 0, x: 1.1}}
find_periodic: {{crossings: 40, orbits: 2}}
kolmogorov_nf: {{steps: 3}}
"""


def by_scipy(start, times):
    def field(t, state):
        p, x = state
        return [x - x**3 + 0.01 * np.cos(0.8 * t), p]

    return solve_ivp(field, (0, times[-1]), start, "DOP853", times, rtol=1e-12, atol=1e-14).y.T


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("duffing")
    (folder / "duffing.yaml").write_text(CONFIG)
    command("run", folder / "duffing.yaml", "--output", folder / "out", "--plot-format", "svg")
    return folder / "out"


def test_the_orbit_is_that_of_the_forced_equations(folder):
    summary, table = summary_in(folder), np.loadtxt(folder / "validate/orbit.csv", delimiter=",", skiprows=1)
    assert summary["frequencies"] == pytest.approx([1.403920163, 0.8], abs=1e-9)
    assert (len(summary["actions"]), summary["initial"]) == (1, {"p": 0, "x": 1.1})
    assert table[:400, 1:] == pytest.approx(by_scipy([0, 1.1], table[:400, 0]), abs=1e-7)


def test_no_output_shows_the_extra_pair(folder):
    torus = kamcli.load(folder).torus
    assert (torus.variables, torus.at_times(0)) == (("p", "x"), pytest.approx([0, 1.1], abs=1e-8))
    assert command("orbit", folder, "--times", "0").stdout.startswith("t,p,x\n")
    texts = [
        path.read_text() for suffix in ("svg", "csv", "html", "json") for path in folder.rglob(f"*.{suffix}")
    ]
    texts += [
        command("export", folder).output,
        command("export", folder / "expand", "--series", "variables").output,
    ]
    assert len(texts) > 20
    assert not any("t.action" in text or "t.angle" in text for text in texts)


@pytest.mark.parametrize(
    ("torus", "frequencies"),
    [
        ({"frequencies": [1.403920163]}, [1.403920163, 0.8]),
        ({"frequencies": ["w"]}, [0.8]),
        ({"actions": [0]}, [0.8]),
    ],
)
def test_tori_are_named_in_the_user_s_pairs_alone(torus, frequencies):
    last = outcome(DUFFING, torus, equilibrium={"x": 1}, kolmogorov_nf={"steps": 3}, **FORCING)
    assert (last.summary["verdict"], last.summary["frequencies"]) == ("torus", pytest.approx(frequencies))
    times = np.linspace(0, 50, 20)
    series = torus_of(last)(times)[:, last.arrays["variables_shown"]]
    assert series == pytest.approx(by_scipy(series[0], times), abs=1e-7)


@pytest.mark.parametrize("period", ["2*pi", 7.854])
def test_a_period_that_is_none_is_refused(period):
    with pytest.raises(InputError, match="time_period: H does not repeat"):
        outcome(DUFFING, {"initial": {"p": 0, "x": 1.1}}, **FORCING | {"time_period": period})

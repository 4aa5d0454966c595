"""Exports are read back with SymPy and NumPy, and compared with values that do not come from them."""

import csv
import io
import json
import shutil

import numpy as np
import pytest
import sympy
from running import CONFIGS, kamcli

# Each of these names means something else to SymPy or to Python.
MIXED = """
name: mixed
hamiltonian:
  action_angle: [[I, lambda]]
  cartesian: [[E, S]]
  expression: I^2/2 + (E^2 + 2*(S - 0.3)^2)/2 + I*E*(S - 0.3)^2*(0.02*sin(lambda) + 0.01*cos(2*lambda))
torus: {frequencies: [2.5]}
"""


def run(config, out, *options, status=0, command="run"):
    kamcli(command, config, "-o", out, "--no-plots", *options, status=status)
    return out


def exported(path, *options):
    return sympy.sympify(kamcli("export", path, "--format", "sympy", *options).stdout)


def records(text):
    return np.genfromtxt(io.StringIO(text), delimiter=",", names=True, dtype=None, encoding="utf-8")


def value(expression, **values):
    return complex(expression.xreplace({sympy.Symbol(name): sympy.sympify(v) for name, v in values.items()}))


@pytest.fixture(scope="module")
def pendulum(tmp_path_factory):
    return run(CONFIGS / "forced-pendulum.yaml", tmp_path_factory.mktemp("pendulum"))


@pytest.fixture(scope="module")
def planets(tmp_path_factory):
    return run(CONFIGS / "smoke.yaml", tmp_path_factory.mktemp("planets"))


@pytest.fixture(scope="module")
def birkhoff(tmp_path_factory):
    config = CONFIGS / "henon-heiles-birkhoff.yaml"
    return run(config, tmp_path_factory.mktemp("birkhoff"), "--set", "birkhoff_nf.degree=4")


@pytest.fixture
def copy(pendulum, tmp_path):
    return shutil.copytree(pendulum, tmp_path / "copy")


def test_the_torus_as_csv_gives_the_orbit(pendulum, planets):
    for study in (pendulum, planets):
        terms, orbit = (
            records(kamcli("export", study).stdout),
            records((study / "validate/orbit.csv").read_text()),
        )
        phases = np.outer(orbit["t"][::50], terms["frequency"])
        waves = np.select(
            [terms["trig"] == "cos", terms["trig"] == "sin"], [np.cos(phases), np.sin(phases)], phases
        )
        for name in orbit.dtype.names[1:]:
            sums = waves @ (terms["coefficient"] * (terms["variable"] == name))
            assert sums == pytest.approx(orbit[name][::50], abs=1e-12)


def test_the_torus_in_sympy_gives_the_orbit(pendulum):
    torus, state = exported(pendulum), records((pendulum / "validate/orbit.csv").read_text())[777]
    assert list(torus) == ["p", "q", "T", "tau"]
    for name, series in torus.items():
        found = value(series, theta1=0.381966011250105 * state["t"], theta2=state["t"])
        assert found == pytest.approx(state[name], abs=1e-12)


def test_an_expansion_is_the_original_hamiltonian_whatever_its_names(tmp_path):
    (tmp_path / "mixed.yaml").write_text(MIXED)
    study = run(tmp_path / "mixed.yaml", tmp_path / "out", command="expand")
    kamcli("export", study, "--format", "sympy", "--to", tmp_path / "all")
    expansion, variables = (
        sympy.parse_expr((tmp_path / f"all/{name}.txt").read_text()) for name in ("hamiltonian", "variables")
    )
    at = {"P1": 0.03, "Q1": 0.7, "z1": 0.1 + 0.05j, "zbar1": 0.1 - 0.05j}
    action, angle, p, q = (value(variables[name], **at) for name in ("I", "lambda", "E", "S"))
    coupling = action * p * (q - 0.3) ** 2 * (0.02 * np.sin(angle) + 0.01 * np.cos(2 * angle))
    unit = float(np.load(study / "expand/series.npz")["unit"])
    assert unit > 2 and f"unit = {unit!r}" in (tmp_path / "all/hamiltonian.about.txt").read_text()
    assert unit * value(expansion, **at) == pytest.approx(
        (action**2 + p**2) / 2 + (q - 0.3) ** 2 + coupling, abs=1e-12
    )


def test_henon_heiles_birkhoff_coefficients_can_be_read_off(birkhoff):
    z = sympy.symbols("z1 zbar1 z2 zbar2")
    form = sympy.Poly(exported(birkhoff), *z).as_dict()
    quartic = {powers: complex(c) for powers, c in form.items() if sum(powers) > 2}
    expected = {(2, 2, 0, 0): -5, (0, 0, 2, 2): -5, (1, 1, 1, 1): 4, (2, 0, 0, 2): -7, (0, 2, 2, 0): -7}
    assert quartic == pytest.approx({powers: c / 12 for powers, c in expected.items()})
    remainder = records(kamcli("export", birkhoff, "--series", "remainder").stdout)
    assert set(sum(remainder[str(name)] for name in z)) == {5, 6}


def test_the_first_generator_removes_the_cubic_terms_with_the_stated_bracket(birkhoff):
    chi, old = (exported(birkhoff, "--series", name) for name in ("generators", "variables"))
    z1, zbar1, z2, zbar2 = sympy.symbols("z1 zbar1 z2 zbar2")
    quadratic, first = z1 * zbar1 + z2 * zbar2, chi["chi1"]
    bracket = sympy.I * sum(
        quadratic.diff(z) * first.diff(zbar) - quadratic.diff(zbar) * first.diff(z)
        for z, zbar in ((z1, zbar1), (z2, zbar2))
    )
    at = {"z1": 0.3 + 0.2j, "zbar1": 0.3 - 0.2j, "z2": 0.1 - 0.4j, "zbar2": 0.1 + 0.4j}
    assert value(bracket, **at) == pytest.approx(-value(old["x"] ** 2 * old["y"] - old["y"] ** 3 / 3, **at))


def test_kolmogorovs_form_has_the_frequencies_and_its_first_generator_the_closed_form(pendulum):
    terms = records(kamcli("export", pendulum / "kolmogorov-nf", "--series", "normal-form").stdout)
    linear = terms[(terms["P1"] == 1) & (terms["P2"] == 0)]
    assert linear["coefficient"] @ np.cos(linear["Q1"]) == pytest.approx(0.381966011250105, abs=1e-9)
    terms = records(kamcli("export", pendulum / "kolmogorov-nf", "--series", "generators").stdout)
    first = terms[(terms["generator"] == "chi1") & (abs(terms["coefficient"]) > 1e-12)]
    assert first["trig"].tolist() == ["sin", "sin"]
    assert first["coefficient"] == pytest.approx(0.01 / (0.382 * first["Q1"] + first["Q2"]), rel=1e-2)


def test_the_secular_hamiltonian_is_constant_along_the_orbit(planets):
    hamiltonian, orbit = exported(planets / "secular"), records((planets / "validate/orbit.csv").read_text())
    energies = sympy.lambdify(orbit.dtype.names[1:], hamiltonian)(*(orbit[n] for n in orbit.dtype.names[1:]))
    assert energies == pytest.approx(
        json.loads((planets / "secular/summary.json").read_text())["energy"], 1e-8, 0
    )
    assert kamcli("export", planets / "secular").stdout == (planets / "secular/hamiltonian.csv").read_text()


def test_a_long_planetary_expansion_parses_and_has_laplaces_constant_term(tmp_path):
    study = run(
        CONFIGS / "smoke.yaml", tmp_path, "--set", "expand={degree: 4, harmonics: 6}", command="expand"
    )
    expansion = exported(study)
    assert len(expansion.args) > 3000
    assert {str(s) for s in expansion.free_symbols} >= {"L1", "xi2", "D2", "lambda1", "lambda2"}
    mass, angles = 2.37 * 9.547919e-4, np.linspace(0, 2 * np.pi, 64, endpoint=False)
    mean = -4 * np.pi**2 * mass**2 * np.mean(1 / abs(4.6 - 1.19 * np.exp(1j * angles)))
    assert float(expansion.as_coeff_Add()[0]) == pytest.approx(mean, rel=0.01)


def test_export_names_what_it_has_and_writes_one_file(pendulum, tmp_path):
    assert "did you mean 'torus'" in kamcli("export", pendulum, "--series", "tori", status=2).stderr
    assert kamcli("export", pendulum, "--to", tmp_path / "k.csv").stdout == ""
    assert (tmp_path / "k.csv").read_text() == kamcli("export", pendulum).stdout


def test_orbit_gives_the_validated_orbit_and_runs_backwards(pendulum, tmp_path):
    stored = (pendulum / "validate/orbit.csv").read_text()
    result = kamcli("orbit", pendulum, "--to", records(stored)["t"][-1], "--file", tmp_path / "orbit.csv")
    assert result.output == ""
    assert np.loadtxt(tmp_path / "orbit.csv", delimiter=",", skiprows=1) == pytest.approx(
        np.loadtxt(io.StringIO(stored), delimiter=",", skiprows=1), abs=1e-12
    )
    orbit = records(kamcli("orbit", pendulum, "--from", "-1e9", "--to", "1e9", "--points", 3).stdout)
    assert orbit["tau"] == pytest.approx([-1e9, 0, 1e9], abs=1e-6)
    energy = (
        orbit["p"] ** 2 / 2 + orbit["T"] + 0.01 * (np.cos(orbit["q"]) + np.cos(orbit["q"] - orbit["tau"]))
    )
    assert np.ptp(energy) < 1e-8


def test_elements_start_near_the_configs(planets, pendulum):
    (row,) = csv.DictReader(kamcli("orbit", planets, "--times", "0", "--elements").stdout.splitlines())
    found = [float(row[name]) for name in ("e1", "e2", "mutual_inclination_deg", "apsidal_difference_deg")]
    assert found == pytest.approx([0.13, 0.23, 4, 360 + 85 - 118], rel=0.01)
    assert "only planets" in kamcli("orbit", pendulum, "--elements", status=2).stderr


def test_a_time_may_be_a_formula(pendulum):
    assert records(kamcli("orbit", pendulum, "--times", "pi/2,10^3").stdout)["t"].tolist() == [np.pi / 2, 1e3]


def test_late_times_are_warned_of(pendulum, planets):
    assert kamcli("orbit", pendulum, "--times", "0,1e9").stderr == ""
    assert "phase meaningless" in kamcli("orbit", pendulum, "--times", "-1e17").stderr
    assert "real planets" in kamcli("orbit", planets, "--times", "1e9").stderr


@pytest.mark.parametrize(
    "options",
    ["--times 1,nan", "--times 1e305", "--times 1 --to 2", "--points 1000001", "--from -1e308 --to 1e308"],
)
def test_bad_times_are_refused(pendulum, options):
    assert kamcli("orbit", pendulum, *options.split(), status=2).stdout == ""


def test_a_rerun_makes_the_old_torus_stale(copy):
    config, change = CONFIGS / "forced-pendulum.yaml", ("--set", "hamiltonian.parameters.epsilon=0.002")
    assert kamcli("orbit", config, "-o", copy).stderr == kamcli("orbit", copy / "kolmogorov-nf").stderr == ""
    run(config, copy, *change, command="expand")
    assert json.loads(kamcli("inspect", copy, "--json").stdout)["stages"] == {
        "expand": "current",
        "kolmogorov-nf": "stale",
    }
    assert "holds no torus" in kamcli("orbit", copy, status=2).stderr
    assert "is stale" in kamcli("orbit", copy / "kolmogorov-nf").stderr
    assert "superseded it" in kamcli("export", copy / "superseded/validate").stderr
    run(config, copy, *change, command="kolmogorov-nf")
    assert "not validated" in kamcli("orbit", copy).stderr
    assert "settings are not those of" in kamcli("orbit", config, "-o", copy).stderr


def test_a_refused_torus_is_not_evaluated(copy):
    options = ("--set", "validate.tolerance=1e-17", "--set", "kolmogorov_nf.tolerance=1e-7")
    run(CONFIGS / "forced-pendulum.yaml", copy, *options, status=3)
    result = kamcli("orbit", copy, status=3)
    assert result.stdout == "" and "No torus (unconverged)" in result.stderr
    assert "refused as a torus" in kamcli("orbit", copy / "kolmogorov-nf").stderr


def test_inspect_shows_the_artifact_and_names_damage(copy, tmp_path):
    shown = json.loads(kamcli("inspect", copy / "validate", "--json").stdout)
    manifest = json.loads((copy / "validate/artifact.json").read_text())
    assert {key: shown[key] for key in manifest} == manifest
    assert shown["stale"] is None and shown["arrays"]["orbit_series"]["shape"] == [2001, 4]
    assert manifest["digest"] in kamcli("inspect", copy).stdout
    (copy / "expand/series.npz").write_bytes(b"PK")
    assert json.loads(kamcli("inspect", copy, "--json").stdout)["stages"]["expand"] == "damaged"
    assert "is damaged" in kamcli("inspect", copy / "expand", status=2).stderr
    assert "no results" in kamcli("inspect", tmp_path, status=2).stderr


def test_inspect_keeps_a_users_text_plain(tmp_path):
    name = 'system.planets.b.name="[red]"'
    study = run(CONFIGS / "smoke.yaml", tmp_path, "--set", name, "--set", "expand.degree=2", command="expand")
    assert "name [red]," in kamcli("inspect", study).stdout

"""Tables of draws, as RadVel and people save them."""

import bz2
import gzip
import math
import shutil

import pytest
from running import CONFIGS, kamcli, summary_in
from sweeps.pendulum import rows

from kamcli.config import limits, load_config, with_values
from kamcli.errors import InputError
from kamcli.planets.orbits.system import PlanetarySystem
from kamcli.sweeps.plan import Plan

CONFIG = """
name: fit
system:
  star_mass: 1
  mutual_inclination: 4
  epoch: 2455000
  planets:
    - {name: c, min_mass: 1, a: 4, e: 0.2, omega: 10}
    - {name: b, min_mass: 1, a: 1, e: 0.1, omega: 20, mean_anomaly: 30}
sweep: {samples: draws.csv}
"""
B = "system.planets.b."
TABLE = f"{B}e,{B}period,note\n0.05,360.25,first\n0.25,1370.5,second\n"
VALUES = [{f"{B}e": 0.05, f"{B}period": 360.25}, {f"{B}e": 0.25, f"{B}period": 1370.5}]
# One orbit in RadVel 1.6.7's bases, by its own Basis.to_any_basis.
BASES = {
    "per tp e w k": (360.0, 2454910.0, 0.3, 2.0, 30.0),
    "per tc secosw sesinw logk": (360.0, 2454897.187537, -0.22793300961, 0.49804271215, 3.40119738166),
    "per tc ecosw esinw k": (360.0, 2454897.187537, -0.12484405096, 0.27278922805, 30.0),
    "per tc se w k": (360.0, 2454897.187537, 0.54772255751, 2.0, 30.0),
    "logper tc secosw sesinw k": (5.88610403145, 2454897.187537, -0.22793300961, 0.49804271215, 30.0),
}
MSINI = 1.0017  # by its Msini, which leaves the planet out of the total mass


@pytest.fixture
def planned(tmp_path):
    def planned(content, *overrides):
        (tmp_path / "draws.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
        (tmp_path / "fit.yaml").write_text(CONFIG)
        return Plan.of(load_config(tmp_path / "fit.yaml", overrides), tmp_path)

    return planned


def inner_planet(plan):
    return PlanetarySystem.from_mapping(with_values(plan.base, plan.points[0]).system.model_dump()).planets[0]


@pytest.mark.parametrize(
    "content",
    [
        TABLE,
        TABLE.replace(",", ";").replace("0.", "0,").encode("utf-8-sig"),
        TABLE.replace(",", "\t").encode("utf-16"),
        "# " + TABLE.replace(",", "  "),
        f"Draws of e1 and k1\nepoch,2455000\n\n{TABLE}\n,,\n",
        TABLE.replace("note", "note,").replace("first", "first,0").replace("second", "second,1"),
        TABLE.upper().replace("NOTE", "note"),
        bz2.compress(TABLE.encode()),
        gzip.compress(TABLE.encode()),
    ],
    ids=["plain", "semicolons", "utf-16", "savetxt", "titles", "index last", "capitals", "bzip2", "gzip"],
)
def test_a_table_is_read_however_it_was_saved(content, planned):
    plan = planned(content)
    assert (plan.points, plan.samples.unused) == (VALUES, ["note"])
    assert inner_planet(plan).a == pytest.approx((1.000955 * (360.25 / 365.25) ** 2) ** (1 / 3))


def test_columns_may_be_short_words_or_alone(planned):
    point = {f"{B}e": 0.3, "system.star_mass": 2, "system.frame": "canonical"}
    assert planned("b.e,star_mass,frame\n0.3,2,Canonical\n").points == [point]
    assert planned("b.e\n0,25\n").points == [{f"{B}e": 0.25}]


@pytest.mark.parametrize("omega_of", ["auto", "star", "planet"])
@pytest.mark.parametrize("basis", BASES)
def test_each_of_radvels_bases_gives_the_same_planet(basis, omega_of, planned):
    header, values = (",".join(f"{name}2" for name in basis.split()), ",".join(map(str, BASES[basis])))
    planet = inner_planet(planned(f",{header},lnprobability\n0,{values},-3\n", f"system.omega_of={omega_of}"))
    assert (planet.name, planet.e, planet.omega % math.tau) == (
        "b",
        pytest.approx(0.3),
        pytest.approx(2 + math.pi),
    )
    assert planet.mean_anomaly % math.tau == pytest.approx(math.tau * 90 / 360, abs=1e-7)
    assert planet.mass * math.sin(planet.inclination) / 9.547919e-4 == pytest.approx(MSINI, rel=2e-3)


@pytest.mark.parametrize(
    ("content", "names"),
    [
        ("per1,per2\n370,2900", "bc"),
        ("per1,per2,per3\n9,2900,370", "cb"),
        ("k1,k2\n10,20", "cb"),
        ("per1,per2\n9,50", "cb"),
    ],
)
def test_radvels_planets_are_matched_by_period_or_else_by_place(content, names, planned):
    assert "".join(key.split(".")[2] for key in planned(content).keys) == names


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (TABLE.replace("b.e", "b.ecc"), "column 'system.planets.b.ecc': unknown key 'ecc'; did you mean 'e'"),
        ("sytem.planets.b.e\n0.1", "did you mean 'system'"),
        ("b.e,planets.d.e\n0.1,0.1", "there is no item 'd'"),
        ("0.1,360\n0.2,370", "no line names the columns"),
        ("b.e\n", "there is no draw"),
        (TABLE.replace("0.25", "nan", 1).replace("360", "36"), "is not a finite number"),
        (TABLE.replace("1370.5", ""), "line 3, column system.planets.b.period"),
        ("b.e,system.planets.1.e\n0.1,0.1", "is given twice"),
        ("b.a,b.period\n1,365", "a and period exclude each other"),
        ("b.e\n1.5", "must be below 1"),
        ("b.e,weight\n0.1,1\n0.2,3", "resample them to equal weights"),
        ("e1,w1\n0.1,85", "85 looks like degrees"),
        ("secosw1,k1\n0.1,3", "no column sesinw1"),
        ("per1,per2,per3\n1,9,370", "do not match the config's c, b"),
        ("tc1\n5000", "over a century from system.epoch"),
        (bz2.compress(TABLE.encode())[:40], "damaged or cut short"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_faulty_table_is_refused_with_its_cure(content, expected, planned):
    with pytest.raises(InputError, match=r"sweep\.samples") as refusal:
        planned(content)
    assert expected in str(refusal.value)


def test_each_draw_meets_the_whole_grid_up_to_the_limit(planned, monkeypatch):
    content = "b.e\n" + "".join(f"{row / 1000}\n" for row in range(1, 101))
    grid = "sweep.system.mutual_inclination=[0, 30]"
    few, more = (planned(content, grid, f"sweep.draws={draws}") for draws in (3, 9))
    assert [tuple(point.values()) for point in few.points] == [
        (r / 1000, i) for r in few.samples.rows for i in (0, 30)
    ]
    assert more.points[:6] == few.points != planned(content, grid, "sweep.draws=3", "sweep.seed=1").points
    assert max(more.samples.rows) > 50 and len(planned(content, "sweep.draws=999").points) == 100
    monkeypatch.setattr(limits, "SWEEP_POINTS", 199)
    with pytest.raises(InputError, match=r"more than 99 draws.*sweep\.draws: 99"):
        planned(content + "never read\n", grid)


def test_from_chains_to_a_table_and_a_draw_equals_its_elements(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(CONFIGS / "made-up-chains.csv", "star_chains.csv")
    (tmp_path / "fit.yaml").write_text(
        kamcli("import", "star_chains.csv", "--star-mass", 1.74).stdout, "utf-8"
    )
    (tmp_path / "elsewhere").mkdir()
    monkeypatch.chdir("elsewhere")
    small = ("validate.nbody=false", "expand.degree=6", "find_periodic.crossings=60", "elliptic_nf.steps=5")
    options = ("--no-plots", *(word for setting in small for word in ("--set", setting)))
    result = kamcli("sweep", "../fit.yaml", *options, "--set", "sweep={samples: star_chains.csv, draws: 1}")
    assert "not used: gamma_j, jit_j, lnprobability" in result.stderr
    (row,) = rows(tmp_path / "elsewhere/outputs/star")
    config = with_values(
        load_config("../fit.yaml"), {k: v for k, v in row.items() if k.startswith("system.")}
    )
    planets = [
        {"name": p.name, "mass": p.mass / 9.547919e-4, "a": p.a, "e": p.e}
        | {"omega": math.degrees(p.omega), "mean_anomaly": math.degrees(p.mean_anomaly)}
        for p in PlanetarySystem.from_mapping(config.system.model_dump()).planets
    ]
    elements = ("--set", f"system.planets={planets}", "--set", "system.omega_of=auto")
    kamcli("run", "../fit.yaml", "-o", "elements", *options, *elements)
    rates = summary_in("elements")["frequencies_arcsec_per_yr"]
    assert {key: float(row[key]) for key in rates} == pytest.approx(rates, rel=1e-7)

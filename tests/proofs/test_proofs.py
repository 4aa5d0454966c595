"""Whole proofs: against known tori and SciPy, and where there must be none."""

import csv
import io
import json
from functools import cache

import mpmath
import numpy as np
import pytest
import sympy
from flint import ctx
from running import integrated, kamcli, outcome, study, torus_of

from kamcli.problems.problem import Problem, config_of
from kamcli.problems.work import Watcher, Work
from kamcli.proofs.checker import verification
from kamcli.proofs.checker.existence import point_and_energy
from kamcli.proofs.checker.ledger import UnmetError
from kamcli.proofs.search import subjects
from kamcli.proofs.search.findings import summary_of
from kamcli.proofs.search.strategy import Search
from kamcli.stages import prove
from kamcli.studies import chain

PENDULUM = "p^2/2 + T + epsilon*(cos(q) + cos(q - tau))"
FORCED = {"action_angle": [["p", "q"], ["T", "tau"]]}


def proof_of(last):
    return chain.compute(
        "prove", chain.settings_for("prove", config_of(last.settings), last), last, Watcher()
    )


def forced_through(formula, torus, **parameters):
    search = Search(subjects.of_formula(["p", "q", "T", "tau"], formula, parameters), seconds=60)
    search.run(torus)
    return summary_of(search)


@cache
def hidden_integrable():
    return prove.files(proof_of(study("hidden-integrable")["last"]))


@pytest.mark.parametrize("nudge", ["0", "1e-17"])
def test_the_known_torus_lies_within_the_distance(nudge):
    files = hidden_integrable() | {}
    rows = list(csv.DictReader(io.StringIO(files["torus.csv"])))
    files["torus.csv"] += f"p1,0,1,-1,cos,{nudge}\n"
    record, distance = (
        json.loads(files["certificate.json"]),
        verification.verify_existence(files, lambda: None).distance,
    )
    with mpmath.workdps(60):
        root, c = mpmath.sqrt(2), mpmath.mpf("0.2")
        first, second = mpmath.matrix(record["torus"]["matrix"]) * mpmath.matrix([1, mpmath.phi])

        def conditions(a, b):
            ratio = (1 + a + b / 4) / (root + a / 4)
            return a + root * b + a**2 / 2 + a * b / 4 - mpmath.mpf(record["energy"]), ratio - first / second

        def series(name, theta):
            own = (row for row in rows if row["variable"] == name)
            return sum(
                mpmath.mpf(r["coefficient"])
                * getattr(mpmath, r["trig"])(int(r["theta1"]) * theta[0] + int(r["theta2"]) * theta[1])
                for r in own
            )

        sizes = [mpmath.sqrt(2 * action) for action in mpmath.findroot(conditions, (0.05, 0.02))]
        quarter = (mpmath.pi / 2,) * 2
        phases = [mpmath.atan2(series(name, (0, 0)), series(name, quarter)) for name in ("q1", "q2")]
        misses = []
        for theta in np.random.default_rng(0).uniform(0, 6, (10, 2)).tolist():
            theta = [mpmath.mpf(angle) for angle in theta]
            (P1, q1), (P2, q2) = (
                (r * mpmath.cos(t + f), r * mpmath.sin(t + f))
                for r, t, f in zip(sizes, theta, phases, strict=True)
            )
            truth = {"p1": P1 - 2 * c * q1 * q2, "q1": q1, "p2": P2 - c * q1**2, "q2": q2}
            truth["p1"] -= mpmath.mpf(nudge) * mpmath.cos(theta[0] - theta[1])
            misses += [abs(value - series(name, theta)) for name, value in truth.items()]
    assert float(nudge) / 2 < max(misses) <= float(distance) < 1e-10


@pytest.fixture(scope="module")
def golden():
    return proof_of(study("pendulum-proof")["last"])


def test_the_golden_torus_is_proved_with_exactly_the_golden_ratio(golden):
    first, second = np.array(golden.summary["frequency_matrix"]) @ [1, sympy.GoldenRatio]
    assert golden.summary["proved"] is True
    assert sympy.simplify((first / second).rewrite(sympy.sqrt) - (3 - sympy.sqrt(5)) / 2) == 0


@pytest.mark.parametrize("epsilon", [0.028, 0.03])
def test_the_golden_torus_is_not_proved_past_its_breakdown(golden, epsilon):
    files = prove.files(golden)
    files["certificate.json"] = files["certificate.json"].replace('"0.02"', f'"{epsilon}"')
    with pytest.raises(UnmetError, match="H5"):
        verification.verify_existence(files, lambda: None)
    torus = torus_of(study("pendulum-proof")["last"])
    summary = forced_through(PENDULUM, torus, epsilon=epsilon)
    assert summary["proved"] is False and summary["unmet"] in ("H3", "H5", "size")


def test_a_rational_frequency_is_not_proved():
    torus = torus_of(outcome("p^2/2 + T", {"frequencies": [0.382, 1]}, **FORCED))
    summary = forced_through("p^2/2 + T", torus)
    assert summary["proved"] is False and "(500, -191)" in summary["reason"]


def test_a_hamiltonian_with_no_twist_is_not_proved():
    pairs = [["p", "x"], ["r", "y"]]
    last = outcome(
        "(p^2 + x^2)/2 + sqrt(2)*(r^2 + y^2)/2",
        {"initial": {"p": 0.1, "x": 0, "r": 0.2, "y": 0}},
        cartesian=pairs,
    )
    summary = proof_of(last).summary
    assert summary["proved"] is False and summary["unmet"] == "H4"


def test_a_pole_that_the_torus_crosses_is_not_proved_however_faint():
    torus = torus_of(study("forced-pendulum")["last"])
    summary = forced_through(f"{PENDULUM} + 1e-60/(p - 0.39)", torus, epsilon=0.01)
    assert summary["proved"] is False and summary["unmet"] == "H2"


@pytest.mark.parametrize(
    ("name", "words"), [("fpu-beta", "elliptic tori"), ("resonant-pendulum", "resonant")]
)
def test_what_the_theorem_does_not_cover_is_named(name, words):
    summary = proof_of(study(name)["last"]).summary
    assert summary["proved"] is False and words in summary["reason"]


@pytest.mark.parametrize(
    ("expression", "torus", "more"),
    [
        (
            "p^2/2 + 1e-4*cos(q - w*t)",
            {"frequencies": ["sqrt(2)"]},
            {"action_angle": [["p", "q"]], "parameters": {"w": "pi/4"}, "time_period": "2*pi/w"},
        ),
        ("sqrt(1 + p^2) + atan(x)^2", {"initial": {"p": 0.2, "x": "pi/20"}}, {"cartesian": [["p", "x"]]}),
        ("1e-9*p^2/2 + T + 1e5*cos(q - tau)", {"frequencies": [0.381966011250105, 1]}, FORCED),
        (
            None,
            {"frequencies": [1.5]},
            {"action_angle": [["p", "q"]], "terms": "p,q,trig,coefficient\n2,0,cos,0.5\n0,1,sin,0.1\n"},
        ),
    ],
    ids=["explicit time", "functions", "large actions", "table"],
)
def test_each_kind_of_hamiltonian_is_proved(expression, torus, more):
    hamiltonian = more | ({"expression": expression} if expression else {})
    last = chain.run_in_memory(config_of({"hamiltonian": hamiltonian, "torus": torus}))[-1]
    summary = proof_of(last).summary
    assert summary["proved"] is True and summary["confined"] is None, summary["reason"]
    assert [float(w) for w in summary["frequencies"]] == pytest.approx(torus_of(last).frequencies, rel=1e-7)


@pytest.fixture(scope="module")
def planets():
    last = study("smoke", "expand.degree=4", "system.planets.b.e=0.02", "system.planets.c.e=0.05")["last"]
    artifact = proof_of(last)
    return last, artifact.summary, prove.files(artifact)


def test_the_eccentricities_of_scipy_fill_the_proved_ranges(planets):
    last, summary, files = planets
    assert summary["confined"] is True and "nothing rigorous about the real planets" in summary["reason"]
    model = Problem.stored_in(last).model
    table = np.loadtxt(io.StringIO(files["hamiltonian.csv"]), delimiter=",", skiprows=1)
    assert (table[:, 4] == model.coefficients).all()
    states = integrated(model.hamiltonian_system().field, model.initial, np.linspace(0, 1e6, 20_001))
    for name, (least, most) in summary["ranges"].items():
        values = model.elements(states)[name]
        assert least <= values.min() < least + 1e-3 and most - 1e-3 < values.max() <= most


def test_a_model_with_no_table_is_stated_by_its_graph(planets, monkeypatch):
    last = planets[0]
    problem = Problem.stored_in(last)
    monkeypatch.setattr(type(problem.model), "tables", lambda _: {})
    subject = prove._subject(
        Work(config_of(last.settings), last, Watcher(), 1.0, arrays=last.arrays), torus_of(last)
    )
    with ctx.workprec(200):
        point, energy = point_and_energy(subject.statement(), 100)
    assert not subject.files and subject.actions == problem.model.summary()["Lambda"]
    assert [float(x) for x in point] == problem.model.initial.tolist()
    assert float(energy) == pytest.approx(problem.model.energy, rel=1e-14, abs=0)


def test_verify_shows_the_actions_that_the_ranges_rest_on(planets, tmp_path, monkeypatch):
    last, summary, files = planets
    for name, text in (files | {"summary.json": json.dumps(summary)}).items():
        (tmp_path / name).write_text(text, encoding="utf-8")
    monkeypatch.setattr(verification, "verify", lambda _: None)  # The next test does that.
    output = kamcli("verify", tmp_path).output
    assert all(repr(action) in output for action in Problem.stored_in(last).model.summary()["Lambda"])
    assert f"e2 stays between {summary['ranges']['e2'][0]} and" in output


def test_a_summary_may_claim_no_more_than_was_proved(planets):
    _, summary, files = planets
    proof = verification.verify(files | {"summary.json": json.dumps(summary)})
    (least, most), (first, second) = summary["ranges"]["e1"], summary["frequencies"]
    changes = [
        {key: summary[key] / 2} for key in ("residual", "distance", "frequency_distance", "orbit_distance")
    ]
    changes += [{"ranges": {"e1": ends}} for ends in ([least + 1e-5, most], [least, most - 1e-5])]
    changes += [
        {"ranges": {"e3": [0, 1]}},
        {"frequencies": [repr(float(first)), second]},
        {"frequency_matrix": [[1, 0], [0, 1]]},
    ]
    for change in changes:
        with pytest.raises(UnmetError, match="claims no more"):
            verification.verify_claims({"summary.json": json.dumps(summary | change)}, proof)
    with pytest.raises(UnmetError, match="not confined"):
        verification.verify_claims({"summary.json": json.dumps(summary)}, proof._replace(confinement=None))

"""Theorem 2 against an integrable Hamiltonian, in which the exact actions say what lies between two tori."""

import json
from dataclasses import replace

import mpmath
import numpy as np
import pytest
from flint import arb, ctx, fmpz_mat
from proofs.oracle import Problem, as_balls, as_floats
from running import outcome

from kamcli.proofs.checker import confinement, verification
from kamcli.proofs.checker.certificate import read_candidate, read_statement
from kamcli.proofs.checker.existence import check_existence
from kamcli.proofs.checker.frame import Bounds
from kamcli.proofs.checker.frequencies import Frequencies
from kamcli.proofs.checker.iteration import Iteration
from kamcli.proofs.checker.ledger import UnmetError
from kamcli.stages import prove
from kamcli.studies import chain

# H = I²/2 + J²/2 + J, behind the map I = p + cos(q − s)/100, J = r − cos(q − s)/100.
FORMULA = "(p + cos(q - s)/100)^2/2 + (r - cos(q - s)/100)^2/2 + r - cos(q - s)/100"
POINT = {"p": 0.61, "q": 1, "r": 0.17, "s": 3}


@pytest.fixture(autouse=True)
def precision():
    with ctx.workprec(verification.PRECISION), mpmath.workdps(60):
        yield


@pytest.fixture(scope="module")
def walls():
    last = outcome(FORMULA, {"initial": POINT}, action_angle=[["p", "q"], ["r", "s"]])
    files = prove.files(chain.follow_up_in_memory("prove", chain.config_of(last.settings), last))
    with ctx.workprec(verification.PRECISION):
        candidate = read_candidate(files, "confinement.json", "other-torus.csv", list(POINT))
        second = check_existence(read_statement(files), candidate, lambda: None)
    return files, verification.verify_existence(files, lambda: None), second


def point_at(files, share, q, s):
    """For a point of the same energy, whose action I is this share of the way from one torus to the other."""
    bump = mpmath.cos(2) / 100
    radius = mpmath.hypot(mpmath.mpf("0.61") + bump, mpmath.mpf("1.17") - bump)
    actions = []
    for name in ("certificate.json", "confinement.json"):
        rates = mpmath.matrix(json.loads(files[name])["torus"]["matrix"]) * mpmath.matrix([1, mpmath.phi])
        actions.append(radius / mpmath.hypot(1, rates[1] / rates[0]))
    action, bump = actions[0] + share * (actions[1] - actions[0]), mpmath.cos(q - s) / 100
    point = {"p": action - bump, "q": q, "r": mpmath.sqrt(radius**2 - action**2) - 1 + bump, "s": s}
    record = json.loads(files["certificate.json"]) | {"point": {name: str(x) for name, x in point.items()}}
    return read_statement({"certificate.json": json.dumps(record)})


def unmet(statement, first, second):
    try:
        confinement.check_confinement(statement, first, second, None, lambda: None)
    except UnmetError as failure:
        return failure.label
    return None


@pytest.mark.parametrize("share", [-1, -1e-9, 0.3, 0.7, 1 + 1e-9, 2])
def test_a_point_is_confined_only_if_its_action_is_between_those_of_the_tori(walls, share):
    files, first, second = walls
    assert unmet(point_at(files, share, 1, 3), first, second) == (None if 0 < share < 1 else "C3")


def test_a_point_that_is_too_far_round_the_torus_for_the_chart_is_refused(walls):
    files, first, second = walls
    assert unmet(point_at(files, 0.5, 2, 3), first, second) == "C1"


@pytest.mark.parametrize("wall", [0, 1])
def test_a_wall_whose_place_is_as_uncertain_as_the_gap_confines_nothing(walls, wall):
    files, *tori = walls
    statement, known = point_at(files, 0.5, 1, 3), tori[wall].convergence
    gap = confinement.check_confinement(statement, *tori, None, lambda: None).tube
    blurred = known._replace(distance=known.distance._replace(torus=gap))
    tori[wall] = replace(tori[wall], convergence=blurred)
    assert unmet(statement, *tori) == "C3"


def test_a_level_that_may_fold_in_the_chart_is_refused(walls):
    files, first, second = walls
    record = json.loads(files["certificate.json"]) | {"hamiltonian": f"{FORMULA} + 1e30*(r - 0.17)^2"}
    statement = read_statement({"certificate.json": json.dumps(record)})
    assert unmet(statement, first, second) == "C2"


@pytest.mark.parametrize("offsets", [(1e-3, 1e-3, 1e-12, 1e-12), (1e-12, 1e-12, 1e-3, 1e-3)])
def test_the_bend_of_the_chart_bounds_its_real_departure_from_a_linear_map(offsets):
    p = Problem(1, 2)
    f, width = p.frame(p.periodic), 16
    L, N = (as_balls(p.norm(matrix, width / 16)) for matrix in (f.L, f.N))
    bounds, frequencies = Bounds(L, N, *[None] * 5), Frequencies(arb(1), fmpz_mat([[1, 0], [0, 1]]))
    scheme = Iteration(bounds, frequencies, [arb(width)] * 2, None)
    box, bend = map(as_floats, confinement.chart_box(scheme, as_balls(np.array(offsets)[:, None])))
    turn, y = np.exp(1j * p.k.astype(np.longdouble) @ box[:2, 0]), box[2:]
    moved = p.filtered(p.periodic, turn - 1) + p.winding @ box[:2] + p.filtered(f.N, turn) @ y
    coframe = np.concatenate([f.N.mT @ p.J, -f.L.mT @ p.J], axis=1)
    frame = np.concatenate([f.L, f.N], axis=2)
    departure = np.abs(coframe @ (moved - frame @ box)).max(axis=0)
    assert (departure <= bend).all() and departure.max() > 0

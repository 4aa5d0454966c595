"""The bounds on a ball of tori, against the norms of tori drawn from that ball."""

from fractions import Fraction

import numpy as np
import pytest
from flint import arb, ctx
from proofs.oracle import WIDTH, Problem, as_balls, as_floats

from kamcli.proofs.checker.embedding import Embedding
from kamcli.proofs.checker.existence import invariance_error
from kamcli.proofs.checker.formulas import parse
from kamcli.proofs.checker.frame import frame_bounds
from kamcli.proofs.checker.graph import Graph, Hamiltonian
from kamcli.proofs.checker.guesses import as_whole, from_grid, trimmed
from kamcli.proofs.checker.ledger import Ledger, UnmetError
from kamcli.proofs.checker.series import Algebra


@pytest.fixture(autouse=True)
def precision():
    with ctx.workprec(200):
        yield


def exact_forms(p):
    names, text = p.formula
    graph = Graph()
    root = parse(graph, text, {name: graph.variable(i) for i, name in enumerate(names)})
    columns = p.periodic[..., 0].T.astype(float)
    parts = [as_whole(trimmed(from_grid(column.reshape(p.shape)), 1e-12)) for column in columns]
    units = [Fraction(2) ** exponent for _, exponent in parts]
    return Hamiltonian(graph, root, names), Embedding(
        [n for n, _ in parts], units, p.winding.astype(int).tolist()
    )


def bounds_for(p, radii, slopes):
    hamiltonian, torus = exact_forms(p)
    algebra = Algebra([arb(WIDTH)] * p.n, 40)
    return frame_bounds(
        hamiltonian,
        torus.values(algebra, as_balls(radii)),
        torus.tangents(algebra, as_balls(slopes)),
        [arb(m) for m in p.metric],
        as_balls(p.omega[:, None]),
        Ledger(),
    )


@pytest.mark.parametrize(("seed", "angles"), [(0, 1), (1, 2), (2, 2)])
def test_the_bounds_hold_all_over_the_ball_and_are_not_loose(seed, angles):
    p = Problem(seed, angles)
    change = p.random_function(np.random.default_rng(9), 1e-3)
    bounds = bounds_for(p, p.norm(change, WIDTH), p.norm(p.jacobian(change), WIDTH))
    for periodic in (p.periodic + change, p.periodic - change):
        f, third = p.frame(periodic), p.hamiltonian(periodic)[3]
        truths = [f.L, f.N, f.G, f.T, f.twist_inverse, f.S, *np.moveaxis(third, 1, 0)]
        for bound, truth in zip([*bounds[:6], *bounds.third], truths, strict=True):
            assert (p.norm(truth, WIDTH) <= as_floats(bound) + 1e-13).all()
            assert as_floats(bound).max() <= 1.6 * p.norm(truth, WIDTH).max()


def test_the_error_is_the_true_one():
    p = Problem(1, 2)
    errors, energy = invariance_error(
        *exact_forms(p), [arb(w) for w in p.omega], Algebra([arb(WIDTH)] * 2, 70)
    )
    truth, gap = p.errors(p.periodic, 1)
    assert [float(error.at_zero) for error in errors] == pytest.approx(
        truth[0, :, 0].astype(float), abs=1e-15
    )
    ratios = np.array([float(error.bound) for error in errors]) / p.norm(truth, WIDTH)[:, 0]
    assert (ratios >= 1 - 1e-9).all() and (ratios <= 2**0.5).all()
    assert float(energy) == pytest.approx(float(gap[0, 0, 0] + p.level), abs=1e-16)


@pytest.mark.parametrize(("slope", "twist", "label"), [(1.0, 1, "H3"), (1e-9, 0, "H4")])
def test_a_ball_with_a_folded_torus_or_no_twist_is_refused(slope, twist, label):
    p = Problem(1, 2)
    p.twist, p.sizes = p.twist * twist, p.sizes * twist
    with pytest.raises(UnmetError) as failure:
        bounds_for(p, np.full((4, 1), 1e-9), np.full((4, 2), slope))
    assert failure.value.label == label

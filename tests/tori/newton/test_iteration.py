"""Newton's method alone, from the linear motion, against SciPy and closed forms."""

import numpy as np
import pytest
from running import integrated

from kamcli.arrays import no_progress
from kamcli.dynamics.system import HamiltonianSystem
from kamcli.formulas.parser import parse_expression
from kamcli.tori.goal import Goal
from kamcli.tori.newton.iteration import Effort, newton
from kamcli.tori.newton.symmetries import symmetries_of
from kamcli.tori.torus import Torus

RATES = np.sqrt([1, 2, 3, 5, 7])
QUARTIC = "((q0 - q1)^4 + (q1 - q2)^4)/4"
ROTATING = "(p0*p1 + q0*q1)^2 + (p1*p2 + q1*q2)*(p0^2 + q0^2)"


def oscillators(count, coupling):
    pairs = [(f"p{j}", f"q{j}") for j in range(count)]
    formula = "+".join([*(f"{RATES[j]}*({p}^2 + {q}^2)/2" for j, (p, q) in enumerate(pairs)), coupling])
    return HamiltonianSystem(parse_expression(formula, np.ravel(pairs).tolist(), {}), pairs)


def linear_motion(count, phases=0.0):
    amplitudes = 0.08 * (1 - 0.07 * np.arange(count)) * np.exp(1j * np.asarray(phases))
    waves = np.kron(np.diag(amplitudes), [[1j, 1]])
    return Torus(RATES[:count], np.eye(count, dtype=int), waves, np.zeros((2 * count, count), dtype=int))


def solved(system, seed, goal, target=1e-11, most=10**6):
    return newton(system, seed, goal, target, Effort(most, no_progress))


@pytest.mark.parametrize(
    ("coupling", "shifts", "is_reversible"),
    [
        (QUARTIC, 1, True),
        ("q0^2*q1^2 + q1^2*q2^2", 3, True),
        (f"{QUARTIC} + q0*q1*q2/10", 0, True),
        (f"{QUARTIC} + p0*q1^3 + p1*q1*q2^2 + p2*q2*q0^2", 1, False),
        (ROTATING, 3, True),
        (f"{QUARTIC} + q0^3/30 + p0*q0*q1/20", 0, False),
    ],
)
def test_symmetries_are_found_at_any_phase_and_the_torus_is_scipys_orbit(coupling, shifts, is_reversible):
    system, seed = oscillators(3, coupling), linear_motion(3, [0.3, 2.0, -1.1])
    found = symmetries_of(system, seed)
    assert (len(found.shifts), found.is_reversible) == (shifts, is_reversible)
    times = np.linspace(0, 60, 50)
    start = seed(times)[0]
    torus = solved(system, seed, Goal("point", start)).torus
    np.testing.assert_allclose(torus(times), integrated(system.field, start, times), atol=1e-10)


def test_a_rotation_leaves_only_dalemberts_harmonics():
    seed = linear_motion(3)
    torus = solved(oscillators(3, ROTATING), seed, Goal("point", seed(np.zeros(1))[0])).torus
    waves = torus.harmonics[torus.sizes > 0]
    assert len(waves) > 20
    assert set(np.abs(waves.sum(axis=1))) == {1}


def test_the_three_kinds_of_goal_name_one_torus():
    system, seed = oscillators(3, QUARTIC), linear_motion(3)
    through = solved(system, seed, Goal("point", seed(np.zeros(1))[0])).torus
    by_actions = solved(system, seed, Goal("actions", through.actions())).torus
    by_frequencies = solved(system, seed, Goal("frequencies", through.frequencies)).torus
    assert by_actions.frequencies == pytest.approx(through.frequencies, abs=1e-10)
    assert by_frequencies.actions() == pytest.approx(through.actions(), rel=1e-6)
    assert seed.actions() == pytest.approx(np.abs(seed.coefficients).max(axis=1) ** 2 / 2)


def test_the_lattice_keeps_to_the_cap():
    seed = linear_motion(3)
    solution = solved(oscillators(3, QUARTIC), seed, Goal("point", seed(np.zeros(1))[0]), most=200)
    assert solution.points <= 200
    assert 1e-11 < solution.residual < 1e-3

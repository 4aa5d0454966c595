import numpy as np
import pytest

from kamcli.dynamics.system import HamiltonianSystem, PolynomialSystem


@pytest.mark.parametrize("pairs", [1, 2, 3])
def test_a_polynomials_own_programs_agree_with_its_graph(pairs):
    random = np.random.default_rng(pairs)
    exponents = np.vstack(
        [random.integers(0, 4, (40, 2 * pairs)), np.eye(2 * pairs + 1, 2 * pairs, dtype=int)]
    )
    names = [(f"p{j}", f"q{j}") for j in range(pairs)]
    direct = PolynomialSystem(exponents, random.normal(size=len(exponents)), names)
    by_graph = HamiltonianSystem(direct.expression, names)
    states = random.uniform(-1, 1, (20, 2 * pairs))
    for method in ("jacobian", "energy", "field"):
        assert getattr(direct, method)(states) == pytest.approx(getattr(by_graph, method)(states), abs=1e-12)

"""Hamiltonians that several test files share, and SciPy's view of them."""

import numpy as np
from scipy.integrate import solve_ivp

from kamcli.dynamics.system import HamiltonianSystem
from kamcli.formulas.parser import parse_expression

HENON_HEILES = "(px^2 + py^2 + x^2 + y^2)/2 + x^2*y - y^3/3"
REGULAR = np.array([0.3528, 0, 0.03, 0.22])
CHAOTIC = np.array([0.4623, 0, 0, -0.18])


def system_of(text, pairs, angle_pairs=0):
    names = [name for pair in pairs for name in pair]
    return HamiltonianSystem(parse_expression(text, names, {}), pairs, angle_pairs)


def cartesian(text):
    return system_of(text, [("px", "x"), ("py", "y")] if "py" in text else [("px", "x")])


def henon_heiles_by_scipy(start, span, **options):
    def field(time, state):
        px, x, py, y = state
        return [-x - 2 * x * y, px, -y - x * x + y * y, py]

    return solve_ivp(field, (0, span), start, "DOP853", rtol=3e-14, atol=1e-15, **options)

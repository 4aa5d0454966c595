"""Six textbook systems, each as a user's config and as equations for SciPy that owe nothing to kamcli."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy import cos, sin

Array = np.ndarray[Any, np.dtype[Any]]
G, MU, CORE, FLATTENING = 9.81, 0.001, 0.14, 0.9


class System(NamedTuple):
    """`field` takes the time and then the variables; `period` is about that of the fastest motion."""

    hamiltonian: dict[str, Any]
    field: Callable[..., list[Array]]
    draw: Callable[[np.random.Generator], list[float]]
    period: float

    @property
    def variables(self) -> list[str]:
        return [
            v
            for kind in ("action_angle", "cartesian")
            for pair in self.hamiltonian.get(kind, ())
            for v in pair
        ]

    @property
    def angles(self) -> slice:
        return slice(1, 2 * len(self.hamiltonian.get("action_angle", ())), 2)


def _double_pendulum(t: float, p1: Array, q1: Array, p2: Array, q2: Array) -> list[Array]:
    c, s = cos(q1 - q2), sin(q1 - q2)
    rate1, rate2 = (p1 - p2 * c) / (1 + s * s), (2 * p2 - p1 * c) / (1 + s * s)
    return [-rate1 * rate2 * s - 2 * G * sin(q1), rate1, rate1 * rate2 * s - G * sin(q2), rate2]


def _restricted(t: float, px: Array, x: Array, py: Array, y: Array) -> list[Array]:
    sun, planet = (1 - MU) * ((x + MU) ** 2 + y * y) ** -1.5, MU * ((x - 1 + MU) ** 2 + y * y) ** -1.5
    return [py - sun * (x + MU) - planet * (x - 1 + MU), px + y, -px - (sun + planet) * y, py - x]


def _at_rest_near_l4(random: np.random.Generator) -> list[float]:
    x, y = np.array([0.5 - MU, 0.75**0.5]) + random.uniform(-0.008, 0.008, 2)
    return [-y, x, x, y]


def _logarithmic(t: float, px: Array, x: Array, py: Array, y: Array) -> list[Array]:
    square = CORE**2 + x * x + (y / FLATTENING) ** 2
    return [-x / square, px, -y / FLATTENING**2 / square, py]


def _in_the_galaxy(random: np.random.Generator) -> list[float]:
    """Uniform on the section y = 0 at the energy −0.337, which has boxes and loops."""
    while True:
        x, px = random.uniform([0, -1.9], [0.71, 1.9])
        if (square := -0.674 - px * px - np.log(CORE**2 + x * x)) > 0:
            return [px, x, square**0.5, 0.0]


def _spin_orbit(t: float, p: Array, q: Array) -> list[Array]:
    return [-0.045 * (sin(2 * q - 2 * t) - 0.025 * sin(2 * q - t) + 0.175 * sin(2 * q - 3 * t)), p]


def _in_henon_heiles(random: np.random.Generator) -> list[float]:
    """Uniform on the section x = 0, at the energy 1/12 or 1/8."""
    energy = random.choice([1 / 12, 1 / 8])
    while True:
        py, y = random.uniform([-0.6, -0.6], [0.6, 0.8])
        if (square := 2 * energy - py**2 - y**2 + 2 * y**3 / 3) > 0:
            return [square**0.5, 0.0, py, y]


_PLANE = [["px", "x"], ["py", "y"]]
SYSTEMS = {
    "double pendulum": System(
        {
            "action_angle": [["p1", "q1"], ["p2", "q2"]],
            "expression": "(p1^2 + 2*p2^2 - 2*p1*p2*cos(q1 - q2))/(2*(1 + sin(q1 - q2)^2))"
            " - 2*g*cos(q1) - g*cos(q2)",
            "parameters": {"g": G},
        },
        _double_pendulum,
        lambda random: [0.0, random.uniform(-1.3, 1.3), 0.0, random.uniform(-1.3, 1.3)],
        1.1,
    ),
    "tadpoles": System(
        {
            "cartesian": _PLANE,
            "expression": "(px^2 + py^2)/2 + y*px - x*py - (1 - mu)/sqrt((x + mu)^2 + y^2)"
            " - mu/sqrt((x - 1 + mu)^2 + y^2)",
            "parameters": {"mu": MU},
        },
        _restricted,
        _at_rest_near_l4,
        6.3,
    ),
    "logarithmic": System(
        {
            "cartesian": _PLANE,
            "expression": "(px^2 + py^2)/2 + ln(core^2 + x^2 + y^2/q^2)/2",
            "parameters": {"core": CORE, "q": FLATTENING},
        },
        _logarithmic,
        _in_the_galaxy,
        2.5,
    ),
    "spin-orbit": System(
        {
            "action_angle": [["p", "q"]],
            "expression": "p^2/2 - eps^2/4*(cos(2*q - 2*t) - e/2*cos(2*q - t) + 7*e/2*cos(2*q - 3*t))",
            "parameters": {"eps": 0.3, "e": 0.05},
            "time_period": "2*pi",
        },
        _spin_orbit,
        lambda random: [random.uniform(0.3, 1.9), random.uniform(-np.pi / 2, np.pi / 2)],
        6.3,
    ),
    "Duffing": System(
        {
            "cartesian": [["p", "x"]],
            "expression": "p^2/2 - x^2/2 + x^4/4 - F*x*cos(w*t)",
            "parameters": {"F": 0.01, "w": 0.8},
            "time_period": "2*pi/w",
        },
        lambda t, p, x: [x - x**3 + 0.01 * cos(0.8 * t), p],
        lambda random: [random.uniform(-0.7, 0.7), random.uniform(-1.7, 1.7)],
        5.0,
    ),
    "Hénon-Heiles": System(
        {"cartesian": _PLANE, "expression": "(px^2 + py^2 + x^2 + y^2)/2 + x^2*y - y^3/3"},
        lambda t, px, x, py, y: [-x - 2 * x * y, px, -y - x * x + y * y, py],
        _in_henon_heiles,
        6.3,
    ),
}

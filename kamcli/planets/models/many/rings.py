"""Orbits averaged into rings, and their 2N − 1 canonical pairs on the invariable plane.

These are regularised Deprit variables. With S_j = G₁ + … + G_j, the pair p − iq = √(2ρ)·exp(iΩ) has the
action ρ = |S_j| + G_{j+1} − |S_{j+1}|, and Ω is the node about which S_j and G_{j+1} lean apart in the frame
of S_{j+1}. Each planet's ξ − iη = √(2Γ)·exp(iϖ) counts ϖ in the frame that these leanings compose.

The formulas take arrays, or the nodes of an expression graph.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from kamcli.arrays import Array
from kamcli.planets.orbits.kepler import eccentricity
from kamcli.planets.orbits.laplace_plane import Orbits

Value = Any
"""A complex number, an array of them, or a `hamiltonian.Symbol`."""


def square(value: Value) -> Value:
    """|value|²."""
    return value.real * value.real + value.imag * value.imag


class Rotation(NamedTuple):
    """Cayley-Klein parameters, to any scale: (cos(i/2), sin(i/2)·exp(iΩ)) leans by i about the node Ω."""

    a: Value
    b: Value

    def then(self, inner: "Rotation") -> "Rotation":
        """`inner` is given in this one's frame."""
        return Rotation(
            self.a * inner.a - self.b * inner.b.conjugate(), self.a * inner.b + self.b * inner.a.conjugate()
        )

    def seen_from(self, frame: "Rotation") -> "Rotation":
        return Rotation(frame.a.conjugate(), frame.b * -1.0).then(self)

    def split(self) -> tuple[Value, Value]:
        """As a twist and then a leaning: exp(i·twist), and sin(i/2)·exp(iΩ)."""
        upright = square(self.a)
        norm = upright + square(self.b)
        phase = self.a * (upright * norm) ** -0.5
        return phase * phase * norm, self.b * phase

    def pole(self) -> Array:
        """(sin i·cos Ω, sin i·sin Ω, cos i), the orbit's normal turned by a right angle about z."""
        level = 2 * self.a * self.b
        return np.array([level.real, level.imag, square(self.a) - square(self.b)]) / (
            square(self.a) + square(self.b)
        )


class Rings(NamedTuple):
    """By planet: Λ, X = (ξ − iη)/√Λ, and the frame of its orbit."""

    actions: Array
    poincare: Sequence[Value]
    frames: Sequence[Rotation]

    def momentum(self, planet: int) -> Value:
        return (square(self.poincare[planet]) * -0.5 + 1.0) * self.actions[planet]

    def relative(self, other: int, centre: int) -> tuple[Value, Value]:
        """In the frame of `centre`: the other's X, and ζ = sin(i_mut/2)·exp(iΩ) of its ascending node."""
        twist, leaning = self.frames[other].seen_from(self.frames[centre]).split()
        return self.poincare[other] * twist, leaning

    def pair(self, inner: int, outer: int) -> Orbits:
        """In the variables of a pair's own Laplace plane, with no longitudes."""
        carried, leaning = self.relative(inner, outer)
        poincare = np.stack([carried, -self.poincare[outer]], axis=-1)
        poincare = poincare * np.exp(-1j * np.angle(leaning))[..., None]
        actions = np.broadcast_to(self.actions[[inner, outer]], poincare.shape)
        return Orbits(actions, 0 * actions, poincare, square(leaning) + 0 * actions[..., 0])

    def elements(self) -> dict[str, Array]:
        """On the invariable plane, with ϖ = Ω + ω. Angles in the plane are in [0°, 360°)."""
        columns = []
        for poincare, frame in zip(self.poincare, self.frames, strict=True):
            twist, leaning = (part + 0 * poincare for part in frame.split())
            inclination = 2 * np.arcsin(np.minimum(np.abs(leaning), 1.0))
            pomega, node = np.degrees(np.angle([poincare * twist, leaning])) % 360
            columns.append((eccentricity(poincare), np.degrees(inclination), pomega, node))
        return {
            name.format(planet + 1): column[row]
            for row, name in enumerate(("e{}", "inclination{}_deg", "pomega{}_deg", "node{}_deg"))
            for planet, column in enumerate(columns)
        }


def _leanings(inside: Value, own: Value, pair: Value) -> tuple[Rotation, Rotation]:
    """Of S_j and G_{j+1}, whose sizes are given, by the half-angle formulas of their triangle."""
    half_action = square(pair) * 0.25
    inside_less, own_less = inside - half_action, own - half_action
    unit = pair * (inside_less * own_less * (inside_less + own) * 4.0) ** -0.5
    return Rotation(1.0, unit * own_less * -1.0), Rotation(1.0, unit * inside_less)


def rings_of(actions: Array, pairs: Sequence[Value]) -> Rings:
    """From each ξ − iη and then, unless the orbits are coplanar, each p − iq."""
    count = len(actions)
    poincare = [pair * action**-0.5 for pair, action in zip(pairs, actions, strict=False)]
    rings = Rings(actions, poincare, [Rotation(1.0, 0.0)] * count)
    if len(pairs) == count:
        return rings
    inside, leanings = rings.momentum(0), []
    for planet, pair in enumerate(pairs[count:], 1):
        leanings.append(_leanings(inside, rings.momentum(planet), pair))
        inside = inside + rings.momentum(planet) - square(pair) * 0.5
    frame, frames = Rotation(1.0, 0.0), []
    for of_inside, of_own in reversed(leanings):
        frames.append(frame.then(of_own))
        frame = frame.then(of_inside)
    return rings._replace(frames=[frame, *reversed(frames)])


def complex_pairs(states: Array) -> Array:
    return states[..., 0::2] - 1j * states[..., 1::2]


def real_states(pairs: Array) -> Array:
    return np.stack([pairs.real, -pairs.imag], axis=-1).reshape(*pairs.shape[:-1], -1)


def rings_at(actions: Array, states: Array) -> Rings:
    return rings_of(actions, list(np.moveaxis(complex_pairs(np.asarray(states, dtype=float)), -1, 0)))


def state_of(rings: Rings) -> Array:
    """The inverse of `rings_at`, after the plane of reference is leant onto the invariable one."""
    count = len(rings.actions)
    momenta = np.array([rings.momentum(planet) for planet in range(count)])
    x, y, z = total = momenta @ [frame.pole() for frame in rings.frames]
    upright = Rotation(np.linalg.norm(total) + z, complex(x, y))
    frames, pairs = [frame.seen_from(upright) for frame in rings.frames], []
    for planet in range(count - 1, 0, -1):
        poles, own = np.array([frame.pole() for frame in frames[: planet + 1]]), momenta[planet]
        inside = momenta[:planet] @ poles[:-1]
        size = np.linalg.norm(inside)
        gap = poles[-1] - inside / size
        action = size * own * (gap @ gap) / (size + own + np.linalg.norm(inside + own * poles[-1]))
        pairs.append(np.sqrt(2 * action) * np.exp(1j * np.arctan2(gap[1], gap[0])))
        of_inside, of_own = _leanings(size, own, pairs[-1])
        frames[: planet + 1] = [
            *(f.seen_from(of_inside) for f in frames[:planet]),
            frames[planet].seen_from(of_own),
        ]
    twists = np.array([frame.split()[0] for frame in frames])
    return real_states(np.append(np.sqrt(rings.actions) * rings.poincare * twists, pairs[::-1]))

"""A point near the torus of given frequencies or actions, however far that is from the equilibrium.

Each mode is kicked from the equilibrium, and the kicks are fitted to what the orbit's spectrum shows.
"""

from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from kamcli.arrays import Array
from kamcli.dynamics.frequency import spectral_lines
from kamcli.dynamics.indicators import leading_lines
from kamcli.dynamics.integrator import trajectory
from kamcli.dynamics.modes import NormalModes
from kamcli.errors import NoTorusError
from kamcli.tori.frequency_bases import nearest_basis, short_vectors
from kamcli.tori.newton.orbit_seeds import seed_from_orbit
from kamcli.tori.normal_forms.mode_coordinates import ModeChart
from kamcli.tori.normal_forms.starts import base_point, mode_chart
from kamcli.tori.search.record import Search

_LOG_AMPLITUDES = np.log(2) * np.arange(-12, 10, 0.7)
"""In balanced units, in which the motion stops being linear within a factor of some tens from 1."""
_STEPS_PER_PAIR, _MOST_SLOWNESS, _LONG_STEPS = 150, 4, 3000
_FEWEST_PERIODS = 4
_NO_ORBIT = 100.0
"""The miss of a point whose orbit escapes."""
_STARTS, _ROUGH_EVALUATIONS, _FINE_EVALUATIONS, _BISECTIONS = 3, 20, 5, 40
_DIFFERENCE = 3e-3
"""Wide enough to step over the noise of thin resonances."""
_NEAR = 1e-3
_LINES, _WEAKEST_LINE, _COMBINATIONS = 12, 1e-3, 30
_SAME_LINE, _STRONG = 0.05, 0.2
"""In turns over the span; and against the strongest free line, which on a bent torus may be a harmonic."""


class Guess(NamedTuple):
    """A point, and the frequencies of its orbit in the basis that the goal is given in."""

    point: Array
    frequencies: Array


def guesses(search: Search) -> Iterator[Guess]:
    kicks = _Kicks(search)
    if search.goal.kind == "actions":
        yield from kicks.with_actions()
    elif search.system.pairs == 1:
        yield from kicks.with_one_frequency()
    else:
        yield from kicks.with_frequencies()
    search.progress("Frequency map", 1, 1)


class _Kicks:
    """The unknowns are the shifts of the angles' actions, then the logarithms of the modes' amplitudes."""

    def __init__(self, search: Search) -> None:
        self.search, self.system, self.wanted = search, search.system, search.goal.values
        self.own, self.centre = search.system.angle_pairs, base_point(search.system, search.goal)
        cartesian = self.centre[2 * self.own :]
        self.chart = ModeChart(self.system, NormalModes(cartesian, np.zeros(0), np.eye(len(cartesian))))
        with suppress(NoTorusError):
            self.chart = mode_chart(self.system, search.goal)
        # The phase that moves the coordinates least stays closest to a bent torus.
        planes = np.split(self.chart.modes.matrix[1::2], self.chart.transverse, axis=1)
        self.phases = np.array([np.linalg.svd(plane)[2][-1] for plane in planes])
        linear = self.chart.modes.frequencies
        self.expected = linear if search.goal.kind == "actions" else self.wanted[self.own :]

    def point(self, unknowns: Array) -> Array:
        local = np.append(self.centre[: 2 * self.own], np.exp(unknowns[self.own :, None]) * self.phases)
        local[: 2 * self.own : 2] += unknowns[: self.own]
        return self.chart.original(local[None])[0]

    def lines(self, unknowns: Array, steps: int) -> Array | None:
        """One per pair; None if the orbit leaves."""
        self.search.progress("Frequency map", 0, 1)
        with suppress(NoTorusError), np.errstate(all="ignore"):
            motion = trajectory(self.system, self.point(unknowns), steps=steps)
            states = motion(times := motion.sample_times())
            swings = (states - states.mean(axis=0))[:, 2 * self.own :]
            modes = np.linalg.solve(self.chart.modes.matrix, swings.T)
            signals, lines = modes[::2] + 1j * modes[1::2], np.zeros(self.system.pairs)
            lines[: self.own] = leading_lines(np.exp(1j * states[:, self.system.is_angle].T), times[1])
            for mode in np.argsort(np.abs(self.expected)):
                lines[self.own + mode] = _own_line(
                    signals[mode], times[1], lines[lines != 0], self.expected[mode]
                )
            if np.abs(lines).max() * motion.span > 2 * np.pi * _FEWEST_PERIODS:
                return lines
        return None

    def misses(self, unknowns: Array, steps: int) -> Array:
        lines = self.lines(unknowns, steps)
        return np.full(len(self.wanted), _NO_ORBIT) if lines is None else np.arcsinh(lines / self.wanted - 1)

    def with_one_frequency(self) -> Iterator[Guess]:
        """By bisection, which also follows the frequency's steep fall to a separatrix."""

        def is_slower(amplitude: float) -> bool:
            lines = self.lines(np.array([amplitude]), 2 * _STEPS_PER_PAIR)
            return lines is None or abs(lines[0]) < abs(self.wanted[0])

        sides = [is_slower(amplitude) for amplitude in _LOG_AMPLITUDES]
        for rung in np.flatnonzero(np.diff(sides))[:_STARTS]:
            ends = _LOG_AMPLITUDES[rung : rung + 2].copy()
            for _ in range(_BISECTIONS):
                ends[int(is_slower(ends.mean()) != sides[rung])] = ends.mean()
            if np.abs(self.misses(ends[:1], 2 * _STEPS_PER_PAIR)).max() < _NEAR:
                yield Guess(self.point(ends[:1]), self.wanted)

    def with_frequencies(self) -> Iterator[Guess]:
        """By least squares, from the best of the equal kicks."""
        slowness = min(np.abs(self.wanted).max() / np.abs(self.wanted).min(), _MOST_SLOWNESS)
        steps = int(_STEPS_PER_PAIR * self.system.pairs * slowness)
        starts = np.outer(_LOG_AMPLITUDES, np.arange(self.system.pairs) >= self.own)
        for start in sorted(starts, key=lambda s: float(np.linalg.norm(self.misses(s, steps))))[:_STARTS]:
            unknowns, miss = self._fitted(start, steps, _ROUGH_EVALUATIONS)
            if miss < _NEAR:
                yield Guess(
                    self.point(self._fitted(unknowns, _LONG_STEPS, _FINE_EVALUATIONS)[0]), self.wanted
                )

    def _fitted(self, start: Array, steps: int, evaluations: int) -> tuple[Array, float]:
        from scipy.optimize import approx_fprime, least_squares  # It is slow to import, and seldom needed.

        def misses(shift: Array) -> Array:
            return self.misses(start + shift, steps)

        def slopes(shift: Array) -> Array:
            return approx_fprime(shift, misses, _DIFFERENCE)

        fit = least_squares(misses, 0 * start, slopes, xtol=1e-4, gtol=1e-14, max_nfev=evaluations)
        return start + fit.x, float(np.abs(fit.fun).max())

    def with_actions(self) -> Iterator[Guess]:
        """Each action is nearly half the square of its own kick, so a plain iteration corrects them."""
        own, found = self.own, None
        unknowns = np.append(np.zeros(own), np.log(2 * self.wanted[own:]) / 2)
        for _ in range(_ROUGH_EVALUATIONS):
            if (lines := self.lines(unknowns, _LONG_STEPS)) is None:
                break
            seed = seed_from_orbit(
                self.system, trajectory(self.system, self.point(unknowns), steps=_LONG_STEPS)
            )
            if seed is None or (basis := nearest_basis(seed.frequencies, lines)) is None:
                break
            found, actions = Guess(self.point(unknowns), lines), seed.in_basis(basis).actions()
            if (actions[own:] <= 0).any() or np.abs(actions[own:] / self.wanted[own:] - 1).max() < _NEAR:
                break
            unknowns += np.append(
                (self.wanted - actions)[:own], np.log(self.wanted[own:] / actions[own:]) / 2
            )
        yield from [found] if found else []


def _own_line(signal: Array, step: float, slower: Array, expected: float) -> float:
    """Of a mode's strong lines that are neither forced nor harmonics, the nearest to the expected; else 0."""
    resolution = 2 * np.pi / (step * len(signal))
    forced = short_vectors(len(slower), _COMBINATIONS, _LINES) @ slower if slower.size else np.zeros(1)
    lines = np.abs(spectral_lines(signal, step, _LINES, floor=_WEAKEST_LINE)).reshape(-1, 2)
    is_free = np.abs(lines[:, :1] - forced).min(axis=1) > _SAME_LINE * resolution
    free, sizes = lines[is_free & (lines[:, 0] > resolution)].T
    strong = free[sizes >= _STRONG * sizes.max(initial=0)]
    multiples = np.outer(strong, np.arange(2, _COMBINATIONS)).ravel()
    strong = strong[(np.abs(strong[:, None] - multiples) > resolution / 2).all(axis=1)]
    return np.sign(expected) * min(strong, key=lambda line: abs(np.log(line / abs(expected))), default=0.0)

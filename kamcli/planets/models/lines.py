"""The two proper lines of ξ + iη, whose frequencies are s − g₁ and s − g₂."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from kamcli.arrays import Array
from kamcli.dynamics.frequency import Line, spectral_lines
from kamcli.series.harmonics import integer_ball
from kamcli.tori.torus import Torus

if TYPE_CHECKING:
    from kamcli.planets.models.pair import PairModel

_LINES_PER_PLANET, _EXACT_LINES = 6, 40
_HIGHEST_COMBINATION = 7
_SEPARATION, _FAINTEST_PROPER = 3.0, 0.01
"""A third line displaces one of the first two if it is this many times slower, and no fainter than this."""
_RIVALLING = 0.8
_FAINTEST = 1e-5
"""Against a planet's strongest line. Anything fainter may be leakage."""


def planet_lines(states: Array, step: float) -> list[list[Line]]:
    """Each planet's lines, strongest first, with amplitudes relative to its strongest."""
    spectra = []
    for signal in (states[:, 0::2] + 1j * states[:, 1::2]).T:
        lines = spectral_lines(signal, step, _LINES_PER_PLANET, floor=_FAINTEST)
        spectra.append([Line(line.frequency, line.amplitude / abs(lines[0].amplitude)) for line in lines])
    return spectra


def linear_lines(model: "PairModel", states: Array) -> Array:
    """The lines of the equations linearised along `states` and averaged. Unstable modes give zero."""
    samples = states[:: max(1, len(states) // 64)]
    values, vectors = np.linalg.eig(
        np.mean([model.hamiltonian_system().jacobian(x) for x in samples], axis=0)
    )
    # Of each pair ±iν, the line of ξ + iη is the one whose eigenvector has η lagging ξ.
    turning = (vectors[0::2] * vectors[1::2].conj()).imag.sum(axis=0)
    chosen = np.argsort(turning)[2:]
    inner_share = (np.abs(vectors[:2, chosen]) ** 2).sum(axis=0)
    return values[chosen[np.argsort(-inner_share)]].imag


def mode_lines(model: "PairModel", states: Array, step: float) -> Array:
    """The two proper lines in rad/yr, the inner planet's mode first, from evenly spaced samples.

    A mode that is not excited leaves no line, and takes its frequency from the linearised equations.
    """
    spectra = planet_lines(states, step)
    resolution = 2 * np.pi / (step * len(states))
    found = [(abs(line.amplitude), planet, line.frequency) for planet in (0, 1) for line in spectra[planet]]
    found = [item for item in found if abs(item[2]) > resolution]
    if not found:
        return linear_lines(model, states)
    found.sort(key=lambda item: (-round(item[0], 9), item[1]))
    _, owner, first = found[0]
    # One mode alone gives the odd multiples of its frequency.
    others = [item for item in found if abs((item[2] / first) % 2 - 1) * abs(first) > resolution]
    if not others:
        linear = linear_lines(model, states)
        linear[np.abs(linear - first).argmin()] = first
        return linear
    _, planet, second = others[0]
    # Where one line leads in both planets, the other belongs to the planet in which it is stronger.
    return np.array([second, first] if planet == 0 or owner == 1 else [first, second])


def torus_lines(torus: Torus, columns: slice) -> list[list[Line]]:
    """As `planet_lines`, but exact. The `columns` are (ξ₁, η₁, ξ₂, η₂)."""
    terms, rates = torus.coefficients[:, columns], torus.harmonics @ torus.frequencies
    spectra = []
    for xi, eta in (terms[:, :2].T, terms[:, 2:].T):
        forward, backward = xi + 1j * eta, xi.conj() + 1j * eta.conj()
        amplitudes = np.append(forward + backward * (rates == 0), backward * (rates != 0))
        order = np.argsort(-np.abs(amplitudes), kind="stable")[:_EXACT_LINES]
        frequencies, strongest = np.append(rates, -rates), abs(amplitudes[order[0]])
        spectra.append(
            [Line(float(frequencies[i]), amplitudes[i] / strongest) for i in order if amplitudes[i]]
        )
    return spectra


def by_strength(spectra: Sequence[Sequence[Line]]) -> list[Line]:
    return sorted((line for spectrum in spectra for line in spectrum), key=lambda line: -abs(line.amplitude))


def proper_lines(lines: Sequence[Line], resolution: float) -> Array | None:
    """The two proper ones among lines that come strongest first; None if there are not two.

    They are the first two that are independent. In or near a mean-motion resonance there is a third, and of
    those three the fastest is forced or is the libration.
    """
    chosen: list[Line] = []
    for line in lines:
        rates = np.array([other.frequency for other in chosen])
        sums = _odd_combinations(len(chosen)) @ rates
        if len(chosen) < 3 and not (np.abs(sums - line.frequency) < resolution).any():
            chosen.append(line._replace(frequency=line.frequency * (abs(line.frequency) > resolution)))
    chosen = chosen[: 3 if len(chosen) == 3 and _outranks(chosen[2], chosen[:2]) else 2]
    return np.array(sorted((line.frequency for line in chosen), key=abs)[:2]) if len(chosen) > 1 else None


def owned_lines(spectra: Sequence[Sequence[Line]], resolution: float) -> Array | None:
    """The two proper ones among the planets' lines, first that which leans to the inner planet."""
    if (lines := proper_lines(by_strength(spectra), resolution)) is None:
        return None
    strengths = [
        [sum(abs(a) for f, a in spectrum if abs(f - line) < resolution) for line in lines]
        for spectrum in spectra
    ]
    return lines if np.linalg.det(strengths) >= 0 else lines[::-1]


def rival_line(spectra: Sequence[Sequence[Line]], lines: Array, resolution: float) -> float | None:
    """A line of about the strength of the weaker of the two, which might as well be called proper."""
    found = by_strength(spectra)
    own = [max((abs(a) for f, a in found if abs(f - line) < resolution), default=0.0) for line in lines]
    known = np.append(lines, _odd_combinations(1) @ lines[[np.argmax(own)]])
    rival = next((line for line in found if np.abs(known - line.frequency).min() > resolution), None)
    return rival.frequency if rival and abs(rival.amplitude) > _RIVALLING * min(own) > 0 else None


def _odd_combinations(count: int) -> Array:
    """By d'Alembert's rule, ξ + iη has only these combinations of its proper lines."""
    vectors = integer_ball((1,) * count, _HIGHEST_COMBINATION)
    return vectors[vectors.sum(axis=1) % 2 == 1]


def _outranks(third: Line, others: Sequence[Line]) -> bool:
    is_slower = _SEPARATION * abs(third.frequency) < max(abs(line.frequency) for line in others)
    return is_slower and abs(third.amplitude) > _FAINTEST_PROPER * abs(others[1].amplitude)


def matching_lines(found: Sequence[Line], lines: Array, resolution: float) -> Array:
    """For each of `lines`, the one found that best answers to it. No two that differ get the same."""
    frequencies = np.array([line.frequency for line in found] or [0.0])
    strengths = np.array([abs(line.amplitude) for line in found] or [1.0])
    # A faint line must be the nearer by far to be preferred to a strong one.
    costs = (np.abs(frequencies - np.asarray(lines)[:, None]) + resolution) / np.sqrt(strengths)
    matched = frequencies[costs.argmin(axis=1)]
    order = np.argsort(np.abs(matched - lines))
    for place, index in enumerate(order):
        rivals = [other for other in order[:place] if abs(lines[other] - lines[index]) > 2 * resolution]
        is_taken = (np.abs(frequencies[:, None] - matched[rivals]) < resolution).any(axis=1)
        if not is_taken.all():
            matched[index] = frequencies[np.where(is_taken, np.inf, costs[index]).argmin()]
    return matched

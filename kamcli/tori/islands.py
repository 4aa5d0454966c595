"""Resonant islands: a motion lies in one if its main frequencies are locked in a ratio of whole numbers."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from kamcli.arrays import Array
from kamcli.dynamics.frequency import spectral_lines, window
from kamcli.dynamics.integrator import Trajectory
from kamcli.dynamics.system import HamiltonianSystem
from kamcli.records import Island
from kamcli.tori.frequency_bases import resonance
from kamcli.tori.torus import Torus

_LOCKED = 1e-8
"""A frequency analysis gives this many digits."""
_LINES_PER_PAIR = 6
_SLOW_LIBRATION = 0.25
_WEAKEST_LINE = 1e-7


class _Spectrum(NamedTuple):
    """A pair's angle turns at `rate`. If that is 0, its `lines` are those of p + iq, strongest first."""

    name: str
    rate: float
    lines: Array
    strengths: Array


def island_of_torus(system: HamiltonianSystem, torus: Torus) -> Island | None:
    waves = torus.harmonics.any(axis=1)
    lines, terms = np.abs(torus.harmonics[waves] @ torus.frequencies), torus.coefficients[waves]
    spectra = []
    for pair, name in enumerate(_coordinates(system)):
        strengths = np.linalg.norm(terms[:, 2 * pair : 2 * pair + 2], axis=1)
        order = np.argsort(-strengths)[:_LINES_PER_PAIR]
        spectra.append(
            _Spectrum(name, torus.winding[2 * pair + 1] @ torus.frequencies, lines[order], strengths[order])
        )
    return _island(spectra) or _libration_under_forcing(system, spectra)


def island_of_orbit(system: HamiltonianSystem, motion: Trajectory) -> Island | None:
    times = motion.sample_times()
    states, weights, slowest = motion(times), window(len(times), 3), 4 * np.pi / motion.span
    rates, spectra = system.is_angle * (weights @ system.field(states)), []
    for pair, name in enumerate(_coordinates(system)):
        rate, signal = rates[2 * pair + 1], states[:, 2 * pair : 2 * pair + 2] @ [1, 1j]
        count = 0 if abs(rate) > slowest else _LINES_PER_PAIR
        found = np.abs(spectral_lines(signal - weights @ signal, times[1], count, 3)).reshape(-1, 2)
        spectra.append(_Spectrum(name, 0.0 if count else rate, *found[found[:, 0] > slowest].T))
    return _island(spectra)


def _coordinates(system: HamiltonianSystem) -> list[str]:
    return ["t" if pair == system.time_pair else name for pair, name in enumerate(system.names[1::2])]


def _island(spectra: Sequence[_Spectrum]) -> Island | None:
    """Pairs that swing often share one line, or show a multiple of another's, with no resonance at all."""
    strongest = max((spectrum.strengths.max(initial=0) for spectrum in spectra), default=0)
    swinging = [s for s in spectra if not s.rate and s.strengths.max(initial=0) > _WEAKEST_LINE * strongest]
    swinging.sort(key=lambda spectrum: -spectrum.strengths[0])
    distinct = [
        s for i, s in enumerate(swinging) if not any(_is_same(s.lines[0], o.lines[0]) for o in swinging[:i])
    ]
    main = [s for s in spectra if s.rate or any(s is other for other in distinct)]
    main.sort(key=lambda spectrum: spectrum.name == "t")
    if len(distinct) == 1 < len(swinging):
        main += _second_line(swinging)
    lines = np.array([spectrum.rate or spectrum.lines[0] for spectrum in main])
    if len(main) < 2 or not (harmonic := resonance(lines, _LOCKED)):
        return None
    involved = np.flatnonzero(harmonic)
    if any(abs(harmonic[i]) == 1 and not main[i].rate and not _librates_slowly(main[i]) for i in involved):
        return None
    return {
        "variables": [main[i].name for i in involved] if all(main[i].name for i in involved) else [],
        "frequencies": lines[involved],
        "harmonic": [harmonic[i] for i in involved],
    }


def _is_same(line: float, other: float) -> bool:
    return abs(line - other) < 100 * _LOCKED * other


def _second_line(spectra: Sequence[_Spectrum]) -> list[_Spectrum]:
    """The strongest line that is no multiple of the first one. It belongs to no pair."""
    lines, strengths = (
        np.concatenate(part) for part in zip(*((s.lines, s.strengths) for s in spectra), strict=True)
    )
    first = spectra[0].lines[0]
    others = [i for i in np.argsort(-strengths) if not _is_same(lines[i], round(lines[i] / first) * first)]
    return [_Spectrum("", 0.0, lines[[i]], strengths[[i]]) for i in others[:1]]


def _librates_slowly(spectrum: _Spectrum) -> bool:
    """A line that is locked has the pair's free motion close beside it. One that is merely forced has not."""
    gaps = np.abs(spectrum.lines[1:] / spectrum.lines[0] - 1)
    return bool(((gaps > 100 * _LOCKED) & (gaps < _SLOW_LIBRATION))[:2].any())


def _libration_under_forcing(system: HamiltonianSystem, spectra: Sequence[_Spectrum]) -> Island | None:
    """An angle that stays put while the time runs is in the resonance 0:1."""
    resting = [spectrum for spectrum in spectra[: system.angle_pairs] if not spectrum.rate]
    if system.time_pair is None or not resting:
        return None
    forcing = spectra[system.time_pair].rate
    return {"variables": [resting[0].name, "t"], "frequencies": [0.0, forcing], "harmonic": [1, 0]}


def in_words(island: Island) -> str:
    """As in: the 3:2 resonance of q and t."""
    harmonic, names = island["harmonic"], island["variables"]
    which = (
        f"{abs(harmonic[1])}:{abs(harmonic[0])} resonance"
        if len(harmonic) == 2
        else f"resonance {tuple(harmonic)}"
    )
    return f"the {which} of {' and '.join(names) or 'its two main frequencies'}"

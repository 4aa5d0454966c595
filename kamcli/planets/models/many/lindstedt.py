"""The torus of the Birkhoff normal form, as a Lindstedt series on a sparse set of harmonics.

Each mode is z_m = Σ c_k·exp(ik·θ). By d'Alembert's rules the k sum to 1, and their part in the s modes is
even for a g mode and odd for an s mode; by reversibility the c are real. With dz_m/dt = i·Σ F_k·exp(ik·θ),

    ω_m = F_k/c_k for the mode's own line,    c_k += (F_k − k·ω·c_k)/(k·ω − ω_m) for the others.

Each pass gains two degrees in e and i. It needs the vector field alone, and measures all in e and i, so it
serves any number of planets and any masses. Near a secular resonance it stalls, and Newton's method goes on.
"""

from typing import NamedTuple

import numpy as np

from kamcli.arrays import Array, Progress
from kamcli.dynamics.system import HamiltonianSystem
from kamcli.planets.models.many.modes import Modes
from kamcli.tori.lattice import Wishes, fitting_lattice
from kamcli.tori.torus import Torus, sample_angles

_HARMONIC_COUNTS = (60, 200, 600, 2000, 6000, 18_000, 40_000)
_MOST_POINTS = 200_000
_PASSES = 8
_RESIDUAL_PER_TOLERANCE = 3e-3
"""An error in a frequency grows over the hundred periods of the validation."""
_PROGRESS, _MOST_SETBACKS = 0.4, 2
_GROWTH, _LARGEST_RATIO = 3.0, 0.7
"""One more factor of a mode makes a term smaller by about _GROWTH times its amplitude."""
_CANDIDATES_PER_PLACE = 6
_AFFORDABLE_LOSS, _DEAREST = 0.3, 1e6
_SOFTENING = 0.01
"""A divisor under this share of its modes' nonlinear shifts is left alone."""
_LEAST_AMPLITUDE = 1e-14
_FAINTEST_TERM = 1e-4
"""Of the residual."""
_PROBES = 256


class _Series(NamedTuple):
    """`terms` is c as [mode, harmonic], and the modes' own harmonics come first. θ = `phases` at t = 0."""

    harmonics: Array
    terms: Array
    phases: Array
    frequencies: Array


def lindstedt_torus(
    system: HamiltonianSystem, modes: Modes, start: Array, tolerance: float, progress: Progress
) -> Torus:
    """Through `start`, with more and more harmonics while they help."""
    solver = _Solver(system, modes, start)
    best = series = solver.linear()
    least, setbacks = solver.residual(series), 0
    with np.errstate(all="ignore"):
        for done, count in enumerate(_HARMONIC_COUNTS):
            progress("Lindstedt series", done, len(_HARMONIC_COUNTS))
            series = solver.settled(*solver.grown(series, count))
            residual = solver.residual(series)
            setbacks = 0 if residual < _PROGRESS * least else setbacks + 1
            if residual < least:
                best, least = series, residual
            if least < _RESIDUAL_PER_TOLERANCE * tolerance or setbacks == _MOST_SETBACKS:
                break
    progress("Lindstedt series", len(_HARMONIC_COUNTS), len(_HARMONIC_COUNTS))
    kept = solver.importance(best) > _FAINTEST_TERM * least
    return solver.torus(best._replace(harmonics=best.harmonics[kept], terms=best.terms[:, kept]))


class _Solver:
    def __init__(self, system: HamiltonianSystem, modes: Modes, start: Array) -> None:
        self.system, self.modes, self.count = system, modes, system.pairs
        self.vectors, self.units = modes.vectors[: self.count, : self.count], modes.units[: self.count]
        self.start, self.own = modes.amplitudes(start), np.arange(self.count)
        self.kinds = (self.own >= len(modes.actions)).astype(int)
        self.least = _LEAST_AMPLITUDE / self.units
        sizes = np.maximum(np.abs(self.start), self.least) * self.units
        self.scales = np.array([sizes[self.kinds == kind].max(initial=_LEAST_AMPLITUDE) for kind in range(2)])
        self.weights = self.units / self.scales[self.kinds]

    def linear(self) -> _Series:
        terms = np.diag(np.maximum(np.abs(self.start), self.least))
        return _Series(np.eye(self.count, dtype=int), terms, np.angle(self.start), self.modes.rates[self.own])

    def torus(self, series: _Series) -> Torus:
        pairs = (self.vectors @ series.terms).T
        coefficients = np.stack([pairs, 1j * pairs], axis=-1).reshape(len(pairs), -1)
        winding = np.zeros((2 * self.count, self.count), dtype=int)
        return Torus(series.frequencies, series.harmonics, coefficients, winding).shifted(series.phases)

    def residual(self, series: _Series) -> float:
        """Of the invariance equation, or the miss of the initial point if that is larger."""
        torus, angles = self.torus(series), sample_angles(self.count, _PROBES)
        field = self.system.field(torus.at(angles))
        error, size = (
            np.abs(self.modes.amplitudes(x)) * self.weights for x in (field - torus.velocities(angles), field)
        )
        return float(np.nan_to_num(np.max([error.max() / size.max(), self._miss(series)]), nan=np.inf))

    def _miss(self, series: _Series) -> float:
        reached = series.terms @ np.exp(1j * (series.harmonics @ series.phases))
        return float((np.abs(reached - self.start) * self.weights).max())

    def importance(self, series: _Series) -> Array:
        """Each harmonic's largest term, against the largest e or i."""
        sizes = (np.abs(series.terms) * self.weights[:, None]).max(axis=0)
        sizes[: self.count] = np.inf
        return sizes

    def grown(self, series: _Series, count: int) -> tuple[_Series, Array]:
        """With the `count` most promising of its harmonics and their k + e_i − e_j, and that promise."""
        harmonics, importance = series.harmonics, self.importance(series)
        sizes = (np.abs(series.terms) * self.units[:, None]).max(axis=0)
        ratios = np.minimum(_GROWTH * sizes[: self.count], _LARGEST_RATIO)
        parents = np.argsort(-importance)[: count // 2]
        up, down = (np.where(sign * harmonics[parents] >= 0, ratios, 0.0) for sign in (1, -1))
        kinds = ((harmonics[parents] @ self.kinds)[:, None, None] + self.kinds[:, None] + self.kinds) % 2
        promise = (sizes[parents, None] * up)[:, :, None] * down[:, None] / self.scales[kinds]
        promise[:, self.own, self.own] = 0
        chosen = np.argsort(-promise.ravel())[: min(_CANDIDATES_PER_PLACE * count, np.count_nonzero(promise))]
        parent, i, j = np.unravel_index(chosen, promise.shape)
        candidates = np.vstack([harmonics, harmonics[parents[parent]] + harmonics[i] - harmonics[j]])
        keys = candidates @ np.random.default_rng(0).integers(2**62, size=self.count)  # A hash.
        _, firsts, places = np.unique(keys, return_index=True, return_inverse=True)
        worth = np.zeros(len(firsts))
        np.maximum.at(worth, places, np.append(importance, promise.ravel()[chosen]))
        order = np.lexsort([firsts, -worth])[: min(count, np.count_nonzero(worth))]
        is_old = firsts[order] < len(harmonics)
        terms = series.terms[:, firsts[order] * is_old] * is_old
        return series._replace(harmonics=candidates[firsts[order]], terms=terms), worth[order]

    def settled(self, series: _Series, worth: Array) -> _Series:
        """The best of a few passes on one lattice, with Anderson's acceleration."""
        forces, own = _Forces(self, series.harmonics, worth), self.own
        harmonics, terms, phases, _ = best = series
        scales = np.append(np.repeat(self.weights, len(harmonics)), np.ones(self.count))
        images, steps, least = [], [], np.inf
        for _ in range(_PASSES):
            found = forces(terms)
            frequencies = found[own, own] / terms[own, own]
            current, rates = _Series(harmonics, terms, phases, frequencies), harmonics @ frequencies
            errors = (found - rates * terms) * forces.is_served
            speed = np.linalg.norm(found[own, own] * self.weights)
            error = np.linalg.norm(errors * self.weights[:, None]) / speed + self._miss(current)
            if not np.isfinite(error):
                break
            if error < least:
                best, least = current, error
            divisors = rates - frequencies[:, None]
            softening = _SOFTENING * ((harmonics != 0) * np.abs(frequencies - self.modes.rates[own])).max(
                axis=1
            )
            corrected = terms + errors * divisors / (divisors**2 + softening**2 + 1e-300)
            images.append(np.append(*self._through_start(harmonics, corrected, phases)))
            steps.append((images[-1] - np.append(terms, phases)) * scales)
            changes = np.diff(steps, axis=0)
            mixed = images[-1] - np.linalg.lstsq(changes @ changes.T, changes @ steps[-1])[0] @ np.diff(
                images, axis=0
            )
            terms, phases = mixed[: -self.count].reshape(terms.shape), mixed[-self.count :]
        return best

    def _through_start(self, harmonics: Array, terms: Array, phases: Array) -> tuple[Array, Array]:
        """Each mode's own line makes up what the others lack of the initial point."""
        own = self.own
        for _ in range(2):
            terms[own, own] = 0
            lack = self.start - terms @ np.exp(1j * (harmonics @ phases))
            terms[own, own] = np.maximum(np.abs(lack), self.least)
            phases = phases + np.angle(lack * np.exp(-1j * phases))
        return terms, phases


class _Forces:
    """From the c to the F, on a lattice. `is_served` marks those that have a bin of their own."""

    def __init__(self, solver: _Solver, harmonics: Array, worth: Array) -> None:
        self._solver, kinds = solver, np.unique(solver.kinds)
        groups = [np.flatnonzero(harmonics @ solver.kinds % 2 == kind) for kind in kinds]
        costs = np.minimum(worth / worth.min(), _DEAREST)
        wishes = [Wishes(harmonics[group], costs[group]) for group in groups]
        lattice = fitting_lattice(wishes, _AFFORDABLE_LOSS * len(harmonics), _MOST_POINTS, True, 0)
        self._points, self._parts = lattice.points, []
        self.is_served = np.zeros((solver.count, len(harmonics)), dtype=bool)
        for kind, group in zip(kinds, groups, strict=True):
            rows, placing = np.flatnonzero(solver.kinds == kind), lattice.placing(harmonics[group])
            bins, owners = np.unique(placing.bins, return_index=True)
            self.is_served[np.ix_(rows, group[owners[bins % lattice.points != 0]])] = True
            self._parts.append((rows, np.ix_(rows, group), placing))

    def __call__(self, terms: Array) -> Array:
        """ξ − iη = Σ c·exp(ik·θ) is a cosine series and a sine series, and −dη/dt = Σ F·cos k·θ."""
        vectors = self._solver.vectors
        pairs, states = vectors @ terms + 0j, np.empty((2 * len(terms), self._points))
        for rows, block, placing in self._parts:
            states[2 * rows] = placing.values(pairs[block], [1] * len(rows))
            states[2 * rows + 1] = placing.values(1j * pairs[block], [-1] * len(rows))
        rates, forces = -self._solver.system.field(states.T).T[1::2], np.zeros_like(terms)
        for rows, block, placing in self._parts:
            forces[block] = placing.coefficients(rates[rows], [1] * len(rows))[0].real
        return vectors.T @ forces

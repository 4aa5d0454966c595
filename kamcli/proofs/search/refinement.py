"""Newton's method with many digits: errors from the checker's series, and corrections from doubles."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction

import numpy as np
from flint import arb, fmpz, fmpz_mat
from scipy.fft import next_fast_len

from kamcli.proofs.checker.certificate import MOST_BITS, Statement
from kamcli.proofs.checker.embedding import Embedding
from kamcli.proofs.checker.existence import invariance_error, point_and_energy
from kamcli.proofs.checker.graph import Hamiltonian
from kamcli.proofs.checker.guesses import as_floats, reach, trimmed
from kamcli.proofs.checker.ledger import UnmetError
from kamcli.proofs.checker.series import Algebra, Array, centre, harmonics, whole_zeros
from kamcli.proofs.search.correction import Errors, Frame
from kamcli.proofs.search.parity import odd_part, odd_pattern

_GAIN = 1e-13
"""The most that one correction in doubles can gain."""
_NOISE = 5e-15
"""Of a correction's largest coefficient."""
_CURVATURE = 30.0
"""A correction of size Δ is expected to leave an error of this many Δ²."""
_LARGEST_CORRECTION = 1.0
_ROUGH_TWIST = 1e-7
"""A study's torus is too rough to tell a smaller twist from none."""
_MOST_PASSES, _MOST_GRIDS = 14, 4
_ROOM, _GROWTH = 1.15, 1.3
"""A grid holds this much more than the correction's harmonics; if it does not, it grows by this factor."""
_MOST_POINTS = 2_500_000
"""About 2.5 GB in three angles."""
_LAST_TERMS = 1e-3
"""About how large the smallest terms that are kept are, against the error that is allowed."""
_SPARE_BITS = 12
_SPARE_DIGITS = 2


@dataclass(frozen=True)
class Approximation:
    """A torus on its way, in the angles basis·θ. `error` is the expected size of E, in units of `speeds`.

    `spare_bits` is how many of an evaluation's bits are lost to rounding.
    """

    embedding: Embedding
    basis: fmpz_mat
    frequencies: list[arb]
    sizes: Array
    error: float
    spare_bits: int = _SPARE_BITS

    @property
    def rates(self) -> Array:
        return np.array([float(rate) for rate in self.frequencies])

    @property
    def floats(self) -> list[Array]:
        pairs = zip(self.embedding.numerators, self.embedding.units, strict=True)
        return [numerators.astype(float) * float(unit) for numerators, unit in pairs]

    @property
    def speeds(self) -> Array:
        return self.sizes * np.abs(self.rates).max()

    @property
    def metric(self) -> Array:
        return self.sizes[1::2] / self.sizes[::2]

    def reach(self, floor: float) -> Array:
        return _reach(self.floats, self.sizes, floor)

    def frame(self, hamiltonian: Hamiltonian, grid: Sequence[int]) -> Frame:
        if math.prod(grid) > _MOST_POINTS:
            raise UnmetError("size", "the grid would be too large", math.prod(grid) / _MOST_POINTS)
        with np.errstate(all="ignore"):
            return Frame(
                hamiltonian, self.floats, np.array(self.embedding.winding), self.rates, self.metric, grid
            )

    def bits_for(self, error: float) -> int:
        if (bits := self.spare_bits - math.floor(math.log2(error))) > MOST_BITS:
            raise UnmetError("H5", f"it would take more than {MOST_BITS} bits")
        return bits


def _reach(parts: Sequence[Array], sizes: Array, floor: float) -> Array:
    return np.max([reach(part, floor * size) for part, size in zip(parts, sizes, strict=True)], axis=0)


def _norm(parts: Sequence[Array], sizes: Array) -> float:
    return float(max(np.abs(part).sum() / size for part, size in zip(parts, sizes, strict=True)))


def added(embedding: Embedding, changes: Sequence[Array], floors: Array) -> Embedding:
    """In decimal units, and without the coefficients that end under each variable's floor."""
    numerators, units = [], []
    for old, unit, change, floor in zip(embedding.numerators, embedding.units, changes, floors, strict=True):
        finer = min(unit, Fraction(10) ** (math.floor(math.log10(floor)) - _SPARE_DIGITS))
        total = whole_zeros(np.maximum(old.shape, change.shape).tolist())
        total[centre(old.shape, total.shape)] = old * fmpz(int(unit / finer))
        inner, moves = total[centre(change.shape, total.shape)], change != 0
        inner[moves] += np.array([round(x) for x in (change[moves] / float(finer)).tolist()], dtype=object)
        kept = trimmed(total.astype(float), floor / float(finer)) != 0
        numerators.append(np.where(kept, total[centre(kept.shape, total.shape)], fmpz(0)))
        units.append(finer)
    return Embedding(numerators, units, embedding.winding)


@dataclass
class Refiner:
    """`widths` are those of the norm in which the error has to be small. `announce` hears of each pass."""

    statement: Statement
    heartbeat: Callable[[], None]
    announce: Callable[[float, float], None]
    widths: Array | None = None
    frame: Frame = field(init=False)

    def refined(self, torus: Approximation, target: float, through_point: bool) -> Approximation:
        """The torus through the statement's point, or that on its energy level with the same ratios."""
        for _ in range(_MOST_PASSES):
            self.announce(torus.error, target)
            torus = self._pass(torus, target, through_point)
            if torus.error <= target:
                return torus
        raise UnmetError(
            "H5", "Newton's method stalls above the residual that is needed", torus.error / target
        )

    def _pass(self, torus: Approximation, target: float, through_point: bool) -> Approximation:
        level = max(target, torus.error * _GAIN, torus.error**2)
        torus, errors, noise = self._evaluated(torus, level, through_point)
        needed = np.maximum(torus.reach(0.0), _reach(errors.invariance, torus.speeds, level * _LAST_TERMS))
        for _ in range(_MOST_GRIDS):
            self.heartbeat()
            grid = [next_fast_len(math.ceil(2 * _ROOM * most) + 10, real=True) for most in needed]
            self.frame = torus.frame(self.statement.hamiltonian, grid)
            with np.errstate(all="ignore"):
                change = self.frame.correction(errors)
            if not (step := _norm(change.torus, torus.sizes)) < _LARGEST_CORRECTION:
                self.frame.require_twist(_ROUGH_TWIST)
                raise UnmetError("H5", "Newton's method diverges from this torus")
            left = max(_CURVATURE * step**2, _GAIN * step, noise)
            floor, chopped = self._floor(torus, change.torus, max(left / _CURVATURE, target / 4))
            found = _reach(change.torus, torus.sizes, floor)
            is_cramped = 2 * found + 4 > np.array(grid) * (1 + 1 / _ROOM) / 2
            if not is_cramped.any():
                break
            needed = np.maximum(needed, np.where(is_cramped, _GROWTH * found, found))
        else:
            # What fills every grid is noise, and is left to the next pass.
            while (4 * _reach(change.torus, torus.sizes, floor) > grid).any():
                floor *= 2
            left = max(left, floor / _LAST_TERMS)

        stretch = change.frequencies @ torus.rates / (torus.rates @ torus.rates)
        moves = change.frequencies.tolist() if through_point else [r * stretch for r in torus.frequencies]
        floors = floor * torus.sizes
        pattern = odd_pattern([*torus.floats, *errors.invariance])
        kept = list(map(trimmed, odd_part(change.torus, pattern), floors))
        weighted = _norm([part * np.exp(self._growth(part.shape)) for part in kept], torus.sizes)
        return replace(
            torus,
            embedding=added(torus.embedding, kept, floors),
            frequencies=[(rate + move).mid() for rate, move in zip(torus.frequencies, moves, strict=True)],
            error=max(left, left * weighted / step if step and left > noise else 0.0, chopped, target / 2),
        )

    def _evaluated(
        self, torus: Approximation, level: float, through_point: bool
    ) -> tuple[Approximation, Errors, float]:
        """The torus with what was learnt of the rounding, its errors to about `level`, and their accuracy."""
        algebra = Algebra([arb(0)] * len(torus.frequencies), torus.bits_for(level), self.heartbeat)
        series, mean_energy = invariance_error(
            self.statement.hamiltonian, torus.embedding, torus.frequencies, algebra
        )
        noise = max(float(part.radius) / speed for part, speed in zip(series, torus.speeds, strict=True))
        lost_bits = algebra.bits + math.ceil(math.log2(min(max(noise, 2.0**-algebra.bits), 1.0)))
        point, energy = point_and_energy(self.statement, algebra.bits)
        point_gap = None
        if through_point:
            here = (value.series.at_zero for value in torus.embedding.values(algebra))
            point_gap = np.array([float(x - k) for x, k in zip(point, here, strict=True)])
        errors = Errors([as_floats(part) for part in series], float(mean_energy - energy), point_gap)
        return replace(torus, spare_bits=max(lost_bits + _SPARE_BITS // 2, _SPARE_BITS)), errors, noise

    def _growth(self, shape: Sequence[int]) -> Array:
        """ρ·|k|."""
        widths = np.zeros(len(shape)) if self.widths is None else self.widths
        return np.asarray(sum(np.abs(k) * width for k, width in zip(harmonics(shape), widths, strict=True)))

    def _floor(self, torus: Approximation, changes: list[Array], allowed: float) -> tuple[float, float]:
        """The size under which coefficients are left out, and the error of that: `allowed`, but for noise."""
        sizes, noise = np.zeros(changes[0].shape), allowed * _LAST_TERMS**3
        for old, change, size in zip(torus.floats, changes, torus.sizes, strict=True):
            new = change.copy()
            new[centre(old.shape, new.shape)] += old
            sizes, noise = (
                np.maximum(sizes, np.abs(new) / size),
                max(noise, _NOISE * np.abs(change).max() / size),
            )
        waves, rates = harmonics(sizes.shape), torus.rates / np.abs(torus.rates).max()
        effects = sizes * (2 + np.abs(sum(k * rate for k, rate in zip(waves, rates, strict=True))))
        # Noise in the grid's corners would outweigh all else, so it weighs no more than the last terms.
        growth = self._growth(sizes.shape)
        effects *= np.exp(np.minimum(growth, growth[sizes >= min(allowed * _LAST_TERMS, sizes.max())].max()))
        is_real = sizes > noise / 10
        order = np.argsort(sizes[is_real])
        sizes, losses = (
            np.append(0.0, sizes[is_real][order]),
            np.cumsum(np.append(0.0, effects[is_real][order])),
        )
        floor = max(min(float(sizes[np.searchsorted(losses, allowed) - 1]), allowed), noise)
        return floor, float(losses[np.searchsorted(sizes, floor, "right") - 1])

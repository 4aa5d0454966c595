"""The symmetries that a torus shares with its Hamiltonian: parities, a rotation and a reversal.

The torus suggests each one, and it counts only if the vector field obeys it to round-off.
"""

from dataclasses import dataclass, replace
from itertools import product
from typing import NamedTuple

import numpy as np

from kamcli.arrays import Array
from kamcli.dynamics.system import VectorField
from kamcli.tori.frequency_bases import natural_basis
from kamcli.tori.torus import Torus, sample_angles

_TERMS_EXAMINED = 300
_PROBES = 12
_SEED_ERROR = 3e-3
"""The share of a tangent that a symmetry may discard as the seed's own error."""
_IDLE = 1e-13
"""A variable whose waves are this small against the largest has only round-off."""
_EXACT = 1e-11
_ANY_ANGLE = 0.7
"""No multiple of it has the same cosine as another."""


class Shift(NamedTuple):
    """Variable v has only harmonics with cos(k·angles) = cosines[v].

    A rotation also has the `generator` A with angles·∂K = A·K, which ties the variables of a plane together.
    """

    angles: Array
    cosines: Array
    generator: Array | None = None


@dataclass(frozen=True)
class Symmetries:
    """If the torus is reversible, each variable is even (1) or odd (−1) in θ about the angles `centre`."""

    shifts: tuple[Shift, ...]
    centre: Array
    parities: Array
    is_reversible: bool

    def classes(self) -> tuple[Array, Array]:
        """The distinct columns of cosines, the invariant one first, and each variable's number among them."""
        cosines = np.array([shift.cosines for shift in self.shifts]).reshape(-1, len(self.parities))
        columns = [(1.0,) * len(cosines), *map(tuple, cosines.T.round(9).tolist())]
        distinct = list(dict.fromkeys(columns))
        return np.array(distinct), np.array([distinct.index(column) for column in columns[1:]])

    def allows(self, harmonics: Array, cosines: Array) -> Array:
        """For one class of variables."""
        allowed = np.ones(len(harmonics), dtype=bool)
        for shift, cosine in zip(self.shifts, cosines, strict=True):
            allowed &= np.abs(np.cos(harmonics @ shift.angles) - cosine) < 1e-6
        return allowed

    def imposed_on(self, torus: Torus, is_angle: Array) -> Torus:
        """The torus with θ = 0 at its centre, less what the symmetries forbid."""
        torus, (cosines, kinds) = torus.shifted(self.centre), self.classes()
        coefficients = (
            torus.coefficients * np.array([self.allows(torus.harmonics, c) for c in cosines])[kinds].T
        )
        if self.is_reversible:
            is_constant = ~torus.harmonics.any(axis=1)
            odd = 1j * coefficients.imag + np.outer(is_constant, _mirror_centre(torus, is_angle))
            coefficients = np.where(self.parities > 0, coefficients.real, odd)
        return self.turning_rigidly(replace(torus, coefficients=coefficients))

    def turning_rigidly(self, torus: Torus) -> Torus:
        """Less the waves that turn against a rotation, which no invariant correction could remove."""
        for angles, _, generator in self.shifts:
            if generator is not None:
                rates, terms = (torus.harmonics @ angles)[:, None], torus.coefficients
                turns = np.abs(rates) > _ANY_ANGLE / 2
                turned = terms @ generator.T / np.where(turns, 1j * rates, 1)
                torus = replace(torus, coefficients=np.where(turns, (terms + turned) / 2, terms))
        return torus


def symmetries_of(system: VectorField, torus: Torus) -> Symmetries:
    """An elliptic torus gets none: its normal modes have symmetries of their own, and it has few angles."""
    none = Symmetries((), np.zeros(torus.dimension), np.ones(system.dimension, dtype=int), False)
    if torus.normals:
        return none
    basis = natural_basis(torus, system.is_angle)
    examination = _Examination(system, torus.strongest(_TERMS_EXAMINED).in_basis(basis))
    to_own = np.linalg.inv(basis)
    shifts = [*examination.parities(), *examination.rotation()]
    found = replace(none, shifts=tuple(shift._replace(angles=to_own @ shift.angles) for shift in shifts))
    if reversal := examination.reversal():
        return replace(found, centre=to_own @ reversal[0], parities=reversal[1], is_reversible=True)
    return found


def _mirror_centre(torus: Torus, is_angle: Array) -> Array:
    """What an odd variable is mirrored in: zero, or for an angle the nearest quarter turn."""
    return is_angle * np.round(torus.mean / (np.pi / 2)) * (np.pi / 2)


class _Examination:
    """Of a torus in its natural basis, where each angle has a line or a turning variable of its own."""

    def __init__(self, system: VectorField, torus: Torus) -> None:
        self.system, self.torus = system, torus
        self.harmonics, self.waves = (
            torus.harmonics,
            torus.coefficients * np.any(torus.harmonics, axis=1, keepdims=True),
        )
        self.waves *= np.linalg.norm(self.waves, axis=0) > _IDLE * np.abs(self.waves).max()
        amplitudes = np.linalg.norm(self.waves, axis=0)
        self.scales = np.where(torus.winding.any(axis=1), 1.0, amplitudes)
        self.leading = self.harmonics[np.abs(self.waves).argmax(axis=0)] * (amplitudes > 0)[:, None]
        # Off the torus, where the field cannot be symmetric by accident.
        scatter = np.random.default_rng(0).normal(size=(_PROBES, system.dimension))
        self.probes = torus.at(sample_angles(torus.dimension, _PROBES)) + 0.01 * scatter * self.scales
        self.field = system.field(self.probes)

    def _is_negligible(self, discarded: Array) -> bool:
        """Against each tangent, so that a faint mode is not taken for noise."""
        weights, winding = self.harmonics.T**2, self.torus.winding
        units = np.maximum(self.scales, 1e-300)
        lost, whole = (weights @ (np.abs(part / units) ** 2).sum(axis=1) for part in (discarded, self.waves))
        return bool((lost <= _SEED_ERROR**2 * (whole + (winding**2).sum(axis=0))).all())

    def _is_field(self, expected: Array, found: Array) -> bool:
        return bool((np.abs(found - expected) <= _EXACT * np.abs(self.field).max(axis=0)).all())

    def _shift(self, angles: Array) -> Shift | None:
        cosines = np.where(self.system.is_angle, 1.0, np.cos(self.leading @ angles))
        is_forbidden = np.abs(np.cos(self.harmonics @ angles)[:, None] - cosines) > 1e-6
        is_centred = (cosines > 1 - 1e-6) | (np.abs(self.torus.mean) <= _SEED_ERROR * self.scales)
        is_paired = np.allclose(cosines[::2], cosines[1::2])
        is_kept = is_paired and is_centred.all() and self._is_negligible(self.waves * is_forbidden)
        return Shift(angles, cosines) if is_kept else None

    def parities(self) -> list[Shift]:
        """Half turns of some angles that change the signs of some pairs; one for each first such angle."""
        found: dict[int, Shift] = {}
        for turns in product((0, 1), repeat=self.torus.dimension):
            if any(turns) and turns.index(1) not in found and (shift := self._shift(np.pi * np.array(turns))):
                image = shift.cosines * self.probes + self.torus.winding @ shift.angles
                if self._is_field(shift.cosines * self.field, self.system.field(image)):
                    found[turns.index(1)] = shift
        return list(found.values())

    def rotation(self) -> list[Shift]:
        """A direction r of the angles along which the torus moves as x′ = A·x + W·r, and H stays the same."""
        units = np.maximum(self.scales, 1e-300)
        waves = np.vstack([self.waves.real, self.waves.imag]) / units
        inverse = np.linalg.pinv(waves, rcond=_SEED_ERROR)
        slopes = 1j * self.harmonics.T[:, :, None] * self.waves
        matrices = (inverse @ np.concatenate([slopes.real, slopes.imag], axis=1) / units[:, None]).swapaxes(
            1, 2
        )
        matrices[:, self.system.is_angle] = matrices[:, :, self.system.is_angle] = 0
        gradient = np.stack([self.field[:, 1::2], -self.field[:, ::2]], axis=-1).reshape(self.field.shape)
        moves = matrices @ self.probes.T + self.torus.winding.T[:, :, None]
        changes, noise = np.einsum("ivp,pv->ip", moves, gradient), np.abs(gradient * self.scales).sum(axis=1)
        directions = np.array(list(product((1, 0, -1), repeat=self.torus.dimension)))
        directions = directions[: len(directions) // 2]
        misses = (np.abs(directions @ changes) / noise).max(axis=1)
        direction = directions[misses.argmin()]
        generator = np.rint(np.tensordot(direction, matrices, 1))
        move = self.probes @ generator.T + self.torus.winding @ direction
        is_exact = move.any() and (np.abs((move * gradient).sum(axis=1)) <= _EXACT * noise).all()
        shift = self._shift(_ANY_ANGLE * direction) if is_exact else None
        return [shift._replace(generator=_ANY_ANGLE * generator)] if shift else []

    def reversal(self) -> tuple[Array, Array] | None:
        """The centre and the parities. Each angle's own line or variable fixes it up to a quarter turn."""
        phases = np.array([self._phase(axis) for axis in np.eye(self.torus.dimension, dtype=int)])
        for quarters in product((0, 1), repeat=self.torus.dimension):
            centre = np.pi / 2 * np.array(quarters) - phases
            waves = self.waves * np.exp(1j * self.harmonics @ centre)[:, None]
            evenness = np.sign(np.linalg.norm(waves.real, axis=0) - np.linalg.norm(waves.imag, axis=0))
            evenness[self.torus.winding.any(axis=1)] = -2
            momenta = np.where(evenness[::2] >= evenness[1::2], 1, -1)
            parities = np.column_stack([momenta, -momenta]).ravel()
            if not self._is_negligible(np.where(parities > 0, waves.imag, waves.real)):
                continue
            centred = self.torus.shifted(centre)
            mirror = _mirror_centre(centred, self.system.is_angle)
            is_centred = (parities > 0) | (np.abs(centred.mean - mirror) <= _SEED_ERROR * self.scales)
            image = mirror + parities * (self.probes - mirror)
            if is_centred.all() and self._is_field(-parities * self.field, self.system.field(image)):
                return centre, parities
        return None

    def _phase(self, axis: Array) -> float:
        if (turning := np.flatnonzero((self.torus.winding == axis).all(axis=1))).size:
            return float(self.torus.mean[turning[0]])
        line = self.waves[(self.harmonics == axis).all(axis=1)].sum(axis=0)
        return float(np.angle(line[np.abs(line / np.maximum(self.scales, 1e-300)).argmax()]))

"""Coordinates for a normal form to start from, and the normal form placed in them."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from kamcli.arrays import Array
from kamcli.dynamics.system import HamiltonianSystem
from kamcli.errors import NoTorusError
from kamcli.series.series import Space, Terms
from kamcli.tori.normal_forms.lie_series import Transformation
from kamcli.tori.normal_forms.normaliser import NormalForm
from kamcli.tori.torus import Torus

_DIFFERENCE_STEP = 1e-5


class Frame(ABC):
    """Canonical variables (I₁, q₁, …, x₁, y₁, …) with the wanted torus near I = constant, x = y = 0."""

    name: str
    system: HamiltonianSystem
    angles: int

    @property
    def transverse(self) -> int:
        return self.system.pairs - self.angles

    @abstractmethod
    def original(self, states: Array) -> Array:
        """The user's variables, shape (points, 2n); NaN where the frame does not reach."""

    @abstractmethod
    def local(self, state: Array) -> Array:
        """The inverse of `original`, at one point."""

    @abstractmethod
    def unit(self, actions: Array) -> float:
        """The action that counts as 1 in the series."""

    @abstractmethod
    def terms(self, actions: Array, space: Space) -> Terms:
        """H/unit in p = (I − actions)/unit and (x, y)/√unit, which has the frequencies of H."""

    def out_of_reach(self) -> NoTorusError:
        return NoTorusError(
            "unconverged", f"The torus lies outside the coordinates of the {self.name} start."
        )

    def winding(self, actions: Array) -> Array:
        """How many turns each of the user's angles makes per turn of each q."""
        states = np.zeros((1 + self.angles, self.system.dimension))
        states[:, : 2 * self.angles : 2] = actions
        states[1:, 1 : 2 * self.angles : 2] = 2 * np.pi * np.eye(self.angles)
        images = np.nan_to_num(self.original(states))
        return np.rint((images[1:] - images[0]).T / (2 * np.pi)).astype(int)


@dataclass(frozen=True)
class PlacedForm:
    """A normal form of the Hamiltonian expanded in `frame` about `actions`."""

    frame: Frame
    actions: Array
    form: NormalForm

    @property
    def unit(self) -> float:
        return self.frame.unit(self.actions)

    @property
    def energy(self) -> float:
        return self.unit * self.form.energy

    def scales(self) -> tuple[Array, Array]:
        """Frame variables = offset + scale·(the series' variables)."""
        split = 2 * self.frame.angles
        offset, scale = (
            np.zeros(self.frame.system.dimension),
            np.full(self.frame.system.dimension, self.unit**0.5),
        )
        offset[:split:2], scale[:split:2], scale[1:split:2] = self.actions, self.unit, 1.0
        return offset, scale

    def _from_series(self, states: Array) -> Array:
        offset, scale = self.scales()
        return self.frame.original(offset + scale * states)

    def original(self, states: Array) -> Array:
        """The normal form's variables to the user's, shape (points, 2n)."""
        return self._from_series(self.form.transformation(states))

    def normalised(self, state: Array, transformation: Transformation | None = None) -> Array:
        """One point in the user's variables to the normal form's."""
        offset, scale = self.scales()
        target = (self.frame.local(state) - offset) / scale
        if (
            found := invert(transformation or self.form.transformation, target, target, np.ones(len(target)))
        ) is None:
            raise self.frame.out_of_reach()
        return found

    def torus(self, phase: Array) -> Torus:
        """The image of P = Z = 0, with θ = 0 at the normal form's angles `phase`."""
        angles = self.frame.angles

        def values(shape: tuple[int, ...], displacement: Array | None = None) -> Array:
            states = self._from_series(self.form.transformation.on_grid(shape, phase, displacement))
            if not np.isfinite(states).all():
                raise self.frame.out_of_reach()
            return states.reshape(*shape, -1)

        def normals(shape: tuple[int, ...]) -> Array:
            steps = _DIFFERENCE_STEP * np.eye(2 * self.frame.transverse)
            slopes = np.stack([values(shape, step) - values(shape, -step) for step in steps], axis=-1)
            return slopes.reshape(*shape, -1) / (2 * _DIFFERENCE_STEP * self.unit**0.5)

        frequencies = self.form.frequencies
        torus = Torus.sampled(frequencies[:angles], values, self.frame.winding(self.actions))
        if not self.frame.transverse:
            return torus
        slopes = normals(tuple((2 * torus.reach(1e-11) + 8).tolist()))
        bundle = Torus.from_grid(
            torus.frequencies, slopes, np.zeros((slopes.shape[-1], angles), dtype=int), 1e-11
        )
        return replace(torus, transverse_frequencies=frequencies[angles:], normals=bundle)


def invert(function: Callable[[Array], Array], target: Array, guess: Array, scales: Array) -> Array | None:
    """The point that a function of many points takes to `target`, by Newton's method; None if it fails."""
    point, steps = np.array(guess, dtype=float), 1e-7 * np.vstack([np.zeros(len(guess)), np.diag(scales)])
    for _ in range(30):
        with np.errstate(all="ignore"):
            images = function(point + steps)
        if not np.isfinite(images).all():
            return None
        move = np.linalg.lstsq((images[1:] - images[0]).T / 1e-7, target - images[0])[0]
        point += scales * move / max(1.0, 2 * np.abs(move).max())
        if np.abs(move).max() < 1e-12 * max(1.0, np.abs(point / scales).max()):
            return point
    return None


def to_polar(state: Array, first: int, chosen: Array) -> Array:
    """One state, with the `chosen` Cartesian pairs from pair `first` on as (J, φ), ahead of the others."""
    pairs = state[2 * first :].reshape(-1, 2)
    polar = np.column_stack(
        [(pairs[chosen] ** 2).sum(axis=1) / 2, np.arctan2(pairs[chosen, 1], pairs[chosen, 0])]
    )
    return np.concatenate([state[: 2 * first], polar.ravel(), pairs[~chosen].ravel()])


def from_polar(variables: list, first: int, chosen: Array) -> list:
    """The inverse of `to_polar`, on a list of arrays or jets."""
    polar, plain = iter(variables[2 * first :]), iter(variables[2 * (first + int(chosen.sum())) :])
    result = variables[: 2 * first]
    for is_polar in chosen:
        if is_polar:
            radius, angle = np.sqrt(2 * next(polar)), next(polar)
            result += [radius * np.cos(angle), radius * np.sin(angle)]
        else:
            result += [next(plain), next(plain)]
    return result

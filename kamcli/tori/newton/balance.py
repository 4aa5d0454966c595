"""Linear canonical variables in which a torus is round.

Newton's frame divides by the tangents' lengths, so on a flat ellipse it has far more harmonics than the
torus. Unequal units do that, and so does a libration such as a Trojan's.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from kamcli.arrays import Array
from kamcli.dynamics.system import VectorField, symplectic_matrix
from kamcli.tori.frequency_bases import natural_basis
from kamcli.tori.goal import Goal
from kamcli.tori.torus import Torus

_ROUND_ENOUGH = 3.0
_THICKNESS = 1e-6
_TERMS_WEIGHED = 1000


@dataclass(frozen=True)
class Balance:
    """The user's variables are matrix·(the balanced ones)."""

    matrix: Array

    @cached_property
    def inverse(self) -> "Balance":
        return Balance(np.linalg.inv(self.matrix))

    def pulled_back(self, system: VectorField) -> VectorField:
        return system if (self.matrix == np.eye(len(self.matrix))).all() else _Balanced(system, self)

    def image(self, torus: Torus) -> Torus:
        normals = torus.normals and replace(
            torus.normals,
            coefficients=(self.matrix @ _directions(torus)).reshape(len(torus.normals.harmonics), -1),
        )
        return replace(torus, coefficients=torus.coefficients @ self.matrix.T, normals=normals)

    def image_of_goal(self, goal: Goal) -> Goal:
        return replace(goal, values=self.matrix @ goal.values) if goal.kind == "point" else goal


class _Balanced(VectorField):
    def __init__(self, system: VectorField, rounding: Balance) -> None:
        super().__init__(system.pairs, system.angle_pairs)
        self._system, self._to_user, self._from_user = system, rounding.matrix, rounding.inverse.matrix

    def field(self, states: Array) -> Array:
        return self._system.field(states @ self._to_user.T) @ self._from_user.T

    def linearised(self, states: Array, vectors: Array) -> Array:
        carried = self._system.linearised(states @ self._to_user.T, _applied(self._to_user, vectors))
        return _applied(self._from_user, carried)


def _applied(matrix: Array, columns: Array) -> Array:
    return np.moveaxis(np.tensordot(matrix, columns, (1, -2)), 0, -2)


def _directions(torus: Torus) -> Array:
    """The normal modes' coefficients, shape (harmonics, variables, directions)."""
    assert torus.normals is not None
    return torus.normals.coefficients.reshape(len(torus.normals.harmonics), len(torus.winding), -1)


def balance(system: VectorField, torus: Torus) -> Balance:
    """Of the pairs whose coordinate does not turn; the identity if they are round enough as they are."""
    swings, matrix = np.repeat(~torus.winding[1::2].any(axis=1), 2), np.eye(system.dimension)
    spread = _spread(torus.strongest(_TERMS_WEIGHED).in_basis(natural_basis(torus, system.is_angle)), swings)
    if not (spread.size and np.isfinite(spread).all() and (np.diag(spread) > 0).all()):
        return Balance(matrix)
    block = _rounding_matrix(spread + _THICKNESS * np.diag(np.diag(spread)))
    if np.linalg.cond(block) < _ROUND_ENOUGH:
        return Balance(matrix)
    matrix[np.ix_(swings, swings)] = block
    return Balance(matrix)


def _spread(torus: Torus, swings: Array) -> Array:
    """The sum of the covariances of each tangent, over the area that it sweeps, and of the normal modes."""
    waves = torus.coefficients[:, swings]
    areas = np.abs((waves[:, ::2] * waves[:, 1::2].conj()).imag.sum(axis=1))
    weights = np.zeros(len(waves))
    for squares in torus.harmonics.T**2:
        weights += squares / (squares @ areas or np.inf)
    spread = ((waves.T * weights) @ waves.conj()).real
    if torus.normals:
        modes = _directions(torus)[:, swings]
        spread += np.einsum("hid,hjd->ij", modes, modes.conj()).real
    return spread


def _rounding_matrix(spread: Array) -> Array:
    """The symplectic M with M·Mᵀ the geometric mean of C and J·C⁻¹·Jᵀ, as in Williamson's theorem."""
    ratios = (np.diag(spread)[::2] / np.diag(spread)[1::2]) ** 0.25
    scales = np.column_stack([ratios, 1 / ratios]).ravel()
    spread, symplectic = spread / np.outer(scales, scales), symplectic_matrix(len(ratios))
    root, inverse_root = _power(spread, 0.5), _power(spread, -0.5)
    dual = symplectic @ _power(spread, -1) @ symplectic.T
    matrix = _power(root @ _power(inverse_root @ dual @ inverse_root, 0.5) @ root, 0.5)
    for _ in range(3):  # Newton's method takes the matrix functions' round-off out of MᵀJM = J.
        matrix = matrix @ (3 * np.eye(len(matrix)) + symplectic @ matrix.T @ symplectic @ matrix) / 2
    return scales[:, None] * matrix


def _power(symmetric: Array, exponent: float) -> Array:
    values, vectors = np.linalg.eigh(symmetric)
    return (vectors * np.maximum(values, 1e-16 * values.max()) ** exponent) @ vectors.T

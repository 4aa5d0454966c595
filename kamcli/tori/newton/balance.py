"""Linear canonical variables in which a torus is round and centred.

Newton's frame divides by the tangents' lengths, so on a flat ellipse it has far more harmonics than the
torus. Unequal units do that, and so does a libration such as a Trojan's.
"""

from dataclasses import dataclass, replace

import numpy as np

from kamcli.arrays import Array
from kamcli.dynamics.system import HamiltonianSystem, symplectic_matrix
from kamcli.formulas.expression import Expression, Graph
from kamcli.tori.frequency_bases import natural_basis
from kamcli.tori.goal import Goal
from kamcli.tori.torus import Torus

_ROUND_ENOUGH = 3.0
_THICKNESS = 1e-6


@dataclass(frozen=True)
class Balance:
    """The user's variables are centre + matrix·(the balanced ones)."""

    centre: Array
    matrix: Array

    @property
    def inverse(self) -> "Balance":
        matrix = np.linalg.inv(self.matrix)
        return Balance(-matrix @ self.centre, matrix)

    def pulled_back(self, system: HamiltonianSystem) -> HamiltonianSystem:
        graph = Graph()
        nodes = [
            graph.total(
                [graph.constant(shift), *(graph.scale(a, graph.variable(j)) for j, a in enumerate(row))]
            )
            for shift, row in zip(self.centre.tolist(), self.matrix.tolist(), strict=True)
        ]
        return system.with_expression(Expression(graph, system.expression.substitute(graph, nodes)))

    def image(self, torus: Torus) -> Torus:
        is_constant = np.abs(torus.harmonics).sum(axis=1) == 0
        shift = np.outer(is_constant / is_constant.sum(), self.centre)
        normals = torus.normals and replace(
            torus.normals,
            coefficients=(self.matrix @ _directions(torus)).reshape(len(torus.normals.harmonics), -1),
        )
        return replace(torus, coefficients=torus.coefficients @ self.matrix.T + shift, normals=normals)

    def image_of_goal(self, goal: Goal) -> Goal:
        return replace(goal, values=self.centre + self.matrix @ goal.values) if goal.kind == "point" else goal


def _directions(torus: Torus) -> Array:
    """The normal modes' coefficients, shape (harmonics, variables, directions)."""
    assert torus.normals is not None
    return torus.normals.coefficients.reshape(len(torus.normals.harmonics), len(torus.winding), -1)


def balance(system: HamiltonianSystem, torus: Torus) -> Balance | None:
    """Of the Cartesian pairs; None if they are round enough as they are."""
    split = 2 * system.angle_pairs
    spread = _spread(torus.in_basis(natural_basis(torus, system.is_angle)), split)
    if not (spread.size and np.isfinite(spread).all() and (np.diag(spread) > 0).all()):
        return None
    block = _rounding_matrix(spread + _THICKNESS * np.diag(np.diag(spread)))
    if np.linalg.cond(block) < _ROUND_ENOUGH:
        return None
    centre, matrix = np.zeros(system.dimension), np.eye(system.dimension)
    centre[split:] = torus.coefficients[np.abs(torus.harmonics).sum(axis=1) == 0, split:].sum(axis=0).real
    matrix[split:, split:] = block
    return Balance(centre, matrix)


def _spread(torus: Torus, split: int) -> Array:
    """The sum of the covariances of each tangent, over the area that it sweeps, and of the normal modes."""
    waves = torus.coefficients[:, split:]
    areas = np.abs((waves[:, ::2] * waves[:, 1::2].conj()).imag.sum(axis=1))
    weights = np.zeros(len(waves))
    for squares in torus.harmonics.T**2:
        weights += squares / (squares @ areas or np.inf)
    spread = ((waves.T * weights) @ waves.conj()).real
    if torus.normals:
        modes = _directions(torus)[:, split:]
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

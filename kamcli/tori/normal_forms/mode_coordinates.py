"""Frames given by a formula, through which the exact Hamiltonian is expanded."""

from abc import abstractmethod
from collections.abc import Sequence
from typing import Any

import numpy as np

from kamcli.arrays import Array
from kamcli.dynamics.modes import NormalModes
from kamcli.dynamics.system import HamiltonianSystem
from kamcli.series.sampling import taylor_fourier_terms
from kamcli.series.series import Space, Terms
from kamcli.tori.normal_forms.coordinates import Frame, from_polar, to_polar


class Chart(Frame):
    @abstractmethod
    def formula(self, variables: list[Any]) -> list[Any]:
        """`original`, on one array or jet per variable. Angles are always arrays."""

    def original(self, states: Array) -> Array:
        with np.errstate(invalid="ignore", divide="ignore"):
            return np.column_stack(self.formula(list(states.T)))

    def terms(self, actions: Array, space: Space) -> Terms:
        unit, split = self.unit(actions), 2 * self.angles

        def hamiltonian(scaled: Sequence[Any]) -> Any:
            variables = [*scaled[:split], *(value * unit**0.5 for value in scaled[split:])]
            variables[:split:2] = [
                p * unit + action for p, action in zip(scaled[:split:2], actions, strict=True)
            ]
            return self.system.expression.evaluate(self.formula(variables)) * (1 / unit)

        try:
            return taylor_fourier_terms(hamiltonian, space)
        except FloatingPointError:
            raise self.out_of_reach() from None


class ModeChart(Chart):
    """The user's action-angle pairs, then the normal modes of the Cartesian ones."""

    name = "direct"

    def __init__(self, system: HamiltonianSystem, modes: NormalModes, least_unit: float = 1.0) -> None:
        self.system, self.modes, self.angles = system, modes, system.angle_pairs
        self.least_unit = least_unit

    def formula(self, variables: list[Any]) -> list[Any]:
        split = 2 * self.angles
        rows = zip(self.modes.centre, self.modes.matrix, strict=True)
        return variables[:split] + [combine(row, variables[split:]) + centre for centre, row in rows]

    def local(self, state: Array) -> Array:
        split = 2 * self.angles
        return np.append(state[:split], np.linalg.solve(self.modes.matrix, state[split:] - self.modes.centre))

    def unit(self, actions: Array) -> float:
        return float(np.abs(actions).max(initial=self.least_unit))


class PolarChart(Chart):
    """Another chart, with its `chosen` transverse pairs in action-angle variables."""

    def __init__(self, inner: Chart, chosen: Array) -> None:
        self.inner, self.chosen = inner, chosen
        self.name, self.system, self.angles = inner.name, inner.system, inner.angles + int(chosen.sum())

    def formula(self, variables: list[Any]) -> list[Any]:
        return self.inner.formula(from_polar(variables, self.inner.angles, self.chosen))

    def local(self, state: Array) -> Array:
        return to_polar(self.inner.local(state), self.inner.angles, self.chosen)

    def unit(self, actions: Array) -> float:
        own = self.inner.angles
        return self.inner.unit(actions[:own]) if own else float(np.abs(actions).max())


def combine(weights: Sequence[Any] | Array, variables: Sequence[Any]) -> Any:
    """Σ weight·variable. Zero weights are skipped, to keep jets sparse."""
    products = [
        variable * weight for weight, variable in zip(weights, variables, strict=True) if np.any(weight)
    ]
    return sum(products[1:], products[0]) if products else variables[0] * 0.0

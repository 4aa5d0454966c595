"""A normal form's variables as the chart of the next.

Expanding the exact Hamiltonian in them recovers what the first expansion cut off, and moves all that
the first steps added to the frequencies into order zero, where the divisors see it.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from kamcli.arrays import Array, Progress
from kamcli.series.harmonics import FourierSum, count_harmonics
from kamcli.tori.normal_forms.coordinates import PlacedForm
from kamcli.tori.normal_forms.lie_series import Transformation
from kamcli.tori.normal_forms.mode_coordinates import Chart
from kamcli.tori.normal_forms.refinement import Correction, Refinement
from kamcli.tori.normal_forms.sizes import SizeRequest, ladder
from kamcli.tori.normal_forms.starts import Start

RESTARTABLE = ("direct", "floquet")
"""The starts that are charts. The others hold H only as a series that is already cut."""
_NEGLIGIBLE = 1e-16
_STEPS = (2, 3, 5)
_HIGHEST_ORDER = 30
_MOST_HARMONICS = 8000


def restarted(start: Start, correction: Correction, section: str, progress: Progress) -> Start:
    """The start after a few short normal forms, each in the variables of the one before."""
    frame, actions = start
    for steps in _STEPS:
        size = ladder(frame, actions, SizeRequest(section, steps), 0.0)[-1]
        passes = Refinement(frame, actions, correction, 4, progress)
        placed = passes.one_pass(size)
        orders = range(steps, _HIGHEST_ORDER + 1)
        order = max(
            n for n in orders if n == steps or count_harmonics(frame.angles, 2 * n) <= _MOST_HARMONICS
        )
        frame, actions = RestartedChart(placed, order), passes.actions
    return Start(frame, actions)


class RestartedChart(Chart):
    """`order` is where the transformation's series stop: it is canonical only up to their tail."""

    def __init__(self, placed: PlacedForm, order: int) -> None:
        assert isinstance(placed.frame, Chart)
        self.inner, self.placed = placed.frame, placed
        self.name, self.system, self.angles = placed.frame.name, placed.frame.system, placed.frame.angles
        space = placed.form.space
        space = replace(space, cutoff=max(space.cutoff, order * space.per_order))
        self._transformation = Transformation.generated_by(space, placed.form.generators, order, degree=2)
        self._series = []
        for series in self._transformation.coordinates:
            vectors, block = series.collapsed()
            block = np.where(np.abs(block) > _NEGLIGIBLE, block, 0)
            rows, columns = (
                np.union1d(0, np.flatnonzero(block.any(axis=1))),
                block.any(axis=0) | ~vectors.any(axis=1),
            )
            self._series.append(
                (space.basis.exponents[rows], FourierSum(vectors[columns], block[rows][:, columns].T))
            )

    def unit(self, actions: Array) -> float:
        return self.placed.unit

    def local(self, state: Array) -> Array:
        offset, scale = self.placed.scales()
        return offset + scale * self.placed.normalised(state, self._transformation)

    def formula(self, variables: list[Any]) -> list[Any]:
        offset, scale = self.placed.scales()
        split = 2 * self.angles
        new = [
            (value - shift) * (1 / unit) for value, shift, unit in zip(variables, offset, scale, strict=True)
        ]
        factors = [(p, None) for p in new[:split:2]]
        for x, y in zip(new[split::2], new[split + 1 :: 2], strict=True):
            factors += [(x * 0.5**0.5, y * 0.5**0.5), (x * 0.5**0.5, y * -(0.5**0.5))]
        angles, old = np.column_stack(new[1:split:2]), []
        for variable, (exponents, waves) in enumerate(self._series):
            coefficients = waves(angles).T
            value = coefficients[0].real + (new[variable] if variable < split and variable % 2 else 0.0)
            for powers, coefficient in zip(exponents[1:], coefficients[1:], strict=True):
                value = (
                    _real_term(coefficient, [factors[i] for i in np.repeat(np.arange(len(powers)), powers)])
                    + value
                )
            old.append(value * scale[variable] + offset[variable])
        return self.inner.formula(old)


def _real_term(coefficient: Array, factors: list[tuple[Any, Any]]) -> Any:
    """Re(coefficient·Π factors), each factor as (real, imaginary) because jets are real."""
    real, imaginary = coefficient.real, coefficient.imag
    for a, b in factors:
        real, imaginary = (
            (a * real, a * imaginary) if b is None else (a * real - b * imaginary, a * imaginary + b * real)
        )
    return real

"""The normal form for elliptic tori, and Kolmogorov's as its case without transverse pairs.

Locatelli, Caracciolo, Sansottera and Volpi, sections 2.3 and 3.1.
"""

from dataclasses import dataclass, field
from functools import cached_property, partial

import numpy as np

from kamcli.arrays import Array, Progress, no_progress
from kamcli.errors import NoTorusError, Reason
from kamcli.series.series import Series, Space, Terms
from kamcli.tori.normal_forms.divisors import Divisor, solve_homological
from kamcli.tori.normal_forms.lie_series import Transformation, lie_series

_LARGEST_GENERATOR = 1e3
_LARGEST_REBOUND = 1e4
_NEGLIGIBLE_GENERATOR = 1e-6


@dataclass
class NormalForm:
    """`norms[r − 1, d]` is the size of step r's generator of degree d; `frequencies` lists ω, then Ω."""

    hamiltonian: Series
    steps: int
    generators: list[Series] = field(default_factory=list)
    norms: Array = field(default_factory=lambda: np.zeros((0, 3)))

    @property
    def space(self) -> Space:
        return self.hamiltonian.space

    @property
    def frequencies(self) -> Array:
        return self.hamiltonian.blocks[0][self.space.action_rows(), 0].real

    @property
    def energy(self) -> float:
        return float(self.hamiltonian.blocks[0][0, 0].real)

    @property
    def last_norm(self) -> float:
        """The largest generator of the last two steps: a symmetry may empty every other one."""
        return float(self.norms[-2:].max(initial=0.0))

    @property
    def twist(self) -> Array:
        """∂ω/∂p."""
        if self.space.degree < 4:
            return np.zeros((self.space.angles,) * 2)
        return mean_twist(self.hamiltonian, slice(self.space.angles))

    @cached_property
    def transformation(self) -> Transformation:
        """Generators of degree two at most leave the coordinates of degree two at most."""
        return Transformation.generated_by(self.space, self.generators, self.steps, degree=2)


class DivergenceError(NoTorusError):
    """The generators grew; `norms` holds the steps that were done."""

    def __init__(self, norms: Array, divisor: Divisor) -> None:
        super().__init__(
            "unconverged",
            Reason(
                f"The Lie series diverge: the generator of step {len(norms)} has the norm "
                f"{norms[-1].max():.1e}, led by the harmonic {divisor.harmonic}, whose divisor is "
                f"{divisor.relative:.2g} times the largest frequency",
                "try method: auto",
            ),
        )
        self.norms = norms


def mean_twist(hamiltonian: Series, chosen: slice) -> Array:
    """The Hessian of the average over the angles, in the `chosen` ones of the actions p₁, …, z₁z̄₁, …."""
    space, (_, block) = hamiltonian.space, hamiltonian.collapsed()
    actions, average = space.basis.exponents[space.action_rows()[chosen]], np.zeros(len(space.basis))
    average[: len(block)] = block[:, block.shape[1] // 2].real
    return average[space.basis.index(actions[:, None] + actions)] * (1 + np.eye(len(actions)))


def graded_for_normalising(space: Space, terms: Terms) -> Series:
    """The Hamiltonian with each term of degree ≤ 2 that is not in normal form at order one or more."""
    low = terms.exponents @ np.array(space.weights) <= 2
    rotating = space.transverse_harmonics(terms.exponents).any(axis=1)
    series = Series.from_terms(space, terms._replace(orders=np.maximum(terms.orders, low & rotating)))
    return series.plus([(0, np.zeros((space.basis.size(2), 1), dtype=complex))])


def normalise(
    hamiltonian: Series,
    steps: int,
    complete_to: int,
    progress: Progress = no_progress,
    label: str = "Normal form",
) -> NormalForm:
    """Remove the terms of degree 0, 1 and 2 of each order up to `steps`.

    The result stops at the degree `complete_to`. The generators do not depend on it, but the cost does.
    """
    space = hamiltonian.space
    form = NormalForm(Series(space, {s: b for s, b in hamiltonian.blocks.items() if s <= steps}), steps)
    for step in range(1, steps + 1):
        form.norms = np.vstack([form.norms, np.zeros(3)])
        reaching = partial(_degree_that_reaches, complete_to, steps, step)
        for degree in range(3):
            form.hamiltonian, unwanted = _absorb_average(form.hamiltonian, step, degree)
            if not unwanted.any():
                continue
            block, divisor = solve_homological(space, step, unwanted, form.frequencies)
            generator = Series(space, {step: block})
            form.generators.append(generator)
            form.norms[-1, degree] = generator.norm()
            if _diverges(form.norms):
                raise DivergenceError(form.norms, divisor)
            form.hamiltonian = _without(
                lie_series(form.hamiltonian, generator, steps, reaching), step, degree
            )
        progress(label, step, steps)
    form.hamiltonian = form.hamiltonian.up_to_degree(complete_to)
    return form


def _degree_that_reaches(degree: int, steps: int, step: int, order: int) -> int:
    """From `step` on, a bracket lowers the degree by two at most and raises the order by `step` at least."""
    return degree + 2 * ((steps - order) // step)


def _absorb_average(hamiltonian: Series, order: int, degree: int) -> tuple[Series, Array]:
    """Update the energy or the frequencies, and return what is left of this order and degree.

    Averages that mix transverse pairs are left too: removing them is the paper's diagonalisation.
    """
    space = hamiltonian.space
    unwanted = np.zeros((space.basis.size(degree), len(space.harmonics(order))), dtype=complex)
    block = hamiltonian.blocks.get(order, unwanted)[: len(unwanted)]
    first, centre = space.basis.size(degree - 1), unwanted.shape[1] // 2
    unwanted[first : len(block)] = block[first:]
    rows = [np.zeros(1, dtype=int), np.zeros(0, dtype=int), space.action_rows()][degree]
    average, removal = np.zeros((len(unwanted), 1), dtype=complex), np.zeros_like(unwanted)
    average[rows, 0] = unwanted[rows, centre].real
    removal[rows, centre] = -unwanted[rows, centre]
    return hamiltonian.plus([(0, average), (order, removal)]), unwanted + removal


def _without(hamiltonian: Series, order: int, degree: int) -> Series:
    """The homological equation cancels these terms exactly; only round-off is dropped."""
    block = hamiltonian.blocks[order].copy()
    block[: hamiltonian.space.basis.size(degree)] = 0
    return Series(hamiltonian.space, hamiltonian.blocks | {order: block})


def _diverges(norms: Array) -> bool:
    sizes = norms.max(axis=1)
    # Symmetries can empty every other step, so the rebound is measured from the lowest of three in a row.
    lowest = min((sizes[i : i + 3].max() for i in range(len(sizes) - 3)), default=np.inf)
    rebounds = sizes[-1] > _LARGEST_REBOUND * max(lowest, _NEGLIGIBLE_GENERATOR)
    return bool(not sizes[-1] < _LARGEST_GENERATOR or rebounds)

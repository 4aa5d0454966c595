"""The Birkhoff normal form at an equilibrium, resonant or not. Degree d has the order d − 2.

A hyperbolic pair has H = λ·x·y, so its homological equation is diagonal in x and y themselves, and the
terms that stay are the powers of x·y. Series hold it as z and z̄ like any other pair.
"""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from kamcli.arrays import Array, Progress, no_progress
from kamcli.errors import NoTorusError, Reason
from kamcli.memory import require_memory
from kamcli.series.monomials import count_by_degree
from kamcli.series.pairs import in_complex_variables, in_real_variables
from kamcli.series.series import Series, Space
from kamcli.tori.normal_forms.coordinates import PlacedForm
from kamcli.tori.normal_forms.divisors import GAMMA, solve_homological
from kamcli.tori.normal_forms.lie_series import Transformation, lie_series
from kamcli.tori.normal_forms.mode_coordinates import ModeChart
from kamcli.tori.normal_forms.normaliser import NormalForm


@dataclass
class BirkhoffForm(NormalForm):
    """`remainders[r, s]` is the norm of the order s that is still to be normalised after r steps."""

    remainders: Array = field(default_factory=lambda: np.zeros((0, 0)))

    @cached_property
    def transformation(self) -> Transformation:
        degree = self.space.degree
        return Transformation.generated_by(self.space, self.generators, degree - 2, degree)


def birkhoff_form(
    chart: ModeChart,
    degree: int,
    expansion_degree: int,
    resonances: Array | None,
    progress: Progress = no_progress,
) -> PlacedForm:
    """Normalise up to `degree`, keeping the harmonics that `resonances` span; None keeps the exact ones."""
    space = Space(0, chart.transverse, expansion_degree)
    rows = sum(count_by_degree(space.weights, space.degree))
    require_memory(rows * (40 * len(space.weights) + 600), "birkhoff_nf.degree")
    terms, centres = chart.terms(np.zeros(0), space), chart.transverse - chart.modes.saddles
    harmonics = space.transverse_harmonics(space.basis.exponents)
    graded = Series.from_terms(space, terms._replace(orders=np.maximum(terms.exponents.sum(axis=1) - 2, 0)))
    # The chart is centred and diagonal, so other terms of degree one or two are round-off.
    quadratic = with_real_saddles(graded, centres).blocks[0]
    quadratic = quadratic * ~harmonics[: len(quadratic)].any(axis=1, keepdims=True)
    hamiltonian = Series(space, graded.blocks | {0: in_complex_variables(space, quadratic, centres)})
    # In the divisors, a saddle's x^a·y^b counts as a mode of the frequency iλ.
    rates = quadratic[space.action_rows(), 0].real
    rates = np.append(rates[:centres], 1j * rates[centres:]) if chart.modes.saddles else rates
    form = BirkhoffForm(hamiltonian, degree - 2)
    is_normal = _is_resonant(harmonics, rates, resonances)[:, None]
    remainders, norms = [_norms_by_order(hamiltonian, 0)], []
    for step in range(1, degree - 1):
        block = form.hamiltonian.blocks.get(step, np.zeros((1, 1), dtype=complex))
        diagonal = in_real_variables(space, block, centres) if chart.modes.saddles else block
        unwanted, generator = diagonal * ~is_normal[: len(block)], Series(space)
        with np.errstate(over="ignore", invalid="ignore"):
            if unwanted.any():
                solution = solve_homological(space, step, unwanted, rates)[0]
                generator = Series(space, {step: in_complex_variables(space, solution, centres)})
                form.generators.append(generator)
                transformed = lie_series(form.hamiltonian, generator, space.degree - 2)
                normal = in_complex_variables(space, diagonal - unwanted, centres)
                form.hamiltonian = Series(space, transformed.blocks | {step: normal})
            norms.append([generator.norm()])
            remainders.append(_norms_by_order(form.hamiltonian, step))
        if not remainders[-1].sum() < 1e250:
            raise NoTorusError(
                "unconverged",
                Reason(f"The Birkhoff series overflow at degree {step + 2}", "lower birkhoff_nf.degree"),
            )
        progress("Birkhoff normal form", step, degree - 2)
    form.norms, form.remainders = np.array(norms), np.array(remainders)
    return PlacedForm(chart, np.zeros(0), form)


def with_real_saddles(series: Series, centres: int) -> Series:
    """The pairs after the first `centres` get powers of x and y. Such a series is only to be read."""
    if centres == series.space.transverse:
        return series
    blocks = {order: in_real_variables(series.space, b, centres) for order, b in series.blocks.items()}
    return Series(series.space, blocks)


def as_stored(form: NormalForm, centres: int) -> NormalForm:
    """`with_real_saddles`, for the Hamiltonian and its generators."""
    generators = [with_real_saddles(generator, centres) for generator in form.generators]
    return replace(form, hamiltonian=with_real_saddles(form.hamiltonian, centres), generators=generators)


def _is_resonant(harmonics: Array, frequencies: Array, resonances: Array | None) -> Array:
    if resonances is None:
        return np.abs(harmonics @ frequencies) <= GAMMA * np.abs(frequencies).max()
    spanning = np.reshape(resonances, (-1, len(frequencies))).astype(float)
    return np.abs(harmonics - harmonics @ np.linalg.pinv(spanning) @ spanning).max(axis=1) < 1e-9


def _norms_by_order(hamiltonian: Series, done: int) -> Array:
    norms = np.zeros(hamiltonian.space.degree - 1)
    for order, block in hamiltonian.blocks.items():
        norms[order] = np.abs(block).sum() if order > done else 0.0
    return norms

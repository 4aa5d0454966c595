"""The normal form of a caller's series."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from kamcli.api import arguments
from kamcli.api.series import Series
from kamcli.config import limits
from kamcli.dynamics.system import HamiltonianSystem
from kamcli.errors import InputError, NoTorusError
from kamcli.formulas.expression import sum_of_terms
from kamcli.memory import require_memory
from kamcli.series.sampling import with_strides_of
from kamcli.tori.normal_forms import normaliser
from kamcli.tori.normal_forms.birkhoff import birkhoff_form
from kamcli.tori.normal_forms.coordinates import PlacedForm
from kamcli.tori.normal_forms.mode_coordinates import ModeChart
from kamcli.tori.normal_forms.sizes import Size, memory_bytes
from kamcli.tori.normal_forms.starts import mode_chart

_CURES = {
    "outside-model": "shift the Cartesian variables so that an elliptic equilibrium is near their origin",
    "unconverged": "take fewer steps, or a smaller perturbation",
}
"""The engine's own cures name settings of a config, which a caller does not have."""


class NormalForm:
    """What `normalise` returns. Its variables keep the names and the order of the original ones."""

    def __init__(self, original: Series, placed: PlacedForm) -> None:
        self._placed, self._hamiltonian = placed, original._with(placed.form.hamiltonian.terms())

    @property
    def hamiltonian(self) -> Series:
        """The Hamiltonian in the new variables."""
        return self._hamiltonian

    @property
    def frequencies(self) -> NDArray[np.float64]:
        """One per pair: those of the angles, then those of the normal modes."""
        return self._placed.form.frequencies

    @property
    def generator_norms(self) -> NDArray[np.float64]:
        """By step, the sum of the moduli of the coefficients of its largest generating function."""
        return self._placed.form.norms.max(axis=1)

    def to_original(self, states: ArrayLike) -> NDArray[np.float64]:
        """New variables to the original ones, shape (..., variables)."""
        points = arguments.finite_array("states", states, self._hamiltonian.variables)
        return self._placed.original(points.reshape(-1, points.shape[-1])).reshape(points.shape)

    def to_normal(self, states: ArrayLike) -> NDArray[np.float64]:
        """The inverse of `to_original`, by Newton's method at each point."""
        points = arguments.finite_array("states", states, self._hamiltonian.variables)
        try:
            found = [self._placed.normalised(point) for point in points.reshape(-1, points.shape[-1])]
        except NoTorusError:
            raise InputError(
                "The transformation cannot be inverted at one of the states; give states nearer to the torus "
                "or the equilibrium."
            ) from None
        return np.reshape(found, points.shape)

    def __repr__(self) -> str:
        return f"<NormalForm after {len(self.generator_norms)} steps: frequencies {self.frequencies}>"


def normalise(
    hamiltonian: Series, steps: int | None = None, *, resonances: ArrayLike | None = None
) -> NormalForm:
    """With angles, the Kolmogorov or elliptic normal form at zero actions; without, Birkhoff's.

    `steps` defaults to half of the harmonics, or to degree − 2. Birkhoff's form keeps the harmonics that the
    integer vectors `resonances` span; by default, those that are exactly resonant.
    """
    if not isinstance(hamiltonian, Series):
        raise InputError("normalise takes a series; make one with kamcli.Series(formula, ...).")
    try:
        if not hamiltonian._space.angles:
            return NormalForm(hamiltonian, _at_equilibrium(hamiltonian, steps, resonances))
        if resonances is not None:
            raise InputError("resonances are for Birkhoff's form, in Cartesian pairs alone; leave them out.")
        return NormalForm(hamiltonian, _at_torus(hamiltonian, steps))
    except NoTorusError as failure:
        if failure.verdict not in _CURES:
            raise
        reason = failure.parts._replace(cure=_CURES[failure.verdict])
        raise NoTorusError(failure.verdict, reason, failure.evidence) from None


def _at_equilibrium(hamiltonian: Series, steps: int | None, resonances: ArrayLike | None) -> PlacedForm:
    most = hamiltonian.degree - 2
    if not most:
        raise InputError("Birkhoff's form starts at the degree 3; make the series with a higher degree.")
    steps = arguments.whole_number("steps", most if steps is None else steps, 1, most)
    if resonances is not None:
        modes = [f"mode {number + 1}" for number in range(hamiltonian._space.transverse)]
        is_empty = isinstance(resonances, list | tuple) and not resonances
        resonances = np.zeros(0) if is_empty else arguments.finite_array("resonances", resonances, modes)
        if (resonances % 1).any():
            raise InputError("resonances holds a fraction; give integer vectors, as in [(1, -1)].")
    return birkhoff_form(_chart(hamiltonian), steps + 2, hamiltonian.degree, resonances)


def _at_torus(hamiltonian: Series, steps: int | None) -> PlacedForm:
    default = min(max(1, hamiltonian.harmonics // 2), limits.STEPS)
    steps = arguments.whole_number("steps", default if steps is None else steps, 1, limits.STEPS)
    space = replace(hamiltonian._space, per_order=max(2, hamiltonian.harmonics // steps))
    require_memory(memory_bytes(Size(space, steps)), "steps, or the series' degree or harmonics")
    chart, actions = _chart(hamiltonian), np.zeros(space.angles)
    if chart.modes.centre.any() or (chart.modes.matrix != np.eye(2 * space.transverse)).any():
        terms = chart.terms(actions, space)
    else:
        terms = hamiltonian._series.terms()
        terms = terms._replace(orders=space.order_of(terms.harmonics))
    graded = normaliser.graded_for_normalising(with_strides_of(space, terms), terms)
    return PlacedForm(chart, actions, normaliser.normalise(graded, steps, space.degree))


def _chart(hamiltonian: Series) -> ModeChart:
    """A real series is Σ Re c·cos(k·q) − Im c·sin(k·q), times the monomials."""
    terms, names, angles = hamiltonian.terms(), hamiltonian.variables, hamiltonian._space.angles
    powers = np.tile(np.reshape(list(terms), (-1, len(names))), (2, 1))
    values = np.array(list(terms.values()), dtype=complex)
    coefficients, sines = np.append(values.real, -values.imag), [False] * len(terms) + [True] * len(terms)
    expression = sum_of_terms(powers, coefficients, range(1, 2 * angles, 2), sines)
    pairs = list(zip(names[::2], names[1::2], strict=True))
    return mode_chart(HamiltonianSystem(expression, pairs, angles), None)

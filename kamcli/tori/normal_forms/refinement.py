"""Normal forms, repeated about better and better actions until the torus is the wanted one."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from kamcli.arrays import Array, Progress
from kamcli.records import Pass
from kamcli.series.sampling import with_strides_of
from kamcli.tori.normal_forms.coordinates import Frame, PlacedForm
from kamcli.tori.normal_forms.normaliser import NormalForm, graded_for_normalising, normalise
from kamcli.tori.normal_forms.sizes import Size

Correction = Callable[[PlacedForm], Array]
"""What to add to the actions of a normal form to come nearer to the wanted torus."""

SLACK = 0.01
_MOST_PASSES = 8
_SETTLED, _WILDEST_SHIFT = 1e-12, 1e3


def no_correction(placed: PlacedForm) -> Array:
    return np.zeros_like(placed.actions)


def through_point(point: Array) -> Correction:
    """Add the actions P that the point has in the normal form's variables."""
    return lambda placed: placed.unit * placed.normalised(point)[: 2 * placed.frame.angles : 2]


def at_energy(energy: float) -> Correction:
    """Newton's method on the first action alone: ∂E/∂I = ω."""
    return lambda placed: (
        np.eye(len(placed.actions))[0] * (energy - placed.energy) / placed.form.frequencies[0]
    )


def at_frequencies(frequencies: Array) -> Correction:
    """Newton's method with the twist, by least squares because H may be linear in an action."""

    def correction(placed: PlacedForm) -> Array:
        miss = frequencies - placed.form.frequencies[: len(frequencies)]
        return placed.unit * np.linalg.lstsq(placed.form.twist, miss, rcond=1e-10)[0]

    return correction


@dataclass
class Refinement:
    """`latest` is the last normal form that was completed, and `passes` lists each one's correction.

    A correction under `slack` times the last generator is lost in the series' own error.
    """

    frame: Frame
    actions: Array
    correction: Correction
    complete_to: int
    progress: Progress
    slack: float = SLACK

    def __post_init__(self) -> None:
        self.latest: PlacedForm | None = None
        self.passes: list[Pass] = []
        self._miss = np.inf

    def one_pass(self, size: Size) -> PlacedForm:
        terms = self.frame.terms(self.actions, size.space)
        hamiltonian = graded_for_normalising(with_strides_of(size.space, terms), terms)
        label = f"{'Elliptic' if self.frame.transverse else 'Kolmogorov'} normal form"
        form = normalise(hamiltonian, size.steps, self.complete_to, self.progress, label)
        placed = PlacedForm(self.frame, self.actions, form)
        shift = self.correction(placed)
        if not (np.abs(shift) < _WILDEST_SHIFT * placed.unit).all():
            raise self.frame.out_of_reach()
        self.latest, self.actions = placed, self.actions + shift
        self._miss = float(np.abs(shift).max() / placed.unit)
        self.passes.append({"steps": size.steps, "correction": self._miss})
        return placed

    def settle(self, size: Size, placed: PlacedForm) -> PlacedForm:
        """Pass again until the correction is lost in the series' own error, or stops falling."""
        previous = np.inf
        for _ in range(_MOST_PASSES):
            if not max(_SETTLED, self.slack * placed.form.last_norm) < self._miss < 0.8 * previous:
                break
            previous, placed = self._miss, self.one_pass(size)
        return placed

    def climb(self, sizes: Sequence[Size], enough: float = 0.0, useful: float = np.inf) -> PlacedForm:
        """Settle the first size, which is cheap, and the last: the first whose generators end under `enough`.

        It also stops where, at the rate seen, even the largest size would not bring them under `useful`.
        """
        for index, size in enumerate(sizes[:-1]):
            placed = self.one_pass(size)
            form = placed.form
            is_last = form.last_norm < enough or foreseen_norm(form, sizes[-1].steps) > useful
            if is_last or index == 0:
                placed = self.settle(size, placed)
            if is_last:
                return placed
        return self.settle(sizes[-1], self.one_pass(sizes[-1]))


def foreseen_norm(form: NormalForm, steps: int) -> float:
    """The last generator after this many steps, if the norms go on falling as they have."""
    first = float(form.norms[:2].max(initial=0.0))
    return first * min(form.last_norm / (first or 1.0), 1.0) ** ((steps - 2) / max(form.steps - 2, 1))

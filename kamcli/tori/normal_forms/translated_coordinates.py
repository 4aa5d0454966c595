"""From one normal form to the start of the next: action-angle variables for its transverse pairs."""

import numpy as np

from kamcli.arrays import Array
from kamcli.series.series import Space, Terms
from kamcli.tori.normal_forms.coordinates import Frame, PlacedForm, from_polar, to_polar


class TranslatedFrame(Frame):
    """The variables of an elliptic or a Birkhoff normal form, with its `chosen` pairs as (J, φ)."""

    def __init__(self, inner: PlacedForm, chosen: Array, name: str) -> None:
        self.inner, self.chosen, self.name = inner, chosen, name
        self.system, self.angles = inner.frame.system, inner.frame.angles + int(chosen.sum())
        self._origin = np.append(inner.actions, np.zeros(int(chosen.sum())))

    def unit(self, actions: Array) -> float:
        return self.inner.unit if self.inner.frame.angles else float(actions.max())

    def original(self, states: Array) -> Array:
        split, scaled = 2 * self.angles, states / self.inner.unit**0.5
        scaled[:, :split:2] = (states[:, :split:2] - self._origin) / self.inner.unit
        scaled[:, 1:split:2] = states[:, 1:split:2]
        with np.errstate(invalid="ignore"):
            cartesian = from_polar(list(scaled.T), self.inner.frame.angles, self.chosen)
            return self.inner.original(np.column_stack(cartesian))

    def local(self, state: Array) -> Array:
        split = 2 * self.angles
        local = to_polar(self.inner.normalised(state), self.inner.frame.angles, self.chosen)
        local[:split:2] = self._origin + self.inner.unit * local[:split:2]
        local[split:] *= self.inner.unit**0.5
        return local

    def terms(self, actions: Array, space: Space) -> Terms:
        """z^a z̄^b = J^((a+b)/2)·exp(i(a − b)φ), and the binomial series of each action about its shift."""
        own, shifts = self.inner.frame.angles, (actions - self._origin) / self.inner.unit
        if (shifts[own:] <= 0).any():
            raise self.out_of_reach()
        vectors, block = self.inner.form.hamiltonian.collapsed()
        rows, columns = np.nonzero(block)
        exponents = self.inner.form.space.basis.exponents[rows]
        pairs = exponents[:, own:].reshape(len(rows), -1, 2)
        powers = np.hstack([exponents[:, :own], pairs[:, self.chosen].sum(axis=2) / 2])
        harmonics = np.hstack([vectors[columns], pairs[:, self.chosen, 0] - pairs[:, self.chosen, 1]])
        rest = pairs[:, ~self.chosen].reshape(len(rows), -1)
        source, coefficients = np.arange(len(rows)), block[rows, columns]
        taken = np.zeros((len(rows), 0), dtype=int)
        for action, shift in enumerate(shifts):
            factors = _binomial_series(powers[:, action], shift, space.degree // 2)[source]
            room = space.degree - rest[source].sum(axis=1) - 2 * taken.sum(axis=1)
            term, power = np.nonzero((factors != 0) & (2 * np.arange(factors.shape[1]) <= room[:, None]))
            source, coefficients = source[term], coefficients[term] * factors[term, power]
            taken = np.column_stack([taken[term], power])
        exponents = np.hstack([taken, rest[source]])
        coefficients *= (self.unit(actions) / self.inner.unit) ** (
            exponents @ np.array(space.weights) / 2 - 1
        )
        return Terms(space.order_of(harmonics[source]), exponents, harmonics[source], coefficients)


def _binomial_series(powers: Array, shift: float, degree: int) -> Array:
    """The coefficients of p⁰ … p^degree in (shift + p)^power, one row per power."""
    left = powers[:, None] - np.arange(degree + 1)
    binomials = np.cumprod(
        np.hstack([np.ones((len(powers), 1)), left[:, :-1] / np.arange(1, degree + 1)]), axis=1
    )
    return binomials * shift ** np.where(binomials == 0, 0, left)

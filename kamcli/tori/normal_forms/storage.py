"""Series and normal forms as flat arrays, which NumPy alone can read. docs/outputs.md describes them."""

from collections.abc import Mapping

import numpy as np

from kamcli.arrays import Array, prefixed, under
from kamcli.series.series import Series, Space, Terms
from kamcli.tori.normal_forms.coordinates import Frame, PlacedForm
from kamcli.tori.normal_forms.normaliser import NormalForm


def term_arrays(terms: Terms) -> dict[str, Array]:
    return {
        name: column if name == "coefficients" else column.astype(np.int16)
        for name, column in terms._asdict().items()
    }


def _terms(arrays: Mapping[str, Array]) -> Terms:
    orders, exponents, harmonics = (arrays[name].astype(int) for name in Terms._fields[:-1])
    return Terms(orders, exponents, harmonics, arrays["coefficients"])


def space_array(space: Space) -> Array:
    return np.array([space.angles, space.transverse, space.degree, space.cutoff, space.per_order])


def form_arrays(placed: PlacedForm) -> dict[str, Array]:
    form, space = placed.form, placed.form.space
    parts = [generator.terms() for generator in form.generators or [Series(space)]]
    generators = Terms(*(np.concatenate(column) for column in zip(*parts, strict=True)))
    index = np.repeat(np.arange(len(parts), dtype=np.int16), [len(part.orders) for part in parts])
    return {
        "space": space_array(space),
        "strides": np.array(space.strides, dtype=int),
        "actions": placed.actions,
        "unit": np.array(placed.unit),
        "norms": form.norms,
        **prefixed("hamiltonian", term_arrays(form.hamiltonian.terms())),
        **prefixed("generator", term_arrays(generators) | {"index": index}),
    }


def restored_form(frame: Frame, arrays: Mapping[str, Array]) -> PlacedForm:
    angles, transverse, degree, cutoff, per_order = arrays["space"].tolist()
    space = Space(angles, transverse, degree, cutoff, per_order, tuple(arrays["strides"].tolist()))
    terms, index = _terms(under("generator", arrays)), arrays["generator_index"]
    generators = [Series.from_terms(space, terms.where(index == one)) for one in np.unique(index)]
    hamiltonian = Series.from_terms(space, _terms(under("hamiltonian", arrays)))
    norms = arrays["norms"]
    return PlacedForm(frame, arrays["actions"], NormalForm(hamiltonian, len(norms), generators, norms))

"""The elliptic normal form around a periodic orbit of a given energy."""

import numpy as np

from kamcli.arrays import Progress
from kamcli.records import Pass
from kamcli.tori.normal_forms.coordinates import PlacedForm
from kamcli.tori.normal_forms.orbit_coordinates import FloquetChart, PaperChart
from kamcli.tori.normal_forms.refinement import Refinement, at_energy
from kamcli.tori.normal_forms.sizes import SizeRequest, ladder

SETTLED_GENERATOR = 1e-11
_OPERATIONS = 1e9


def elliptic_form(
    chart: PaperChart | FloquetChart, energy: float, request: SizeRequest, progress: Progress
) -> tuple[PlacedForm, list[Pass]]:
    """Newton's method on I*, and its passes. Only the last keeps the high degrees, which are costly."""
    guess = np.array([chart.action])
    sizes = ladder(chart, guess, request, _OPERATIONS)
    passes = Refinement(chart, guess, at_energy(energy), 2, progress)
    steps = passes.climb(sizes, 0.0 if request.steps else SETTLED_GENERATOR).form.steps
    size = next(size for size in sizes if size.steps == steps)
    if not request.steps and isinstance(chart, PaperChart):
        # Kolmogorov's form starts from this one, and needs its degrees and orders however fast it settled.
        size = sizes[-1]
    passes.complete_to = size.space.degree
    return passes.one_pass(size), passes.passes

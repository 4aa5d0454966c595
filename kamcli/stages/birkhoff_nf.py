"""`birkhoff-nf`: the Birkhoff normal form at the equilibrium, with its remainder by order."""

import numpy as np

from kamcli.problems.work import Work
from kamcli.stages.expand import chart_arrays
from kamcli.tori.frequency_bases import lowest_terms
from kamcli.tori.normal_forms.birkhoff import BirkhoffForm, birkhoff_form
from kamcli.tori.normal_forms.starts import mode_chart
from kamcli.tori.normal_forms.storage import form_arrays

_DEGREES_OF_REMAINDER = 2


def compute(work: Work) -> None:
    settings, chart = work.config.birkhoff_nf, mode_chart(work.problem.system, work.problem.goal)
    resonances = None if settings.resonances is None else np.array(settings.resonances)
    expansion_degree = settings.degree + _DEGREES_OF_REMAINDER
    placed = birkhoff_form(chart, settings.degree, expansion_degree, resonances, work.watcher.progress)
    form = placed.form
    assert isinstance(form, BirkhoffForm)
    terms = form.hamiltonian.terms()
    kept = form.space.transverse_harmonics(terms.exponents[terms.orders <= form.steps])
    degrees = range(3, expansion_degree + 1)
    work.summary |= {
        "degree": settings.degree,
        "centre": chart.modes.centre,
        "mode_frequencies": form.frequencies,
        "resonant_harmonics": sorted(
            {lowest_terms(vector) for vector in np.unique(kept, axis=0) if vector.any()}
        ),
        "generator_norms": dict(zip(degrees, form.norms[:, 0], strict=False)),
        # After the degree d − 1 is normalised, the remainder starts with these terms of degree d.
        "remainders": {d: form.remainders[min(d - 3, form.steps), d - 2] for d in degrees},
    }
    work.arrays |= form_arrays(placed) | chart_arrays(chart) | {"remainders": form.remainders}

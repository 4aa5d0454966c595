"""`birkhoff-nf`: the Birkhoff normal form at the equilibrium, with its remainder by order."""

from dataclasses import replace

import numpy as np

from kamcli.problems.work import Work
from kamcli.stages.expand import chart_arrays, describe_equilibrium, user_chart
from kamcli.tori.frequency_bases import lowest_terms
from kamcli.tori.normal_forms.birkhoff import BirkhoffForm, as_stored, birkhoff_form
from kamcli.tori.normal_forms.storage import form_arrays

_DEGREES_OF_REMAINDER = 2


def compute(work: Work) -> None:
    settings, chart = work.config.birkhoff_nf, user_chart(work.problem, with_saddles=True)
    resonances = None if settings.resonances is None else np.array(settings.resonances)
    expansion_degree = settings.degree + _DEGREES_OF_REMAINDER
    placed = birkhoff_form(chart, settings.degree, expansion_degree, resonances, work.watcher.progress)
    centres = chart.transverse - chart.modes.saddles
    form = as_stored(placed.form, centres)
    assert isinstance(form, BirkhoffForm)
    terms = form.hamiltonian.terms()
    kept = form.space.transverse_harmonics(terms.exponents[terms.orders <= form.steps])
    degrees = range(3, expansion_degree + 1)
    work.summary |= {
        "degree": settings.degree,
        "resonant_harmonics": sorted(
            {lowest_terms(vector) for vector in np.unique(kept, axis=0) if vector.any()}
        ),
        "generator_norms": dict(zip(degrees, form.norms[:, 0], strict=False)),
        # After the degree d − 1 is normalised, the remainder starts with these terms of degree d.
        "remainders": {d: form.remainders[min(d - 3, form.steps), d - 2] for d in degrees},
    }
    describe_equilibrium(work, chart)
    work.arrays |= (
        form_arrays(replace(placed, form=form)) | chart_arrays(chart) | {"remainders": form.remainders}
    )

"""`elliptic-nf`: the normal form around the periodic orbit, or the elliptic torus that the config names."""

from collections.abc import Mapping

import numpy as np

from kamcli.arrays import Array, prefixed
from kamcli.dynamics.system import HamiltonianSystem
from kamcli.errors import NoTorusError, Reason
from kamcli.problems.problem import stored_orbit, stored_section
from kamcli.problems.torus_search import equilibrium_starts, search_torus, size_request
from kamcli.problems.work import Work
from kamcli.tori import accuracy
from kamcli.tori.normal_forms.elliptic import SETTLED_GENERATOR, elliptic_form
from kamcli.tori.normal_forms.normaliser import DivergenceError
from kamcli.tori.normal_forms.orbit_coordinates import FloquetChart, PaperChart
from kamcli.tori.normal_forms.refinement import foreseen_norm
from kamcli.tori.normal_forms.storage import form_arrays

_PERIODS_CHECKED = 10
_PAPER_STEPS = 19


def compute(work: Work) -> None:
    """Unless a start was asked for by name, a failure leaves the study to the methods that need no orbit."""
    request = size_request(work.config, "elliptic_nf")
    if work.config.wants_elliptic_torus:
        search_torus(work, request, equilibrium_starts(work))
        return
    asked = work.config.elliptic_nf.start
    model = work.problem.model
    starts = (asked,) if asked != "auto" else model.orbit_starts if model else ("floquet",)
    work.summary |= {"found": False, "attempts": []}
    for start in starts:
        try:
            _normalise_from(work, start, is_last=start == starts[-1])
            return
        except NoTorusError as failure:
            work.summary["attempts"].append({"start": start, "failure": failure.reason})
            work.summary["remark"] = failure.reason
            if isinstance(failure, DivergenceError):
                work.arrays["norms"] = failure.norms


def orbit_chart(
    system: HamiltonianSystem, arrays: Mapping[str, Array], start: str
) -> PaperChart | FloquetChart:
    orbit, section = stored_orbit(arrays), stored_section(arrays)
    if orbit is None or section is None:
        raise NoTorusError("unconverged", "There is no elliptic periodic orbit to start from.")
    if start == "floquet":
        return FloquetChart(system, orbit)
    if system.angle_pairs:
        raise NoTorusError(
            "unconverged", Reason("The paper's start needs Cartesian pairs", "use elliptic_nf.start: floquet")
        )
    return PaperChart(system, orbit, section.carrier)


def _normalise_from(work: Work, start: str, is_last: bool) -> None:
    system = work.problem.balanced.system
    chart, energy = orbit_chart(system, work.given_balanced, start), work.given.summary["energy"]
    request = size_request(work.config, "elliptic_nf")
    placed, passes = elliptic_form(chart, energy / system.action_unit, request, work.watcher.progress)
    if not is_last and foreseen_norm(placed.form, _PAPER_STEPS) > SETTLED_GENERATOR:
        raise NoTorusError("unconverged", f"The generators fall only to {placed.form.last_norm:.1e}.")
    torus, form = placed.torus(np.zeros(1)), placed.form
    work.summary.pop("remark", None)
    work.summary |= {
        "found": True,
        "start": start,
        "action": placed.actions[0] * system.action_unit,
        "frequencies": torus.frequencies,
        "transverse_frequencies": torus.transverse_frequencies,
        "energy": placed.energy * system.action_unit,
        "orbit_error": accuracy.compare(chart.system, torus, None, _PERIODS_CHECKED).error,
        "steps": form.steps,
        "degree": form.space.degree,
        "harmonics": form.space.cutoff,
        "passes": passes,
        "generator_norms": form.norms,
    }
    work.store(form_arrays(placed) | prefixed("torus", torus.to_arrays()))

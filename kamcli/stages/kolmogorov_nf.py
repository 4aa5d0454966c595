"""`kolmogorov-nf`: the KAM torus, as an explicit Fourier series."""

from kamcli.errors import NoTorusError
from kamcli.problems.torus_search import equilibrium_starts, search_torus, size_request
from kamcli.problems.work import Work
from kamcli.stages.elliptic_nf import orbit_chart
from kamcli.tori.normal_forms.orbit_coordinates import FloquetChart
from kamcli.tori.normal_forms.starts import Start, floquet_start, paper_start
from kamcli.tori.normal_forms.storage import restored_form
from kamcli.tori.search.by_lie_series import Starts


def compute(work: Work) -> None:
    starts = _orbit_starts(work) if work.given.stage == "elliptic-nf" else {}
    if not starts or (work.config.kolmogorov_nf.start, work.config.elliptic_nf.start) == ("auto", "auto"):
        starts = {**starts, **equilibrium_starts(work)}
    search_torus(work, size_request(work.config, "kolmogorov_nf"), starts)


def _orbit_starts(work: Work) -> Starts:
    """The stored elliptic normal form first. A start that was asked for by name stands alone."""
    system, goal = work.problem.balanced.system, work.problem.balanced.goal
    elliptic, arrays = work.given, work.given_balanced
    assert goal is not None

    def paper() -> Start:
        return paper_start(restored_form(orbit_chart(system, arrays, "paper"), arrays), goal.values)

    def floquet() -> Start:
        chart = orbit_chart(system, arrays, "floquet")
        assert isinstance(chart, FloquetChart)
        return floquet_start(chart, goal.values)

    def failed() -> Start:
        raise NoTorusError("unconverged", elliptic.summary["remark"])

    asked = work.config.elliptic_nf.start
    if not elliptic.summary["found"]:
        return {} if asked == work.config.kolmogorov_nf.start == "auto" else {"elliptic": failed}
    if elliptic.summary["start"] == "floquet":
        return {"floquet": floquet}
    return {"paper": paper, "floquet": floquet} if asked == "auto" else {"paper": paper}

"""`find-periodic`: the Poincaré section, and the elliptic periodic orbit that the motion winds around."""

from dataclasses import asdict

import numpy as np

from kamcli.arrays import prefixed
from kamcli.config.hamiltonian import TIME
from kamcli.dynamics.periodic import survey
from kamcli.errors import NoTorusError
from kamcli.problems.work import Work


def compute(work: Work) -> None:
    """Finding no orbit does not end the study: other starts and Newton's method need none."""
    system, goal = work.problem.balanced.system, work.problem.balanced.goal
    assert goal is not None
    work.summary |= {"energy": system.energy(goal.values) * system.action_unit, "found": False}
    if system.pairs != 2:
        work.summary["remark"] = "A section needs a model of two degrees of freedom."
        return
    try:
        section, points, orbit = survey(system, goal.values, work.config.find_periodic.crossings)
    except NoTorusError as failure:
        if failure.verdict != "unconverged":
            raise
        work.summary["remark"] = failure.reason
        return
    work.store(prefixed("section", asdict(section) | {"points": points}))
    work.summary["section"] = {
        "variable": TIME if section.carrier == system.time_pair else system.names[section.coordinate],
        "level": section.level * system.scales[section.coordinate],
        "direction": section.direction,
    }
    if orbit is None:
        work.summary["remark"] = (
            "The motion winds around no elliptic periodic orbit that crosses the section."
        )
        return
    work.store(prefixed("periodic", asdict(orbit)))
    work.summary |= {
        "found": True,
        "point": system.by_name(orbit.point),
        "period": orbit.period,
        "multipliers": np.column_stack([orbit.multipliers.real, orbit.multipliers.imag]),
    }

"""`find-periodic`: the Poincaré section, and the elliptic periodic orbit that the motion winds around."""

from dataclasses import asdict

import numpy as np

from kamcli.arrays import prefixed
from kamcli.dynamics.periodic import survey
from kamcli.errors import NoTorusError
from kamcli.problems.work import Work


def compute(work: Work) -> None:
    """Finding no orbit does not end the study: other starts and Newton's method need none."""
    system, goal = work.problem.system, work.problem.goal
    assert goal is not None
    work.summary |= {"energy": system.energy(goal.values), "found": False}
    try:
        section, points, orbit = survey(system, goal.values, work.config.find_periodic.crossings)
    except NoTorusError as failure:
        if failure.verdict != "unconverged":
            raise
        work.summary["remark"] = failure.reason
        return
    work.arrays |= prefixed("section", asdict(section) | {"points": points})
    work.summary["section"] = {
        "variable": system.names[section.coordinate],
        "level": section.level,
        "direction": section.direction,
    }
    if orbit is None:
        work.summary["remark"] = (
            "The motion winds around no elliptic periodic orbit that crosses the section."
        )
        return
    work.arrays |= prefixed("periodic", asdict(orbit))
    work.summary |= {
        "found": True,
        "point": dict(zip(system.names, orbit.point, strict=True)),
        "period": orbit.period,
        "multipliers": np.column_stack([orbit.multipliers.real, orbit.multipliers.imag]),
    }

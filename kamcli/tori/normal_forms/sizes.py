"""How large a normal form is made, and what it will cost."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from kamcli.arrays import Array
from kamcli.memory import require_memory
from kamcli.series.harmonics import count_harmonics
from kamcli.series.monomials import count_by_degree
from kamcli.series.sampling import expansion_bytes, expansion_values
from kamcli.series.series import Space
from kamcli.tori.normal_forms.coordinates import Frame

_RUNGS = (5, 9, 13, 19, 28)
MOST_ANGLES = 4
"""With more, the grid of angles for one expansion costs more than all of Newton's method."""
_MOST_STORED_VALUES = 5e6
_PAPER_DEGREE = 16
_COPIES_OF_A_SERIES = 5


class Size(NamedTuple):
    space: Space
    steps: int


@dataclass(frozen=True)
class SizeRequest:
    """A stage's settings; None is auto. `degree` counts an action twice, and `section` names the stage."""

    section: str
    steps: int | None = None
    degree: int | None = None
    harmonics: int | None = None


def operations(size: Size) -> float:
    """About the multiply-adds of a normal form without symmetries."""
    space, steps = size
    counts = [
        count_harmonics(space.angles, min(s * space.per_order, space.cutoff)) + 8 for s in range(steps + 1)
    ]
    rows = np.cumsum(count_by_degree(space.weights, space.degree), dtype=float)
    return rows[2] * sum(
        rows[min(space.degree, 2 + 2 * ((steps - target) // step))]
        * (target // step)
        * counts[target - step]
        * counts[step]
        for step in range(1, steps + 1)
        for target in range(step, steps + 1)
    )


def memory_bytes(size: Size) -> float:
    space, steps = size
    counts = [count_harmonics(space.angles, min(s * space.per_order, space.cutoff)) for s in range(steps + 1)]
    rows = sum(count_by_degree(space.weights, space.degree))
    series = 16 * _COPIES_OF_A_SERIES * rows * sum(counts)
    grid, plan = 40 * rows * 10**space.angles, counts[-1] * counts[steps // 2]
    return min(series + grid + plan + 40 * rows * len(space.weights), 10**30)


def check_memory(size: Size, request: SizeRequest) -> None:
    """Refuse a size that cannot fit, naming the setting whose halving saves most."""
    space, steps = size
    halved = {
        "degree": Size(replace(space, degree=max(2, space.degree // 2)), steps),
        "harmonics": Size(replace(space, cutoff=space.cutoff // 2), steps),
        "steps": Size(space, steps // 2),
    }
    setting = min(halved, key=lambda name: memory_bytes(halved[name]))
    require_memory(memory_bytes(size), f"{request.section}.{setting}")


def requested_size(
    angles: int, transverse: int, request: SizeRequest, steps: int, per_order: int = 2
) -> Size:
    """The size with this many steps, the auto settings following them."""
    degree = request.degree or min(
        _PAPER_DEGREE, max(4, 2 * (steps // 2) + 2), _affordable_degree(angles, transverse)
    )
    cutoff = min(request.harmonics or per_order * steps, per_order * (steps + 1))
    return Size(Space(angles, transverse, degree, cutoff, per_order), steps)


def is_left_to_newton(angles: int, method: str, request: SizeRequest) -> bool:
    return angles > MOST_ANGLES and method != "lie" and not request.steps


def check_request(angles: int, transverse: int, request: SizeRequest) -> Size:
    """The size asked for or, if the steps are auto, the least to be tried; refused if it cannot fit."""
    per_order = max(2, (request.harmonics or 0) // request.steps) if request.steps else 2
    size = requested_size(angles, transverse, request, request.steps or 2, per_order)
    check_memory(size, request)
    return size


def expansion_space(angles: int, transverse: int, degree: int | None, harmonics: int | None) -> Space:
    """For a Hamiltonian that is only expanded. Auto settings keep it small."""
    cutoff = harmonics or max(2, 16 // max(angles, 1) ** 2 + 2)
    space = Space(angles, transverse, degree or min(8, _affordable_degree(angles, transverse)), cutoff)
    while (
        not degree
        and angles > MOST_ANGLES
        and space.degree > 2
        and expansion_values(space) > _MOST_STORED_VALUES
    ):
        space = replace(space, degree=space.degree - 1)
    require_memory(expansion_bytes(space), "expand.degree" if degree or not harmonics else "expand.harmonics")
    return space


def _affordable_degree(angles: int, transverse: int) -> int:
    rows = np.cumsum(count_by_degree(Space(angles, transverse, 0).weights, _PAPER_DEGREE), dtype=float)
    return max(2, int(np.flatnonzero(rows <= 3000)[-1]))


def ladder(frame: Frame, actions: Array, request: SizeRequest, budget: float) -> list[Size]:
    """Rising sizes: cheap ones for the early passes, up to the one asked for or, if auto, to the `budget`."""
    shape = (frame.angles, frame.transverse)
    if request.steps:
        last = check_request(*shape, request)
        early = [
            requested_size(*shape, request, steps, last.space.per_order)
            for steps in _RUNGS[:3:2]
            if 1.4 * steps < request.steps
        ]
        return [*early, last]
    check_request(*shape, request)
    per_order = _harmonics_per_order(frame, actions)
    sizes = [requested_size(*shape, request, steps, per_order) for steps in (2, 3, *_RUNGS)]
    affordable = [size for size in sizes if operations(size) <= budget and memory_bytes(size) < 1e9] or sizes[
        :1
    ]
    return affordable[2:] or affordable[-1:]


def _harmonics_per_order(frame: Frame, actions: Array) -> int:
    """Enough for the first order to hold the leading perturbation: 3 for a cubic one, 4 for a quartic."""
    if frame.angles > 3 or frame.name != "direct":
        return 2
    terms = frame.terms(actions, Space(frame.angles, frame.transverse, 2, cutoff=4))
    terms = terms.where(np.abs(terms.harmonics).sum(axis=1) > 0)
    sizes = np.abs(terms.coefficients)
    return int(np.abs(terms.harmonics[sizes >= 0.1 * sizes.max(initial=0)]).sum(axis=1).max(initial=2))

"""Which point starts from which one's torus. The config alone fixes it, whatever the workers do."""

from typing import Any, NamedTuple

from kamcli.config.problems import folded
from kamcli.sweeps.plan import Plan

_PROBLEM_SECTIONS = ("system", "hamiltonian", "torus")
"""Along a stage's settings each point starts cold, or the sweep would not show what they do."""
_BLOCK = 32
"""One point in so many starts cold, so that a long line is work for many."""
_LONGEST_STEP = 4
"""A block of a grid then has up to four points in progress, and ends after ten rounds."""
_OPENING = 5
"""The first points start cold: they keep a few workers busy, and a small sweep gives just what `run` does."""


class Tree(NamedTuple):
    """By the points' places in the plan. A repeated point, as Markov chains have many, is its `original`."""

    roots: list[int]
    children: dict[int, list[int]]
    original: list[int]


def _along(plan: Plan) -> str | None:
    """Of the keys along which a torus changes smoothly, the one with the most values."""
    if plan.base.kolmogorov_nf.method == "lie":
        return None
    keys = [
        key
        for key, values in reversed(plan.grid.items())
        if folded(key.partition(".")[0]) in _PROBLEM_SECTIONS
        and not any(isinstance(value, str | bool) for value in values)
    ]
    return max(keys, key=lambda key: len(plan.grid[key]), default=None)


def _steps_back(rank: int, plan: Plan, is_first_line: bool) -> int:
    """To the neighbour, or 0. It depends on the rank alone, so a longer line keeps the earlier points."""
    if rank % _BLOCK == 0 or (plan.is_grid and is_first_line and rank < _OPENING):
        return 0
    # Draws are work for many as they are. On a grid, the steps go 1, 2, 1, 4, 1, 2, 1, 4, …
    return min(rank & -rank, _LONGEST_STEP) if plan.is_grid else 1


def neighbour_tree(plan: Plan) -> Tree:
    key = _along(plan)
    values = plan.grid[key] if key else [0]
    ranked = sorted(set(values), reverse=values[0] > values[-1])
    ranks = {value: rank for rank, value in enumerate(ranked)}
    lines: dict[tuple[Any, ...], dict[int, int]] = {}
    tree = Tree([], {}, [])
    for index, point in enumerate(plan.points):
        line = lines.setdefault(tuple(value for name, value in point.items() if name != key), {})
        tree.original.append(line.setdefault(ranks[point[key]] if key else 0, index))
    for place, line in enumerate(lines.values()):
        for rank, index in sorted(line.items()):
            if steps := _steps_back(rank, plan, is_first_line=place == 0):
                tree.children.setdefault(line[rank - steps], []).append(index)
            else:
                tree.roots.append(index)
    return tree

"""What a stage is given, and what it fills in."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from kamcli.arrays import Array
from kamcli.artifacts import Artifact
from kamcli.config import Config
from kamcli.problems.problem import Problem
from kamcli.problems.units import rescaled
from kamcli.tori.torus import Torus


class Watcher:
    """Hears how a study goes. This one ignores it all."""

    def progress(self, label: str, done: int, total: int) -> None:
        """A long loop has done this many of its steps."""

    def notice(self, text: str) -> None:
        """Something that the user should read now."""

    def finished(self, artifact: Artifact, was_current: bool) -> None:
        """A stage's artifact is in place."""


@dataclass
class Work:
    """`summary` and `arrays` are kept even if the stage ends in a NoTorusError: they are its evidence."""

    config: Config
    previous: Artifact | None
    watcher: Watcher
    tolerance: float
    neighbour: Torus | None = None
    summary: dict[str, Any] = field(default_factory=dict)
    arrays: dict[str, Array] = field(default_factory=dict)

    @property
    def given(self) -> Artifact:
        assert self.previous is not None
        return self.previous

    @cached_property
    def problem(self) -> Problem:
        return Problem.of(self.config, self.arrays)

    def store(self, balanced: Mapping[str, Array]) -> None:
        """Add arrays that were computed for `problem.balanced`."""
        self.arrays |= rescaled(balanced, self.problem.balanced.system.scales)

    @cached_property
    def given_balanced(self) -> dict[str, Array]:
        """The predecessor's arrays, for `problem.balanced`."""
        return rescaled(self.given.arrays, 1 / self.problem.balanced.system.scales)

    def warn(self, *sentences: str) -> None:
        if sentences:
            self.summary["warnings"] = [*self.summary.get("warnings", ()), *sentences]

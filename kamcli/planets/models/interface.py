"""All that a stage, a figure or a report knows of a planetary model."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, ClassVar, Self

import numpy as np

from kamcli.arrays import Array, Progress
from kamcli.dynamics.system import HamiltonianSystem
from kamcli.planets.orbits.system import PlanetarySystem
from kamcli.records import PlanetaryMotion
from kamcli.tori.torus import Torus

Table = tuple[Sequence[str], Iterable[Iterable[Any]]]
"""A CSV file's header and rows."""


class PlanetaryModel(ABC):
    """An averaged Hamiltonian and its initial point. `report` holds the choices and the error's parts."""

    kind: ClassVar[str]
    """Its name in `choice.MODELS`, and in a stored artifact."""
    orbit_starts: ClassVar[tuple[str, ...]] = ("floquet",)
    """The starts of `elliptic-nf` that suit its variables, in the order to try them."""
    is_local: ClassVar[bool] = False
    """Whether it holds only near the planets' own motion, so that no other orbit of it should be shown."""
    is_worth_describing: ClassVar[bool] = False
    """Whether even a torus that misses the tolerance by far goes on to `describe`."""

    system: PlanetarySystem
    report: dict[str, Any]

    @property
    def names(self) -> tuple[str, ...]:
        return self.system.names

    @property
    def model_error(self) -> float:
        """The estimated relative error of its frequencies against the real planets'."""
        return float(sum(self.report["model_error_parts"].values()))

    @property
    def cause_for_doubt(self) -> str | None:
        """A clause on why the real planets might not be regular; None if the model has cleared them."""
        cause: str | None = self.report.get("cause_for_doubt", "the model cannot rule out chaos")
        return cause

    @abstractmethod
    def hamiltonian_system(self) -> HamiltonianSystem: ...

    @property
    @abstractmethod
    def initial(self) -> Array:
        """The planets' state at t = 0, in the Hamiltonian's variables."""

    @property
    def scales(self) -> Array:
        """For `HamiltonianSystem.in_units`: powers of two in which the numerical code should work."""
        return np.ones(len(self.initial))

    @abstractmethod
    def elements(self, states: Array) -> dict[str, Array]:
        """Orbital elements on the invariable plane, under the names of `kamcli orbit --elements`."""

    def columns(self, states: Array) -> dict[str, Array]:
        """The columns of orbit.csv."""
        system = self.hamiltonian_system()
        return {system.names[i]: states[:, i] for i in system.shown}

    def first_torus(self, tolerance: float, progress: Progress) -> Torus | None:
        """From series of its own, if it has any. They then take the place of the general Lie series."""
        return None

    @abstractmethod
    def reported_basis(self, torus: Torus) -> Array:
        """For `Torus.in_basis`: the basis in which a study gives the torus's frequencies."""

    @abstractmethod
    def describe(self, torus: Torus) -> PlanetaryMotion:
        """What the torus means to an astronomer."""

    @abstractmethod
    def telling_span(self) -> float:
        """The years over which a plot shows a few of its slow cycles."""

    @abstractmethod
    def summary(self) -> dict[str, Any]:
        """That of the stage `secular`."""

    @abstractmethod
    def tables(self) -> dict[str, Table]:
        """The CSV files of the stage `secular`, by name."""

    @abstractmethod
    def to_arrays(self) -> dict[str, Array]: ...

    @classmethod
    @abstractmethod
    def from_arrays(cls, arrays: Mapping[str, Array]) -> Self: ...

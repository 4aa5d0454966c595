"""The whole config, and its JSON Schema."""

from collections.abc import Iterator, Set
from pathlib import Path
from typing import Any

from pydantic import Field, PrivateAttr

from kamcli.config import limits, stages
from kamcli.config.hamiltonian import Hamiltonian, Torus
from kamcli.config.problems import Problem, folded
from kamcli.config.proof import Prove
from kamcli.config.ranges import Sweep, Uncertainty
from kamcli.config.system import System
from kamcli.config.values import FolderName, Section


class Config(Section):
    """A kamcli study."""

    name: FolderName = Field(description="The study's name. Results go to outputs/<name>.")
    system: System | None = Field(default=None, description="A star with its planets.")
    hamiltonian: Hamiltonian | None = Field(
        default=None, description="Any Hamiltonian, in place of a system."
    )
    torus: Torus | None = Field(default=None, description="Which torus of the Hamiltonian to build.")
    expand: stages.Expand = Field(default_factory=stages.Expand, description="The expansion.")
    secular: stages.Secular = Field(default_factory=stages.Secular, description="The secular model.")
    find_periodic: stages.FindPeriodic = Field(
        default_factory=stages.FindPeriodic, description="The Poincaré section and the periodic orbit."
    )
    elliptic_nf: stages.EllipticNormalForm = Field(
        default_factory=stages.EllipticNormalForm, description="The normal form of the elliptic torus."
    )
    kolmogorov_nf: stages.KolmogorovNormalForm = Field(
        default_factory=stages.KolmogorovNormalForm, description="The KAM torus."
    )
    birkhoff_nf: stages.BirkhoffNormalForm = Field(
        default_factory=stages.BirkhoffNormalForm, description="The Birkhoff normal form at an equilibrium."
    )
    validate_: stages.Validate = Field(
        default_factory=stages.Validate, alias="validate", description="The check against direct integration."
    )
    three_body: stages.ThreeBody = Field(
        default_factory=stages.ThreeBody, description="The torus of the unaveraged three-body problem."
    )
    prove: Prove = Field(default_factory=Prove, description="A computer-assisted proof of the torus.")
    uncertainties: dict[str, Uncertainty] = Field(
        default={},
        max_length=limits.UNCERTAINTIES,
        description="By dotted key: a standard deviation, [minus, plus], or a uniform {from, to}.",
    )
    sweep: Sweep | None = Field(
        default=None,
        description="One or two dotted keys, each with a list or {from, to, step}; or {draws, seed}.",
    )

    _source: Path | None = PrivateAttr(None)

    @classmethod
    def conflicts(cls, keys: Set[str]) -> Iterator[Problem]:
        if {"system", "hamiltonian"} <= keys:
            yield Problem(("hamiltonian",), "a config holds a system or a hamiltonian; remove one")
        elif {"system", "torus"} <= keys:
            yield Problem(("torus",), "a system's torus is the one through its elements; remove this section")
        elif "torus" in keys and "hamiltonian" not in keys:
            yield Problem(("torus",), "needs the hamiltonian section, which names the variables; add it")

    @property
    def source(self) -> Path | None:
        return self._source

    @property
    def given(self) -> frozenset[str]:
        """The sections that the file or an override spelled out, by their YAML names."""
        spelled = (name for name in self.model_fields_set - {"name"} if getattr(self, name) is not None)
        return frozenset(name.rstrip("_") for name in spelled)

    @property
    def is_whole(self) -> bool:
        """Whether it states the problem itself, and so speaks for every stage."""
        return bool(self.system or self.hamiltonian)

    @property
    def wants_elliptic_torus(self) -> bool:
        """Whether the torus has fewer angles than the Hamiltonian has degrees of freedom."""
        if not (self.hamiltonian and self.torus):
            return False
        if self.torus.frequencies is not None:
            own = self.hamiltonian.without_forcing(self.torus.frequencies)
            return 2 * len(own) < len(self.hamiltonian.variables)
        return 0 in (self.torus.actions or ())[len(self.hamiltonian.action_angle) :]

    @property
    def default_output(self) -> Path:
        return Path("outputs") / self.name

    def section(self, name: str) -> Any:
        """A section by its YAML name or its subcommand's."""
        return getattr(self, "validate_" if name == "validate" else folded(name))

    def to_mapping(self) -> dict[str, Any]:
        """What was spelled out, as JSON values that refer to no file."""
        return self.model_dump(mode="json", by_alias=True, exclude_unset=True)

    def __eq__(self, other: object) -> bool:
        """Configs with the same settings are equal, wherever they came from."""
        return isinstance(other, Config) and self.model_dump() == other.model_dump()


def json_schema() -> dict[str, Any]:
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", **Config.model_json_schema()}

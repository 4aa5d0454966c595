"""A study's output folder: publishing a stage, and keeping old verdicts from looking current."""

import json
import shutil
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from kamcli.artifacts import (
    Artifact,
    DamagedArtifactError,
    MissingArtifactError,
    load_artifact,
    publishing,
    write_artifact,
    write_json,
    write_text,
)
from kamcli.artifacts.files import explaining_write_failures
from kamcli.records import StudySummary
from kamcli.studies.file_names import SUMMARY, SUPERSEDED
from kamcli.studies.tables import stage_files


def stored_summary(folder: Path) -> dict[str, Any]:
    """A study's or a sweep's, or nothing. No digest guards it, so it may hold anything."""
    with suppress(OSError, ValueError, TypeError):
        return dict(json.loads((folder / SUMMARY).read_bytes()))
    return {}


def ran_out_of_time(artifact: Artifact) -> bool:
    """That says more of the machine than of the problem, so such an artifact is never reused."""
    return "time_budget" in artifact.summary.get("evidence", {})


@dataclass(frozen=True)
class StudyFolder:
    """`formats` are those of the figures; with none, neither figures nor a report are made."""

    path: Path
    formats: Sequence[str] = ()

    def stored(self, stage: str) -> Artifact | None:
        """The stage's artifact if it is there and whole."""
        with suppress(MissingArtifactError, DamagedArtifactError):
            return load_artifact(self.path / stage)
        return None

    @property
    def is_withdrawn(self) -> bool:
        """Whether a run on other settings has retired the verdict, and has not given its own."""
        return (self.path / SUPERSEDED / SUMMARY).exists() and not (self.path / SUMMARY).exists()

    def is_complete(self, artifact: Artifact) -> bool:
        """Whether the tables and figures stand beside a stored artifact."""
        folder = self.path / artifact.stage
        has_tables = all((folder / name).exists() for name in stage_files(artifact))
        return has_tables and all(any(folder.glob(f"*.{suffix}")) for suffix in self.formats)

    def publish(self, artifact: Artifact) -> None:
        with publishing(self.path / artifact.stage) as draft:
            write_artifact(draft, artifact)
            for name, text in stage_files(artifact).items():
                write_text(draft / name, text)
            if self.formats:
                from kamcli.studies.illustration import draw_stage  # Matplotlib is slow to import.

                draw_stage(artifact, draft, self.formats)

    def conclude(self, name: str, summary: StudySummary | None, artifacts: Sequence[Artifact]) -> None:
        """A study that names no torus has a report, but no verdict."""
        if summary is not None:
            write_json(self.path / SUMMARY, summary)
        if self.formats:
            from kamcli.studies.illustration import write_report

            write_report(self.path, name, summary, artifacts)

    def retire(self, *names: str) -> list[str]:
        """Move results that are no longer current into `superseded/`. Returns those that were there."""
        present = [name for name in names if (self.path / name).exists()]
        with explaining_write_failures(self.path / SUPERSEDED):
            for name in present:
                (self.path / SUPERSEDED).mkdir(exist_ok=True)
                shutil.rmtree(self.path / SUPERSEDED / name, ignore_errors=True)
                (self.path / name).replace(self.path / SUPERSEDED / name)
        return present

    def reinstate(self, names: Sequence[str]) -> None:
        for name in names:
            (self.path / SUPERSEDED / name).replace(self.path / name)
        with suppress(OSError):
            (self.path / SUPERSEDED).rmdir()

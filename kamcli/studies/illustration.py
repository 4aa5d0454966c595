"""Writing a stage's figures, and the study's report."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from kamcli.artifacts import Artifact
from kamcli.artifacts.files import write_text
from kamcli.errors import NoTorusError
from kamcli.figures.style import save
from kamcli.problems.problem import RESOLVED
from kamcli.records import StudySummary
from kamcli.reports.study import StageRecord, study_report
from kamcli.studies.file_names import REPORT
from kamcli.studies.stage_figures import FIGURES, Subject


def draw_stage(artifact: Artifact, folder: Path, formats: Sequence[str]) -> None:
    subject = Subject(artifact)
    for name, draw in FIGURES[artifact.stage].items():
        # An orbit that escapes while it is followed for a figure costs that figure, and not the stage.
        with suppress(NoTorusError):
            if figure := draw(subject):
                save(figure, folder, name, formats)


def write_report(
    folder: Path, name: str, summary: StudySummary | None, artifacts: Sequence[Artifact]
) -> None:
    stages = {a.stage: StageRecord(a.summary, _images(folder / a.stage)) for a in artifacts}
    if summary:  # Not all of its warnings are a stage's.
        last = stages[summary["stage"]]
        stages[summary["stage"]] = last._replace(summary={**last.summary, "warnings": summary["warnings"]})
    settings = {section: keys for artifact in artifacts for section, keys in artifact.settings.items()}
    del settings[RESOLVED]
    write_text(folder / REPORT, study_report(name, summary, stages, settings, artifacts[-1].versions))


def _images(folder: Path) -> dict[str, bytes]:
    paths = {name: folder / f"{name}.png" for name in FIGURES[folder.name]}
    return {name: path.read_bytes() for name, path in paths.items() if path.is_file()}

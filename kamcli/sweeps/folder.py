"""A sweep's files. They can share a folder with a single study's, and never replace one of them."""

import filecmp
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from kamcli.artifacts import Artifact, csv_text, publishing, write_artifact, write_json, write_text
from kamcli.artifacts.files import explaining_write_failures
from kamcli.studies.file_names import REPORT, SUMMARY
from kamcli.studies.folder import StudyFolder, ran_out_of_time, stored_summary
from kamcli.sweeps.plan import Plan
from kamcli.sweeps.table import Row, SweepSummary, columns

TABLE, RESULTS, POINTS = "sweep.csv", "sweep", "sweep-points"


@dataclass(frozen=True)
class SweepFolder:
    """`formats` are those of the figures; with none, neither figures nor a report are made."""

    path: Path
    formats: Sequence[str] = ()

    def kept(self, point_hash: str) -> Artifact | None:
        artifact = StudyFolder(self.path / POINTS).stored(point_hash)
        return None if artifact is None or ran_out_of_time(artifact) else artifact

    def keep(self, point_hash: str, artifact: Artifact) -> None:
        with publishing(self.path / POINTS / point_hash) as draft:
            write_artifact(draft, artifact)

    def begin(self, plan: Plan) -> None:
        """From here on a kill must not leave another sweep's table looking like the answer to this one."""
        if stored_summary(self.path / RESULTS).get("digest") != plan.digest:
            self._retire()

    def conclude(self, plan: Plan, rows: Sequence[Row], summary: SweepSummary) -> None:
        header = columns(plan, rows)
        table = csv_text(header, ([row.get(column) for column in header] for row in rows))
        if not self._holds(table, summary):
            self._retire()
            write_text(self.path / TABLE, table)
            with publishing(self.path / RESULTS) as draft:
                write_json(draft / SUMMARY, summary)
                if self.formats:
                    from kamcli.sweeps.illustration import illustrate  # Matplotlib is slow to import.

                    illustrate(plan, rows, summary, draft, self.formats)
        if self.formats and not (self.path / REPORT).exists():
            write_text(self.path / REPORT, (self.path / RESULTS / REPORT).read_bytes().decode())

    @property
    def report(self) -> Path:
        """At the top of the folder, unless a single study's report stands there."""
        with suppress(OSError):
            if filecmp.cmp(self.path / REPORT, self.path / RESULTS / REPORT, shallow=False):
                return self.path / REPORT
        return self.path / RESULTS / REPORT

    def _holds(self, table: str, summary: SweepSummary) -> bool:
        wanted = [f"*.{suffix}" for suffix in self.formats] + ([REPORT] if self.formats else [])
        with suppress(OSError):
            return (
                stored_summary(self.path / RESULTS).get("digest") == summary["digest"]
                and (self.path / TABLE).read_bytes() == table.encode()
                and all(any((self.path / RESULTS).glob(pattern)) for pattern in wanted)
            )
        return False

    def _retire(self) -> None:
        if self.report.parent == self.path:
            with explaining_write_failures(self.path):
                self.report.unlink()
        StudyFolder(self.path).retire(TABLE, RESULTS)

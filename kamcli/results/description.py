"""`inspect`: what an artifact is and holds, as JSON values."""

from pathlib import Path
from typing import Any

from kamcli.artifacts import FORMAT_VERSION
from kamcli.results.exported_series import series_in
from kamcli.results.locating import Stored, stages_in


def describe(stored: Stored, study: Path | None) -> dict[str, Any]:
    artifact = stored.artifact
    return ({"stages": _states(study)} if study else {}) | {
        "folder": str(stored.folder),
        "stage": artifact.stage,
        "format": FORMAT_VERSION,
        "versions": artifact.versions,
        "digest": artifact.digest,
        "predecessor": artifact.predecessor,
        "stale": stored.stale,
        "series": list(series_in(artifact)),
        "settings": artifact.settings,
        "summary": artifact.summary,
        "arrays": {
            name: {
                "type": "text" if array.dtype.kind == "U" else array.dtype.name,
                "shape": list(array.shape),
            }
            for name, array in artifact.arrays.items()
        },
    }


def _states(study: Path) -> dict[str, str]:
    return {
        name: ("stale" if stage.stale else "current") if isinstance(stage, Stored) else "damaged"
        for name, stage in stages_in(study).items()
    }

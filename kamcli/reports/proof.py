"""A proof in the report."""

from collections.abc import Mapping
from typing import Any

from kamcli.reports.captions import Caption
from kamcli.reports.page import Html, paragraph

CAPTIONS = {"margin": Caption("The margin of the proof", "")}


def statement(summary: Mapping[str, Any]) -> list[Html]:
    """From the summary of `prove`."""
    return [paragraph(summary["reason"])]

"""The secular modes of three or more planets, in the report."""

from collections.abc import Mapping
from typing import Any

from kamcli.reports.page import Html


def modes(summary: Mapping[str, Any]) -> list[Html]:
    return []

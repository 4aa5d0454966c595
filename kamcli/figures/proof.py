"""The figures of a proof."""

from collections.abc import Mapping
from typing import Any

from matplotlib.figure import Figure


def margin(summary: Mapping[str, Any]) -> Figure | None:
    return None

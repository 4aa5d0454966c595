"""Defaults that the config and the search for a torus share."""

from typing import Final

TOLERANCE = 1e-7
METHOD: Final = "auto"
REFINE: Final = "orbit"
GRID_POINTS = 1_100_000
TIME_BUDGET = 120.0
PERIODS = 100

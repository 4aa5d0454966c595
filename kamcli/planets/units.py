"""Constants in AU, years and solar masses."""

import math

GRAVITY = 4 * math.pi**2
JUPITER_MASS = 9.547919e-4
DAYS_PER_YEAR = 365.25
SOLAR_RADIUS = 695_700 / 149_597_870.7  # IAU 2015, Resolution B3
LIGHT_SPEED = 299_792.458 * 86_400 * DAYS_PER_YEAR / 149_597_870.7
ARCSECONDS_PER_RADIAN = 180 * 3600 / math.pi

"""Systems that several test files share, and short ways to their models."""

import numpy as np

from kamcli.planets.models.lines import mode_lines
from kamcli.planets.models.secular.building import secular_model
from kamcli.planets.models.secular.truncation import expand
from kamcli.planets.models.survey import survey
from kamcli.planets.orbits.system import PlanetarySystem


def pair(star_mass, inner, outer, mutual_inclination, **settings):
    """Each planet as (minimum mass, a, e, omega)."""
    planets = [
        {"name": name, **dict(zip(("min_mass", "a", "e", "omega"), values, strict=True))}
        for name, values in (("b", inner), ("c", outer))
    ]
    return {"star_mass": star_mass, "mutual_inclination": mutual_inclination, "planets": planets, **settings}


def true_pair(star_mass, inner, outer, mutual_inclination, frame):
    """Each planet as (mass, a, e, omega, mean anomaly)."""
    keys = ("mass", "a", "e", "omega", "mean_anomaly")
    planets = [dict(zip(keys, values, strict=True)) for values in (inner, outer)]
    return {
        "star_mass": star_mass,
        "mutual_inclination": mutual_inclination,
        "planets": planets,
        "frame": frame,
    }


def hd4732(mutual_inclination=4, frame="canonical", e=0.13, omega=85, **settings):
    return pair(
        1.74, (2.37, 1.19, e, omega), (2.37, 4.6, 0.23, 118), mutual_inclination, frame=frame, **settings
    )


# Elements from the Open Exoplanet Catalogue (Rein, 2012).
HD183263 = pair(1.121, (3.635, 1.486, 0.3728, 232.9), (9.0, 5.98, 0.073, 284.9), 5)
HD148164 = pair(1.21, (1.23, 0.993, 0.587, 141.5), (5.16, 6.15, 0.125, 152), 10)
HD147873 = pair(1.38, (5.14, 0.522, 0.207, 80), (2.3, 1.36, 0.23, 42), 5)
HD110014 = pair(2.09, (3.1, 0.64, 0.44, 307.6), (10.7, 2.31, 0.26, 47.72), 10)
IN_2_TO_1 = true_pair(1, (0.3, 1, 0.1, 0, 0), (0.3, 1.5895, 0.025, 180, 180), 2, "jacobi")
_KEYS = ("name", "mass", "a", "e", "inclination", "omega", "node", "mean_anomaly")
UPSILON_ANDROMEDAE = {
    "star_mass": 1.27,
    "frame": "astrocentric",
    "planets": [
        dict(zip(_KEYS, ("c", 10.78, 0.83158, 0.247042, 10.09, 248.74, 256.34, 154.47), strict=True)),
        dict(zip(_KEYS, ("d", 8.86, 2.533539, 0.24909, 28.3, 253.27, 9.97, 82.57), strict=True)),
    ],
}


def model_of(section, degree=None, harmonics=None, mass_order=2, elements="mean", divisors="auto"):
    expansion = expand(PlanetarySystem.from_mapping(section), degree, harmonics)
    return secular_model(expansion, mass_order, elements, divisors)


def paper_model(section, mass_order=2):
    return model_of(section, 8, 9, mass_order, "osculating")


def lines_of(model, steps=600):
    motion = survey(model, steps)
    return mode_lines(model, motion.states, motion.step)


def line_error(model, reference):
    return np.abs(np.sort(lines_of(model)) / np.sort(reference) - 1).max()

"""Small studies for the figures' tests, each computed once."""

from functools import cache
from xml.etree import ElementTree

from kamcli.config import config_from_mapping
from kamcli.studies.chain import run_in_memory
from kamcli.studies.stage_figures import FIGURES, Subject

HOSTILE_NAMES = [("<script>", "$x_$"), ("[red]", "=1+1")]


def _planets(names=("b", "c"), e=(0.13, 0.23), inclination=4, outer_axis=4.6):
    orbits = zip(names, (1.19, outer_axis), e, (85, 118), strict=True)
    planets = [{"name": n, "min_mass": 2.37, "a": a, "e": e, "omega": omega} for n, a, e, omega in orbits]
    return {
        "system": {
            "star_mass": 1.74,
            "frame": "canonical",
            "mutual_inclination": inclination,
            "planets": planets,
        },
        "expand": {"degree": 4, "harmonics": 4},
        "secular": {"mass_order": 1, "elements": "osculating"},
        "find_periodic": {"crossings": 60, "orbits": 3},
        "elliptic_nf": {"steps": 4},
        "kolmogorov_nf": {"steps": 4},
    }


def _formula(expression, torus=None, **pairs):
    return {"hamiltonian": {"expression": expression, **pairs}} | ({"torus": torus} if torus else {})


_HENON_HEILES = "(px^2 + py^2 + x^2 + y^2)/2 + x^2*y - y^3/3"
_PLANE = [["px", "x"], ["py", "y"]]
_PENDULUM = "p^2/2 + T + 0.01*(cos(q) + cos(q - tau))"
_ROTORS = [["p", "q"], ["T", "tau"]]
_CONFIGS = {
    "planets": _planets(HOSTILE_NAMES[0]),
    "circular": _planets(HOSTILE_NAMES[1], e=(0, 0), inclination=0),
    "crossing": _planets(outer_axis=1.3),
    "chaotic": _formula(
        _HENON_HEILES, {"initial": {"px": 0.48, "x": 0, "py": 0, "y": -0.2}}, cartesian=_PLANE
    )
    | {"find_periodic": {"crossings": 60, "orbits": 0}, "elliptic_nf": {"steps": 2}},
    "birkhoff": _formula(_HENON_HEILES, cartesian=_PLANE) | {"birkhoff_nf": {"degree": 6}},
    "pendulum": _formula(_PENDULUM, {"frequencies": [0.381966011250105, 1]}, action_angle=_ROTORS),
    "resonant": _formula(_PENDULUM, {"frequencies": [0.4, 1]}, action_angle=_ROTORS),
    "libration": _formula("p^2/2 - cos(q)", {"initial": {"p": 0.5, "q": 0}}, action_angle=[["p", "q"]])
    | {"kolmogorov_nf": {"method": "newton"}},
    "elliptic": _formula(
        "I^2/2 + 0.37*(p^2 + x^2)/2 + 0.01*x*cos(phi)",
        {"actions": [1, 0]},
        action_angle=[["I", "phi"]],
        cartesian=[["p", "x"]],
    ),
}


@cache
def study(name):
    """Its artifacts, by stage."""
    config = config_from_mapping({"name": name} | _CONFIGS[name])
    return {artifact.stage: artifact for artifact in run_in_memory(config)}


def figure_of(artifact, name):
    return FIGURES[artifact.stage][name](Subject(artifact))


def curve(axes, label):
    """The points of the line with this label, shape (points, 2)."""
    (line,) = (line for line in axes.lines if line.get_label() == label)
    return line.get_xydata()


def svg_texts(path):
    """Mathtext would come as one element per glyph."""
    return [
        text.text for text in ElementTree.parse(path).iter("{http://www.w3.org/2000/svg}text") if text.text
    ]

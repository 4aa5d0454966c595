"""The real motion of three or more planets, by REBOUND alone, as the census's independent reference."""

import hashlib
import json
import warnings
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import rebound
from scipy.integrate import quad

JUPITER_MASS = 9.547919e-4
_STEPS_PER_ORBIT = 30
_PLANET_STEPS = 1.2e8
"""Steps times planets, for one run: half a minute."""
_SAMPLES = 8192
_SLOW_TURNS, _FAST_TURNS = 12, 600
_MEGNO_ORBITS = 100_000
CHAOTIC_MEGNO = 5.0

Section = dict[str, Any]


class RealMotion(NamedTuple):
    """e·exp(iϖ) and sin(i/2)·exp(iΩ) on the invariable plane, `step` years apart; none if disrupted."""

    step: float
    apses: np.ndarray
    nodes: np.ndarray
    megno: float

    @property
    def kind(self) -> str:
        return "disrupted" if not self.apses.size else "chaotic" if self.megno > CHAOTIC_MEGNO else "regular"


def simulation_of(section: Section) -> rebound.Simulation:
    """From a config's `system`, with true masses and each planet's own plane, from the inside out."""
    simulation = rebound.Simulation()
    simulation.G = 4 * np.pi**2
    simulation.add(m=section["star_mass"])
    keys = {"inc": "inclination", "Omega": "node", "omega": "omega", "M": "mean_anomaly"}
    for planet in section["planets"]:
        elements = {name: np.radians(planet[key]) for name, key in keys.items()}
        elements |= {"a": planet["a"]} if "a" in planet else {"P": planet["period"] / 365.25}
        if section.get("frame") == "astrocentric":
            elements["primary"] = simulation.particles[0]
        simulation.add(m=planet["mass"] * JUPITER_MASS, e=planet["e"], **elements)
    simulation.move_to_com()
    simulation.rotate(rebound.Rotation.to_new_axes(newz=simulation.angular_momentum()))
    simulation.integrator = "whfast"
    passages = [orbit.P * min(1, 2 * (1 - orbit.e) ** 1.5) for orbit in simulation.orbits()]
    simulation.dt = min(passages) / _STEPS_PER_ORBIT
    return simulation


def _linear_rates(simulation: rebound.Simulation) -> np.ndarray:
    """The diagonal of the Laplace-Lagrange matrix (Murray and Dermott, 1999, equation 7.132)."""
    orbits, bodies = simulation.orbits(), simulation.particles
    rates = np.zeros(len(orbits))
    for j, k in np.argwhere(~np.eye(len(orbits), dtype=bool)).tolist():
        ratio = min(orbits[j].a / orbits[k].a, orbits[k].a / orbits[j].a)
        laplace = quad(lambda x, a=ratio: np.cos(x) * (1 - 2 * a * np.cos(x) + a * a) ** -1.5, 0, np.pi)[0]
        rates[j] += (
            orbits[j].n * bodies[k + 1].m / bodies[0].m * ratio ** (1 + (j < k)) * laplace / (2 * np.pi)
        )
    return rates


def _megno(section: Section) -> float:
    simulation = simulation_of(section)
    simulation.init_megno(seed=0)
    simulation.steps(_MEGNO_ORBITS * _STEPS_PER_ORBIT)
    return float(np.nan_to_num(simulation.megno(), nan=1e9))


def _integrated(section: Section) -> RealMotion:
    simulation = simulation_of(section)
    simulation.integrator.safe_mode, simulation.integrator.keep_unsynchronized = 0, 1
    simulation.integrator.corrector = 11
    rates, axes = _linear_rates(simulation), np.array([orbit.a for orbit in simulation.orbits()])
    span = 2 * np.pi * min(3 * _SLOW_TURNS / rates.min(), _FAST_TURNS / rates.max())
    steps = max(1, int(min(span / simulation.dt, _PLANET_STEPS / len(axes)) / _SAMPLES))
    samples = np.zeros((2, _SAMPLES, len(axes)), dtype=complex)
    for apses, nodes in samples.swapaxes(0, 1):
        simulation.synchronize()
        for j, orbit in enumerate(simulation.orbits()):
            if not 0.7 < orbit.a / axes[j] < 1.4:
                return RealMotion(0.0, samples[0, :0], samples[1, :0], np.inf)
            apses[j] = orbit.e * np.exp(1j * (orbit.Omega + orbit.omega))
            nodes[j] = np.sin(orbit.inc / 2) * np.exp(1j * orbit.Omega)
        simulation.steps(steps)
    return RealMotion(steps * simulation.dt, *samples, _megno(section))


def real_motion(section: Section, cache: Path) -> RealMotion:
    path = cache / f"{hashlib.sha256(json.dumps(section, sort_keys=True).encode()).hexdigest()[:16]}.npz"
    if not path.exists():
        cache.mkdir(parents=True, exist_ok=True)
        with warnings.catch_warnings(action="ignore"):
            np.savez(path, **_integrated(section)._asdict())
    with np.load(path) as stored:
        return RealMotion(float(stored["step"]), stored["apses"], stored["nodes"], float(stored["megno"]))

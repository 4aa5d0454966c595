"""What a pair of planets does, by REBOUND alone: its own elements, its own MEGNO, and none of kamcli."""

import math
import warnings
from typing import Any

import rebound
from pairs import System

ORBITS, STEPS_PER_ORBIT = 150_000, 60
REGULAR, CHAOTIC = 3.0, 10.0
_LOOKS = 150


def simulation(system: System) -> rebound.Simulation:
    bodies, half = rebound.Simulation(), math.radians(system["mutual_inclination"]) / 2
    bodies.G = 4 * math.pi**2
    bodies.add(m=system["star_mass"])
    for planet, side in zip(system["planets"], (-1, 1), strict=True):
        mass = 9.547919e-4 * (planet.get("mass") or planet["min_mass"] / math.cos(half))
        angles = {"omega": math.radians(planet["omega"]), "M": math.radians(planet.get("mean_anomaly", 0))}
        bodies.add(m=mass, a=planet["a"], e=planet["e"], inc=math.pi / 2 + side * half, Omega=0, **angles)
    bodies.move_to_com()
    return bodies


def motion(system: System, integrator: str = "whfast") -> dict[str, Any]:
    """`regular` under MEGNO 3, `chaotic` as soon as it passes 10, `disrupted`, or `between`."""
    bodies = simulation(system)
    start = bodies.orbits()
    bodies.integrator = integrator
    # The eccentricities may grow, so the step allows for 0.1 more.
    passages = (o.P * min(1, 2 * (0.9 - min(o.e, 0.85)) ** 1.5 / math.sqrt(1 + o.e)) for o in start)
    bodies.dt = min(passages) / STEPS_PER_ORBIT
    bodies.init_megno(seed=1)
    for look in range(1, _LOOKS + 1):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            bodies.integrate(start[0].P * ORBITS * look / _LOOKS, exact_finish_time=0)
        found = {"orbits": round(bodies.t / start[0].P), "megno": bodies.megno()}
        if not all(0.5 < now.a / then.a < 2 for now, then in zip(bodies.orbits(), start, strict=True)):
            return found | {"motion": "disrupted", "megno": None}
        if not found["megno"] < CHAOTIC:
            return found | {"motion": "chaotic"}
    return found | {"motion": "regular" if found["megno"] < REGULAR else "between"}

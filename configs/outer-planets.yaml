# Jupiter, Saturn, Uranus and Neptune: a torus of seven angles.
# The elements are rounded heliocentric ones on the ecliptic, near the year 2000.
name: outer-planets
system:
  star_mass: 1
  frame: astrocentric
  planets:
    - {name: Jupiter, mass: 1, a: 5.2043, e: 0.0488, omega: 275.07, mean_anomaly: 18.82, inclination: 1.305, node: 100.49}
    - {name: Saturn, mass: 0.2994, a: 9.582, e: 0.0557, omega: 336.01, mean_anomaly: 320.35, inclination: 2.485, node: 113.64}
    - {name: Uranus, mass: 0.04573, a: 19.229, e: 0.0444, omega: 96.54, mean_anomaly: 142.96, inclination: 0.773, node: 73.99}
    - {name: Neptune, mass: 0.05395, a: 30.104, e: 0.0112, omega: 265.65, mean_anomaly: 267.77, inclination: 1.768, node: 131.79}
kolmogorov_nf: {tolerance: 1.0e-4}

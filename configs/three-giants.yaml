# Three made-up giant planets, well apart: a torus of five angles.
name: three-giants
system:
  star_mass: 1
  planets:
    - {name: b, mass: 1, a: 1, e: 0.1, omega: 30, mean_anomaly: 0, inclination: 2, node: 0}
    - {name: c, mass: 1.5, a: 2.8, e: 0.08, omega: 200, mean_anomaly: 100, inclination: 4, node: 120}
    - {name: d, mass: 2, a: 8.3, e: 0.12, omega: 100, mean_anomaly: 250, inclination: 1, node: 260}

# HD 4732 b and c, with a proof that the secular model's eccentricities stay bounded for ever. It takes minutes.
name: hd4732-proof
system:
  star_mass: 1.74
  mutual_inclination: 4
  planets:
    - {name: b, min_mass: 2.37, a: 1.19, e: 0.13, omega: 85, mean_anomaly: 0}
    - {name: c, min_mass: 2.37, a: 4.60, e: 0.23, omega: 118, mean_anomaly: 0}
prove: {time_budget: 1800}

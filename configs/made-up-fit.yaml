# A made-up radial-velocity fit of two giants, with its chains. The planets resemble HD 4732's, but the
# velocities were simulated. `run` studies the values below, and `sweep` the draws at each inclination.
name: made-up-fit
system:
  star_mass: 1.74
  mutual_inclination: 5
  epoch: 2455500
  omega_of: star
  planets:
    - {name: b, semi_amplitude: 46.5, period: 360.65, e: 0.127, omega: 74, time_of_conjunction: 2454967.35}
    - {name: c, semi_amplitude: 24.9, period: 2729.2, e: 0.242, omega: 107, time_of_conjunction: 2455947.6}
sweep:
  samples: made-up-chains.csv
  draws: 20
  system.mutual_inclination: {from: 0, to: 60, step: 10}

# The spin-orbit problem: a moon that librates in the 3:2 resonance, as Mercury does.
# theta is the angle of its long axis, and t the mean anomaly. Try p: 1 for the 1:1 island, or 1.8 for none.
name: spin-orbit
hamiltonian:
  action_angle: [[p, theta]]
  expression: p^2/2 - eps^2/4*(cos(2*theta - 2*t) - e/2*cos(2*theta - t) + 7*e/2*cos(2*theta - 3*t))
  parameters: {eps: 0.2, e: 0.1}      # the asphericity, and the orbit's eccentricity
  time_period: 2*pi
torus:
  initial: {p: 1.55, theta: 0}

# A Trojan of Jupiter: a tadpole around L4 of the restricted problem, and Birkhoff's form there.
# For the saddle-centre L1, remove the torus section and write equilibrium: {x: 0.93}.
name: l4
hamiltonian:
  cartesian: [[px, x], [py, y]]       # in the frame that turns with the two bodies
  expression: (px^2 + py^2)/2 + y*px - x*py - (1 - mu)/sqrt((x + mu)^2 + y^2) - mu/sqrt((x - 1 + mu)^2 + y^2)
  parameters: {mu: 0.000954, d: 0.002}
  equilibrium: {x: 1/2 - mu, y: sqrt(3)/2}
torus:                                # at rest in that frame, d from L4 along both axes
  initial: {x: 1/2 - mu + d, y: sqrt(3)/2 + d, px: -(sqrt(3)/2 + d), py: 1/2 - mu + d}
birkhoff_nf: {degree: 6}

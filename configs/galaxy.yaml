# A star in the meridional plane of a Miyamoto-Nagai disc, at a given energy, with its two actions.
# `kamcli sweep` moves it along the section z = 0.
name: galaxy
hamiltonian:
  cartesian: [[pR, R], [pz, z]]
  expression: (pR^2 + pz^2)/2 + Lz^2/(2*R^2) - GM/sqrt(R^2 + (a + sqrt(z^2 + b^2))^2)
  parameters: {Lz: 1, a: 0.5, b: 0.1, GM: (1 + (a + b)^2)^(3/2)}    # the circular speed is 1 at R = 1
  equilibrium: {R: 1}
torus:
  initial: {pR: 0, R: 1.05, z: 0}     # pz follows from the energy
  energy: -0.855
sweep:
  torus.initial.R: {from: 0.95, to: 1.07, step: 0.02}

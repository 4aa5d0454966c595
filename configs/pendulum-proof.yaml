# A computer-assisted proof of the forced pendulum's golden torus. Check it again with `kamcli verify`.
name: pendulum-proof
hamiltonian:
  action_angle: [[p, q], [T, tau]]
  expression: p^2/2 + T + epsilon*(cos(q) + cos(q - tau))
  parameters: {epsilon: 0.02}
torus:
  frequencies: [0.381966011250105, 1]
prove: {time_budget: 1800}

# Nobody rehearses here. The learner sets off under the safe law, probes while it travels, and hands over to its
# hierarchical gain within seconds, from sensors with a millimetre of noise. All of that counts in its J.
version: 1
description: Learning on the way, from noisy sensors, with no rehearsal

agents:
  count: 12
  mass: {uniform: [1, 4]}
  damping: {uniform: [0.4, 1.2]}
leaders: [2, 7, 9]
graph: {grid: [4, 3]}
weights: {formation: 6}
sensors: {position_noise: 0.001, velocity_noise: 0.001}

start: {shape: grid, rows: 4, spacing: 1.5}
waypoints:
  - {shape: grid, rows: 4, spacing: 1.5, center: [8, 0], duration: 12}
  - {shape: circle, radius: 3.5, center: [16, 4], assign: nearest, duration: 16}
  - {shape: wedge, spacing: 1.6, center: [26, 0], assign: nearest, duration: 20}
disturbances:
  - {type: gust, amplitude: [0.05, 0.05], period: 3}

controllers:
  lqr: {}
  ren: {}
  hrl: {learn: in-flight}

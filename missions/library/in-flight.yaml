# Nobody rehearses here. The learner sets off knowing no mass, and learns from the maneuver itself, through sensors
# that give only positions, with 2 mm of noise. All of that counts in its J.
version: 1
description: Learning on the way, from noisy positions, with no rehearsal

agents:
  count: 12
  mass: {uniform: [1, 4]}
  damping: {uniform: [0.4, 1.2]}
leaders: [2, 7, 9]
graph: {grid: [4, 3]}
weights: {formation: 6, leader: 6}
maneuver: {speed: 1.5, acceleration: 1}
sensors: {position_noise: 0.002, velocity: false}
disturbances:
  - {type: gust, amplitude: [0.05, 0.05], period: 3, measured: false}

start: {shape: grid, rows: 4, spacing: 1.5}
waypoints:
  - {shape: grid, rows: 4, spacing: 1.5, center: [8, 0], stop: false}
  - {shape: circle, radius: 3.5, center: [16, 5], assign: nearest, stop: false}
  - {shape: wedge, spacing: 1.6, center: [26, 0], assign: nearest, duration: 16}

controllers:
  lqr: {}
  ren: {}
  hrl: {learn: in-flight}

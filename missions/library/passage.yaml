# Twelve robots close ranks, file through a corridor, and spread out around a pillar on the far side.
# The corridor is 1.3 m wide: two abreast fit, the wedge does not.
version: 1
description: Twelve robots close ranks for a narrow passage, then spread out again, with no contact

agents: {count: 12, mass: {uniform: [0.8, 1.2]}, damping: 0.8, radius: 0.15, max_force: 12}
leaders: {count: 4}
weights: {formation: 6, leader: 6}
safety: {margin: 0.05}

obstacles:
  - polygon: [[5, 4.5], [6.5, 0.65], [11, 0.65], [12, 4.5]]
  - polygon: [[5, -4.5], [6.5, -0.65], [11, -0.65], [12, -4.5]]
  - circle: {center: [19.5, 0], radius: 0.8}

start: {shape: grid, rows: 3, spacing: 1.2, center: [-4, 0]}
waypoints:
  # `speed` glides the targets, and `assign: nearest` keeps the paths from crossing.
  - {shape: wedge, spacing: 0.8, center: [0, 0], assign: nearest, speed: 1.2, duration: 7}
  - {shape: grid, rows: 6, spacing: 0.6, center: [4, 0], assign: nearest, speed: 1.2, duration: 7}
  - {shape: grid, rows: 6, spacing: 0.6, center: [14.5, 0], assign: nearest, speed: 1.2, duration: 13}
  - {shape: circle, radius: 2.4, center: [19.5, 0], assign: nearest, speed: 1.2, duration: 10}
  - {shape: wedge, spacing: 0.8, center: [25, 0], assign: nearest, speed: 1.2}

controllers:
  lqr: {}
  ren: {}
  hrl: {}

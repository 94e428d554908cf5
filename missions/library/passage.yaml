# The only waypoint is the goal. The corridor is 1.3 m wide, which the formation cannot fit however it shrinks, so the
# robots file through and form again on the far side. Set their radius to 0.08, and they pass as one body.
version: 1
description: Twelve robots find their own way through a narrow passage, with no contact

agents: {count: 12, mass: {uniform: [0.8, 1.2]}, damping: 0.8, radius: 0.22, max_force: 12}
leaders: {count: 4}
weights: {formation: 6, leader: 12}
maneuver: {speed: 1.5, acceleration: 1.5}
safety: {margin: 0.05}
sensors: {position_noise: 0.003, velocity_noise: 0.02}
disturbances:
  - {type: gust, amplitude: [0.1, 0.1], measured: false}
simulation: {step: 0.02}

arena: {polygon: [[-6, -4.5], [24, -4.5], [24, 4.5], [-6, 4.5]]}
obstacles:
  - polygon: [[4, 4.5], [5.5, 0.65], [10, 0.65], [11, 4.5]]
  - polygon: [[4, -4.5], [5.5, -0.65], [10, -0.65], [11, -4.5]]
  - circle: {center: [17, 0.8], radius: 0.6}

start: {shape: grid, rows: 3, spacing: 1.2, center: [-3, 0]}
waypoints:
  - {shape: grid, rows: 3, spacing: 1.2, center: [21, 0], tolerance: 0.1}

controllers:
  lqr: {}
  ren: {}
  hrl: {learn: in-flight}

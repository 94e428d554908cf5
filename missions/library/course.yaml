# Three waypoints are all that this mission says of the way. The planner finds the rest: the wedge turns with its path,
# shrinks for the gaps between the posts, files through the door, and forms again.
version: 1
description: A wedge of nine flies a course of turns, clutter and a door, in gusts that nobody measures

agents: {count: 9, mass: {uniform: [0.8, 1.4]}, damping: 0.6, radius: 0.16, max_force: 12}
leaders: {count: 3}
weights: {formation: 12, leader: 24}
maneuver: {speed: 2.4, acceleration: 2, face: forward}
safety: {margin: 0.05}
sensors: {position_noise: 0.003, velocity_noise: 0.02}
disturbances:
  - {type: gust, amplitude: [0.2, 0.2], measured: false}
simulation: {step: 0.02}

arena: {polygon: [[-4, -5], [28, -5], [28, 13], [-4, 13]]}
obstacles:
  - polygon: [[-4, 4.3], [19, 4.3], [19, 4.9], [-4, 4.9]]  # the wall between the way out and the way back
  - polygon: [[8, 4.9], [8.6, 4.9], [8.6, 8.4], [8, 8.4]]  # the two sides of the door
  - polygon: [[8, 9.6], [8.6, 9.6], [8.6, 13], [8, 13]]
  - circle: {center: [6, 2.2], radius: 1}
  - circle: {center: [6.5, -3.9], radius: 0.7}
  - circle: {center: [12, -1.9], radius: 1.2}
  - polygon: [[12.5, 3.2], [14.5, 3.4], [14.2, 4.3], [12.3, 4.3]]
  - polygon: [[16.5, -4.4], [18.3, -4], [17.9, -2.6], [16.1, -3]]
  - circle: {center: [26.5, 11.5], radius: 0.7}

start: {shape: wedge, spacing: 0.9, angle: 70, center: [-1, 0]}
waypoints:
  - {shape: wedge, spacing: 0.9, angle: 70, center: [22.5, 1], stop: false}
  - {shape: wedge, spacing: 0.9, angle: 70, center: [22.5, 8], stop: false}
  - {shape: wedge, spacing: 0.9, angle: 70, center: [0, 9], tolerance: 0.15}

controllers:
  lqr: {}
  hrl: {learn: in-flight}

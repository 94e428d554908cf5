# Everyone flies to the opposite side of the circle and back, and two robots are shoved on the way. The maneuver makes
# each swap a half turn. With `maneuver: false` all paths meet in the middle, and the safety filter must turn the jam
# into a roundabout; with `safety: false` as well, count the collisions that it prevents.
version: 1
description: Twelve robots swap places across a circle, there and back, without touching

agents: {count: 12, mass: 1, damping: 1, radius: 0.25, max_force: 4}
graph: ring
leaders: [1, 4, 7, 10]
maneuver: {speed: 1.5, acceleration: 1}
safety: {margin: 0.05}

start: {shape: circle, radius: 4}
waypoints:
  - {shape: circle, radius: 4, heading: 180}
  - {shape: circle, radius: 4}
events:
  - {at: 3, agents: [2], shove: [1.5, 0]}
  - {at: 6, agents: [8], shove: [0, -1.5]}

controllers:
  lqr: {}
  ren: {graph: formation}
  hrl: {}

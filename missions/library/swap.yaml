# Everyone flies to the opposite side of the circle, so all paths meet in the middle at the same instant.
# The safety filter turns the jam into a roundabout. Remove `safety` to count the collisions that it prevents.
version: 1
description: Twelve robots swap places across a circle, there and back, without touching

agents: {count: 12, mass: 1, damping: 1, radius: 0.25, max_force: 2}
graph: ring
leaders: [1, 4, 7, 10]
safety: {margin: 0.05}

start: {shape: circle, radius: 4}
waypoints:
  - {shape: circle, radius: 4, heading: 180}
  - {shape: circle, radius: 4}

controllers:
  lqr: {}
  ren: {graph: formation}
  hrl: {}

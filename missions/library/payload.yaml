# The four agents on the left pick up a load at the first stop, and nobody tells the learners. `adaptive` notices that
# its predictions fail, and learns the new masses; `hrl` flies on with the old ones. Then other agents take the lead
# for the way back, and both learners find new clusters and new gains. The LQR is told everything.
# With masses this unequal the paper's gain is far from the best on its links, so both learners refine it.
version: 1
description: A payload that the learners must notice, then a change of leaders

agents: {count: 12, mass: 1.5, damping: 0.8}
leaders: [1, 3, 11]
graph: {grid: [4, 3]}
weights: {formation: 8, leader: 8}
maneuver: {speed: 1.5, acceleration: 0.5}
sensors: {position_noise: 0.001, velocity_noise: 0.001}

start: {shape: grid, rows: 4, spacing: 1.5}
waypoints:
  - {shape: grid, rows: 4, spacing: 1.5, center: [10, 0], duration: 12}
  - {shape: grid, rows: 4, spacing: 2, center: [17, 7], heading: 60, duration: 16}
  - {shape: grid, rows: 4, spacing: 1.5, center: [3, 8], heading: 0, duration: 20, leaders: [2, 5, 11]}
events:
  - {at: 11, agents: [1, 4, 7, 10], mass: 9}

controllers:
  lqr: {}
  hrl: {refine: true}
  adaptive: {type: hrl, adapt: true, refine: true}

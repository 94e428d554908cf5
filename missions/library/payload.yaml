# The four agents on the left pick up a load at the first stop, and nobody tells the learners. `adaptive` notices from its
# prediction error, and the cluster concerned learns again. Then other agents take the lead for the way back: both
# learners find new clusters and new gains from the data that they hold. The LQR is told everything.
# With masses this unequal the paper's gain is far from the best on its links, so both learners refine it.
version: 1
description: A payload that the learners must notice, then a change of leaders

agents: {count: 12, mass: 1.5, damping: 0.8}
leaders: [1, 3, 11]
graph: {grid: [4, 3]}
weights: {formation: 4}

start: {shape: grid, rows: 4, spacing: 1.5}
waypoints:
  - {shape: grid, rows: 4, spacing: 1.5, center: [10, 0], duration: 24}
  - {shape: grid, rows: 4, spacing: 2, center: [17, 7], heading: 60, duration: 30}
  - {shape: grid, rows: 4, spacing: 1.5, center: [3, 8], heading: 0, duration: 30, leaders: [2, 5, 11]}
events:
  - {at: 18, agents: [1, 4, 7, 10], mass: 15}

controllers:
  lqr: {}
  hrl: {refine: true}
  adaptive: {type: hrl, adapt: true, refine: true}

# The formation maneuver of arXiv:2008.06604. Masses, dampings, disturbances and leaders are the paper's.
# Its start and target positions are not printed: these are fitted to its ten printed costs, and come within
# 2.2% of each. The grid graph is the one that gives the scores in its Table III.
version: 1
description: The paper's 12-agent maneuver under LQR, Ren's law and hierarchical RL (start and target fitted)

agents:
  # diag((i + 1) / 2, i / 2)
  mass: [
    [1, 0.5], [1.5, 1], [2, 1.5], [2.5, 2], [3, 2.5], [3.5, 3],
    [4, 3.5], [4.5, 4], [5, 4.5], [5.5, 5], [6, 5.5], [6.5, 6],
  ]
  # diag(i / 4, i / 5)
  damping: [
    [0.25, 0.2], [0.5, 0.4], [0.75, 0.6], [1, 0.8], [1.25, 1], [1.5, 1.2],
    [1.75, 1.4], [2, 1.6], [2.25, 1.8], [2.5, 2], [2.75, 2.2], [3, 2.4],
  ]
leaders: [1, 8, 12]
graph: {grid: [4, 3]}

start:
  points: [
    [0, 1], [0, 0], [0, -1],
    [1, 1], [1, 0], [1, -1],
    [2, 1], [2, 0], [2, -1],
    [3, 1], [3, 0], [3, -1],
  ]
waypoints:
  - duration: 30
    points: [
      [9, 2], [9, 1.5], [9, 1],
      [10, 2], [10, 1.5], [10, 1],
      [11, 2], [11, 1.5], [11, 1],
      [12, 2], [12, 1.5], [12, 1],
    ]

disturbances:
  # (0.05 i, 0.1 i) cos t / (t + 1)
  - type: decaying-cosine
    amplitude: [
      [0.05, 0.1], [0.1, 0.2], [0.15, 0.3], [0.2, 0.4], [0.25, 0.5], [0.3, 0.6],
      [0.35, 0.7], [0.4, 0.8], [0.45, 0.9], [0.5, 1], [0.55, 1.1], [0.6, 1.2],
    ]

controllers:
  lqr: {}
  ren: {graph: complete}
  hrl: {}

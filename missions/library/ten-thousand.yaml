# From this file through decomposition and learning to the end of the maneuver, time and memory grow in step with
# the fleet.
version: 1
description: 10,000 agents, decomposed, learned and flown at 100 Hz

agents:
  count: 10000
  mass: {uniform: [1, 2]}
  damping: {uniform: [0.5, 1]}
leaders: {count: 1112}
graph: {grid: [100, 100]}
weights: {formation: 20}
maneuver: {speed: 3, acceleration: 1}
simulation: {control_period: 0.01, record_period: 0.25}

start: {shape: grid, rows: 100, spacing: 2}
waypoints:
  - {shape: grid, rows: 100, spacing: 1.8, center: [20, 0], heading: 10, duration: 30}
events:
  - {at: 8, agents: [4950, 4951, 5050, 5051], shove: [0, 1]}

controllers:
  hrl: {clusters: {objective: links, max_size: 18}, learner: identify}

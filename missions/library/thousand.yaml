# Too many for the LQR, whose one Riccati equation would have 4,000 states. The hierarchy solves about a hundred
# small ones. Sampled, Ren's law on the complete graph would diverge here, so it flies the formation graph.
version: 1
description: 1,000 agents learn their gain, then travel, turn and close ranks

agents:
  count: 1000
  mass: {uniform: [1, 2]}
  damping: {uniform: [0.5, 1]}
leaders: {count: 112}
graph: {grid: [25, 40]}
weights: {formation: 20}
simulation: {control_period: 0.01}

start: {shape: grid, rows: 25, spacing: 2}
waypoints:
  - {shape: grid, rows: 25, spacing: 2, center: [25, 0], heading: 20, speed: 2.5, duration: 20}
  - {shape: grid, rows: 25, spacing: 1.5, center: [50, 0], heading: 0, speed: 2.5, duration: 30}

controllers:
  ren: {graph: formation}
  hrl: {clusters: {objective: links, max_size: 18}, learner: identify}

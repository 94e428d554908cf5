# Too many for the LQR, whose one Riccati equation would have 4,000 states. The hierarchy solves about a hundred
# small ones. Four agents are shoved on the way, and their neighbours give a little and recover.
version: 1
description: 1,000 agents learn their gain, then travel, turn and close ranks

agents:
  count: 1000
  mass: {uniform: [1, 2]}
  damping: {uniform: [0.5, 1]}
leaders: {count: 112}
graph: {grid: [25, 40]}
weights: {formation: 20}
maneuver: {speed: 4, acceleration: 1.5}
simulation: {control_period: 0.01}

start: {shape: grid, rows: 25, spacing: 2}
waypoints:
  - {shape: grid, rows: 25, spacing: 2, center: [25, 0], heading: 20, stop: false}
  - {shape: grid, rows: 25, spacing: 1.5, center: [50, 0], heading: 0, duration: 16}
events:
  - {at: 6, agents: [500, 501, 540, 541], shove: [0, 1.5]}

controllers:
  hlqr: {clusters: {objective: links, max_size: 18}, hops: 2}
  hrl: {clusters: {objective: links, max_size: 18}, hops: 2}

# A mission that uses every key, for the tests beside it.
version: 1
name: "1e3"
description: Every key
seed: 7
agents: {count: 6, mass: [1, [1, 2], [[2, 0.5], [0.5, 1]], 1, 1, 1], damping: {uniform: [0.2, 1]}, radius: 0.1, max_force: 20}
leaders: [1, 6]
graph: {grid: [2, 3]}
weights: {formation: 2, leader: 3, effort: 0.5}
start: {shape: grid, rows: 2, spacing: 1}
waypoints:
  - {shape: wedge, angle: 60, center: [9, 0], heading: 10, duration: 30}
  - {shape: polygon, sides: 3, radius: 3, center: [20, 0], assign: nearest, speed: 1.5, tolerance: 0.1, timeout: 90}
  - {file: upright.csv, plane: xz, scale: 2, center: [30, 0], leaders: {count: 2}, graph: {nearest: 3}}
  - {points: [[0, 0], [1, 0], [2, 0], [3, 0], [4, 0], [5, 0]], graph: {edges: [[1, 2], [2, 3, 0.5], [3, 4], [4, 5], [5, 6]]}}
  - {shape: text, text: L, graph: ring, leaders: [2, 5]}
disturbances:
  - {type: decaying-cosine, amplitude: [0.05, 0.1]}
  - {type: constant, amplitude: [[1, 0], [2, 0], [3, 0], [4, 0], [5, 0], [6, 0]]}
  - {type: sine, amplitude: [0, 1], period: 4, phase: 90}
  - {type: gust, amplitude: [0.1, 0.1], period: 3}
obstacles:
  - {circle: {center: [14, 8], radius: 1}}
  - {polygon: [[12, -5], [16, -5], [16, -8], [12, -8], [12, -5]]}
safety: {margin: 0.05}
sensors: {position_noise: 0.001, velocity_noise: 0.001}
network: {delay: 0.05, loss: 0.1}
events:
  - {at: 12, switch: thrifty, run: lqr}
  - {at: 13, switch: rl, run: ren}
  - {at: 40, agents: [3, 4], mass: {uniform: [5, 6]}, damping: 2}
  - {at: 5, agents: [1], shove: [1, 0]}
  - {at: 50, goto: [0, 9]}
simulation: {step: 0.01, control_period: 0.02, record_period: 0.1}
controllers:
  lqr: {expect: {J: 100, J_u: 10, tolerance: 0.01}}
  ren: {graph: formation}
  thrifty:
    type: hrl
    fly: false
    clusters: {objective: cut, count: 1, max_size: 6, method: auto}
    learner: identify
    learn: in-flight
    refine: true
    adapt: true
    budget: 20
    accuracy: 0.05

version: 1
name: kept
seed: 0
agents:
  count: 2
  mass: [1.0, 2.0]
  damping: 1.0
  radius: 0.1
leaders: [2]
graph: delaunay
weights: {formation: 1.0, leader: 1.0, effort: 1.0}
start: {shape: line, scale: 1.0, heading: 0.0}
waypoints:
- shape: line
  scale: 1.0
  heading: 90.0
  center: [1.0, 1.0]
  duration: 3.0
  tolerance: 0.05
  timeout: 120.0
  assign: order
disturbances:
- amplitude: [0.2, 0.2]
  type: gust
  period: 1.0
obstacles: []
sensors: {position_noise: 0.0, velocity_noise: 0.0}
events: []
simulation: {step: 0.01, record_period: 0.1}
controllers:
  ren: {type: ren, fly: true, graph: complete}
  hrl:
    type: hrl
    fly: true
    learner: identify
    learn: in-flight
    adapt: false
    accuracy: 0.02
    clusters: {objective: links, method: auto}
    refine: false

# A light show for 49 drones of a Crazyflie's mass, from and back to a 7 × 7 take-off grid.
# Save it with --out, and `formation-sim export` turns it into Crazyswarm or Skybrush files.
version: 1
description: A show of 49 drones of 33 g, with a ring, a triangle and lettering, ready to export

agents: {count: 49, mass: 0.033, damping: 0.02, radius: 0.07, max_force: 0.15}
graph: {grid: [7, 7]}
leaders: {count: 7}
weights: {leader: 4, effort: 100}  # a newton is a great force for 33 g
maneuver: {speed: 1, acceleration: 1}
safety: {margin: 0.04}
sensors: {position_noise: 0.001, velocity_noise: 0.005}
disturbances:
  - {type: gust, amplitude: [0.001, 0.001], measured: false}  # a draught in the hall
simulation: {step: 0.02}

start: {shape: grid, rows: 7, spacing: 0.5}
waypoints:
  - {shape: circle, radius: 3, assign: nearest}
  - {shape: polygon, sides: 3, radius: 3.8, heading: 90, assign: nearest}
  - {shape: text, text: FLY, spacing: 0.4, assign: nearest}
  - {shape: grid, rows: 7, spacing: 0.75, heading: 45, assign: nearest}
  - {shape: grid, rows: 7, spacing: 0.5, assign: nearest}

# Ren's law is left out: it has no velocity feedback, and diverges on so light a fleet when sampled.
controllers:
  lqr: {}
  hrl: {}

# A light show for 100 drones of a Crazyflie's mass, from take-off to landing.
# Save it with --out, and `formation-sim export` turns it into Crazyswarm or Skybrush files.
version: 1
description: 100 drones take off, form a sphere and upright lettering, and land, in three dimensions

dimensions: 3
agents: {count: 100, mass: {uniform: [0.03, 0.036]}, damping: 0.01, radius: 0.06, max_force: 0.15}
graph: {grid: [10, 10]}
leaders: {count: 20}
weights: {leader: 4, effort: 20}  # a newton is a great force for 33 g
maneuver: {speed: 1.2, acceleration: 0.8}
arena: {polygon: [[-10, -5], [10, -5], [10, 5], [-10, 5]], ceiling: 8}
safety: {margin: 0.04, downwash: 0.25}
simulation: {step: 0.02}  # the controllers run at 50 Hz
sensors: {position_noise: 0.001, velocity_noise: 0.01}
disturbances:
  - {type: gust, amplitude: [0.002, 0.002, 0.0005], period: 4, measured: false}

start: {shape: grid, spacing: 0.6}
waypoints:
  - {shape: grid, spacing: 0.6, center: [0, 0, 1.5]}
  - {shape: sphere, radius: 2.2, center: [0, 0, 4], assign: nearest, duration: 8}
  - {shape: text, text: SKY, spacing: 0.4, tilt: 90, center: [0, 0, 4], assign: nearest, duration: 11}
  - {shape: grid, spacing: 0.6, center: [0, 0, 1.5], assign: nearest}
  - {shape: grid, spacing: 0.6, assign: nearest}

# Ren's law is left out: it has no velocity feedback, and diverges on so light a fleet when sampled.
controllers:
  lqr: {}
  hrl: {}

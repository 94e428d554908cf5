# A wedge flies around a mast in gusts that nobody measures. Every radio message is 60 ms late, and one in five is lost.
# Compare the errors with the messages sent: the hierarchy needs fewer links than the LQR.
version: 1
description: A wedge of 15 drones rounds a mast in gusts, on a radio with delay and loss

agents: {count: 15, mass: {uniform: [0.8, 1.2]}, damping: 0.8, radius: 0.2, max_force: 15}
graph: {nearest: 3}
leaders: {count: 5}
weights: {formation: 6, leader: 8}
maneuver: {speed: 2.5, acceleration: 1.5, face: forward}
safety: {margin: 0.1}

sensors: {position_noise: 0.002, velocity_noise: 0.01}
disturbances:
  - {type: gust, amplitude: [0.4, 0.4], period: 1.5, measured: false}  # each drone meets its own
  - {type: sine, amplitude: [0.1, 0.3], period: 9}                     # a measured swell that moves them all
network: {delay: 0.06, loss: 0.2}
simulation: {step: 0.02}

obstacles:
  - circle: {center: [12, 9], radius: 1}

start: {shape: wedge, spacing: 1}
waypoints:
  - {shape: wedge, spacing: 1, center: [14, 0], stop: false}
  - {shape: wedge, spacing: 1, center: [22, 9], stop: false}
  - {shape: wedge, spacing: 1, center: [12, 18], stop: false}
  # In such gusts nobody comes to rest, so the last waypoint has a duration.
  - {shape: circle, radius: 3, center: [2, 9], assign: nearest, duration: 15}

controllers:
  lqr: {}
  ren: {graph: formation}
  hrl: {learn: in-flight}

# A wedge flies around a mast in gusts. Every radio message is 60 ms late, and one in five is lost.
# Compare the costs with the messages sent: the hierarchy needs fewer links than the LQR.
version: 1
description: A wedge of 15 drones rounds a mast in gusts, on a radio with delay and loss

agents: {count: 15, mass: {uniform: [0.8, 1.2]}, damping: 0.8, radius: 0.2, max_force: 15}
graph: {nearest: 3}
leaders: {count: 5}
weights: {formation: 6, leader: 8}
safety: {margin: 0.1}

disturbances:
  - {type: gust, amplitude: [0.4, 0.4], period: 1.5}  # each drone meets its own
  - {type: sine, amplitude: [0.1, 0.3], period: 9}    # a swell that moves them all
network: {delay: 0.06, loss: 0.2}
simulation: {control_period: 0.02}

obstacles:
  - circle: {center: [12, 8], radius: 1}

start: {shape: wedge, spacing: 1}
waypoints:
  # In gusts nobody settles, so every waypoint has a duration.
  - {shape: wedge, spacing: 1, center: [14, 0], speed: 1.8, duration: 9}
  - {shape: wedge, spacing: 1, center: [21, 8], heading: 90, speed: 1.8, duration: 10}
  - {shape: wedge, spacing: 1, center: [12, 16], heading: 180, speed: 1.8, duration: 10}
  - {shape: wedge, spacing: 1, center: [3, 9], heading: 270, speed: 1.8, duration: 10}
  - {shape: circle, radius: 3.5, center: [12, 8], assign: nearest, speed: 1.8, duration: 13}

controllers:
  lqr: {}
  ren: {graph: formation}
  hrl: {}

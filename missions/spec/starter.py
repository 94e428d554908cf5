"""The commented mission that `formation-sim new` writes."""

import json
from urllib.parse import quote

from missions.errors import printable

_BODY = """
# SI units, angles in degrees, agents numbered from 1. Only `start` and `waypoints` are required.
# `formation-sim check FILE` validates this file, and `formation-sim run FILE` flies it.
seed: 0

agents:
  count: 9
  mass: {uniform: [0.8, 1.6]}   # kg. Or one number, or a list with an entry for each agent
  damping: 1                    # N s/m
  radius: 0.1                   # m
  # max_force: 20               # N

leaders: [1, 6, 8]              # they know the target. Or {count: 3}, to have them placed
graph: {grid: [3, 3]}           # who keeps formation with whom. Or delaunay, ring, {nearest: 4}, {edges: [[1, 2]]}
weights: {formation: 4, leader: 4, effort: 1}

maneuver: {speed: 1.5, acceleration: 1}   # m/s and m/s^2. Plans smooth targets. Also `face: forward`, `wait: 0.5`

# A formation is a shape (grid, line, wedge, circle, polygon, text), `points: [[x, y], ...]` or `file: points.csv`.
start: {shape: grid, rows: 3, spacing: 1.5}
waypoints:
  - {shape: wedge, spacing: 1.5, center: [13, 0], assign: nearest, stop: false}   # flown through
  - {shape: circle, radius: 2.5, center: [19, 6], assign: nearest, duration: 12}  # no duration: until all have settled

obstacles:                      # the maneuver is planned around them
  - {circle: {center: [6, 0.8], radius: 0.8}}
safety: {margin: 0.05}          # m. Collision avoidance, for agents that stray from their targets
disturbances:
  - {type: gust, amplitude: [0.3, 0.3], measured: false}   # N. Or constant, sine, decaying-cosine
sensors: {position_noise: 0.005, velocity_noise: 0.02}     # m and m/s
simulation: {step: 0.02}        # s. The controllers act 50 times a second

# arena: {polygon: [[-4, -7], [24, -7], [24, 11], [-4, 11]]}
# network: {delay: 0.02, loss: 0.05}
# events:
#   - {at: 10, agents: [3, 4], mass: 3}

controllers:
  lqr: {}                       # the optimum, from the true model
  ren: {}                       # Ren's consensus law
  hrl: {learn: in-flight}       # hierarchical reinforcement learning, from data alone
"""


def starter_mission(name: str, schema_file: str) -> str:
    """A mission that flies as it stands. Editors find its JSON Schema in `schema_file`, beside it."""
    title = json.dumps(printable(name), ensure_ascii=False)
    schema = quote(str(schema_file), errors="replace")
    return f"# yaml-language-server: $schema={schema}\nversion: 1\nname: {title}\n{_BODY}"

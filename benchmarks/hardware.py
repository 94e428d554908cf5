"""The bundled show, from take-off to landing: exported, then followed again, and flown on a model of a Crazyflie.

The model and its controller are RotorPy's, with their own settings: rigid body, motor lag, rotor drag and a ground.
"""

import csv
import tempfile
from collections.abc import Iterator
from functools import partial
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import yaml
from scipy.interpolate import PPoly

from benchmarks.measure import Row, command, report
from missions import Trajectory, load_results, run_mission

FLOWN = 6  # drones on the quadrotor model: those that accelerate hardest and that fly fastest, and some others
PERIOD = 0.01  # s, of the onboard controller


def distance(flight: Trajectory, t: np.ndarray, q: np.ndarray, agent: int) -> float:
    """The largest, between an agent's recorded flight and the positions q (T, 3) at the times t."""
    recorded = np.transpose([np.interp(t, flight.t, axis) for axis in flight.q[:, agent].T])
    return float(np.linalg.norm(q - recorded, axis=1).max())


def read_back(folder: Path) -> Iterator[Row]:
    """The same fleet follows the export under the same controller, in other gusts."""
    command("export", str(folder), "--format", "skybrush")
    mission, show = yaml.safe_load((folder / "mission.yaml").read_text("utf-8")), folder / "hrl-skybrush.zip"
    run = run_mission(mission | {"start": {"file": show}, "waypoints": [{"follow": show}]}, seed=1)["hrl"]
    first, second = load_results(folder)["hrl"].trajectory, run.trajectory
    worst = max(distance(first, second.t, second.q[:, agent], agent) for agent in range(first.q.shape[1]))
    yield "sky-show's Skybrush export, followed by hrl: largest distance, m", worst, "<=", 0.05
    yield "  contacts, or a status other than ok", run.collisions + (run.status != "ok"), "==", 0


def read_pieces(file: Path) -> PPoly:
    rows = np.loadtxt(file, delimiter=",", skiprows=1)
    return PPoly(rows[:, 1:25].reshape(-1, 3, 8).transpose(2, 0, 1)[::-1], np.append(0, rows[:, 0].cumsum()))


def fly_crazyflie(path: PPoly) -> tuple[np.ndarray, np.ndarray]:
    """Times and positions of a Crazyflie that starts on the path with its rotors at hover speed."""
    from rotorpy.controllers.quadrotor_control import SE3Control
    from rotorpy.vehicles.crazyflie_params import quad_params
    from rotorpy.vehicles.multirotor import Multirotor

    hover = np.sqrt(quad_params["mass"] * 9.81 / 4 / quad_params["k_eta"])
    state = {name: np.zeros(3) for name in ("v", "w", "wind")}
    state |= {"x": path(0.0), "q": np.array([0.0, 0, 0, 1]), "rotor_speeds": np.full(4, hover)}
    vehicle, controller = Multirotor(quad_params, state, enable_ground=True), SE3Control(quad_params)
    times, positions = np.arange(0, path.x[-1], PERIOD), []
    for t in times:
        positions.append(state["x"])
        wanted = {name: path(t, order) for order, name in enumerate(("x", "x_dot", "x_ddot", "x_dddot", "x_ddddot"))}
        forces = controller.update(t, state, wanted | {"yaw": 0, "yaw_dot": 0})
        state = vehicle.step(state, forces, PERIOD) | {"wind": np.zeros(3)}
    return times, np.array(positions)


def quadrotor(folder: Path) -> Iterator[Row]:
    if find_spec("rotorpy") is None:
        print("RotorPy is not installed, so no Crazyflie is flown. Install the `bench` extra.")
        return
    command("export", str(folder), "--format", "crazyswarm")
    robots, flight = folder / "hrl-crazyswarm", load_results(folder)["hrl"].trajectory
    with (robots / "robots.csv").open(encoding="utf-8") as table:
        paths = [read_pieces(robots / row["file"]) for row in csv.DictReader(table)]
    fit = max(distance(flight, flight.t, path(flight.t), agent) for agent, path in enumerate(paths))
    yield "its Crazyswarm export: largest distance from the flight, m", fit, "<=", 0.02
    hardest = [np.argmax([np.linalg.norm(path(flight.t, n), axis=1).max() for path in paths]) for n in (2, 1)]
    agents = list(dict.fromkeys([*hardest, *np.random.default_rng(0).permutation(len(paths))]))[:FLOWN]
    worst = max(distance(flight, *fly_crazyflie(paths[agent]), agent) for agent in agents)
    yield f"{FLOWN} of those files on RotorPy's Crazyflie: largest distance from the flight, m", worst, "<=", 0.1


def main() -> int:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        command("run", "sky-show", "--headless", "-c", "hrl", "--plots", "none", "--out", name)
        return report(partial(read_back, folder), partial(quadrotor, folder))

"""A PID of your own against hrl, in a wind that nobody measures, over several seeds. Writes pid_in_wind.pdf."""

import numpy as np

from missions import run_sweep

MISSION = {
    "name": "wind",
    "agents": {"count": 6, "mass": {"uniform": [0.5, 3]}, "damping": 0.5},
    "leaders": [1, 6],
    "weights": {"formation": 10, "leader": 10},
    "maneuver": {"speed": 1.5},
    "start": {"shape": "grid", "spacing": 1.5},
    "waypoints": [{"shape": "grid", "spacing": 1.5, "center": [10, 4], "heading": 90, "duration": 15}],
    "disturbances": [
        {"type": "constant", "amplitude": [0.6, -0.4], "measured": False},
        {"type": "gust", "amplitude": [0.2, 0.2], "measured": False},
    ],
    "sensors": {"position_noise": 0.001, "velocity": False},
    "simulation": {"control_period": 0.04, "step": 0.04},
    "controllers": {"hrl": {"learn": "in-flight"}},
}


class PID:
    """Each agent on its own. It guesses 1 kg for its feedforward, and its integral takes up the wind."""

    links = 0

    def __init__(self, briefing, kp=4.0, ki=1.5, kd=4.0):
        self.kp, self.ki, self.kd, self.period = kp, ki, kd, briefing.period
        self.integral = np.zeros((briefing.count, briefing.dimensions))

    def act(self, seen):
        offset, slip = seen.position - seen.target, seen.velocity - seen.target_velocity
        self.integral += offset * self.period
        return seen.target_acceleration - self.kp * offset - self.ki * self.integral - self.kd * slip


sweep = run_sweep(MISSION, seeds=8, plugins={"pid": PID})
print(sweep.table("J", "tracking_error"))
sweep.plot("J", "tracking_error").savefig("pid_in_wind.pdf")

"""Many worlds of the paper's 12 agents in the vector environment, with observations, rewards and resets."""

from collections.abc import Iterator

from benchmarks.measure import Row, report, timed
from missions.env import make_vector_env

WORLDS, STEPS = 256, 3100
RANDOM = {
    "agents.mass": {"uniform": [1, 3]},
    "disturbances": [{"type": "gust", "amplitude": [0.3, 0.3]}],
    "sensors.position_noise": 0.01,
}


def rate(overrides: dict[str, object]) -> float:
    """Over a whole episode and the reset after it."""
    env = make_vector_env("paper", WORLDS, overrides=overrides)
    rows, _ = env.reset(seed=0)

    def fly() -> None:
        seen = rows
        for _ in range(STEPS):
            seen = env.step(-seen[..., :2] - seen[..., 2:4])[0]

    return WORLDS * 12 * STEPS / timed(fly)[1]


def stepping() -> Iterator[Row]:
    yield f"{WORLDS} worlds of paper: agent-steps a second", rate({}), ">=", 2_500_000
    yield "  each with its own masses, gusts and noise", rate(RANDOM)


def main() -> int:
    return report(stepping)

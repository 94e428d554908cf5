import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env
from gymnasium.vector import SyncVectorEnv
from pettingzoo.test import parallel_api_test, parallel_seed_test

from missions import run_mission
from missions.env import make_env, make_parallel_env, make_vector_env

MISSION = {
    "agents": {"count": 4, "mass": {"uniform": [1, 2]}, "max_force": 20},
    "leaders": [1, 4],
    "graph": "line",
    "weights": {"formation": 2, "leader": 3, "effort": 0.5},
    "start": {"shape": "grid"},
    "waypoints": [
        {"shape": "grid", "center": [1, 0], "speed": 2, "duration": 0.825},
        {"shape": "grid", "center": [1, 1], "speed": 1, "duration": 1.5, "graph": "ring"},
    ],
    "disturbances": [{"type": "gust", "amplitude": [0.3, 0.3], "period": 1}, {"type": "sine", "amplitude": [0, 0.1]}],
    "simulation": {"control_period": 0.1, "step": 0.05},
}
SETTLING = {
    "waypoints.1.duration": None,
    "waypoints.1.tolerance": 0.3,
    "waypoints.2.duration": None,
    "waypoints.2.tolerance": 0.3,
}
EVENTS = [
    {"at": 0.3, "agents": [2], "shove": [1, 0]},
    {"at": 1.0, "agents": [1, 3], "mass": {"uniform": [2, 3]}},
    {"at": 1.7, "goto": [1, 0.5]},
]


def pd(rows):
    d = rows.shape[-1] // 6
    return -6 * rows[..., :d] - 4 * rows[..., d : 2 * d]


@pytest.mark.filterwarnings("ignore:.*(infinity|normalized|spec)")
def test_gymnasium_accepts_the_environment():
    check_env(make_env(MISSION, render_mode="rgb_array"))


@pytest.mark.filterwarnings("error")
def test_pettingzoo_accepts_the_parallel_environment():
    parallel_api_test(make_parallel_env(MISSION))
    parallel_seed_test(lambda: make_parallel_env(MISSION, overrides={"network.loss": 0.3}))


def test_every_environment_gives_the_cost_of_the_run():
    overrides = {"waypoints.2.graph": None, "sensors.position_noise": 0.01}
    run = run_mission(MISSION, controllers="lqr", seed=5, overrides=overrides)["lqr"]

    def law(rows):
        return -(rows[..., :4].reshape(-1, 16) @ run.K.T).reshape(*rows.shape[:-1], 2)

    for env, seed in (
        (make_env(MISSION, overrides=overrides), 5),
        (make_vector_env(MISSION, 3, overrides=overrides), 3),
    ):
        (rows, _), total, truncated = env.reset(seed=seed), 0.0, False
        while not np.any(truncated):
            rows, reward, terminated, truncated, info = env.step(law(rows))
            total += np.ravel(reward)[-1]
        assert not np.any(terminated)
        assert (total, np.ravel(info["J_u"])[-1]) == pytest.approx((-run.J, run.J_u), rel=1e-12)

    env, total = make_parallel_env(MISSION, overrides=overrides), 0.0
    seen, _ = env.reset(seed=5)
    while env.agents:
        forces = law(np.array([rows[0, :-1] for rows in seen.values()]))
        seen, rewards, *_ = env.step(dict(zip(env.agents, forces, strict=True)))
        assert max(rewards.values()) < 0
        total += sum(rewards.values())
    assert total == pytest.approx(-run.J, rel=1e-12)


@pytest.mark.parametrize(
    "overrides",
    [
        {},
        SETTLING | {"sensors.velocity_noise": 0.05},
        SETTLING | {"events": EVENTS},
        SETTLING | {"maneuver": {"speed": 2, "acceleration": 4}, "waypoints.1.stop": False, "events": EVENTS[2:]},
        SETTLING | {"maneuver": {"acceleration": 4, "wait": 0.1}},
        {"maneuver": True, "dimensions": 3, "disturbances": [], "waypoints": [{"shape": "sphere", "duration": 3}]},
        {"safety": True, "sensors.velocity": False},
        {"agents.max_force": None, "weights.effort": 1, "blow up": 1e6},
    ],
)
def test_a_world_in_a_vector_equals_the_same_seed_alone(overrides):
    overrides = dict(overrides)
    strengths = np.array([1, 0.7, overrides.pop("blow up", 1.3)])[:, None, None]
    together = make_vector_env(MISSION, 3, overrides=overrides)
    apart = SyncVectorEnv([lambda: make_env(MISSION, overrides=overrides)] * 3)
    rows, ends = together.reset(seed=7)[0], 0
    assert np.array_equal(rows, apart.reset(seed=7)[0])
    for step in range(110):
        if step == 20:
            rows = together.reset(options={"reset_mask": np.array([False, True, False])})[0]
            apart.reset(options={"reset_mask": np.array([False, True, False])})
        ours, theirs = together.step(strengths * pd(rows)), apart.step(strengths * pd(rows))
        for one, other in zip(ours[:4], theirs[:4], strict=True):
            assert one == pytest.approx(other, rel=1e-9, abs=1e-9)
        assert ours[4]["J"] == pytest.approx(theirs[4]["J"], rel=1e-9)
        rows, ends = ours[0], ends + (ours[2] | ours[3])
    assert ends.min() >= 1


@pytest.mark.parametrize(
    ("overrides", "strength", "ending"),
    [
        ({}, 1, (False, True, "ok")),
        (SETTLING, 1, (True, False, "ok")),
        (SETTLING | {"waypoints.1.timeout": 1}, 0, (False, True, "timeout")),
        ({"agents.max_force": None}, -1e3, (True, False, "diverged")),
    ],
)
def test_running_out_of_time_is_told_from_ending(overrides, strength, ending):
    env, terminated, truncated = make_env(MISSION, overrides=overrides), False, False
    rows, _ = env.reset()
    while not (terminated or truncated):
        rows, _, terminated, truncated, info = env.step(strength * pd(rows))
    assert (terminated, truncated, info["status"]) == ending


def test_an_agent_hears_its_neighbours_late():
    env, states = make_parallel_env(MISSION, overrides={"network.delay": 0.2}), []
    env.reset()
    for _ in range(4):
        seen = env.step(dict.fromkeys(env.agents, (1.0, 0.0)))[0]
        states.append(env.state())
    assert np.array_equal(seen["agent_2"][:, :-1], [states[-1][1], states[-3][0], states[-3][2]])
    assert seen["agent_1"][:, -1].tolist() == [3, 2, 0]


def test_the_safety_filter_has_the_last_word():
    env = make_env("swap")
    rows, _ = env.reset()
    for _ in range(400):
        rows = env.step(-rows[:, 4:6])[0]
    assert 0.5 < min(np.linalg.norm(rows[1:, 4:6] - rows[0, 4:6], axis=1)) < 0.7

"""Train a policy with NumPy alone on 256 worlds at once, then fly it beside the LQR.

The policy is a PD law on each agent's own error and on its disagreement with its neighbours, so it has four numbers.
The cross-entropy method finds them: try a different guess in each world, keep the best tenth, and guess again nearby.
"""

import numpy as np

from missions import run_mission, start_mission
from missions.env import make_vector_env

MISSION, WORLDS, ROUNDS = "paper", 256, 6
COARSE = {"simulation.control_period": 0.1, "simulation.step": 0.1}  # fewer samples make training quicker

adjacency = start_mission(MISSION).briefing.graph.toarray()
laplacian = np.diag(adjacency.sum(axis=1)) - adjacency


def forces(weights, error):
    """For weights (..., 4) and errors (..., N, 4), with or without a leading axis of worlds."""
    terms = [*np.split(error, 2, axis=-1), *np.split(laplacian @ error, 2, axis=-1)]
    return -sum(weights[..., k, None, None] * term for k, term in enumerate(terms))


def costs(env, weights):
    """J in each world. A world that blows up costs infinity."""
    observation, _ = env.reset(seed=0)
    J, flying = np.zeros(WORLDS), np.ones(WORLDS, bool)
    while flying.any():
        observation, reward, terminated, truncated, _ = env.step(forces(weights, observation[..., :4]))
        J -= flying * reward
        J[flying & terminated] = np.inf  # this mission has a duration, so only a divergence terminates it
        flying &= ~(terminated | truncated)
    return J


env, random = make_vector_env(MISSION, WORLDS, overrides=COARSE), np.random.default_rng(0)
mean, spread = np.zeros(4), np.ones(4)  # of the weights' logarithms, which keeps the weights positive
for number in range(1, ROUNDS + 1):
    guesses = random.normal(mean, spread, (WORLDS, 4))
    J = costs(env, np.exp(guesses))
    best = guesses[J.argsort()[: WORLDS // 10]]
    mean, spread = best.mean(axis=0), best.std(axis=0)
    print(f"round {number}: best J {J.min():,.1f}")


class Trained:
    links = int(adjacency.sum() / 2)

    def __init__(self, briefing):
        self.weights = np.exp(mean)

    def act(self, seen):
        return forces(self.weights, seen.error)


results = run_mission(MISSION, controllers=["lqr", "trained"], plugins={"trained": Trained})
print(results)

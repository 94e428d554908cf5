"""How large a problem each method serves, and which learner `auto` takes."""

DENSE_AGENTS = 400
"""The largest fleet for lqr and rl, and the largest cluster for hlqr and hrl: each needs a dense Riccati solve."""

REFINE_AGENTS = 256
"""The largest fleet whose gain `refine` improves: it solves dense Lyapunov equations of fleet size."""

ADP_AGENTS = 16
"""The largest cluster for `learner: adp`, whose unknowns grow with the square of the cluster's size."""

AUTO_ADP_AGENTS = 8
"""`learner: auto` takes adp for clusters up to this size."""

DENSE_STATES, REFINE_STATES, ADP_STATES = 4 * DENSE_AGENTS, 4 * REFINE_AGENTS, 4 * ADP_AGENTS
"""The same limits for agents of any size."""

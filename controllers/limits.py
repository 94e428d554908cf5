"""How large a problem each method serves, and which learner `auto` takes."""

DENSE_AGENTS = 400
"""The largest fleet for lqr and rl, and the largest cluster for hlqr and hrl: each needs a dense Riccati solve."""

REFINE_STATES = 1024
"""The most states for which `refine` is exact, by dense Lyapunov equations of the fleet's size. Above, it is local."""

ADP_AGENTS = 16
"""The largest cluster for `learner: adp`, whose unknowns grow with the square of the cluster's size."""

AUTO_ADP_STATES = 32
"""`learner: auto` takes adp for clusters up to this size: 8 agents in the plane, and 5 in space."""

DENSE_STATES, ADP_STATES = 4 * DENSE_AGENTS, 4 * ADP_AGENTS
"""The same limits for agents of any size."""

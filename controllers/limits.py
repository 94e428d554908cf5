"""How large a problem each method serves, and which learner `auto` takes."""

DENSE_AGENTS = 400
"""The largest fleet for lqr and rl, and the largest cluster for hlqr and hrl: each needs a dense Riccati solve."""

REFINE_STATES = 1024
"""The most states for which `refine` is exact, by dense Lyapunov equations of the fleet's size. Above, it is local."""

ADP_STATES = 64
"""The largest cluster for `learner: adp`, whose unknowns grow with the square of its size: 16 agents in the plane."""

AUTO_ADP_STATES = 32
"""`learner: auto` takes adp for clusters up to this size: 8 agents in the plane, and 5 in space."""

DENSE_STATES = 4 * DENSE_AGENTS
"""The dense limit for agents of any size."""

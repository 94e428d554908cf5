"""Decompositions with a proof: a mixed-integer program, and two searches for the small fleets that it finds hard."""

import numpy as np

from decomposition.exact.fewest_links import fewest_links
from decomposition.exact.least_cut import least_cut
from decomposition.exact.subsets import MAX_AGENTS
from decomposition.problem import Problem

_NODE_LIMIT = 2000
"""The effort is counted in branchings and not in seconds, so that the result is the same on every machine."""
_QUICK_CUT_AGENTS = 36
"""The largest fleet whose plain least cut counts as quick to prove."""


def is_quick(problem: Problem) -> bool:
    """Whether a proof is expected within seconds."""
    return problem.agents <= (_QUICK_CUT_AGENTS if _is_plain_cut(problem) else MAX_AGENTS)


def out_of_reach(problem: Problem) -> str:
    """Why the problem is too large to try, or an empty string."""
    agents, binaries = (100, 1300) if _is_plain_cut(problem) else (36, 150) if problem.objective == "cut" else (25, 100)
    if problem.agents <= MAX_AGENTS or (problem.agents <= agents and problem.agents * problem.count <= binaries):
        return ""
    return (
        f"with these settings it takes any {MAX_AGENTS} agents, or up to {agents} while agents × clusters is at most "
        f"{binaries}, and this is {problem.agents} agents in {problem.count} clusters"
    )


def solve_exactly(problem: Problem) -> tuple[np.ndarray | None, bool]:
    """The best labels found, or None, and whether that is proved. Up to `MAX_AGENTS` agents it always is."""
    small = problem.agents <= MAX_AGENTS
    # The program's relaxation weakens fast with more clusters, a choice of roots or a size limit: HiGHS does not
    # prove six clusters on a 4 × 4 grid within its node limit.
    if not small or (problem.anchored and problem.count <= 3 and problem.max_size == problem.agents):
        from decomposition.exact.program import solve_program  # cvxpy is slow to load

        labels, proved = solve_program(problem, _NODE_LIMIT)
        if proved or not small:
            return labels, proved
    return (fewest_links if problem.objective == "links" else least_cut)(problem), True


def _is_plain_cut(problem: Problem) -> bool:
    """Least cut with a cluster per leader and no size limit, for which the program's relaxation is nearly exact."""
    return problem.objective == "cut" and problem.anchored and problem.max_size == problem.agents

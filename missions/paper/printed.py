"""The figures printed in arXiv 2008.06604. They are shown beside ours, and nothing is computed from them."""

from typing import Any

TABLE_1: dict[tuple[int, int, int], dict[str, Any]] = {  # by cliques, agents in each, and states of each agent
    (3, 2, 4): {"rl_seconds": 0.57, "hrl_seconds": 0.07, "optimal": 28.76, "hrl": 40.57, "gap": 0.4108},
    (3, 3, 4): {"rl_seconds": 7.04, "hrl_seconds": 0.08, "optimal": 52.75, "hrl": 62.24, "gap": 0.1800},
    (3, 4, 4): {"rl_seconds": 29.69, "hrl_seconds": 0.24, "optimal": 81.03, "hrl": 87.57, "gap": 0.0808},
    (4, 4, 8): {"rl_seconds": None, "hrl_seconds": 9.83, "optimal": 198.89, "hrl": 209.29, "gap": 0.0523},
}

TABLE_2: dict[tuple[int, ...], dict[str, Any]] = {  # by cluster sizes, the agents in order
    (2, 5, 2): {"kappa": 4, "tr_G2": 8, "cond_P": 16.4, "J": 15.9, "links": 32, "gap": 0.2357},
    (3, 3, 3): {"kappa": 9, "tr_G2": 4, "cond_P": 17.1, "J": 14.3, "links": 27, "gap": 0.1020},
    (3, 1, 5): {"kappa": 15, "tr_G2": 6, "cond_P": 17.0, "J": 15.8, "links": 21, "gap": 0.2215},
    (9,): {"J": 12.9, "links": 36, "gap": 0.0},
}

GREATEST_KAPPA = {"kappa": 15, "seconds": 7.8843}

FORMATION: dict[str, dict[str, Any]] = {
    "lqr": {"J": 1247.7575, "J_u": 428.8475, "links": 66},
    "ren": {"J": 2176.9360, "J_u": 983.9627, "links": 66},
    "rl": {"J": 1247.7601, "J_u": 429.2707, "seconds": 58.8262},
}

_TABLE_3_COLUMNS = ("kappa", "tr_G2", "cond_P", "cond_Q", "J", "J_u", "links", "seconds", "gap")
TABLE_3: dict[tuple[int, ...], dict[str, Any]] = {
    sizes: dict(zip(_TABLE_3_COLUMNS, row, strict=True))
    for sizes, row in {
        (6, 3, 3): (18, 12, 248.7647, 46.1346, 1259.7985, 426.9677, 48, 0.9248, 0.0082),
        (1, 10, 1): (1, 8, 339.4430, 83.7524, 1347.0390, 431.6374, 65, 13.9719, 0.0796),
        (7, 2, 3): (0, 12, 285.1161, 55.3510, 1267.7974, 442.4165, 66, 2.1165, 0.0161),
    }.items()
}


def in_order(sizes: tuple[int, ...]) -> list[list[int]]:
    """Clusters of these sizes that take the agents in order."""
    return [list(range(sum(sizes[:j]) + 1, sum(sizes[: j + 1]) + 1)) for j in range(len(sizes))]

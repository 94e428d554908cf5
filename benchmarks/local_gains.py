"""How near the local gains come to the LQR, and whether an unstable one ever flies. SciPy is the judge of both."""

from collections import Counter
from collections.abc import Iterator

import networkx as nx
import numpy as np
from scipy import linalg, sparse

from benchmarks.measure import Row, report
from controllers.flight.forms import formation_plant
from controllers.flight.stages import Stage, UnstableGain, papers_gain, verified_gain
from controllers.gains import Gain
from controllers.local import local_gain
from decomposition import decompose, place_leaders
from formation import graphs
from formation.agents import state_space
from formation.cost import Cost

SIDE, SEEDS, FLEETS = 15, 3, 500
TARGETS = {(1, "hops: 2"): 0.7, (100, "hops: 2"): 6, (100, "local, on the paper's links"): 1.5}


def stage_on(graph: sparse.csr_array, leaders: int, **options: float) -> Stage:
    placed = place_leaders(graph, leaders)
    cost = Cost(graph, np.isin(np.arange(1, graph.shape[0] + 1), placed), **options)
    return Stage(cost, decompose(graph, placed, method="heuristic").clusters)


def grid_gaps(stage: Stage, masses: np.ndarray, damping: float) -> Iterator[tuple[str, int, np.ndarray]]:
    """Each gain's links, and its expected gap and that on a translation, in percent. One axis stands for both."""
    A, B = state_space(masses[:, None, None] * np.eye(2), np.tile(damping * np.eye(2), (len(masses), 1, 1)))
    fleet = formation_plant(A, B)
    gains = {"the paper's gain": papers_gain(A, B, stage)}
    for name, hops in {"local, on the paper's links": None, "hops: 1": 1, "hops: 2": 2, "hops: 3": 3}.items():
        gains[name] = local_gain(fleet, stage.objective, stage.hierarchy, hops)
    A, B, Q = (matrix.toarray()[::2, ::2] for matrix in (*fleet, stage.objective.Q))
    best, move = linalg.solve_continuous_are(A, B, Q, np.eye(len(masses))), np.tile([1, 0], len(masses))
    for name, gain in gains.items():
        K = gain.K[::2, ::2]
        assert np.linalg.eigvals(A - B @ K).real.max() < 0
        P = linalg.solve_continuous_lyapunov((A - B @ K).T, -(Q + K.T @ K))
        yield name, gain.links, 100 * np.array([P.trace() / best.trace(), move @ P @ move / (move @ best @ move)]) - 100


def grid() -> Iterator[Row]:
    """25 leaders. Alike agents have 1 kg and 1 N s/m, and others are log-uniform about 3 kg, with 0.1 N s/m.

    Each figure is the worst of the seeds.
    """
    stage = stage_on(graphs.grid(SIDE, SIDE), 25)
    for spread in (1, 10, 100):
        draws = (np.random.default_rng(seed).uniform(-0.5, 0.5, SIDE**2) for seed in range(SEEDS if spread > 1 else 1))
        mass, damping = (1, 1) if spread == 1 else (3, 0.1)
        results = [list(grid_gaps(stage, mass * spread**draw, damping)) for draw in draws]
        gaps = np.array([[gap for _, _, gap in result] for result in results])
        for index, (name, links, _) in enumerate(results[0]):
            target = ("<=", TARGETS[spread, name]) if (spread, name) in TARGETS else ()
            yield f"spread {spread}, {name}, {links:,} links: expected gap, %", gaps[:, index, 0].max(), *target
            yield "  on a translation, %", gaps[:, index, 1].max()
            if target:
                yield "  less the paper's gain's", (gaps[:, index, 1] - gaps[:, 0, 1]).max(), "<=", 0


def random_fleet(seed: int) -> tuple[np.ndarray, np.ndarray, Stage, float | None]:
    """8 to 60 agents with full M and C, spread up to a thousandfold; by turns on six kinds of graph, and in space."""
    random = np.random.default_rng(seed)
    d = 3 if seed % 5 == 0 else 2
    count = int(random.integers(8, 61 if d == 2 else 36))
    others = [nx.cycle_graph(count), nx.random_labeled_tree(count, seed=seed), nx.grid_2d_graph(4, count // 4)]
    others += [nx.barabasi_albert_graph(count, 2, seed), nx.connected_watts_strogatz_graph(count, 4, 0.2, seed=seed)]
    graph = [graphs.delaunay(random.random((count, d))), *map(nx.to_scipy_sparse_array, others)][seed % 6].astype(float)
    count = graph.shape[0]

    def matrices(sizes: np.ndarray) -> np.ndarray:
        factor = np.eye(d) + 0.2 * random.uniform(-1, 1, (count, d, d))
        return sizes[:, None, None] * factor @ factor.mT

    masses = 10 ** (random.uniform(-0.5, 2) + random.uniform(0, 3) * random.uniform(-0.5, 0.5, count))
    A, B = state_space(matrices(masses), matrices(10 ** random.uniform(-2, 0.5, count)))
    weights = {"formation": 10 ** random.uniform(-1, 1.3), "effort": 10 ** random.uniform(-1, 1), "dimensions": d}
    stage = stage_on(graph, int(random.integers(2, count // 4 + 1)), **weights)
    hops = [1, 1, 2, 3, None][random.integers(5)]
    period = [None, 0.01, 0.02, 0.1][random.integers(4)]
    return A, B, Stage(stage.cost, stage.clusters, hops, refine=hops is None), period


def is_stable(A: np.ndarray, B: np.ndarray, gain: Gain, period: float | None) -> bool:
    A, B = linalg.block_diag(*A), linalg.block_diag(*B)
    if period is None:
        return np.linalg.eigvals(A - B @ gain.K).real.max() < 0
    held = linalg.expm(period * np.block([[A, B], [np.zeros((B.shape[1], sum(B.shape)))]]))[: len(A)]
    return np.abs(np.linalg.eigvals(held @ np.vstack([np.eye(len(A)), -gain.K]))).max() < 1


def random_fleets() -> Iterator[Row]:
    outcomes = Counter[str]()
    for A, B, stage, period in map(random_fleet, range(FLEETS)):
        try:
            gain = verified_gain(A, B, stage, period, notes := list[str]())
        except UnstableGain as error:
            outcomes["wrongly refused" if is_stable(A, B, error.gain, period) else "too slow"] += 1
        else:
            outcomes["unstable" if not is_stable(A, B, gain, period) else "fell back" if notes else "as asked"] += 1
    yield f"{FLEETS} random fleets: unstable gains that were passed", outcomes["unstable"], "==", 0
    yield "  stable gains that were called unstable", outcomes["wrongly refused"], "==", 0
    yield "  the local or refined gain was passed", outcomes["as asked"]
    yield "  the paper's gain took its place, with a note", outcomes["fell back"]
    yield "  the period is too long for the paper's gain too, as `check` says", outcomes["too slow"]


def main() -> int:
    return report(grid, random_fleets)

"""The decomposition's quality, speed and growth. Times are CPU seconds."""

import math
import time
import tracemalloc
from collections.abc import Callable, Iterator

import networkx as nx
import numpy as np
import pymetis
from scipy import sparse
from scipy.spatial import Delaunay, KDTree

from benchmarks.measure import Row, report
from decomposition import Decomposition, DecompositionError, decompose, place_leaders

OBJECTIVES = ("links", "cut")


def from_edges(tails: np.ndarray, heads: np.ndarray, agents: int) -> sparse.csr_array:
    edges = sparse.csr_array((np.ones(tails.size), (tails.ravel(), heads.ravel())), shape=(agents, agents))
    return (edges + edges.T > 0).astype(float)


def grid(agents: int) -> sparse.csr_array:
    rows = next(rows for rows in range(int(agents**0.5), 0, -1) if agents % rows == 0)
    return nx.to_scipy_sparse_array(nx.grid_2d_graph(rows, agents // rows))


def delaunay(agents: int) -> sparse.csr_array:
    corners = Delaunay(np.random.default_rng(0).random((agents, 2))).simplices
    return from_edges(corners, np.roll(corners, 1, axis=1), agents)


def nearest(agents: int) -> sparse.csr_array:
    points = np.random.default_rng(0).random((agents, 2))
    near = KDTree(points).query(points, 7)[1][:, 1:]
    return from_edges(np.repeat(np.arange(agents), 6), near, agents)


def ring(agents: int) -> sparse.csr_array:
    return nx.to_scipy_sparse_array(nx.cycle_graph(agents))


def line(agents: int) -> sparse.csr_array:
    return nx.to_scipy_sparse_array(nx.path_graph(agents))


def timed(work: Callable[..., Decomposition], *args: object, **options: object) -> tuple[Decomposition, float]:
    start = time.process_time()
    return work(*args, **options), time.process_time() - start


def example_2() -> Iterator[Row]:
    cliques = nx.disjoint_union_all([nx.complete_graph(3)] * 3)
    cliques.add_edges_from([(2, 3), (5, 6)])
    result, seconds = timed(decompose, nx.to_scipy_sparse_array(cliques), count=3, method="exact")
    yield "Example 2: kappa", result.kappa, "==", 15
    yield "Example 2: seconds", seconds, "<=", 1


def random_request(seed: int) -> tuple[np.ndarray, dict]:
    """A connected graph of 8 to 14 agents; by turns weighted, without leaders, with spare ones, and limited in size."""
    rng = np.random.default_rng(seed)
    agents, count = int(rng.integers(8, 15)), int(rng.integers(2, 6))
    edges = np.triu(rng.random((agents, agents)) < rng.uniform(0, 0.4), 1)
    edges[rng.integers(np.arange(1, agents)), np.arange(1, agents)] = True
    weights = edges * (rng.uniform(0.2, 3, edges.shape) if seed % 2 else 1.0)
    leaders = (rng.permutation(agents)[: count + 2 * (seed % 3)] + 1).tolist() if seed % 3 < 2 else None
    max_size = -(-agents // count) + int(rng.integers(3)) if seed % 5 < 2 else None
    return weights + weights.T, {"leaders": leaders, "count": count, "max_size": max_size}


def agreement() -> Iterator[Row]:
    for objective, score in zip(OBJECTIVES, ("kappa", "tr_G2"), strict=True):
        hits: list[bool] = []
        for graph, request in map(random_request, range(1000)):
            try:
                best = decompose(graph, objective=objective, method="exact", **request)
            except DecompositionError:
                continue  # proved impossible
            try:
                guess = decompose(graph, objective=objective, method="heuristic", **request)
                hits.append(bool(np.isclose(getattr(guess, score), getattr(best, score), rtol=1e-9)))
            except DecompositionError:
                hits.append(False)
            if len(hits) == 200:
                break
        yield f"{objective}: heuristic optimal on {len(hits)} random graphs, %", 100 * float(np.mean(hits)), ">=", 90


def with_placed_leaders(graph: sparse.csr_array, **options: object) -> Decomposition:
    return decompose(graph, place_leaders(graph, graph.shape[0] // 9), **options)


def large_grid() -> Iterator[Row]:
    for objective in OBJECTIVES:
        result, seconds = timed(with_placed_leaders, grid(99 * 99), objective=objective, max_size=18)
        yield f"99 x 99 grid, {objective}: seconds", seconds, "<=", 15
        if objective == "cut":
            yield "99 x 99 grid, cut: tr(G2)", result.tr_G2, "<=", 1.2 * 12672


def peak_bytes(graph: sparse.csr_array) -> int:
    tracemalloc.start()
    with_placed_leaders(graph)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def scaling() -> Iterator[Row]:
    for family in (grid, delaunay, nearest, ring, line):
        small, large = family(1000), family(10_000)
        base = seconds = float("inf")
        for _ in range(4):  # the best of rounds that are by turns and equally long, since a machine's speed wanders
            base = min(base, sum(timed(with_placed_leaders, small)[1] for _ in range(10)) / 10)
            result, once = timed(with_placed_leaders, large)
            seconds = min(seconds, once)
        name = f"{family.__name__}, 10,000 agents"
        yield f"{name} ({seconds:.1f} s): time over that of 1,000", seconds / base, "<=", 12
        yield f"{name}: memory over that of 1,000", peak_bytes(large) / peak_bytes(small), "<=", 12
        yield f"{name}: largest cluster", max(map(len, result.clusters)), "<=", 45  # five times the mean


def cut_in_half(graph: nx.Graph) -> float:
    return decompose(nx.to_scipy_sparse_array(graph), count=2, objective="cut", max_size=-(-len(graph) // 2)).tr_G2 / 2


def least_by_metis(graph: nx.Graph) -> float:
    """The least cut into two connected halves that METIS finds from 500 seeds; infinite if it finds none."""
    neighbours, least = [list(graph[agent]) for agent in graph], math.inf
    for seed in range(500):
        cut, side = pymetis.part_graph(2, neighbours, options=pymetis.Options(seed=seed, ufactor=1))
        parts = [np.flatnonzero(np.equal(side, which)) for which in (0, 1)]
        if cut < least and abs(len(parts[0]) - len(parts[1])) <= 1:
            least = cut if all(nx.is_connected(graph.subgraph(part)) for part in parts) else least
    return least


def halves() -> Iterator[Row]:
    """A grid's least cut runs across its short side, with one more edge if its long side is odd."""
    sides = [(rows, columns) for rows in range(5, 18, 2) for columns in range(rows, 40, 3)] + [(10, 12), (16, 16)]
    ratios = [cut_in_half(nx.grid_2d_graph(r, c)) / (r + c % 2) for r, c in sides if 100 <= r * c <= 300]
    yield f"halves of {len(ratios)} grids: the worst cut over the least", max(ratios), "<=", 1.15
    ratios = []
    for seed in range(50):
        agents, degree = 100 + 4 * seed, 8 + 3 * (seed % 3)
        graph = nx.random_geometric_graph(agents, math.sqrt(degree / math.pi / agents), seed=seed)
        if nx.is_connected(graph) and (least := least_by_metis(graph)) < math.inf:
            ratios.append(cut_in_half(graph) / least)
    yield f"halves of {len(ratios)} random geometric graphs: the worst cut over METIS's best", max(ratios), "<=", 1.15
    yield "  the mean", float(np.mean(ratios))


def main() -> int:
    return report(example_2, agreement, halves, large_grid, scaling)

from types import SimpleNamespace

import networkx as nx
import numpy as np
import pytest
from scipy import linalg

from controllers import objective


@pytest.fixture
def random_system():
    """Heterogeneous agents on a random weighted graph, and the same problem written out densely."""

    def make(seed, mapped=False):
        random = np.random.default_rng(seed)
        count, n = int(random.integers(4, 8)), int(random.integers(1, 4))
        sizes = [n + int(random.integers(0, 3)) * mapped for _ in range(count)]
        inputs = [int(random.integers(1, size + 1)) for size in sizes]

        def weight(size, scale):
            factor = random.normal(size=(size, size))
            return scale * (factor @ factor.T + 0.2 * np.eye(size))

        edges = nx.to_numpy_array(nx.connected_watts_strogatz_graph(count, 2, 0.4, seed=seed))
        graph = np.triu(edges * random.uniform(0.3, 2, edges.shape))
        graph = graph + graph.T
        scales = 10 ** random.uniform(-1.5, 1.5, 3)
        agents = [(random.normal(size=(s, s)), random.normal(size=(s, m))) for s, m in zip(sizes, inputs, strict=True)]
        own, coupling, effort = (
            [weight(n, scales[0]) for _ in sizes],
            weight(n, scales[1]),
            [weight(m, scales[2]) for m in inputs],
        )
        outputs = [random.normal(size=(n, size)) if mapped else np.eye(n) for size in sizes]
        labels = np.append(np.arange(3), random.integers(0, 3, count - 3))
        random.shuffle(labels)
        C, crossing = linalg.block_diag(*outputs), graph * (labels[:, None] != labels)

        def lifted(adjacency):
            return C.T @ np.kron(np.diag(adjacency.sum(axis=1)) - adjacency, coupling) @ C

        return SimpleNamespace(
            agents=agents,
            objective=objective(graph, own=own, coupling=coupling, effort=effort, outputs=outputs),
            clusters=[(np.flatnonzero(labels == j) + 1).tolist() for j in range(3)],
            graph=graph,
            labels=labels,
            state_owner=np.repeat(np.arange(count), sizes),
            input_owner=np.repeat(np.arange(count), inputs),
            A=linalg.block_diag(*(A for A, _ in agents)),
            B=linalg.block_diag(*(B for _, B in agents)),
            Q=C.T @ linalg.block_diag(*own) @ C + lifted(graph),
            R=linalg.block_diag(*effort),
            between=lifted(crossing),
        )

    return make


@pytest.fixture
def cost_matrix():
    """P_K by SciPy."""
    return lambda s, K: linalg.solve_continuous_lyapunov((s.A - s.B @ K).T, -(s.Q + K.T @ s.R @ K))

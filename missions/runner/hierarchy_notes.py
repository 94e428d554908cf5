"""Notes on a hierarchy that serves badly. They are worked out after the flight, so no controller learns from them."""

import math
from contextlib import suppress

from controllers.flight.gaps import papers_gaps
from controllers.links import count_within_hops
from formation.control import ControlError
from learning import LearningError
from missions.runner.flight import Flight
from missions.spec.keys.controllers import Hierarchical

_FAR = 0.1
"""A gap worth a note. Agents that are alike leave the paper's gain about a third of this."""


def hierarchy_notes(flight: Flight) -> list[str]:
    """For the controller in charge, and the clusters and agents as they are now."""
    spec, decomposition, simulator = flight.planned[flight.active].spec, flight.decomposition, flight.simulator
    if not isinstance(spec, Hierarchical) or decomposition is None:
        return []
    cost, count, notes = simulator.world.legs[simulator.route.index].cost, len(simulator.fleet), []
    pairs, edges = math.comb(count, 2), cost.graph.count_nonzero() // 2
    # Where the paper's gain flew in place of a local one, another note has said so, and the hops are not the cause.
    if count > 2 and flight.links == pairs and (not spec.hops or count_within_hops(cost.graph, spec.hops) == pairs):
        notes.append(_no_links_saved(len(decomposition.clusters), spec.hops, pairs, edges))
    if len(decomposition.clusters) > 1 and spec.hops is None and not spec.refine:
        with suppress(ControlError, LearningError):  # agents too extreme for the LQR leave nothing to compare with
            gaps = papers_gaps(*simulator.fleet.state_space(), cost, decomposition)
            if gaps is not None and max(gaps) > _FAR:
                notes.append(
                    f"the paper's gain is far from optimal for this fleet: it costs about {gaps.translation:z.0%} more "
                    f"than the LQR on a move, and {gaps.expected:.0%} more from random errors. "
                    "Add `refine: true`, which keeps the links, or `hops: 2`"
                )
    return notes


def _no_links_saved(clusters: int, hops: int | None, pairs: int, edges: int) -> str:
    fewer = f"`hops: 1`, which needs {edges:,} links"
    if edges == pairs:
        cause, fix = "the graph joins every pair", "Use a graph with fewer edges"
    elif hops is not None:
        cause, fix = f"every agent is within {hops} hops of every other", f"Use {fewer}"
    else:
        cause = "it is a single cluster" if clusters == 1 else f"its {clusters} clusters all touch each other"
        fix = f"Add {fewer}, or use more leaders and so more clusters"
    return f"the hierarchy saves no links, because {cause}: all {pairs:,} pairs of agents communicate. {fix}"

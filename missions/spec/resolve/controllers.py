"""What each controller needs before it can fly: a fleet within its limits, its clusters, its saved gain."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from scipy import sparse

from controllers.limits import ADP_STATES, DENSE_AGENTS
from decomposition import Decomposition, DecompositionError, check_clusters, decompose
from formation.control import Feedforward
from formation.cost import Cost
from formation.network import MAX_LINKS
from missions.errors import InputError
from missions.files.arrays import read_arrays, read_gains
from missions.reuse import reused
from missions.spec.keys.controllers import AnyController, ClusterRequest, Hierarchical, Learning, Lqr, Ren, Rl, Saved
from missions.spec.mission import Mission
from missions.spec.origin import Findings
from missions.spec.resolve.costs import leader_numbers

Known = dict[tuple[Cost, str], Decomposition]
"""Decompositions that were already made, by cost and request."""


@dataclass(frozen=True, eq=False)
class ControllerPlan:
    """A controller's settings, with a decomposition for each leg if it is hierarchical, or its gain if it is saved."""

    name: str
    spec: AnyController
    decompositions: tuple[Decomposition, ...] = ()
    gain: sparse.csr_array | None = None
    model: Feedforward | None = None
    """The masses and damping that were saved with the gain."""


def check_fleet_size(name: str, spec: AnyController, mission: Mission, count: int, findings: Findings) -> None:
    keys = ("controllers", name)
    if isinstance(spec, Lqr | Rl) and count > DENSE_AGENTS:
        what = f"{spec.type} serves at most {DENSE_AGENTS:,} agents, not {count:,}"
        findings.refuse(keys, what, f"Use h{spec.type}, which serves any number")
    elif isinstance(spec, Rl) and spec.learner == "adp" and count > (most := _adp_agents(mission.dimensions)):
        what = f"adp learns at most {most} agents together, not {count:,}"
        findings.refuse((*keys, "learner"), what, "Use `learner: identify`, or hrl")
    if isinstance(spec, Learning) and spec.learner == "adp":
        if not mission.sensors.velocity:
            what = "adp needs measured velocities, as it has no model from which to estimate them"
            findings.refuse((*keys, "learner"), what, "Use `learner: identify`, or measure velocities")
        elif not all(disturbance.measured for disturbance in mission.disturbances):
            what = "adp must be told every force on an agent, and a disturbance has `measured: false`"
            findings.refuse((*keys, "learner"), what, "Use `learner: identify`, or measure it")
    if isinstance(spec, Ren) and spec.graph == "complete" and mission.network and math.comb(count, 2) > MAX_LINKS:
        what = f"ren on the complete graph uses {math.comb(count, 2):,} links; a network carries at most {MAX_LINKS:,}"
        findings.refuse(keys, what, "Give it `graph: formation`")


def check_request(name: str, spec: AnyController, costs: Sequence[Cost | None], findings: Findings) -> None:
    """Refuse clusters, given or asked for, that break the rules whatever a search would find."""
    if not isinstance(spec, Hierarchical) or findings.doubts("controllers", name, "clusters"):
        return
    keys, request = ("controllers", name, "clusters"), spec.clusters
    for cost in filter(None, dict.fromkeys(costs)):
        agents, leaders, where = len(cost.leaders), int(cost.leaders.sum()), _where(cost, costs)
        if isinstance(request, list):
            try:
                check_clusters(cost.graph, request, leader_numbers(cost))
            except DecompositionError as error:
                findings.refuse(keys, f"{where}{error}", "")
        elif (count := request.count or leaders) > leaders:
            what = f"{where}each cluster needs a leader, and there are only {leaders}"
            findings.refuse((*keys, "count"), what, "Ask for fewer clusters, or add leaders")
        elif request.max_size and count * request.max_size < agents:
            what = f"{where}{count} clusters of at most {request.max_size} cannot hold {agents:,} agents"
            findings.refuse((*keys, "max_size"), what, f"Raise it to {math.ceil(agents / count)}, or use more clusters")


def check_cluster_size(name: str, spec: AnyController, costs: Sequence[Cost | None], findings: Findings) -> None:
    """Refuse, before any search, clusters of which the largest cannot but be too large."""
    if isinstance(spec, Hierarchical) and not findings.doubts("controllers", name, "clusters"):
        for cost in filter(None, dict.fromkeys(costs)):
            if isinstance(spec.clusters, list):
                size = max(map(len, spec.clusters), default=0)
            else:
                size = math.ceil(len(cost.leaders) / (spec.clusters.count or cost.leaders.sum()))
            _limit_cluster(name, spec, size, cost, "Use more leaders and clusters", findings)


def read_saved(name: str, spec: AnyController, count: int, dimensions: int, findings: Findings) -> ControllerPlan:
    """The controller's plan, so far with only what its file holds, if it has one."""
    if not isinstance(spec, Saved):
        return ControllerPlan(name, spec)
    keys = ("controllers", name, "file")
    try:
        gain = read_gains(path := findings.origin.locate(spec.file))
        arrays = read_arrays(path, ("mass", "damping", "q"))
    except InputError as error:
        findings.file_failed(keys, error)
        return ControllerPlan(name, spec)
    made_for, other = {array.shape[-1] for array in arrays.values() if array.ndim == 3}, 5 - dimensions
    estimates = [arrays[key] for key in ("mass", "damping") if key in arrays]
    has_model = [array.shape for array in estimates] == 2 * [(count, dimensions, dimensions)]
    if (rows := gain.shape[0]) != dimensions * count or other in made_for:
        if other in made_for or rows == other * count or rows % dimensions:
            what = f"the gain is for {rows // other:,} agents in {other} dimensions, and the mission has {dimensions}"
        else:
            what = f"the gain is for {rows // dimensions:,} agents, but there are {count:,}"
        findings.refuse(keys, what, "Use gains that were made for this fleet")
    elif spec.feedforward and not has_model:
        what = "the file holds no `mass` and `damping`, with a matrix for each agent, to feed forward"
        findings.refuse((*keys[:2], "feedforward"), what, "Use a file from `learn`, or the npz of a learner's run")
    return ControllerPlan(name, spec, gain=gain, model=Feedforward(*estimates) if has_model else None)


def decompose_legs(
    name: str, spec: AnyController, costs: Sequence[Cost], known: Known, findings: Findings
) -> tuple[Decomposition, ...]:
    if not isinstance(spec, Hierarchical):
        return ()
    request = repr(spec.clusters)
    for cost in dict.fromkeys(costs):
        try:
            if (cost, request) not in known:
                known[cost, request] = reused(_decompose, spec.clusters, cost.graph, leader_numbers(cost))
        except DecompositionError as error:
            findings.refuse(("controllers", name, "clusters"), f"{_where(cost, costs)}{error}", "")
            return ()
        largest = max(map(len, known[cost, request].clusters))
        _limit_cluster(name, spec, largest, cost, "Set clusters.max_size", findings)
    return tuple(known[cost, request] for cost in costs)


def _decompose(request: ClusterRequest | list[list[int]], graph: sparse.csr_array, leaders: list[int]) -> Decomposition:
    if isinstance(request, list):
        return check_clusters(graph, request, leaders)
    return decompose(graph, leaders, **request.model_dump())


def _limit_cluster(name: str, spec: Hierarchical, size: int, cost: Cost, fix: str, findings: Findings) -> None:
    if isinstance(spec, Learning) and spec.learner == "adp" and size > (most := _adp_agents(cost.dimensions)):
        what = f"adp learns clusters of at most {most} agents, and one would have {size:,}"
        findings.refuse(("controllers", name, "learner"), what, f"{fix}, or `learner: identify`")
    elif size > DENSE_AGENTS:
        what = f"a cluster may have at most {DENSE_AGENTS} agents, and one would have {size:,}"
        findings.refuse(("controllers", name, "clusters"), what, fix)


def _adp_agents(dimensions: int) -> int:
    return ADP_STATES // (2 * dimensions)


def _where(cost: Cost, costs: Sequence[Cost | None]) -> str:
    return f"at waypoint {costs.index(cost) + 1}, " if len(set(costs)) > 1 else ""

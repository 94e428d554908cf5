"""The same world under another seed, without reading, checking or planning it again."""

from dataclasses import replace

from formation.disturbances import Disturbance, Gust
from formation.events import ChangeAgents
from formation.world import World
from missions.spec.keys.agents import Uniform
from missions.spec.mission import Mission
from missions.spec.origin import Findings
from missions.spec.resolve.fleet import build_fleet
from missions.spec.resolve.surroundings import world_events


def reseeded(mission: Mission, world: World, seed: int) -> World:
    """`world` is the mission's. What the seed does not decide stays the same object."""
    mission, count, findings = mission.model_copy(update={"seed": seed}), len(world.fleet), Findings(mission.origin)
    drawn = isinstance(mission.agents.mass, Uniform) or isinstance(mission.agents.damping, Uniform)
    events = sorted(world_events(mission, count, findings), key=lambda event: event.at)

    def blown(parts: tuple[Disturbance, ...]) -> tuple[Disturbance, ...]:
        return tuple(replace(part, seed=seed) if isinstance(part, Gust) else part for part in parts)

    return replace(
        world,
        seed=seed,
        fleet=build_fleet(mission, count, findings) if drawn else world.fleet,
        disturbances=blown(world.disturbances),
        unmeasured=blown(world.unmeasured),
        events=tuple(
            new if isinstance(new, ChangeAgents) else old for old, new in zip(world.events, events, strict=True)
        ),
    )

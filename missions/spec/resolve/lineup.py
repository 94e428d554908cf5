"""Which controllers fly, and which take over from them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from controllers.limits import DENSE_AGENTS
from missions.errors import Problem, suggest
from missions.spec.keys.controllers import AnyController, bare_controllers
from missions.spec.keys.fields import match
from missions.spec.mission import Mission
from missions.spec.origin import Findings


@dataclass(frozen=True)
class Switch:
    """At `at` seconds the controller `to` takes over: in every run, or only in that of `run`."""

    at: float
    to: str
    run: str | None = None


def available(mission: Mission) -> dict[str, AnyController]:
    """The mission's controllers, then the bare types that they do not hide."""
    bare = bare_controllers(mission.origin.plugin_types)
    return mission.controllers | {name: spec for name, spec in bare.items() if name not in mission.controllers}


def find_controller(mission: Mission, name: str, findings: Findings) -> str | None:
    """The name of a controller that was asked for from outside the file, as the mission spells it."""
    names = available(mission)
    if (found := match(name, names)) is None:
        findings.problems.append(Problem(f"there is no controller {name}", suggest(name, names), mission.origin.file))
    return found


def choose_runs(mission: Mission, only: Sequence[str] | None, count: int, findings: Findings) -> tuple[str, ...]:
    if only is not None:
        return tuple(dict.fromkeys(filter(None, (find_controller(mission, name, findings) for name in only))))
    runs = [name for name, spec in mission.controllers.items() if spec.fly]
    if not runs:
        findings.refuse(("controllers",), "no controller flies", "Remove a `fly: false`")
    if count > DENSE_AGENTS and "lqr" in runs and not mission.origin.gives("controllers"):
        what = f"lqr is left out: it serves at most {DENSE_AGENTS:,} agents, not {count:,}"
        findings.warn(("controllers",), what, "List the controllers to drop this note")
        runs.remove("lqr")
    return tuple(runs)


def read_switches(mission: Mission, findings: Findings) -> list[Switch]:
    """All the mission's switches, by time."""
    names, switches = available(mission), []
    for index, event in enumerate(mission.events):
        words = {key: word for key, word in (("switch", event.switch), ("run", event.run)) if word is not None}
        unknown = [key for key, word in words.items() if match(word, names) is None]
        for key in unknown:
            if not any(findings.doubts("controllers", word) for word in words.values()):
                findings.refuse(("events", index, key), "there is no such controller", suggest(words[key], names))
        if event.switch is not None and not unknown:
            switches.append(Switch(event.at, match(event.switch, names), event.run and match(event.run, names)))
    return sorted(switches, key=lambda switch: switch.at)


def switches_in(runs: Sequence[str], switches: Iterable[Switch]) -> tuple[Switch, ...]:
    """Those switches that happen in at least one of the runs."""
    return tuple(switch for switch in switches if runs and switch.run in (None, *runs))

"""A plan written back as a mission that repeats it and needs no other file but its gains and shows."""

from collections.abc import Mapping, Sequence
from typing import Any

import yaml

from missions.files.yaml_tree import resolve_scalar
from missions.spec.keys.controllers import Saved
from missions.spec.keys.fields import match
from missions.spec.load import plain
from missions.spec.origin import Keys
from missions.spec.plan import Plan, plan_controller
from missions.spec.resolve.controllers import ControllerPlan
from missions.spec.resolve.costs import leader_numbers
from missions.spec.resolve.formations import formations_of
from missions.spec.resolve.headings import states_heading
from missions.spec.resolve.lineup import available

Events = Sequence[Mapping[str, Any]]


class _Dumper(getattr(yaml, "CSafeDumper", yaml.SafeDumper)):  # type: ignore[misc]
    """Quotes the text that YAML 1.2 would read as a number, and writes no aliases."""

    def ignore_aliases(self, data: Any) -> bool:
        return True

    def represent_text(self, text: str) -> yaml.Node:
        return self.represent_scalar("tag:yaml.org,2002:str", text, None if resolve_scalar(text) is text else "'")


_Dumper.add_representer(str, _Dumper.represent_text)


def dump_mission(plan: Plan, extra_events: Events = ()) -> str:
    """YAML with defaults, files and leaders resolved, the runs that were flown, and `extra_events` added."""
    mission, legs = plan.mission, plan.world.legs
    data = mission.model_dump(exclude_none=True, warnings=False)
    data["agents"] = {"count": len(plan.world.fleet)} | data["agents"]
    if plan.sources.names:
        data["agents"]["names"] = list(plan.sources.names)
    if plan.world.control_period is not None:
        data["simulation"]["control_period"] = plan.world.control_period
    for (keys, formation), entry in zip(formations_of(mission), [data["start"], *data["waypoints"]], strict=True):
        if formation.file:
            entry["points"] = plan.sources.points[keys].tolist()
            del entry["file"]
        if keys in plan.sources.paths:
            entry["follow"] = _show_file(keys)
        entry.pop("plane", None)
        if mission.maneuver and not states_heading(formation):  # that is not the same as a heading of 0
            del entry["heading"]
    data["leaders"] = leader_numbers(legs[0].cost)
    for leg, entry in zip(legs, data["waypoints"], strict=True):
        if "leaders" in entry:
            entry["leaders"] = leader_numbers(leg.cost)
    events = [*data["events"], *(plain(event) for event in extra_events)]
    data["events"] = [event for event in events if not event.get("run") or match(event["run"], plan.runs)]

    data["controllers"], specs = {}, available(mission)
    for number, name in enumerate(_controller_names(plan, extra_events), 1):
        entry = data["controllers"][name] = specs[name].model_dump(exclude_none=True, warnings=False)
        entry["fly"] = name in plan.runs
        if isinstance(specs[name], Saved):
            entry["file"] = _gain_file(number)
    ordered = {key: data[key] for key in type(mission).model_fields if key in data}
    return yaml.dump(ordered, Dumper=_Dumper, sort_keys=False, default_flow_style=None, allow_unicode=True, width=116)


def gain_files(plan: Plan, extra_events: Events = ()) -> dict[str, ControllerPlan]:
    """The controllers whose gains to save beside the text of `dump_mission`, by the file names that it uses."""
    specs, names = available(plan.mission), _controller_names(plan, extra_events)
    saved = [(number, name) for number, name in enumerate(names, 1) if isinstance(specs[name], Saved)]
    return {_gain_file(number): plan_controller(plan, name) for number, name in saved}


def show_files(plan: Plan) -> dict[str, bytes]:
    """The followed shows to save beside the text of `dump_mission`, by the file names that it uses."""
    return {_show_file(keys): paths.to_npz() for keys, paths in plan.sources.paths.items()}


def _controller_names(plan: Plan, extra_events: Events) -> list[str]:
    """The plan's controllers, then those that only the extra events switch to."""
    swapped = (match(event["switch"], available(plan.mission)) for event in extra_events if "switch" in event)
    return list(dict.fromkeys([*plan.controllers, *filter(None, swapped)]))


def _show_file(keys: Keys) -> str:
    return f"follow-{int(keys[1]) + 1}.npz"


def _gain_file(number: int) -> str:
    return f"gains-{number}.npz"

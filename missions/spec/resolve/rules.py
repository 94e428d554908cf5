"""Checks that several parts of a mission share."""

from collections import Counter
from collections.abc import Sequence, Sized

from missions.spec.keys.fields import Section
from missions.spec.origin import Findings, Keys

_MOST_NAMED = 10


def one_of(section: Section, names: Sequence[str], keys: Keys, findings: Findings) -> str | None:
    """Which one of the named keys the section gives."""
    given = [name for name in names if getattr(section, name) is not None]
    if not given:
        findings.refuse(keys, "a key is missing", f"Give one of: {', '.join(names)}")
    elif len(given) > 1:
        findings.refuse((*keys, given[1]), f"{given[0]} and {given[1]} exclude each other", "Keep one")
    return given[0] if len(given) == 1 else None


def one_each(entries: Sized, count: int, keys: Keys, findings: Findings, noun: str = "entries") -> bool:
    """Whether there is an entry for each agent."""
    if len(entries) != count:
        what = f"the number of {noun} is {len(entries):,}, and of agents {count:,}"
        findings.refuse(keys, what, "Give one for each agent")
    return len(entries) == count


def in_fleet(agents: Sequence[int], count: int, keys: Keys, findings: Findings) -> bool:
    """Whether the numbers are those of distinct agents."""
    strangers = [index for index, agent in enumerate(agents) if agent > count]
    for index in strangers:
        findings.refuse((*keys, index), f"there is no agent {agents[index]}", f"Use numbers from 1 to {count}")
    repeated = [agent for agent, times in Counter(agents).items() if times > 1]
    if repeated:
        findings.refuse(keys, f"agent {repeated[0]} is listed twice", "List each agent once")
    return not strangers and not repeated


def name_agents(indices: Sequence[int]) -> str:
    """Agents, given from 0, as a message names them."""
    numbers = ", ".join(str(index + 1) for index in indices[:_MOST_NAMED])
    more = f" and {len(indices) - _MOST_NAMED:,} more" if len(indices) > _MOST_NAMED else ""
    return f"{'agent' if len(indices) == 1 else 'agents'} {numbers}{more}"

"""The controllers' keys. Each type takes only those that apply to it."""

from collections.abc import Collection
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, ValidationInfo, model_validator

from missions.errors import suggest
from missions.spec import limits
from missions.spec.keys.fields import (
    NUMERIC,
    Agent,
    Count,
    Fault,
    Keyword,
    OneOf,
    Positive,
    Section,
    Words,
    by_form,
    fold,
    match,
)

_Cost = Annotated[float, Field(ge=0), NUMERIC]


class Expect(Section):
    """The costs that a run must meet."""

    J: _Cost | None = None
    J_u: _Cost | None = None
    tolerance: Positive = 1e-3
    """Relative."""

    @model_validator(mode="after")
    def _expects_something(self) -> Self:
        if self.J is None and self.J_u is None:
            raise Fault("nothing is expected", "Give J, J_u or both")
        return self


class ClusterRequest(Section):
    objective: Annotated[Literal["links", "cut"], Keyword()] = "links"
    """`links` is the greatest κ, `cut` the least tr(G₂)."""
    count: Count | None = None
    """Default: one cluster for each leader."""
    max_size: Count | None = None
    method: Annotated[Literal["auto", "exact", "heuristic"], Keyword()] = "auto"


class _Controller(Section):
    type: str
    """Default: the controller's name."""
    fly: bool = True
    """With false it has no run of its own, unless asked for, and waits for an event to switch to it."""
    expect: Expect | None = None


class Optimal(_Controller):
    feedforward: bool | None = None
    """Add the force that the target's motion and the wind call for. Default: true under `maneuver` or `follow`."""


class Hierarchical(Optimal):
    clusters: Annotated[
        ClusterRequest | list[list[Agent]],
        by_form("mapping", "list", fix="Write {objective: cut, count: 3}, or lists of agents"),
    ] = Field(default_factory=ClusterRequest)
    """How to find the clusters, or the agents of each."""
    refine: bool = False
    """Improve the gain on the same links."""
    hops: Count | None = None
    """A gain that couples only agents at most this many edges apart, designed locally."""


class Learning(Optimal):
    learner: Annotated[Literal["auto", "adp", "identify"], Keyword()] = "auto"
    learn: Annotated[Literal["rehearsal", "in-flight"], Keyword()] = "rehearsal"
    adapt: bool = False
    """Learn again when the agents change."""
    budget: Positive | None = None
    """The most seconds of probing."""
    accuracy: Annotated[float, Field(gt=0, lt=1), NUMERIC] = 0.02
    """The relative error at which a learned gain is accepted."""


class Lqr(Optimal):
    type: Literal["lqr"] = "lqr"


class Ren(_Controller):
    type: Literal["ren"] = "ren"
    graph: Annotated[Literal["complete", "formation"], Keyword()] = "complete"


class Hlqr(Hierarchical):
    type: Literal["hlqr"] = "hlqr"


class Rl(Learning):
    type: Literal["rl"] = "rl"


class Hrl(Hierarchical, Learning):
    type: Literal["hrl"] = "hrl"


class Saved(_Controller):
    type: Literal["saved"] = "saved"
    file: Words
    """An npz that holds the gain K, relative to the mission file."""
    feedforward: bool | None = None
    """With the file's `mass` and `damping`. Default: true under `maneuver` or `follow`, if the file has them."""


class Plugin(_Controller):
    type: str
    """A type that a plugin provides."""
    options: dict[str, Any] = Field(default_factory=dict)
    """Handed to the plugin as they are."""


AnyController = Lqr | Ren | Hlqr | Rl | Hrl | Saved | Plugin
TYPES: dict[str, type[AnyController]] = {"lqr": Lqr, "ren": Ren, "hlqr": Hlqr, "rl": Rl, "hrl": Hrl, "saved": Saved}
DEFAULTS = ("lqr", "ren", "hrl")


def bare_controllers(plugin_types: Collection[str]) -> dict[str, AnyController]:
    """Each type that can fly with its defaults alone."""
    own = {name: model.model_validate({}) for name, model in TYPES.items() if model is not Saved}
    return own | {name: Plugin(type=name) for name in plugin_types}


def _pick(value: Any, plugin_types: Collection[str] | None) -> int:
    if not isinstance(value, dict):
        raise Fault("a controller's settings are a mapping", "Write {} for the defaults, or {type: hrl}")
    if value["type"] in (plugin_types or ()):
        return len(TYPES)
    if value["type"] not in TYPES:
        fix = suggest(value["type"], [*TYPES, *(plugin_types or ())])
        raise Fault("unknown controller type", f"{fix}; as the name, or as `type`. Others need --plugin", "type")
    return list(TYPES).index(value["type"])


def _name_types(controllers: Any, info: ValidationInfo) -> Any:
    """Give each controller its `type`, which defaults to its name. A list of names stands for empty settings."""
    if isinstance(controllers, list) and all(isinstance(name, str) for name in controllers):
        pairs: Any = [(name, None) for name in controllers]
    elif isinstance(controllers, dict):
        pairs = controllers.items()
    else:
        raise Fault("a mapping from names to settings is needed here", "Write, for example, {lqr: {}, hrl: {}}")
    types, named = [*TYPES, *(info.context or ())], dict[str, Any]()
    for name, settings in list(pairs)[: limits.CONTROLLERS + 1]:
        if match(name, named) is not None:
            raise Fault("duplicate name: letter case, spaces, - and _ do not tell names apart", "Rename one", name)
        if not 0 < len(fold(name)) <= 100:
            raise Fault("a name has 1 to 100 characters", "Rename it", name)
        if settings is None or isinstance(settings, dict):
            settings = dict(settings or {})
            given = settings.pop(match("type", settings), None)
            word = str(name if given in (None, "") else given)
            settings["type"] = match(word, types) or word
        named[match(name, types) or str(name)] = settings
    return named


Controllers = Annotated[
    dict[str, Annotated[AnyController, OneOf(_pick)]],
    Field(min_length=1, max_length=limits.CONTROLLERS),
    BeforeValidator(_name_types),
]

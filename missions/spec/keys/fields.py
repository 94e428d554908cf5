"""What all keys share: any letter case, quoted numbers, and values that come in several forms."""

from collections.abc import Callable, Iterable
from functools import cache
from typing import Annotated, Any, get_args

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, TypeAdapter, model_validator
from pydantic_core import core_schema

from missions.errors import MOST_PRINTED, suggest
from missions.files.yaml_tree import resolve_scalar
from missions.spec import limits


class Fault(ValueError):
    """Raised by a validator, to say what is wrong and how to fix it; `keys` lead on to the value at fault."""

    def __init__(self, what: str, fix: str, *keys: str | int) -> None:
        super().__init__(what)
        self.what, self.fix, self.keys = what, fix, keys


def fold(word: object) -> str:
    """A key or keyword, reduced to what tells it from the others."""
    return str(word).strip().casefold().replace("-", "_").replace(" ", "_")


def match(word: object, choices: Iterable[Any]) -> Any:
    """The choice that `word` spells, in any letter case; None if there is none."""
    spelled = [choice for choice in choices if fold(choice) == fold(word)]
    return word if word in spelled else spelled[-1] if spelled else None


class Section(BaseModel):
    """A mapping of known keys. An empty section, list or optional value counts as left out."""

    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True, use_attribute_docstrings=True)

    @model_validator(mode="before")
    @classmethod
    def _match_keys(cls, data: Any) -> Any:
        """Spell keys as the fields do. A stray key is left for pydantic to refuse, with the reason as its value."""
        if not isinstance(data, dict):
            return data
        if len(data) > MOST_PRINTED:
            raise Fault(f"there are {len(data):,} keys here", f"Use only: {', '.join(cls.model_fields)}")
        fields, matched = cls.model_fields, {}
        for key, value in data.items():
            name = match(key, fields)
            if name is None:
                matched[str(key)] = Fault("unknown key", suggest(key, fields))
            elif name in matched:
                matched[f"{key} "] = Fault("duplicate key: letter case does not tell keys apart", "Keep one")
            elif value is not None or fields[name].default_factory is None:
                matched[name] = value
        return matched


class OneOf:
    """Annotates a union: `pick` gives the index of the member meant, so that only that member's faults are told."""

    def __init__(self, pick: Callable[[Any, Any], int]) -> None:
        self._pick = pick

    def __get_pydantic_core_schema__(self, union: Any, handler: Any) -> core_schema.CoreSchema:
        adapter = cache(lambda index: TypeAdapter(get_args(union)[index]))

        def validate(value: Any, _: Any, info: Any) -> Any:
            return adapter(self._pick(value, info.context)).validate_python(value, context=info.context)

        return core_schema.with_info_wrap_validator_function(validate, handler(union))


def by_form(*forms: str, fix: str) -> OneOf:
    """Pick by the value's form: a `mapping`, a `table` (list of lists), any other `list`, or a `scalar`."""

    def pick(value: Any, _: Any) -> int:
        form = "mapping" if isinstance(value, dict) else "list" if isinstance(value, list) else "scalar"
        if form == "list" and "table" in forms and any(isinstance(entry, list) for entry in value):
            form = "table"
        if form not in forms:
            raise Fault("the value has the wrong form", fix)
        return forms.index(form)

    return OneOf(pick)


class Keyword:
    """Annotates a Literal, to take its words in any letter case."""

    def __get_pydantic_core_schema__(self, literal: Any, handler: Any) -> core_schema.CoreSchema:
        def validate(value: Any) -> str:
            if (word := match(value, get_args(literal))) is None:
                raise Fault("unknown keyword", suggest(value, get_args(literal)))
            return word

        return core_schema.no_info_before_validator_function(validate, handler(literal))


def _number(value: Any) -> Any:
    value = resolve_scalar(value.strip()) if isinstance(value, str) else value
    if isinstance(value, bool) or not isinstance(value, int | float):
        raise Fault("a number is needed here", "Write one as 1.5 or 2e-3, in SI units and with no unit after it")
    if not abs(value) < float("inf"):
        raise Fault("the number is not finite", "Write a finite number, or leave the key out")
    return value


def _positive(value: float) -> float:
    if value < limits.SMALLEST:
        raise Fault("this must be positive", f"Write a number of at least {limits.SMALLEST:g}")
    return value


def _agent(value: int) -> int:
    if value < 1:
        raise Fault(f"there is no agent {value}: agents are numbered from 1", "Count from 1")
    return value


def _text(value: Any) -> Any:
    return str(value) if isinstance(value, int | float) and not isinstance(value, bool) else value


NUMERIC = BeforeValidator(_number)

Number = Annotated[float, Field(ge=-limits.LARGEST, le=limits.LARGEST), NUMERIC]
NonNegative = Annotated[float, Field(ge=0, le=limits.LARGEST), NUMERIC]
Positive = Annotated[
    float, Field(le=limits.LARGEST, json_schema_extra={"exclusiveMinimum": 0}), NUMERIC, AfterValidator(_positive)
]
Count = Annotated[int, Field(ge=1, le=limits.AGENTS), NUMERIC]
Agent = Annotated[int, Field(le=limits.AGENTS, json_schema_extra={"minimum": 1}), NUMERIC, AfterValidator(_agent)]
Point = Annotated[list[Number], Field(min_length=2, max_length=2)]
"""[x, y] on the ground plan, in any mission."""
Vector = Annotated[list[Number], Field(min_length=2, max_length=3)]
"""[x, y] or [x, y, z]; `resolve.vectors` holds it against the mission's dimensions."""
Words = Annotated[str, Field(min_length=1, max_length=limits.TEXT), BeforeValidator(_text)]

"""Which column of a table is which, and in what unit, from the words of its header."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache

LENGTH = {"m": 1.0, "cm": 0.01, "mm": 0.001, "km": 1000.0, "ft": 0.3048, "in": 0.0254}
LENGTH |= {"meter": 1.0, "meters": 1.0, "metre": 1.0, "metres": 1.0, "feet": 0.3048}
LENGTH |= {"millimeters": 0.001, "millimetres": 0.001, "centimeters": 0.01, "centimetres": 0.01}
TIME = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "min": 60.0, "sec": 1.0, "seconds": 1.0, "msec": 1e-3, "μs": 1e-6}
SPEED = {f"{unit}{per}": size for per in ("/s", "s", "ps", "s-1") for unit, size in LENGTH.items()} | {"km/h": 1 / 3.6}
FORCE = {"N": 1.0, "mN": 1e-3, "kN": 1e3, "newton": 1.0, "newtons": 1.0}

_BRACKETED = re.compile(r"([^(\[]*)[(\[](.*)[)\]]")
_BREAKS = re.compile(r"[\s_./^#-]+")


@dataclass(frozen=True)
class Quantity:
    """What a column may be called (lower case, without breaks), and the size of each of its units in SI."""

    names: tuple[str, ...]
    units: Mapping[str, float]
    required: bool = True
    fallbacks: tuple[str, ...] = ()
    """Names that count only if no column has one of `names`; and then only the first that some column has."""

    def factor(self, unit: str) -> float | None:
        """The SI size of the unit; 1 if none is given; None if it is not one of this quantity's."""
        if not _squeeze(unit) or not self.units:
            return 1.0
        return {_squeeze(name): size for name, size in self.units.items()}.get(_squeeze(unit))


@dataclass(frozen=True)
class Column:
    """A quantity's place in each row, with its header and unit as written."""

    quantity: str
    index: int
    header: str
    unit: str = ""
    robot: str = ""
    """Whose column it is, in a table that has several robots side by side."""
    scale: float = 1.0
    """How many of `unit` a 1 in the column stands for."""

    @property
    def key(self) -> str:
        return f"{self.robot}:{self.quantity}" if self.robot else self.quantity


def find_columns(header: Sequence[str], quantities: Mapping[str, Quantity]) -> list[Column]:
    """The cells that name a quantity: `x`, `X (mm)`, `pos_x [cm]`, `x_m`, `x/m`. Others, as `x_error`, are not ours."""
    columns: list[Column] = []
    attitude = ("qx", "qy", "qz") if "qw" in (_squeeze(cell[:100]) for cell in header) else ()  # then not positions
    for name, quantity in quantities.items():
        for names in (quantity.names, *((word,) for word in quantity.fallbacks if word not in attitude)):
            units = ((index, _unit_of(cell.strip()[:100], names, quantity)) for index, cell in enumerate(header))
            found = [Column(name, i, header[i].strip(), unit) for i, unit in units if unit is not None]
            if names is not quantity.names and not quantity.required:  # as `time (UTC)`, which a point file may have
                found = [column for column in found if quantity.factor(column.unit)]
            if found:
                columns += found
                break
    return sorted(columns, key=lambda column: column.index)


def _unit_of(cell: str, names: Sequence[str], quantity: Quantity) -> str | None:
    for name, unit, bracketed in _splits(cell):
        if name in names and (bracketed or not unit or (quantity.units and quantity.factor(unit))):
            return unit
    return None


@lru_cache(maxsize=1024)
def _splits(cell: str) -> list[tuple[str, str, bool]]:
    """Each way to read a cell as a name and a unit, the longest name first; and whether brackets mark the unit."""
    if bracketed := _BRACKETED.fullmatch(cell):
        return [(_squeeze(bracketed[1]), bracketed[2], True)]
    words = _BREAKS.split(cell.casefold())
    return [("".join(words[:cut]), "".join(words[cut:]), False) for cut in range(len(words), 0, -1)]


def _squeeze(text: str) -> str:
    return _BREAKS.sub("", text.casefold())

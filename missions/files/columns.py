"""Which column of a table is which, and in what unit, from the words of its header."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

LENGTH = {"m": 1.0, "cm": 0.01, "mm": 0.001, "km": 1000.0, "ft": 0.3048, "in": 0.0254}
LENGTH |= {"meter": 1.0, "meters": 1.0, "metre": 1.0, "metres": 1.0, "feet": 0.3048}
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


def find_columns(header: Sequence[str], quantities: Mapping[str, Quantity]) -> list[Column]:
    """The cells that name a quantity: `x`, `X (mm)`, `pos_x [cm]`, `x_m`, `x/m`. Others, as `x_error`, are not ours."""
    return [
        Column(name, index, cell.strip(), unit)
        for index, cell in enumerate(header)
        for name, quantity in quantities.items()
        if (unit := _unit_of(cell.strip()[:100], quantity)) is not None
    ]


def _unit_of(cell: str, quantity: Quantity) -> str | None:
    if bracketed := _BRACKETED.fullmatch(cell):
        return bracketed[2] if _squeeze(bracketed[1]) in quantity.names else None
    words = _BREAKS.split(cell.casefold())
    for cut in range(len(words), 0, -1):
        unit = "".join(words[cut:])
        if "".join(words[:cut]) in quantity.names and (not unit or (quantity.units and quantity.factor(unit))):
            return unit
    return None


def _squeeze(text: str) -> str:
    return _BREAKS.sub("", text.casefold())

"""What the user has chosen to see."""

import math
from dataclasses import dataclass, field
from typing import Literal

PANES, CHOICES = 6, 9
"""The most panes, and the most controllers in a menu, on one page."""
_NOTICE_TIME = 3.5
_READING = 15
"""Characters a second."""

Card = Literal["help", "scores", "error"]


@dataclass
class View:
    layers: set[str] = field(default_factory=lambda: {"graph", "trails", "plan"})
    """Of `graph`, `links`, `forces`, `disturbances`, `trails`, `plan` and `overlay`."""
    page: int = 0
    card: Card | None = None
    error: str = ""
    menu: int | None = None
    """The index of the run whose controller is being chosen."""
    menu_page: int = 0
    notice: str = ""
    refused: bool = False
    """Whether the notice says that something could not be done."""
    notice_time: float = 0.0
    """Real seconds for which the notice stays."""
    pointer: tuple[int, int] | None = None
    grabbed: tuple[int, int] | None = None
    """The indices of the field and of the agent that is being dragged."""

    def toggle(self, layer: str) -> None:
        self.layers ^= {layer}

    def toggle_card(self, card: Card) -> None:
        self.card, self.menu = None if self.card == card else card, None

    def dismiss(self) -> None:
        self.card = self.menu = self.grabbed = None

    def say(self, notice: str, refused: bool = False) -> None:
        self.notice, self.refused, self.notice_time = notice, refused, max(_NOTICE_TIME, len(notice) / _READING)

    def turn(self, pages: int, runs: int, controllers: int) -> None:
        """Turn the page of the open menu, or else that of the panes."""
        if self.menu is None:
            self.page = (self.page + pages) % math.ceil(runs / PANES)
        else:
            self.menu_page = (self.menu_page + pages) % math.ceil(controllers / CHOICES)

"""Pause, step and speed: how much mission time a frame is to show."""

from dataclasses import dataclass

SPEEDS = tuple(2.0**power for power in range(-4, 7))
LONGEST_FRAME = 0.1
"""Real seconds past which a late frame is not made up for, so that the picture never leaps."""


@dataclass
class Playback:
    speed: float = 1.0
    """Mission seconds to a real second."""
    paused: bool = False
    steps: int = 0
    """Single steps that were asked for and are not yet taken."""
    kept: float = 1.0
    """The share of `speed` that the machine kept up with, over the last second."""
    _real: float = 0.0
    _shown: float = 0.0

    def toggle(self) -> None:
        self.paused = not self.paused

    def step(self) -> None:
        self.paused, self.steps = True, self.steps + 1

    def faster(self) -> None:
        self.speed = min((speed for speed in SPEEDS if speed > self.speed), default=self.speed)

    def slower(self) -> None:
        self.speed = max((speed for speed in SPEEDS if speed < self.speed), default=self.speed)

    def restart(self) -> None:
        """Speed and pause stay as they are."""
        self.steps = 0

    def note(self, elapsed: float, shown: float) -> None:
        """The clock gained `shown` mission seconds in `elapsed` real ones."""
        self._real, self._shown = self._real + elapsed, self._shown + shown / self.speed
        if self._real >= 1:
            self.kept, self._real, self._shown = self._shown / self._real, 0.0, 0.0

    def take(self, elapsed: float) -> tuple[int, float]:
        """The single steps and the mission seconds that are due after `elapsed` real seconds."""
        steps, self.steps = self.steps, 0
        return steps, 0.0 if self.paused else elapsed * self.speed

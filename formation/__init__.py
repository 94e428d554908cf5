"""The world: agents, what they pay for, what disturbs them, and the simulator that flies them."""

from formation.control import Observation

__all__ = ["Observation"]

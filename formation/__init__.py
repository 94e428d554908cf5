"""The world: planar agents, what they pay for, what disturbs them, and the simulator that flies them."""

from formation.agents import Fleet
from formation.control import Command, ControlError, Observation
from formation.cost import Cost
from formation.disturbances import Constant, DecayingCosine, Gust, Sine
from formation.events import ChangeAgents, GoTo, Shove
from formation.network import Radio
from formation.obstacles import Circle, Polygon
from formation.route import Leg
from formation.sensors import Sensors
from formation.simulator import Simulator
from formation.streams import stream
from formation.world import World

__all__ = [
    "ChangeAgents",
    "Circle",
    "Command",
    "Constant",
    "ControlError",
    "Cost",
    "DecayingCosine",
    "Fleet",
    "GoTo",
    "Gust",
    "Leg",
    "Observation",
    "Polygon",
    "Radio",
    "Sensors",
    "Shove",
    "Simulator",
    "Sine",
    "World",
    "stream",
]

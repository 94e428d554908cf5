"""Control laws for networks of linear agents: their design from a model or from samples, and their analysis."""

from controllers import _namesakes  # noqa: F401
from controllers.agents import Agent
from controllers.analysis import Analysis, analyze
from controllers.coordinator import Coordinator, coordinators
from controllers.design import design_hierarchical, design_lqr
from controllers.errors import DesignError
from controllers.gains import Gain
from controllers.offline import Learned, learn_hierarchical
from controllers.refinement import Refinement, refine
from controllers.weights import Objective, objective

__all__ = [
    "Agent",
    "Analysis",
    "Coordinator",
    "DesignError",
    "Gain",
    "Learned",
    "Objective",
    "Refinement",
    "analyze",
    "coordinators",
    "design_hierarchical",
    "design_lqr",
    "learn_hierarchical",
    "objective",
    "refine",
]

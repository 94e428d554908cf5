"""From readings to each agent's state and unmeasured force, with its mass and damping given or learned as well."""

from formation.estimation.model import Model as Model
from formation.estimation.model import ModelEstimator as ModelEstimator
from formation.estimation.state import StateEstimator as StateEstimator

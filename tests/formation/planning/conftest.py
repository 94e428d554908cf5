from typing import Any

import numpy as np
import pytest

from benchmarks.terrain import audit, planned_positions
from missions.spec import load_mission, make_plan


class Planned:
    """A mission's plan, and its targets sampled every `PERIOD` s."""

    PERIOD = 0.05

    def __init__(self, **keys: Any) -> None:
        defaults = {"agents": {"count": 9}, "maneuver": True, "start": {"shape": "grid"}, "controllers": ["lqr"]}
        self.plan = make_plan(load_mission(defaults | keys))
        self.world, self.warnings = self.plan.world, " ".join(self.plan.warnings)
        self.reference = self.world.legs[0].reference
        self.positions = planned_positions(self.world, self.PERIOD)
        self.audit = audit(self.world, self.positions, self.PERIOD)
        self.centroid = self.positions.mean(axis=1)
        self.files = any(spline.files for leg in self.world.legs for spline in leg.reference.splines)

    def assert_sound(self) -> None:
        planner = self.world.planner
        assert self.audit.speed <= max(leg.speed or planner.speed for leg in self.world.legs) + 1e-6
        assert self.audit.acceleration <= planner.acceleration
        assert min(self.audit.to_solids, self.audit.between) >= planner.space.margin
        np.testing.assert_allclose(self.positions[[0, -1]], [self.world.start, self.world.legs[-1].points], atol=1e-9)


@pytest.fixture
def planned() -> type[Planned]:
    return Planned

"""Mission files: `load_mission` validates one, and `make_plan` makes it ready to fly."""

from missions.spec.dump import dump_mission, gain_files, show_files
from missions.spec.load import bundled_missions, load_mission
from missions.spec.mission import Mission
from missions.spec.plan import Plan, make_plan, plan_controller
from missions.spec.resolve.controllers import ControllerPlan
from missions.spec.resolve.lineup import Switch
from missions.spec.schema import mission_schema
from missions.spec.starter import starter_mission

__all__: list[str] = []

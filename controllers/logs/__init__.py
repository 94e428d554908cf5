"""An agent's mass and damping from a recorded flight, with their standard errors. Start at `fit.py`."""

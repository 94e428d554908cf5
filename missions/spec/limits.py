"""How large a mission may be. Each limit is far above real use, and is checked before any slow work."""

AGENTS = 100_000
WAYPOINTS = 1_000
POINTS = 10_000_000  # agents × waypoints
EDGES = 2_000_000
STEPS = 50_000_000  # with every settling waypoint running to its timeout
ASSIGNED_AGENTS = 2_000  # for `assign: nearest`, whose time grows with the cube of the fleet
THOROUGH_AGENTS = 20_000  # a larger fleet that is already refused gets no graph built to look for more problems
ENTRIES = 10_000  # events, obstacles, a polygon's corners
DISTURBANCES = 32
CONTROLLERS = 64
TEXT = 1_000  # characters
LARGEST = 1e9  # any number's magnitude
SMALLEST = 1e-9  # any number that must be positive

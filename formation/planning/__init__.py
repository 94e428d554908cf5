"""Plans the targets of a maneuver: first a path that keeps the margins, then its timing. It knows no controller.

    planner ──► ways ──► straight, search, polish      the formation as one `body`, checked by `sweeps`
                  └────► filing, lanes                 each agent on its own, where the body does not fit
    planner ──► chain ──► curve ──► timing ──► spline      a polyline becomes a smooth reference within the limits

`space` measures clearances. `roadmap` and `candidates` propose the places and the poses to fly through.

The searches' sample counts and prices follow from no theory. Judge a change to one by benchmarks/courses.py.
"""

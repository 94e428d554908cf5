"""Plans the targets of a maneuver: first a path that keeps the margins, then its timing. It knows no controller.

    planner ──► ways ──► search ──► polish      the formation as one body (`body`, `sweeps`)
                  └────► filing                 each agent on its own, where the body does not fit
    planner ──► curve ──► timing ──► spline     a polyline becomes a smooth reference within the limits

`space` measures clearances, and `roadmap` proposes places to fly through.
"""

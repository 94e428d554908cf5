"""Advance the agents over one step, and integrate the costs along the way.

`held` is for a force that is held, and `continuous` for continuous feedback. `motion` has what they share.
"""

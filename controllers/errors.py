"""How a design fails."""


class DesignError(ValueError):
    """The agents, weights or clusters admit no gain. The message names the agent or cluster, counted from 1."""

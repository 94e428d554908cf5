"""How learning fails."""


class LearningError(ValueError):
    """The samples are malformed, or do not determine a gain that can be trusted."""

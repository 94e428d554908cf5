"""Learning from recorded flights."""

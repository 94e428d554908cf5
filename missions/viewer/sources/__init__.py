"""Where scenes come from: a comparison that is being flown, or a saved run."""

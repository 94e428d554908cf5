"""The keys of a mission file, as pydantic models. Each value is checked alone; `resolve` checks them together."""

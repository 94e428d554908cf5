"""Which formation-sim this is."""

RELEASE = "0.2.0"
"""As in pyproject.toml. The installer's record of it is not used: in a checkout, that falls behind the code."""

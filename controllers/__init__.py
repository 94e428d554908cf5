"""Control laws, their design and their analysis."""

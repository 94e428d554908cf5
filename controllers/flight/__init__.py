"""The laws that fly formations. Unlike the rest of the package, they know that a state is a position and a velocity."""

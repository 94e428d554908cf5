"""The laws that fly formations. Unlike the general designs, they know that a state is a position and a velocity."""

"""Collision avoidance between the controller and the motors."""

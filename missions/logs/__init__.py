"""`learn`: from a recorded flight to estimates and a gain.

units -> robots -> tracks -> (controllers.logs: the fit) -> physics -> gains
"""

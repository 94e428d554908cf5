"""From a mission's keys to the arrays of a world, checking what the values mean together.

A function here tells its `Findings` what is wrong and gives None for what it cannot build, so that the others
go on and every problem is told at once.
"""

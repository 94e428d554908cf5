"""One reader for each format. Each returns plain data, or raises an InputError that names the file and the line."""

from missions.files.arrays import read_gains
from missions.files.paths import Paths, read_paths
from missions.files.points import Points, read_points

__all__: list[str] = []

"""A stroke font, and agents spread along its strokes."""

import heapq
from itertools import pairwise

import numpy as np

# A glyph is strokes apart by spaces; a stroke is its corners, each an x digit (0 to 4) and a y digit (0 to 6).
# Strokes meet only at listed corners, so that no two agents land on one spot.
_GLYPHS = {
    "A": "00-02-04-26-44-42-40 02-42",
    "B": "00-03-06-36-45-44-33-42-41-30-00 03-33",
    "C": "45-36-16-05-01-10-30-41",
    "D": "00-06-26-44-42-20-00",
    "E": "46-06-03-00-40 03-33",
    "F": "46-06-03-00 03-33",
    "G": "45-36-16-05-01-10-30-41-43-23",
    "H": "06-03-00 46-43-40 03-43",
    "I": "06-16-26 16-10 00-10-20",
    "J": "46-41-30-10-01",
    "K": "06-03-00 03-13 46-13-40",
    "L": "06-00-40",
    "M": "00-06-23-46-40",
    "N": "00-06-40-46",
    "O": "16-05-01-10-30-41-45-36-16",
    "P": "00-03-06-36-45-44-33-03",
    "Q": "16-05-01-10-20-31-42-45-36-16 22-31-40",
    "R": "00-03-06-36-45-44-33-23-03 23-40",
    "S": "45-36-16-05-04-13-33-42-41-30-10-01",
    "T": "06-26-46 26-20",
    "U": "06-01-10-30-41-46",
    "V": "06-20-46",
    "W": "06-00-23-40-46",
    "X": "06-23-40 46-23-00",
    "Y": "06-23-46 23-20",
    "Z": "06-46-00-40",
    "0": "16-05-01-10-20-31-35-26-16",
    "1": "05-16-10 00-10-20",
    "2": "05-16-36-45-44-00-40",
    "3": "05-16-36-45-44-33-42-41-30-10-01 23-33",
    "4": "30-32-36-02-32-42",
    "5": "46-06-04-34-43-41-30-10-01",
    "6": "36-16-05-03-01-10-30-41-42-33-03",
    "7": "06-46-10",
    "8": "13-04-05-16-36-45-44-33-13-02-01-10-30-41-42-33",
    "9": "10-30-41-43-45-36-16-05-04-13-43",
    "-": "03-33",
    "+": "03-23-43 25-23-21",
    "=": "04-44 02-42",
    "/": "00-36",
    ".": "00",
    ",": "11-00",
    ":": "04 01",
    "'": "06-04",
    "!": "06-02 00",
    "?": "05-16-36-45-44-23-22 20",
}
_GAP, _SPACE, _LINE = 2, 3, 9
"""In font units: between two letters, of a space, and from one line to the next."""

Corner = tuple[float, float]


def spread_over_text(text: str, count: int) -> np.ndarray:
    """`count` points (N × 2, in font units) on the text: on its corners first, then wherever the gap is widest."""
    strokes = _strokes(text)
    corners = np.array(list(dict.fromkeys(corner for stroke in strokes for corner in stroke)))
    segments = np.array([pair for stroke in strokes for pair in pairwise(stroke)]).reshape(-1, 2, 2)
    if count <= len(corners):
        points = _far_apart(corners, count)
    elif len(segments) == 0:
        raise ValueError(f"dots alone have no room for {count} agents")
    else:
        parts = _divide(np.linalg.norm(segments[:, 1] - segments[:, 0], axis=1), count - len(corners))
        inner = [np.linspace(start, end, n + 1)[1:-1] for (start, end), n in zip(segments, parts, strict=True)]
        points = np.vstack([corners, *inner])
    return points[np.lexsort((-points[:, 1], points[:, 0]))]


def _strokes(text: str) -> list[list[Corner]]:
    """The strokes of all lines, each line centred."""
    if unknown := sorted(set(text.upper()) - set(_GLYPHS) - set(" \n")):
        signs = " ".join(sign for sign in _GLYPHS if not sign.isalnum())
        raise ValueError(f"the font has no {' '.join(unknown)}; it has A to Z, 0 to 9 and {signs}")
    if not text.strip():
        raise ValueError("the text is blank")
    strokes = []
    for row, line in enumerate(text.upper().split("\n")):
        written: list[list[Corner]] = []
        left = 0
        for letter in line.strip():
            glyph = [[(int(x), int(y)) for x, y in map(tuple, s.split("-"))] for s in _GLYPHS.get(letter, "").split()]
            written += [[(left + x, y) for x, y in stroke] for stroke in glyph]
            left += max(x for stroke in glyph for x, _ in stroke) + _GAP if glyph else _SPACE
        strokes += [[(x - left / 2, float(y - row * _LINE)) for x, y in stroke] for stroke in written]
    return strokes


def _divide(lengths: np.ndarray, cuts: int) -> list[int]:
    """Into how many equal parts each segment falls, after `cuts` cuts that keep the shortest part longest."""
    parts = [1] * len(lengths)
    queue = sorted((-length / 2, index) for index, length in enumerate(lengths))
    for _ in range(cuts):
        index = queue[0][1]
        parts[index] += 1
        heapq.heapreplace(queue, (-lengths[index] / (parts[index] + 1), index))
    return parts


def _far_apart(points: np.ndarray, count: int) -> np.ndarray:
    """`count` of the points, each the farthest from those before it."""
    chosen, distance = [], np.full(len(points), np.inf)
    for _ in range(count):
        chosen.append(points[distance.argmax()])
        distance = np.minimum(distance, np.linalg.norm(points - chosen[-1], axis=1))
    return np.array(chosen)

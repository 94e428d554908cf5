"""Names from a mission, drawn as they are written: never as mathtext, and never as empty boxes."""

from collections.abc import Sequence
from functools import cache

from matplotlib import font_manager
from matplotlib.artist import Artist
from matplotlib.figure import Figure
from matplotlib.text import Text

from missions.errors import printable

_FONT = "DejaVu Sans"


def literal(artist: Text, *lines: str, width: int = 40) -> None:
    """Give an artist these lines, each shortened in its middle to `width`. A character in no font is spelled out."""
    text = "\n".join(_shorten("".join(map(_drawable, printable(line))), width) for line in lines)
    families = [family for character in text if (family := _family_with(character))]
    artist.set(text=text, parse_math=False, usetex=False, fontfamily=list(dict.fromkeys([_FONT, *families])))


def legend(figure: Figure, entries: Sequence[tuple[Artist, str]]) -> None:
    """One legend under the whole figure. Labels are set afterwards, as matplotlib drops those that begin with _."""
    longest = min(max(len(printable(label)) for _, label in entries), 40)
    most = max(1, int(15 * figure.get_figwidth()) // (longest + 8))
    rows = -(-len(entries) // most)
    made = figure.legend(
        [handle for handle, _ in entries],
        ["-"] * len(entries),
        loc="outside lower center",
        ncols=-(-len(entries) // rows),
        frameon=False,
        fontsize=8,
        columnspacing=1.4,
    )
    for artist, (_, label) in zip(made.get_texts(), entries, strict=True):
        literal(artist, label)
    figure.set_figheight(figure.get_figheight() + 0.18 * rows)


def _shorten(line: str, width: int) -> str:
    return line if len(line) <= width else f"{line[: width // 2]}…{line[1 - width // 2 :]}"


def _drawable(character: str) -> str:
    return character if _family_with(character) else character.encode("unicode_escape").decode("ascii")


@cache
def _family_with(character: str) -> str | None:
    """matplotlib's own font if it has this character, else an installed one that has. Last Resort holds only boxes."""
    fonts = font_manager.fontManager.ttflist
    upright = sorted({font.name for font in fonts if font.style == "normal" and font.weight == 400})
    for family in [_FONT, *(name for name in upright if not name.startswith("Last Resort"))]:
        path = font_manager.findfont(font_manager.FontProperties(family=[family]))
        if font_manager.get_font(path).get_char_index(ord(character)):
            return family
    return None

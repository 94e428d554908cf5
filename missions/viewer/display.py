"""Whether a window can be shown."""

import os
import sys

INVISIBLE = ("dummy", "offscreen", "evdev")
"""SDL's video drivers that show nothing. It falls back on them without a word."""


def no_display() -> str | None:
    """Why no window can be shown, or None if one can. A driver chosen through SDL_VIDEODRIVER is taken as meant."""
    chosen = os.environ.get("SDL_VIDEODRIVER")
    needs_server = sys.platform not in ("win32", "darwin")
    if not chosen and needs_server and not (os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")):
        return "neither DISPLAY nor WAYLAND_DISPLAY is set"
    import pygame

    try:
        pygame.display.init()
    except pygame.error as error:
        return f"SDL cannot open the display ({error})"
    driver = pygame.display.get_driver()
    pygame.display.quit()
    return "the display does not answer" if driver in INVISIBLE and not chosen else None

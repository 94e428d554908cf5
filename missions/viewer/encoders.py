"""Write RGB frames as a GIF or an MP4, one at a time, so that a long film takes no more memory than a short one."""

from collections.abc import Iterable, Sequence
from importlib.util import find_spec
from itertools import groupby
from pathlib import Path

import numpy as np

from missions.errors import InputError, Problem
from missions.results.palette import Colour

GIF_FPS = 50
"""Viewers play a faster GIF slowly."""
_UNCHANGED = 255


def check_video(path: Path, fps: int | None = None) -> None:
    """Refuse now, before the flight, a video that cannot be made."""
    suffix = path.suffix.lower()
    if suffix not in (".gif", ".mp4"):
        raise InputError(Problem("a video is a GIF or an MP4", "End its name in .gif or .mp4", str(path)))
    if suffix == ".mp4" and find_spec("imageio_ffmpeg") is None:
        mend = 'Run `pip install ".[video]"` in the formation-sim folder, or write a .gif'
        raise InputError(Problem("an MP4 needs the `video` extra (imageio-ffmpeg)", mend, str(path)))
    if suffix == ".gif" and fps is not None and fps > GIF_FPS:
        what = f"a GIF plays at most {GIF_FPS} frames a second"
        raise InputError(Problem(what, "Ask for fewer, or write an .mp4", key="--fps", value=str(fps)))


def write_gif(path: Path, frames: Iterable[bytes], size: tuple[int, int], fps: int, inks: Sequence[Colour]) -> None:
    """One palette, of tints of the `inks`, serves all frames, and each frame holds only the pixels that changed."""
    from PIL import GifImagePlugin, Image

    inks = list(dict.fromkeys(inks))
    strengths = np.linspace(1, 0, (_UNCHANGED - 1) // len(inks), endpoint=False)[:, None, None]
    tints = (255 - strengths * (255 - np.array(inks))).reshape(-1, 3).round()
    palette = Image.new("P", size)
    palette.putpalette(np.vstack([[255, 255, 255], tints[tints.min(axis=1) < 244]]).astype(np.uint8).tobytes())
    colours = palette.getpalette() or []
    header = Image.new("P", size)
    header.putpalette(colours + [0] * (768 - len(colours)))

    with path.open("wb") as file:
        file.writelines(GifImagePlugin.getheader(header, info={"loop": 0, "optimize": False})[0])
        before, count = np.full(size[::-1], _UNCHANGED, np.uint8), 0
        for frame, copies in groupby(frames):
            began, count = count, count + sum(1 for _ in copies)
            now = np.asarray(Image.frombytes("RGB", size, frame).quantize(palette=palette, dither=Image.Dither.NONE))
            changed, before = now != before, now
            box = Image.fromarray(changed).getbbox() or (0, 0, 1, 1)
            patch = Image.fromarray(np.where(changed, now, np.uint8(_UNCHANGED))).crop(box)
            duration = 10 * (round(100 * count / fps) - round(100 * began / fps))  # a GIF counts in 10 ms
            options = {"duration": min(duration, 600_000), "transparency": _UNCHANGED, "disposal": 1}
            file.writelines(GifImagePlugin.getdata(patch, box[:2], **options))
        file.write(b";")


def write_mp4(path: Path, frames: Iterable[bytes], size: tuple[int, int], fps: int) -> None:
    """H.264, which needs even sides: an odd one is padded by a pixel."""
    import imageio_ffmpeg

    options = ["-vf", "pad=ceil(iw/2)*2:ceil(ih/2)*2:color=white", "-crf", "18", "-movflags", "+faststart"]
    writer = imageio_ffmpeg.write_frames(
        str(path.absolute()), size, fps=fps, quality=None, macro_block_size=1, output_params=options
    )
    writer.send(None)
    try:
        for frame in frames:
            writer.send(frame)
    finally:
        writer.close()

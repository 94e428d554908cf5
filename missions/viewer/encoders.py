"""Write RGB frames as a GIF or an MP4, one at a time, so that a long film takes no more memory than a short one."""

import signal
import subprocess
import sys
import tempfile
from collections.abc import Iterable, Sequence
from contextlib import suppress
from functools import partial
from importlib.util import find_spec
from itertools import groupby
from pathlib import Path
from typing import IO, Any

import numpy as np

from missions.errors import InputError, Problem
from missions.results.kinds import MARK, VIDEO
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
        fix = 'Run `pip install ".[video]"` in the formation-sim folder, or write a .gif'
        raise InputError(Problem("an MP4 needs the `video` extra (imageio-ffmpeg)", fix, str(path)))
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
        file.writelines(GifImagePlugin.getheader(header, info={"loop": 0, "optimize": False, "comment": MARK})[0])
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
    """H.264, which needs even sides: an odd one is padded by a pixel. Raises `OSError` if ffmpeg fails.

    imageio's own writer is not used, because it ignores how ffmpeg ended.
    """
    arguments = [
        *("-loglevel", "error", "-f", "rawvideo", "-pix_fmt", "rgb24", "-s", f"{size[0]}x{size[1]}", "-r", str(fps)),
        *("-i", "-", "-vf", "pad=ceil(iw/2)*2:ceil(ih/2)*2:color=white", "-vcodec", "libx264", "-pix_fmt", "yuv420p"),
        *("-crf", "18", "-movflags", "+faststart", "-metadata", f"comment={MARK}", str(path.absolute())),
    ]
    with tempfile.TemporaryFile() as errors:
        with suppress(BrokenPipeError), _start_ffmpeg(arguments, errors) as ffmpeg:
            assert ffmpeg.stdin is not None
            ffmpeg.stdin.writelines(frames)
        errors.seek(0)
        said = errors.readline().decode(errors="replace").strip()
    if (status := ffmpeg.wait()) < 0:
        raise OSError(f"ffmpeg was ended by a signal: {signal.strsignal(-status)}")
    if status or said or not VIDEO.matches(path):  # some versions complain of a full disk, and yet end with 0
        raise OSError(f"ffmpeg failed: {said or f'it ended with status {status} and no whole video'}")


def _start_ffmpeg(arguments: list[str], errors: IO[bytes]) -> "subprocess.Popen[Any]":
    """It ends when its input does. Ctrl-C and SIGTERM are ours to answer, so it inherits a mask against them."""
    import imageio_ffmpeg

    try:
        command = [imageio_ffmpeg.get_ffmpeg_exe(), *arguments]
    except RuntimeError as error:
        raise OSError(f"ffmpeg was not found: {error}") from None
    start = partial(subprocess.Popen, command, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL, stderr=errors)
    if sys.platform == "win32":
        return start(creationflags=subprocess.CREATE_NEW_PROCESS_GROUP)
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT, signal.SIGTERM])
    try:
        return start()
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)

"""Writes a figure that changes from frame to frame as a GIF or an MP4."""

import shutil
import subprocess
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from ..errors import ResourceError
from .looks import Look
from .style import MARK

MOST_FRAMES = 300


@dataclass(frozen=True)
class Movie:
    figure: Figure
    show: Callable[[int], None]
    records: list[int]

    def frames(self, look: Look) -> Iterator[Image.Image]:
        self.figure.set_dpi(look.dpi or 100)
        canvas = FigureCanvasAgg(look.applied(self.figure))
        # The layout needs a few passes to make room for every label, and must then stand still.
        self.show(self.records[0])
        for _ in range(3):
            canvas.draw()
        self.figure.set_layout_engine("none")
        for record in self.records:
            self.show(record)
            canvas.draw()
            yield Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")

    def write(self, path: Path, look: Look) -> Path:
        fps = look.fps or min(max(len(self.records) // 4, 2), 20)
        path.parent.mkdir(parents=True, exist_ok=True)
        (write_mp4 if path.suffix == ".mp4" else write_gif)(self.frames(look), path, fps)
        return path


def write_gif(frames: Iterator[Image.Image], path: Path, fps: float) -> None:
    """One palette serves all frames. The colour bar puts the whole map in it, so no bands show."""
    first = next(frames)
    colours = np.unique(np.asarray(first).reshape(-1, 3), axis=0)
    weighted = np.vstack([colours, np.full((len(colours) // 20 + 1, 3), 255, np.uint8)])
    palette = Image.fromarray(weighted[None]).quantize(256, kmeans=2)
    table = np.reshape(palette.getpalette()[:768], (-1, 3)).astype(np.int32)

    def indexed(frame: Image.Image) -> Image.Image:
        # Pillow's own lookup rounds each channel to six bits first.
        codes = np.asarray(frame).astype(np.int32) @ np.array([65536, 256, 1], np.int32)
        seen, places = np.unique(codes.ravel(), return_inverse=True)
        channels = np.stack([seen >> 16, seen >> 8 & 255, seen & 255], axis=1)
        nearest = ((table**2).sum(axis=1) - 2 * channels @ table.T).argmin(axis=1)
        image = Image.fromarray(nearest[places].reshape(codes.shape).astype(np.uint8))
        image.putpalette(table.ravel().tolist())
        return image

    indexed(first).save(
        path,
        save_all=True,
        append_images=map(indexed, frames),
        duration=round(1000 / fps),
        loop=0,
        comment=MARK,
    )


def write_mp4(frames: Iterator[Image.Image], path: Path, fps: float) -> None:
    if not shutil.which("ffmpeg"):
        raise ResourceError("an MP4 needs the program ffmpeg; install it, or ask for a gif")
    first = next(frames)
    words = [
        "ffmpeg",
        "-y",
        "-loglevel",
        "error",
        "-f",
        "rawvideo",
        "-pix_fmt",
        "rgb24",
        "-r",
        str(fps),
    ]
    words += ["-s", f"{first.width}x{first.height}", "-i", "-", "-pix_fmt", "yuv420p", "-q:v", "2"]
    words += ["-vf", "pad=ceil(iw/2)*2:ceil(ih/2)*2:color=white", f"file:{path}"]
    with subprocess.Popen(words, stdin=subprocess.PIPE) as encoder:
        assert encoder.stdin
        encoder.stdin.write(first.tobytes())
        for frame in frames:
            encoder.stdin.write(frame.tobytes())
    if encoder.returncode != 0:
        raise ResourceError(f"ffmpeg could not write {path}; see its message, or ask for a gif")

"""Save a figure so that the same data gives the same bytes."""

import io
from pathlib import Path

import matplotlib as mpl
from matplotlib.figure import Figure
from PIL import Image

from squintless._io.atomic import atomic
from squintless._report.style import RC


def save_figure(figure: Figure, path: Path) -> None:
    """Write a PDF with no date, or a PNG with a palette, which is a third of the size."""
    with atomic(path) as partial:
        if path.suffix == ".pdf":
            figure.savefig(partial, metadata={"CreationDate": None})
            return
        pixels = io.BytesIO()
        figure.savefig(pixels, format="png", pil_kwargs={"compress_level": 0})
        image = Image.open(pixels).convert("RGB").quantize(256)
        image.save(partial, dpi=(300, 300))


def save_undated(figure: Figure, path: Path) -> None:
    """Write a user's figure, leaving out the date so that equal results give equal files."""
    undated = {".pdf": {"CreationDate": None}, ".svg": {"Date": None}}.get(path.suffix.lower())
    with mpl.rc_context({**RC, "svg.hashsalt": "squintless"}):
        figure.savefig(path, metadata=undated)

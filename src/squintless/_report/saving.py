"""Save a figure so that the same data gives the same bytes."""

import io
from pathlib import Path

from matplotlib.figure import Figure
from PIL import Image

from squintless._io.atomic import atomic


def save_figure(figure: Figure, path: Path) -> None:
    """Write a PDF with no date, or a PNG with a palette, which is a third of the size."""
    with atomic(path) as partial:
        if path.suffix == ".pdf":
            figure.savefig(partial, metadata={"CreationDate": None})
            return
        pixels = io.BytesIO()
        figure.savefig(pixels, format="png")
        image = Image.open(pixels).convert("RGB").quantize(256)
        image.save(partial, dpi=(300, 300))

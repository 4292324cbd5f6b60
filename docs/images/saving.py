"""Where the pictures go, and how they are kept small."""

import io
from pathlib import Path

from matplotlib.figure import Figure
from PIL import Image

FOLDER = Path(__file__).parent
ROOT = FOLDER.parents[1]
WIDTH_PX = 950


def of_figure(figure: Figure) -> bytes:
    """A plot as a PNG file, `WIDTH_PX` wide."""
    file = io.BytesIO()
    figure.savefig(file, format="png", dpi=WIDTH_PX / figure.get_figwidth())
    return file.getvalue()


def save(name: str, png: bytes, *, palette: bool = True) -> Path:
    """Write NAME.png in 256 colours, or else without each colour's two lowest bits, which cannot be seen."""
    picture = Image.open(io.BytesIO(png)).convert("RGB")
    if palette:
        picture = picture.quantize(256, Image.Quantize.MAXCOVERAGE, kmeans=1, dither=Image.Dither.NONE)
    else:
        picture = picture.point(lambda level: level | 3)
    picture.save(path := FOLDER / f"{name}.png", optimize=True)
    return path

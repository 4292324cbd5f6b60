"""A report: one HTML file that holds its own plots and asks nothing of the network."""

import base64
import io
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from jinja2 import Environment, PackageLoader
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from statistical_tools.writers import write_whole
from thalweg import __version__
from thalweg.report.cells import as_text

MOST_ROWS = 400
_DPI = 150


class Page:
    """Add blocks in reading order, then `write`. All text is escaped."""

    def __init__(self, title: str, subtitle: str = "") -> None:
        self.title, self.subtitle = title, subtitle
        self._blocks: list[dict[str, Any]] = []

    def heading(self, text: str) -> None:
        self._blocks.append({"kind": "heading", "text": text})

    def text(self, text: str) -> None:
        self._blocks.append({"kind": "text", "text": text})

    def note(self, text: str) -> None:
        """A highlighted caveat, such as an assumed or proxy input. A page gives each only once."""
        if (block := {"kind": "note", "text": text}) not in self._blocks:
            self._blocks.append(block)

    def tiles(self, values: Mapping[str, str]) -> None:
        """Headline figures, each over its label."""
        self._blocks.append({"kind": "tiles", "tiles": dict(values)})

    def figure(self, figure: Figure, caption: str) -> None:
        data = base64.b64encode(_png(figure)).decode()
        self._blocks.append({"kind": "figure", "data": data, "text": caption})

    def table(self, table: pd.DataFrame, caption: str = "", *, folded: bool = False) -> None:
        """A table, cut to `MOST_ROWS`. A `folded` one opens when its caption is clicked."""
        if len(table) > MOST_ROWS:
            caption += f" (The first {MOST_ROWS} of {len(table)} rows.)"
        block = {"kind": "table", "text": caption, "folded": folded, "columns": list(table.columns)}
        block["numeric"] = [kind.kind in "iuf" for kind in table.dtypes]
        block["rows"] = as_text(table.head(MOST_ROWS)).to_numpy().tolist()
        self._blocks.append(block)

    def html(self) -> str:
        templates = Environment(loader=PackageLoader("thalweg.report"), autoescape=True, trim_blocks=True)
        return templates.get_template("page.html").render(page=self, blocks=self._blocks, version=__version__)

    def write(self, path: Path) -> None:
        write_whole(path, self.html())


def _png(figure: Figure) -> bytes:
    """A figure as a picture. `savefig` would draw it twice, and keep a channel for transparency."""
    figure.set_dpi(_DPI)
    canvas, file = FigureCanvasAgg(figure), io.BytesIO()
    canvas.draw()
    Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB").save(file, "png", compress_level=3)
    return file.getvalue()

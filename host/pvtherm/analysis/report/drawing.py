"""Draws a figure with matplotlib, as SVG or PDF, in one style for screen and print."""

import io
import re
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import matplotlib.figure
import matplotlib.style
import numpy as np
from matplotlib.axes import Axes

from pvtherm.files.arrays import Floats

COLUMN_INCHES = 3.5  # 89 mm, a journal's single column
MAX_POINTS = 10_000
# Okabe and Ito's colours. Series also differ in marker or dashes, so that they work in grey.
BLUE, ORANGE, GREEN, PINK, GREY, PALE = "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#555", "#bbb"
SERIES: list[dict[str, Any]] = [
    {"color": "black", "linestyle": "-", "marker": "o"},
    {"color": ORANGE, "linestyle": "--", "marker": "s"},
    {"color": BLUE, "linestyle": "-.", "marker": "^"},
    {"color": GREEN, "linestyle": ":", "marker": "D"},
]
_RIGHT, _TOP, _LEGEND_ROW = 0.12, 0.09, 0.15  # inches
_LEGEND_CHARACTER, _LEGEND_HANDLE = 0.058, 0.42  # inches
_STYLE: dict[str, Any] = {
    "font.size": 7.5,
    "font.family": ["DejaVu Sans", "sans-serif"],
    "text.parse_math": False,  # users' text stays text
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.linewidth": 0.6,
    "axes.formatter.useoffset": False,
    "lines.linewidth": 0.9,
    "lines.markersize": 3.2,
    "legend.frameon": False,
    "legend.fontsize": 7,
    "legend.columnspacing": 1.0,
    "legend.labelspacing": 0.3,
    "svg.fonttype": "none",
    "svg.hashsalt": "pvtherm",  # the same data gives the same file
    "pdf.fonttype": 42,  # many journals refuse Type 3 fonts
}


class Figure(NamedTuple):
    """A figure of the report. `draw` gets an Axes for each of the `panels`, which share their x.

    `panels` are relative heights. `height` and the margins are in inches. On the page, a
    figure that `is_wide` takes both columns.
    """

    name: str
    caption: str
    draw: Callable[..., None]
    panels: tuple[float, ...] = (1,)
    height: float = 2.4
    left: float = 0.62
    bottom: float = 0.42
    is_wide: bool = False

    def inline_svg(self) -> str:
        """Return an <svg> element, with ids that no other figure on the page has."""
        with self._drawn(COLUMN_INCHES * (2 if self.is_wide else 1)) as drawn:
            svg = _saved(drawn, "svg", dpi=200).decode()
        svg = re.sub(r"(?s)<style.*?</style>", "", svg[svg.index("<svg") :])
        svg = re.sub(r'(?<=<g) id="[^"]*"', "", svg)
        return re.sub(
            r"<[^>]*>",
            lambda tag: re.sub(r'( id="|url\(#|href="#)', rf"\1{self.name}-", tag[0]),
            svg,
        )

    def files(self) -> dict[str, bytes]:
        """Return the figure at a column's width, by file format."""
        with self._drawn(COLUMN_INCHES) as drawn:
            return {kind: _saved(drawn, kind, dpi=400) for kind in ("svg", "pdf")}

    @contextmanager
    def _drawn(self, width: float) -> Iterator[matplotlib.figure.Figure]:
        """Margins are fixed, since matplotlib's own layout would draw everything twice."""
        with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph")  # a viewer draws SVG text in its own fonts
            figure = matplotlib.figure.Figure()
            grid = figure.subplots(
                len(self.panels), sharex=True, squeeze=False, height_ratios=self.panels
            )
            self.draw(*grid[:, 0])
            labels = [label for axes in grid[:, 0] for label in axes.get_legend_handles_labels()[1]]
            rows = 0
            if labels:
                entry = _LEGEND_HANDLE + _LEGEND_CHARACTER * max(map(len, labels))
                rows = -(-len(labels) // max(int(width / entry), 1))
                figure.legend(loc="upper center", ncols=-(-len(labels) // rows), borderaxespad=0)
            height = self.height + _LEGEND_ROW * rows
            top = 1 - (_TOP + _LEGEND_ROW * rows) / height
            figure.set_size_inches(width, height)
            figure.subplots_adjust(
                self.left / width, self.bottom / height, 1 - _RIGHT / width, top, hspace=0.15
            )
            figure.align_ylabels()
            yield figure


def _saved(figure: matplotlib.figure.Figure, kind: str, dpi: int) -> bytes:
    output = io.BytesIO()
    keys = ("Creator", "Date", "Format", "Type") if kind == "svg" else ("CreationDate",)
    figure.savefig(output, format=kind, dpi=dpi, metadata=dict.fromkeys(keys))
    return output.getvalue()


def series(index: int, **changes: Any) -> dict[str, Any]:
    """Return the style of a figure's series by its number."""
    return SERIES[index % len(SERIES)] | changes


def scatter(axes: Axes, x: Floats, y: Floats, color: str = BLUE, label: str | None = None) -> None:
    """Plot points as an image. Of very many, plot a repeatable random sample."""
    count = min(len(x), MAX_POINTS)
    rows = np.random.default_rng(0).choice(len(x), count, replace=False)
    style: dict[str, Any] = {"marker": "o", "linestyle": "", "markeredgewidth": 0, "color": color}
    alpha = float(np.clip(20 / count**0.5, 0.25, 0.9))
    axes.plot(x[rows], y[rows], markersize=1.6, alpha=alpha, rasterized=True, **style)
    if label:
        axes.plot([], [], label=label, **style)


def zero_line(axes: Axes) -> None:
    axes.axhline(0, color=GREY, linewidth=0.6)


def equality_line(axes: Axes, through: float) -> None:
    """Draw the line y = x. The axes grow to include the point `through`."""
    axes.axline((through, through), slope=1, color=GREY, linewidth=0.6)

"""The look of every figure: one size, one style, and colours safe for colour-blind readers."""

import re
import textwrap
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler
from matplotlib.text import Text
from matplotlib.ticker import LogLocator, MaxNLocator, NullLocator
from numpy.typing import ArrayLike
from PIL import Image

from pandalus.reporting import layout, numbers
from pandalus.reporting.rewording import Rewording, fishing_year

# Okabe and Ito's palette.
BLUE, ORANGE, GREEN, VERMILION = "#0072B2", "#E69F00", "#009E73", "#D55E00"
PURPLE, SKY, YELLOW, BLACK, GREY = "#CC79A7", "#56B4E9", "#F0E442", "#222222", "#808080"
COLOURS = (BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY, BLACK, GREY)
_DASHES = ("-", "--", "-.", ":")
_MARKERS = ("o", "s", "^", "D", "v", "P", "X")
WIDTH = 6.7
_YEARS = "years"
"""Marks an axis that `by_year` has finished."""
_LEGEND_KEY = 72
"""Pixels for the key of a legend's entry, and the space after it."""

_LEGEND_LINE = 85
"""Characters."""
_UNLABELLED = re.compile(r"_nolegend_|_(child|container)\d+")
"""What Matplotlib calls an artist that was given no label."""

_STYLE: dict[Any, Any] = {
    "font.size": 8.5,
    "axes.titlesize": "medium",
    "axes.titlelocation": "left",
    # Left to itself, a title measures every tick to find its place.
    "axes.titley": 1.0,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.prop_cycle": cycler(color=COLOURS),
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-5, 7),
    "legend.frameon": False,
    "legend.fontsize": 8,
    "legend.columnspacing": 1.5,
    "lines.linewidth": 1.4,
    "lines.markersize": 3.5,
    # A user's '$' is not mathematics.
    "text.parse_math": False,
}


def style() -> AbstractContextManager[None]:
    return mpl.rc_context(_STYLE)


def new_figure(height: float) -> Figure:
    return Figure(figsize=(WIDTH, height), dpi=layout.DPI)


def save(figure: Figure, path: Path) -> None:
    """With 256 colours, which makes the file a third the size and every renderer faster."""
    path.parent.mkdir(parents=True, exist_ok=True)
    image = Image.fromarray(layout.draw(figure)).convert("RGB")
    image = image.quantize(method=Image.Quantize.FASTOCTREE)
    # The background was averaged with the colours nearest to it.
    palette = np.reshape(image.getpalette() or [], (-1, 3))
    palette[np.asarray(image)[0, 0]] = 255
    image.putpalette(palette.ravel().tolist())
    image.save(path, dpi=(layout.DPI, layout.DPI))


def line_style(position: int) -> dict[str, Any]:
    """Lines differ in their dashes too, for those who print in grey."""
    turn, colour = divmod(position, len(COLOURS))
    return {"color": COLOURS[colour], "linestyle": _DASHES[(position + turn) % 4]}


def marker_style(position: int) -> dict[str, Any]:
    return {"color": COLOURS[position % len(COLOURS)], "marker": _MARKERS[position % 7]}


def panels(figure: Figure, count: int, across: int = 2, **shared: Any) -> list[Axes]:
    across = min(across, count)
    grid = list(figure.subplots(-(-count // across), across, squeeze=False, **shared).flat)
    for spare in grid[count:]:
        spare.remove()
    return grid[:count]


def by_year(axes: Axes, label: str, from_zero: bool = True) -> None:
    """Finishes a panel that has years along the bottom."""
    axes.xaxis.set_major_locator(MaxNLocator(5, integer=True, steps=[1, 2, 5, 10], min_n_ticks=1))
    axes.xaxis.set_gid(_YEARS)
    axes.set_ylabel(label)
    if from_zero:
        # The margin above is a share of the data's range, which may be small beside their level.
        room = 1.04 * axes.dataLim.y1 if axes.get_autoscaley_on() else 0
        axes.set_ylim(0, max(axes.get_ylim()[1], room))


def reword(figure: Figure, rewording: Rewording) -> None:
    """Puts a finished figure's labels, and its axes of years, into the stock's own words."""
    if not (rewording.years or rewording.terms):
        return
    for text in figure.findobj(Text):
        text.set_text(rewording(text.get_text()))
    for axes in figure.axes:
        if rewording.years and axes.xaxis.get_gid() == _YEARS:
            axes.xaxis.set_major_formatter(lambda year, _: fishing_year(round(year)))


def log_x_if_wide(axes: Axes, values: ArrayLike, beyond: float = 10) -> None:
    """With plain numbers: the usual labels are mathematics, which the style turns off."""
    low, high = np.nanmin(values), np.nanmax(values)
    if not high > beyond * low > 0:
        return
    axes.set_xscale("log")
    steps = (1,) if high > 300 * low else (1, 3) if high > 20 * low else (1, 2, 5)
    axes.xaxis.set_major_locator(LogLocator(subs=steps, numticks=20))
    axes.xaxis.set_major_formatter(lambda value, _: numbers.number(value, 1))
    axes.xaxis.set_minor_locator(NullLocator())


def band(axes: Axes, years: ArrayLike, lower: ArrayLike, upper: ArrayLike, colour: str) -> None:
    axes.fill_between(years, lower, upper, color=colour, alpha=0.2, linewidth=0)


def banded(axes: Axes, rows: Any, position: int = 0, **line: Any) -> None:
    """A series with its interval, from a table of `year`, `estimate`, `lower` and `upper`."""
    style = line_style(position) | line
    band(axes, rows["year"], rows["lower"], rows["upper"], style["color"])
    axes.plot(rows["year"], rows["estimate"], **style)


def with_gaps(times: ArrayLike, values: ArrayLike, longest: float) -> list[np.ndarray]:
    """So that no line is drawn across years in which the stock went unseen."""
    gaps = np.flatnonzero(np.diff(times) > longest) + 1
    return [np.insert(np.asarray(array, float), gaps, np.nan) for array in (times, values)]


def reference_line(axes: Axes, value: float, label: str | None = None, dashes: str = "--") -> None:
    axes.axhline(value, color=GREY, linestyle=dashes, linewidth=0.9, label=label, zorder=1)


def legend_entries(axes: Axes) -> dict[str, Any]:
    """By label. Matplotlib's own list leaves out a user's label if it starts with '_'."""
    drawn: list[Any] = [*axes.lines, *axes.patches, *axes.collections, *axes.containers]
    found: dict[str, Any] = {}
    for artist in drawn:
        if (label := str(artist.get_label() or "")) and not _UNLABELLED.fullmatch(label):
            found.setdefault(label, artist)
    return found


def legend_below(figure: Figure, across: int = 5) -> None:
    """One legend for all panels, outside them, in as many columns up to `across` as will fit."""
    entries: dict[str, Any] = {}
    for axes in figure.axes:
        for label, handle in legend_entries(axes).items():
            entries.setdefault(label, handle)
    if not entries:
        return
    labels = [textwrap.fill(label, _LEGEND_LINE, max_lines=2, placeholder="…") for label in entries]
    widths = [0.95 * max(map(layout.text_width, text.split("\n"))) + _LEGEND_KEY for text in labels]
    across = min(across, len(entries))
    while across > 1 and sum(map(max, np.array_split(widths, across))) > WIDTH * layout.DPI:
        across -= 1
    figure.legend(entries.values(), labels, loc="outside lower center", ncols=across)

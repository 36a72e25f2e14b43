"""Lays out and draws a grid of panels, with labels that neither overlap nor are cut off.

Matplotlib's constrained layout promises neither. It also doubles the time to draw, with the
five objects that Matplotlib makes for each tick and measures many times over. So ticks are placed
and worded by each axis's locator and formatter, but drawn here. Lengths are in pixels.
"""

import textwrap
from functools import cache
from itertools import pairwise

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.backends.backend_agg import FigureCanvasAgg, RendererAgg
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.path import Path
from matplotlib.ticker import ScalarFormatter
from matplotlib.transforms import IdentityTransform

from pandalus.reporting import numbers

DPI = 150
_LINE, _DIGIT = 21, 13
"""The heights of a line of text and of a digit."""
_MARK, _TICK = 6, 12
"""From an axis to the end of its tick marks, and to their labels."""
_GAP = 8
_OVERHANG = 24
"""Room for half of the last tick label, to the right of a panel."""

_Ticks = list[tuple[float, str]]


def draw(figure: Figure) -> np.ndarray:
    """As RGBA. Each panel fills one cell of one grid, and any legend of the figure is below."""
    canvas = FigureCanvasAgg(figure)
    renderer = canvas.get_renderer()
    _arrange(figure, renderer)
    if sum(_wrap_across(axes) for axes in figure.axes):
        _arrange(figure, renderer)
    for axes in figure.axes:
        axes.xaxis.set_visible(False)
        axes.yaxis.set_visible(False)
    canvas.draw()
    for axes in figure.axes:
        _draw_axes(axes, renderer)
    return np.asarray(canvas.buffer_rgba())


def _arrange(figure: Figure, renderer: RendererAgg) -> None:
    panels, (width, height) = figure.axes, figure.bbox.size
    specs = [spec for axes in panels if (spec := axes.get_subplotspec())]
    rows, columns = (
        [subplot.rowspan.start for subplot in specs],
        [subplot.colspan.start for subplot in specs],
    )
    floor = sum(legend.get_window_extent(renderer).height + _GAP for legend in figure.legends)
    margin = _LINE + 2 * _GAP if figure.get_supylabel() else 0

    # Heights come first, since they decide the ticks whose labels decide the widths.
    above = [_above(axes, renderer) for axes in panels]
    below = [_below(axes) + _height(axes.get_xlabel()) + _GAP for axes in panels]
    tops, tall = _share(height - floor, rows, above, below)
    for axes in panels:
        axes.set_position((0, 0, 1, tall / height))
        axes.set_ylabel(_wrapped(axes.get_ylabel(), tall + _LINE))
    left = [_beside(axes) + _height(axes.get_ylabel()) + 2 for axes in panels]
    lefts, wide = _share(width - margin, columns, left, [_OVERHANG] * len(panels))

    for axes, x, y in zip(panels, lefts + margin, tops, strict=True):
        axes.set_position((x / width, 1 - (y + tall) / height, wide / width, tall / height))
        axes.xaxis.set_label_coords(0.5, -(_below(axes) + 3) / tall)
        axes.yaxis.set_label_coords(-_beside(axes) / wide, 0.5)


def _wrap_across(axes: Axes) -> bool:
    """Whether the title or the label below needed another line, now that the width is known."""
    old = axes.get_title("left"), axes.get_xlabel()
    title, label = (_wrapped(text, axes.bbox.width + _GAP) for text in old)
    axes.set_title(title, loc="left")
    axes.set_xlabel(label)
    return (title, label) != old


def _above(axes: Axes, renderer: RendererAgg) -> float:
    legend, title = axes.get_legend(), axes.get_title("left")
    room = _GAP + _height(title) if title else 0
    if legend:
        room = max(room, round(legend.get_window_extent(renderer).y1 - axes.bbox.y1))
    return room + _GAP + 2


def _below(axes: Axes) -> float:
    return _TICK + _LINE if _is_labelled(axes.xaxis) else _GAP


def _beside(axes: Axes) -> float:
    ticks = _ticks(axes.yaxis) if _is_labelled(axes.yaxis) else []
    return _GAP + max((_TICK + text_width(label) for _, label in ticks), default=0)


def _aligned(needs: list[float], places: list[int]) -> np.ndarray:
    """The largest need in each row or column."""
    largest = np.zeros(max(places) + 1)
    np.maximum.at(largest, places, needs)
    return largest


def _share(
    length: float, places: list[int], before: list[float], after: list[float]
) -> tuple[np.ndarray, float]:
    """Where each panel starts, and their common size, in rows or columns with these margins."""
    leading, trailing = _aligned(before, places), _aligned(after, places)
    size = max((length - leading.sum() - trailing.sum()) / len(leading), _LINE)
    return (np.cumsum(leading + size + trailing) - size - trailing)[places], size


def _is_labelled(axis: Axis) -> bool:
    """An axis that is shared with an outer panel is not."""
    shown = axis.get_tick_params()
    return bool(shown.get("labelbottom") or shown.get("labelleft"))


def _ticks(axis: Axis) -> _Ticks:
    """Those in view. Plain numbers are written out, with no factor in a corner."""
    places, formatter = np.asarray(axis.get_majorticklocs(), float), axis.get_major_formatter()
    low, high = sorted(axis.get_view_interval())
    seen = np.abs(places - np.clip(places, low, high)) <= 1e-12 * (high - low)
    if isinstance(formatter, ScalarFormatter):
        labels = numbers.ticks(places[seen].tolist())
    else:
        labels = np.array(formatter.format_ticks(list(places)), str)[seen].tolist()
    return list(zip(places[seen].tolist(), labels, strict=True))


def _along_the_bottom(axes: Axes) -> _Ticks:
    """Every tick if the labels fit, or else every second, third and so on."""
    to_pixels = axes.get_xaxis_transform().transform
    ticks = [(to_pixels((place, 0))[0], label) for place, label in _ticks(axes.xaxis)]
    start, end = axes.bbox.x0 - _beside(axes) + 2, axes.bbox.x1 + _OVERHANG
    ticks = [(x, label) for x, label in ticks if text_width(label) / 2 <= min(x - start, end - x)]
    for step in range(1, len(ticks)):
        if all(
            abs(right - left) > (text_width(label) + text_width(other)) / 2 + _GAP
            for (left, label), (right, other) in pairwise(ticks[::step])
        ):
            return ticks[::step]
    return ticks[:1]


def _draw_axes(axes: Axes, renderer: RendererAgg) -> None:
    pen, font, (left, bottom) = renderer.new_gc(), FontProperties(), axes.bbox.p0
    pen.set_linewidth(0.8)

    def tick(axis: Axis, mark: list[tuple[float, float]], x: float, y: float, label: str) -> None:
        if axis.get_tick_params().get("length") != 0:
            renderer.draw_path(pen, Path(mark), IdentityTransform())
        if label and _is_labelled(axis):
            renderer.draw_text(pen, round(x), round(renderer.height - y), label, font, 0)

    for x, label in _along_the_bottom(axes):
        mark = [(x, bottom), (x, bottom - _MARK)]
        tick(axes.xaxis, mark, x - text_width(label) / 2, bottom - _TICK - _DIGIT, label)
    for place, label in _ticks(axes.yaxis):
        y = axes.get_yaxis_transform().transform((0, place))[1]
        mark = [(left, y), (left - _MARK, y)]
        tick(axes.yaxis, mark, left - _TICK - text_width(label), y - _DIGIT / 2, label)
    axes.xaxis.label.draw(renderer)
    axes.yaxis.label.draw(renderer)


def _height(text: str) -> float:
    return _LINE * len(text.splitlines())


@cache
def text_width(text: str) -> float:
    ruler = RendererAgg(1, 1, DPI)
    return ruler.get_text_width_height_descent(text, FontProperties(), ismath=False)[0]


def _wrapped(text: str, room: float) -> str:
    lines = text.splitlines()
    for most in range(len(text), 7, -2):
        if max(map(text_width, lines)) <= room:
            break
        lines = textwrap.wrap(text, most, break_long_words=False)
    return "\n".join(lines)

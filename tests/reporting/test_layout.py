"""Ticks are drawn by our own code, so what it writes is held against Matplotlib's geometry."""

from itertools import combinations

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg, RendererAgg
from matplotlib.transforms import Bbox
from PIL import Image

from pandalus.reporting import layout, plotting

PLAIN = str.maketrans("−⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "--0123456789", ",")


@pytest.fixture
def written(monkeypatch):
    """Each level text that is drawn, with its box."""
    found, draw_text = [], RendererAgg.draw_text

    def record(renderer, pen, x, y, text, font, angle, *others, **options):
        if angle == 0:
            width, height, descent = renderer.get_text_width_height_descent(text, font, False)
            found.append((text, Bbox.from_bounds(x, renderer.height - y, width, height - descent)))
        draw_text(renderer, pen, x, y, text, font, angle, *others, **options)

    monkeypatch.setattr(RendererAgg, "draw_text", record)
    return found


@pytest.mark.parametrize("is_log", [False, True])
@pytest.mark.parametrize("size", [3e-7, 0.004, 1, 870, 2.3e5, 1.2e10])
def test_a_tick_label_stands_at_its_value(written, size, is_log):
    with plotting.style():
        figure = plotting.new_figure(2.5)
        axes = figure.subplots()
        values = size * np.array([0.02, 0.5, 1.3])
        axes.plot(values, size * np.array([-0.4, 1, 0.2]))
        if is_log:
            plotting.log_x_if_wide(axes, values)
        layout.draw(figure)

    counts = [0, 0]
    for text, box in written:
        value = float(text.replace("×10", "e").translate(PLAIN))
        side = int(box.y1 > axes.bbox.y0)
        point = np.array([size, size], float)
        point[side] = value
        assert box.get_points().mean(0)[side] == pytest.approx(
            axes.transData.transform(point)[side], abs=3
        )
        counts[side] += 1
    assert min(counts) >= 3


def test_crowded_panels_have_no_text_that_overlaps_or_is_cut_off(written):
    with plotting.style():
        figure = plotting.new_figure(4.5)
        for at, axes in enumerate(plotting.panels(figure, 5, across=3)):
            label = f"A run whose label is as long as people make them, {at}"
            axes.plot([2003, 2025], [0, 10.0**at * 17], label=label)
            plotting.by_year(axes, "Females at spawning (billions)")
            axes.set(title="The standardized catch rate of the fleet", xlabel="Year")
        plotting.legend_below(figure)
        pixels = layout.draw(figure)

    assert len(written) > 40
    assert not [(a, b) for (a, one), (b, other) in combinations(written, 2) if one.overlaps(other)]
    assert all((edge == 255).all() for edge in (pixels[[0, -1]], pixels[:, [0, -1]]))


def test_a_label_that_constrained_layout_cuts_off_is_kept_whole():
    """The reason for a layout of our own. If Matplotlib's comes to pass this, ours can go."""

    def by_matplotlib(figure):
        figure.set_layout_engine("constrained")
        canvas = FigureCanvasAgg(figure)
        canvas.draw()
        return np.asarray(canvas.buffer_rgba())

    def is_cut_off(draw):
        with plotting.style():
            figure = plotting.new_figure(1.8)
            axes = figure.subplots()
            axes.plot([1990, 2000], [1, 2])
            plotting.by_year(axes, "Catch over effort (kt/thousand hours)")
            return (draw(figure)[[0, -1]] != 255).any()

    assert is_cut_off(by_matplotlib) and not is_cut_off(layout.draw)


@pytest.mark.parametrize("draw", ["plot", "bar", "scatter", "fill_between", "errorbar"])
def test_a_legend_has_every_label_as_it_was_written(written, draw):
    labels = ["_old survey", "__both__", r"$5 a kg, or $\o{", "50% _of_ #1", "Rækja, креветка"]
    with plotting.style():
        figure = plotting.new_figure(2.5)
        axes = figure.subplots()
        for label in labels:
            getattr(axes, draw)([1, 2], [3, 4], label=label)
        getattr(axes, draw)([1, 2], [3, 4])
        plotting.legend_below(figure)
        layout.draw(figure)

    assert [text.get_text() for text in figure.legends[0].get_texts()] == labels
    assert set(labels) <= {text for text, _ in written}


def test_a_very_long_label_stays_within_the_figure(written):
    with plotting.style():
        figure = plotting.new_figure(2.5)
        figure.subplots().plot([1, 2], label="The autumn survey\tof the inner fjord, " * 9)
        plotting.legend_below(figure)
        layout.draw(figure)

    assert any(text.startswith("The autumn survey") for text, _ in written)
    assert all(box.x0 > 0 and box.x1 < figure.bbox.width for _, box in written)


def test_a_saved_figure_keeps_its_colours_on_white(tmp_path):
    with plotting.style():
        figure = plotting.new_figure(2)
        axes = figure.subplots()
        axes.bar(range(8), 1, color=plotting.COLOURS)
        plotting.save(figure, tmp_path / "bars.png")

    image = Image.open(tmp_path / "bars.png").convert("RGB")
    assert image.getpixel((0, 0)) == (255, 255, 255)
    for at, colour in enumerate(plotting.COLOURS):
        x, y = axes.transData.transform((at, 0.5))
        expected = tuple(bytes.fromhex(colour[1:]))
        assert image.getpixel((int(x), image.height - int(y))) == pytest.approx(expected, abs=4)

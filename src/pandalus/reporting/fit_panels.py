"""Panels that several models' figures share."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from pandalus.reporting import plotting


def prior_and_estimate(
    axes: Axes,
    heading: str,
    values: ArrayLike,
    prior: ArrayLike,
    estimate: ArrayLike,
    *,
    logged: bool,
    **shading: Any,
) -> None:
    """Draw two densities over a quantity's values: the prior dashed, and the estimate shaded."""
    axes.plot(values, prior, "--", color=plotting.BLACK, label="Prior")
    axes.fill_between(values, estimate, alpha=0.55, linewidth=0, **shading)
    if logged:
        plotting.log_x_if_wide(axes, values, beyond=4)
    axes.set(xlabel=heading, ylim=(0, None), yticks=[])
    axes.spines["left"].set_visible(False)


def length_residuals(
    axes: Axes, title: str, times: ArrayLike, lengths: ArrayLike, areas: ArrayLike
) -> None:
    """Draw a bubble for each residual. `areas` are in square points, with the residual's sign."""
    times, lengths, areas = np.asarray(times), np.asarray(lengths), np.asarray(areas)
    for rows, label, face, edge in (
        (areas > 0, "More observed than fitted", plotting.BLUE, plotting.BLUE),
        (areas < 0, "Fewer", "none", plotting.VERMILION),
    ):
        style: dict[str, Any] = {"facecolors": face, "edgecolors": edge, "label": label}
        axes.scatter(times[rows], lengths[rows], np.abs(areas[rows]), lw=0.4, **style)
    axes.set_title(title)
    plotting.by_year(axes, "Length (mm)", from_zero=False)

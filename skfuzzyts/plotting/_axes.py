"""Axes, panels, titles, legends and colours; matplotlib is imported only on use."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from colorsys import hsv_to_rgb
from math import ceil
from typing import TYPE_CHECKING, Any

from skfuzzyts._checks import require

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from skfuzzyts.series._table import Labels

# The length of matplotlib's own cycle of colours.
_CYCLE = 10
# Hues this far apart never repeat, and neighbours differ clearly.
_GOLDEN_TURN = 0.381966
# Share of the axes' height left clear under a legend, since a layout may yet shrink them.
_CLEARANCE = 0.04


def axes_or_new(ax: Axes | None, size: tuple[float, float] = (8, 4)) -> Axes:
    """Return ``ax``, or the axes of a new figure of ``size`` inches."""
    if ax is not None:
        return ax
    pyplot = require("matplotlib.pyplot", "plot")
    return pyplot.subplots(figsize=size, layout="constrained")[1]


def stacked(ax: Axes, heights: Sequence[float], sharey: bool = False) -> list[Axes]:
    """Divide the room of ``ax`` into panels over one x axis; ``ax`` becomes the top one."""
    if len(heights) == 1:
        return [ax]
    slots = _slot(ax).subgridspec(len(heights), 1, height_ratios=heights)
    ax.set_subplotspec(slots[0])
    panels = [ax] + [
        ax.figure.add_subplot(slots[row], sharex=ax, sharey=ax if sharey else None)
        for row in range(1, len(heights))
    ]
    for panel in panels[:-1]:
        panel.tick_params(labelbottom=False)
    return panels


def tiled(ax: Axes, count: int, columns: int) -> list[Axes]:
    """Divide the room of ``ax`` into rows of panels on one y scale; ``ax`` comes first."""
    if count == 1:
        return [ax]
    slots = _slot(ax).subgridspec(ceil(count / columns), columns)
    ax.set_subplotspec(slots[0])
    return [ax] + [ax.figure.add_subplot(slots[n], sharey=ax) for n in range(1, count)]


def _slot(ax: Axes) -> Any:
    if (slot := ax.get_subplotspec()) is None:
        raise ValueError(
            "ax cannot be split into panels: make it with subplots or add_subplot."
        )
    return slot


def text(name: Hashable) -> str:
    """Word a user's name; matplotlib would read mathematics between dollar signs."""
    parts = name if isinstance(name, tuple) else [name]
    return ", ".join(map(str, parts)).replace("$", r"\$")


def value_name(labels: Labels, row: int) -> str:
    """The name of a series' column, or nothing if the user gave it none."""
    if labels.is_series:
        return "" if labels.series_name is None else text(labels.series_name)
    name = labels.columns[row // labels.n_instances]
    return "" if len(labels.columns) == 1 and name == 0 else text(name)


def series_name(labels: Labels, row: int) -> str:
    """Name a series by its column and its key, as in ``"sales (north)"``."""
    name = value_name(labels, row)
    if labels.keys is None:
        return name
    key = text(labels.keys[row % labels.n_instances])
    return f"{name} ({key})" if name else key


def add_title(ax: Axes, subject: str, series: str = "") -> None:
    """Say what the axes show, unless the user has titled them."""
    if not any(ax.get_title(side) for side in ("left", "center", "right")):
        ax.set_title(f"{subject}: {series}" if series else subject)


def legend_beside(ax: Axes, *entries: Any) -> None:
    """Put the legend to the right of the axes."""
    ax.legend(
        *entries,
        loc="upper left",
        bbox_to_anchor=(1.01, 1),
        frameon=False,
        fontsize="small",
    )


def legend_on_top(ax: Axes) -> None:
    """Put the legend in a strip inside the axes, and scale the data to stay under it."""
    count, room = len(ax.get_legend_handles_labels()[0]), ax.get_window_extent()
    for rows in range(1, count + 1):
        box = ax.legend(
            loc="upper left",
            ncols=ceil(count / rows),
            frameon=False,
            fontsize="small",
            columnspacing=1.2,
            handlelength=1.5,
        ).get_window_extent()
        if box.x1 <= room.x1:
            break
    share = min((room.y1 - box.y0) / room.height + _CLEARANCE, 0.5)
    low, high = ax.get_ylim()
    highest = ax.dataLim.y1 + (high - low) * share / (1 - share)
    # Unlike set_ylim, this leaves the axes free to fit what the user adds.
    ax.update_datalim([(0, highest)], updatex=False)
    ax.autoscale_view(scalex=False)


def distinct_colours(count: int) -> list[Any]:
    """Return ``count`` colours, no two alike."""
    if count <= _CYCLE:
        return [f"C{number}" for number in range(count)]
    return [
        hsv_to_rgb((0.58 + number * _GOLDEN_TURN) % 1, 0.8, (0.85, 0.6)[number % 2])
        for number in range(count)
    ]


def tint(ax: Axes, colour: str, strength: float) -> Any:
    """Mix a colour with the background: unlike transparency, it looks the same anywhere."""
    to_rgb = require("matplotlib.colors", "plot").to_rgb
    pairs = zip(to_rgb(colour), to_rgb(ax.get_facecolor()), strict=True)
    return tuple(strength * ink + (1 - strength) * paper for ink, paper in pairs)

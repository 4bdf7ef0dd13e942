"""The house style of the figures."""

from typing import Any

import matplotlib.pyplot as plt
from cycler import cycler
from matplotlib.figure import Figure

# Okabe and Ito's palette, which stays distinct under the common kinds of colour blindness.
BLUE, ORANGE, GREEN = "#0072B2", "#D55E00", "#009E73"
PINK, SKY, GOLD = "#CC79A7", "#56B4E9", "#E69F00"
GREY, INK = "#7F7F7F", "#222222"
COLOURS = (BLUE, ORANGE, GREEN, PINK, SKY, GOLD, INK)
DASHES = ("-", "--", "-.", ":")

STYLE: dict[Any, Any] = {
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "axes.grid": True,
    "axes.prop_cycle": cycler(color=COLOURS),
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlelocation": "left",
    "axes.titlesize": "medium",
    "axes.titleweight": "bold",
    "figure.constrained_layout.use": True,
    "figure.facecolor": "white",
    "font.size": 11.5,
    "grid.color": "#ECECEC",
    "legend.fontsize": "small",
    "legend.frameon": False,
    "lines.linewidth": 2,
    # Labels carry users' text, in which a dollar sign is a dollar sign.
    "text.parse_math": False,
}


def figure(
    rows: int = 1, columns: int = 1, *, height: float | None = None, **shared: Any
) -> tuple[Figure, Any]:
    """A figure in the house style, and its axes, as ``plt.subplots`` gives them."""
    plt.rcParams.update(STYLE)
    if height is None:
        height = (3.9 if columns == 1 else 3.2) if rows == 1 else 2.6 * rows
    return plt.subplots(rows, columns, figsize=(7, height), **shared)

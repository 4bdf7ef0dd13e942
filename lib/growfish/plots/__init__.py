"""Figures in the house style. Each plot function draws on the axes that it is given."""

from growfish.plots.answers import prior_and_posterior, refitted
from growfish.plots.marks import (
    band,
    class_edges,
    intervals,
    normal_quantiles,
    points,
    residuals,
    smooth,
)
from growfish.plots.style import (
    BLUE,
    COLOURS,
    DASHES,
    GOLD,
    GREEN,
    GREY,
    INK,
    ORANGE,
    PINK,
    SKY,
    figure,
)

__all__ = [
    "BLUE",
    "COLOURS",
    "DASHES",
    "GOLD",
    "GREEN",
    "GREY",
    "INK",
    "ORANGE",
    "PINK",
    "SKY",
    "band",
    "class_edges",
    "figure",
    "intervals",
    "normal_quantiles",
    "points",
    "prior_and_posterior",
    "refitted",
    "residuals",
    "smooth",
]

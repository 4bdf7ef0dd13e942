"""The answer of a report, and what could move it."""

from growfish.diagnostics.answer import Answer
from growfish.diagnostics.columns import separating_columns
from growfish.diagnostics.influence import influence, outliers
from growfish.diagnostics.rule import far_beyond
from growfish.diagnostics.sensitivity import Assumption, Sensitivity, against, prior

__all__ = [
    "Answer",
    "Assumption",
    "Sensitivity",
    "against",
    "far_beyond",
    "influence",
    "outliers",
    "prior",
    "separating_columns",
]

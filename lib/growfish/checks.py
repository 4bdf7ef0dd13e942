"""The outcome of a check on a sample."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

Status = Literal["warning", "corrected", "not assessed", "passed"]  # the gravest first
_TITLES = {"subsample": "Subsampling", "sex": "Sexes", "misfit": "Fit to the data"}
_TITLES |= {"variation": "Variation among fish", "optimum": "The search"}
_BEAR_ON_CURVE = ("subsample", "size_limit", "plausibility", "misfit", "asymptote", "variation")


@dataclass(frozen=True)
class Check:
    """One check on a sample.

    Attributes
    ----------
    status
        "passed", "corrected", "warning" or "not assessed".
    detail
        What was found, in plain text. A warning says which way the answer errs, and what would
        mend it. The names of parameters stand in backticks.
    """

    status: Status
    detail: str


def title(name: str) -> str:
    """A check's name in words. In a report on two files, those of the tags begin ``tags_``."""
    if name.startswith("tags_"):
        return f"Tags, {title(name.removeprefix('tags_')).lower()}"
    return _TITLES.get(name) or name.replace("_", " ").capitalize()


def warned_of(checks: Mapping[str, Check]) -> set[str]:
    """The names of the checks that gave a warning."""
    return {name for name, check in checks.items() if check.status == "warning"}


def _doubts(results: Mapping[str, Any]) -> list[str]:
    """The checks in a ``results.json`` that put its curve in doubt, a clause each."""
    checks = results.get("checks") or {}
    return [
        f"its report's check on {name.replace('_', ' ')} gave a warning"
        for name in _BEAR_ON_CURVE
        if checks.get(name, {}).get("status") == "warning"
    ]

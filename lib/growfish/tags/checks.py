"""A table of sensitivity, under the names that ``results.json`` has for the checks on tags."""

from typing import Any

from growfish._format import num
from growfish.checks import Check
from growfish.diagnostics import Sensitivity
from growfish.diagnostics.rule import far_beyond
from growfish.diagnostics.sensitivity import ALLOWED_FOR

TERM_CHECKS = ("outliers", "season", "measurement_bias")
NAMES = (
    *("misfit", "asymptote", "variation", *TERM_CHECKS),
    *("shrinkage", "repeated_fish", "sex", "optimum"),
)


def _asymptote(fit: Any) -> Check:
    if not fit.has_asymptote:
        return Check("warning", "The tags do not determine an asymptote.")
    if far_beyond(linf := fit.params["linf"], fit.tags["recapture_length"]):
        return Check("warning", f"L∞ ({num(linf)}) lies far beyond the fish.")
    return Check("passed", "Some fish come near enough to L∞ to test it.")


def tag_checks(sensitivity: Sensitivity) -> dict[str, Check]:
    """A `Check` for each name. "corrected" means that the answer's model allows for the fault."""
    fits: list[Any] = list(sensitivity.answer.fits.values())
    checks = dict.fromkeys(NAMES, Check("not assessed", "These tags do not test it."))
    checks["optimum"] = Check("passed", "The search ended at a sound fit.")
    checks["asymptote"] = max(map(_asymptote, fits), key=lambda each: each.status == "warning")
    if "fish" in fits[0]._tags:
        checks["repeated_fish"] = Check("passed", "No fish was recaptured twice.")
    if fits[0].clusters:
        checks["repeated_fish"] = ALLOWED_FOR
    if len(fits) > 1:
        checks["sex"] = ALLOWED_FOR
    return checks | {row.name: row.as_check() for row in sensitivity if row.name in NAMES}

"""What the chapters write with: computed prose, captions, stored results and scorecards.

Exported notebooks import these names, so they keep working in later releases.
"""

from growfish._format import interval, listing, num, p_value, percent
from growfish.report.answers import group_name, in_days, moved
from growfish.report.fits import label, short_flags, stated, stored_curve
from growfish.report.guard import skip_book_cells
from growfish.report.parameters import options_for, read_parameters
from growfish.report.prose import callout, say, text, with_code
from growfish.report.record import Report
from growfish.report.repeat import cores, on_all_cores, repeat
from growfish.report.scorecard import Scorecard
from growfish.report.wording import Wording

__all__ = [
    "Report",
    "Scorecard",
    "Wording",
    "callout",
    "cores",
    "group_name",
    "in_days",
    "interval",
    "label",
    "listing",
    "moved",
    "num",
    "on_all_cores",
    "options_for",
    "p_value",
    "percent",
    "read_parameters",
    "repeat",
    "say",
    "short_flags",
    "skip_book_cells",
    "stated",
    "stored_curve",
    "text",
    "with_code",
]

"""Tagged fish, as one row for each recapture."""

from typing import Any

import pandas as pd

from growfish.reading.kinds import mixtures, slips
from growfish.reading.kinds.opening import filtered, open_table
from growfish.reading.layouts import captures, layout_of
from growfish.reading.tables import Source, Table


def read_tags(
    source: Source,
    *,
    sheet: str | int | None = None,
    where: Any = None,
    length_unit: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    release_length_column: str | None = None,
    recapture_length_column: str | None = None,
    increment_column: str | None = None,
    release_date_column: str | None = None,
    recapture_date_column: str | None = None,
    liberty_column: str | None = None,
    time_unit: str | None = None,
    date_order: str | None = None,
    suspect: str | None = None,
    tag_column: str | None = None,
    capture_date_column: str | None = None,
    capture_length_column: str | None = None,
    recapture_length_unit: str | None = None,
) -> pd.DataFrame:
    """Read the lengths of tagged fish at release and recapture, and the time between.

    Parameters
    ----------
    source, sheet, where, decimal, encoding
        As for `read_table`.
    length_unit, suspect
        As for `read_ages`.
    release_length_column, recapture_length_column, increment_column
        The headers, where they are not recognised. An increment can replace the second length.
    release_date_column, recapture_date_column, liberty_column
        Two columns of dates or decimal years, or one of time at liberty.
    time_unit
        years, quarters, months, weeks or days, for times that are plain numbers.
    date_order
        dmy, mdy or ymd, where the dates read more than one way.
    tag_column, capture_date_column, capture_length_column
        The headers in a file with one row for each capture, where they are not recognised.
        In any other file, `tag_column` names the fish.
    recapture_length_unit
        The unit of the recapture lengths, where it differs. They are converted to `length_unit`.

    Returns
    -------
    DataFrame
        ``release_length``, ``recapture_length``, ``years`` at liberty (of 365.25 days),
        ``release_time`` in decimal years if the file gives it, and the file's other columns.
        Where a fish can have several rows, ``fish`` names it.
        Fish that shrank, or were recaptured on the day of release, are kept.
    """
    return tidy(open_table("tags", **locals()))


def tidy(table: Table) -> pd.DataFrame:
    """The result of `read_tags`, from an open table."""
    layout = layout_of(table, "tags")
    tags = layout.read(filtered(table))
    table.require_rows()
    before = len(table.rows)
    slips.in_tags(table, tags)
    if len(table.rows) < before:  # the captures on either side of a slip make a new pair
        tags = layout.read(table) if "release_line" in tags else tags.loc[table.rows]
    table.require_rows()
    if same_day := (tags["years"] == 0).sum():
        table.note(f"Fish with no time at liberty are kept: {same_day:,}.")
    mixtures.by_name(table, "species", "measure")
    mixtures.in_tags(table, tags)
    if "release_line" in tags:
        return table.finish("tags", captures.beside(table, tags))
    replaced = ("release_length", "recapture_length", "increment")
    used = [name for role, name in table.columns.items() if role in replaced or name in tags]
    return table.finish("tags", table.beside(tags, used))

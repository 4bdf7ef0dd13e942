"""Modes that have been linked into cohorts, as one row for each."""

from typing import Any

import pandas as pd

from growfish.reading import vocabulary as vocab
from growfish.reading.kinds.opening import filtered, open_table
from growfish.reading.layouts import samples
from growfish.reading.tables import Source, Table, filters

_MODE = {"mode", "modal", "moda", "mean"}
_COHORT = {"cohort", "cohorte", "coorte", "yearclass", "brood"}


def _headed(table: Table, words: set[str]) -> str | None:
    named = {name: vocab.words(name) for name in table.headers}
    return next((name for name, said in named.items() if {*said, "".join(said)} & words), None)


def read_modes(
    source: Source,
    *,
    sheet: str | int | None = None,
    where: Any = None,
    length_unit: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    length_column: str | None = None,
    cohort_column: str | None = None,
    date_order: str | None = None,
) -> pd.DataFrame:
    """Read modes that have been linked: a row for each, with its date and its length.

    Parameters
    ----------
    source, sheet, where, decimal, encoding, length_unit, length_column, date_order
        As for `read_lengths`.
    cohort_column
        The column that says which cohort each mode belongs to, if there are several.

    Returns
    -------
    DataFrame
        ``time`` as a decimal year, ``length`` and ``cohort``.
    """
    table = filtered(open_table(None, **locals()))
    cohort = table.given("cohort") or _headed(table, _COHORT)
    when = samples.dates_of(table, "sample_column")
    if when is None:
        table.refuse("no column is recognised as the date of each mode. Head it `date`.")
    rows = pd.DataFrame({"time": when["time"], "cohort": "all"}).loc[table.rows]
    if cohort:
        table.columns["cohort"] = cohort
        rows["cohort"] = filters.labels(table[cohort])
    table.refuse_any(
        rows.duplicated() & rows["time"].notna(),
        "a cohort has two modes on one date. Say which cohort each mode belongs to, in a "
        "column headed `cohort`.",
    )
    name = table.require("length", _headed(table, _MODE))
    table.take_length_unit(name)
    rows.insert(1, "length", table.numbers(name, "length"))
    table.drop(rows["time"].isna(), "no date")
    table.drop(~(rows["length"] > 0), "no length")
    table.drop(rows["cohort"].isna(), "no cohort")
    table.note("Each row is read as a mode that has been linked to a cohort.")
    return table.finish("modes", table.usable(rows))

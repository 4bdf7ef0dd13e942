"""Length frequencies: lengths across the top with a sample in each row, or lengths in a column.

A column of lengths may have no counts beside it, one column of them, or one for each sample.
"""

import numpy as np
import pandas as pd

from growfish.reading import vocabulary as vocab
from growfish.reading.cells import distinct, header_span, span, split_unit
from growfish.reading.layouts import counts, samples
from growfish.reading.layouts.counts import numbered
from growfish.reading.tables import Table, is_unnamed, quoted


def fits_across(table: Table) -> bool:
    """Whether the headers are rising lengths, and no column holds the lengths instead."""
    if "length_column" in table.options or _has_lengths(table):
        return False
    across, dated = numbered(table), samples.dated(table)
    side = _bare_side(table)
    if not side and len(across) == len(dated) and not table.candidates("year"):
        return False  # years, more likely than lengths near 2000 mm
    rising = (np.diff([header_span(name)[0] for name in across]) > 0).all()
    return bool(len(across) > 2 and rising and (not side or len(across) > len(dated)))


def read_across(table: Table) -> pd.DataFrame:
    """One row for each cell of counts."""
    names = numbered(table)
    when = samples.of_rows(table)
    rest = [name for name in table.headers if name not in names and not vocab.is_total(name)]
    if rest and not table.columns:
        when = samples.of_rows(table, rest[0])
    cells = counts.matrix(table, names)
    table.note("Each column of counts is read as a length class.")
    table.columns["count"] = f"{names[0]} to {cells.columns[-1]}"
    table.settle_length_unit(split_unit(names[0])[1])
    classes = pd.DataFrame(map(header_span, cells), columns=["lower", "upper"])
    return counts.unfolded(cells, when, classes)


def _has_lengths(table: Table) -> bool:
    """Whether a column, or a pair of them, is headed as lengths."""
    across = numbered(table)
    return _is_paired(table) or any(
        name not in across and any(span(cell)[1] > 0 for cell in distinct(table[name])[1])
        for name in table.candidates("length")
    )


def _bare_side(table: Table) -> str | None:
    """A column of classes, or one with no header beside dates."""
    corner = [name for name in table.headers[:1] if samples.dated(table) and is_unnamed(name)]
    return next(iter(table.candidates("class") + corner), None)


def _is_paired(table: Table) -> bool:
    lower, upper = table.candidates("lower"), table.candidates("upper")
    # Beside a column of lengths, a bare "start" and "end" are something else.
    vague = {*lower, *upper} - {"lower", "upper"} and all(len(vocab.words(n)) == 1 for n in lower)
    return bool(lower and upper and not (vague and table.candidates("length")))


def read_down(table: Table) -> pd.DataFrame:
    """One row for each fish or count."""
    paired = "length_column" not in table.options and _is_paired(table)
    ends = _paired_ends(table) if paired else _single_ends(table)
    count, sample = table.options.get("count_column"), samples.asked(table)[0]
    dated = [name for name in samples.dated(table) if name not in table.columns.values()]
    if not count and not sample and (names := dated or _sample_columns(table, ends)):
        return _samples_across(table, ends, names)

    rows = ends.join(samples.of_rows(table))
    if name := counts.find_counts(table, list(table.columns.values())):
        return rows.assign(count=counts.counts_in(table, name))
    if not count and _is_ladder(rows):
        table.refuse(
            "each length comes once in a sample, as in a table of counts, but no counts are "
            f"recognised among {quoted(table.headers, 12)}. Set `count_column` to their column, "
            "or to none if each row is one fish."
        )
    table.note("Each row is read as one fish.")
    return rows.assign(count=1.0)


def _single_ends(table: Table) -> pd.DataFrame:
    name = table.require("length", None if _has_lengths(table) else _bare_side(table))
    low, high = table.spans(name, "length")
    table.take_length_unit(name)
    return pd.DataFrame({"lower": table.without_nines(name, low), "upper": high})


def _paired_ends(table: Table) -> pd.DataFrame:
    names = {edge: str(table.find(edge, option="length_column")) for edge in ("lower", "upper")}
    ends = pd.DataFrame({edge: table.numbers(name, "length") for edge, name in names.items()})
    table.refuse_any(ends["upper"] < ends["lower"], "a class ends below its start. Correct it.")
    table.take_length_unit(names["lower"])
    return ends.fillna({"upper": np.inf})


def _is_ladder(rows: pd.DataFrame) -> bool:
    """Whether each sample's lengths go in even steps, as classes do and single fish do not."""
    steps = rows.sort_values("lower").groupby("label")["lower"].diff().round(6).dropna()
    even = (steps == steps.min()).mean() > 0.6 and steps.min() > 0
    return bool(even and len(steps) > max(1, len(rows) / 2))


def _sample_columns(table: Table, ends: pd.DataFrame) -> list[str]:
    """The undated columns that each hold one sample's counts, if the table is laid out so."""
    if table.matching("count", "date", "year", "quarter", "month", "time", surely=True):
        return []
    lengths = ends["lower"].dropna()
    in_order = len(lengths) > 2 and (lengths.diff().dropna() > 0).all()
    if not _is_ladder(ends.assign(label="")) and not (in_order and len(numbered(table)) > 1):
        return []
    found = [
        name
        for name in counts.spare_numbers(table, table.columns.values())
        if not set(vocab.words(name)) & (vocab.OTHER - {"sample", "haul", "tow"} | vocab.AGE)
        and not any(vocab.match(name, role) for role in ("length", "sample", "sex"))
    ]
    return found or [name for name in table.headers if vocab.is_total(name)][:1]


def _samples_across(table: Table, ends: pd.DataFrame, names: list[str]) -> pd.DataFrame:
    steps = ends["lower"].dropna().diff().dropna()
    disordered = len(steps) > 8 and max((steps > 0).mean(), (steps < 0).mean()) < 0.7
    if disordered and ends["lower"].dropna().duplicated().any() and set(table.unused()) <= {*names}:
        table.refuse(
            f"the lengths in {quoted(table.columns.values())} repeat in no order, as single fish "
            "do, so the columns beside them cannot be counts. If each column holds a sample's "
            "fish, head each with its date or name, and leave only lengths under it."
        )
    cells = counts.matrix(table, names)
    heads = [name.rstrip("*") for name in cells]
    table.note("Each column of counts is read as a sample.")
    table.columns["count"] = " to ".join(dict.fromkeys([heads[0], heads[-1]]))
    return counts.unfolded(cells, ends, samples.of_headers(table, heads))

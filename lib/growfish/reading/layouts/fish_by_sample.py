"""A column of single lengths for each sample. The values are fish, never counts."""

import re

import numpy as np
import pandas as pd

from growfish.reading import dates
from growfish.reading import vocabulary as vocab
from growfish.reading.cells import correlation, each, is_missing, number
from growfish.reading.layouts import samples
from growfish.reading.layouts.counts import numbered
from growfish.reading.tables import Table, is_unnamed

_WORD = re.compile(r"[^\W\d_]+")


def fits(table: Table) -> bool:
    """Whether the table can only be this: its columns are dated, or end at different rows."""
    values = _values(table)
    if values is None:
        return False
    return all(dates.is_date(_sample(name)) for name in values) or (
        values.count().nunique() > 1 and values.median().max() < 2 * values.median().min()
    )


def may_fit(table: Table) -> bool:
    """Whether a table that is known to hold lengths is this."""
    values = None if "length_column" in table.options else _values(table)
    return values is not None and values.median().max() < 2 * values.median().min()


def _sample(header: str) -> str:
    """A header without its words for length and unit: "FL 2019 (cm)" is 2019."""
    spare = vocab.LENGTH | vocab.LENGTH_UNITS.keys()
    left = _WORD.sub(lambda word: "" if vocab.plain(word[0]) in spare else word[0], header)
    return left.strip(" _.()[]*") or header


def _values(table: Table) -> pd.DataFrame | None:
    """The first rows of the columns of fish, if that is all that the table holds."""
    names = table.headers
    if len(names) < 2 or len(table.whole) < 5 or "count_column" in table.options:
        return None
    first = each(table.whole[names[0]].head(2000), number, float)
    if (first == np.arange(len(first)) + 1).all() and (
        is_unnamed(names[0]) or any(vocab.match(names[0], role) for role in ("fish", "count"))
    ):
        names = names[1:]  # it numbers the rows
    heads = [_sample(name) for name in names]
    dated = all(map(dates.is_date, heads))
    plain = not any(vocab.is_known(head, places=False) or is_unnamed(head) for head in heads)
    if len(names) < 2 or not (dated or (plain and not numbered(table))):
        return None
    cells = table.whole[names].head(2000)
    values = cells.apply(each, args=(number, float))
    odd = values.isna() & ~cells.apply(each, args=(is_missing, bool))
    values = values.dropna(axis=1, how="all") if not odd.all().any() else values
    held = values.notna()
    gaps = (held & ~held.shift(fill_value=True)).sum().sum()
    if odd.mean(axis=None) > 0.02 or (values <= 0).mean(axis=None) > 0.02 or not held.any().all():
        return None
    if gaps > 0.05 * held.sum().sum() or any(_is_like_counts(values[name]) for name in values):
        return None
    return values


def _is_like_counts(column: pd.Series) -> bool:
    """Whether a column steps evenly as classes do, or rises and falls smoothly as counts do."""
    values = column.dropna()
    steps = values.diff().dropna().round(6)
    if len(steps) > 3 and steps.nunique() == 1:
        return True
    in_order = values.is_monotonic_increasing or values.is_monotonic_decreasing
    smooth = correlation(values, values.shift()) > 0.6 and values.min() < values.max() / 10
    return smooth and not in_order


def read(table: Table) -> pd.DataFrame:
    """One row for each fish."""
    values = _values(table)
    names = [] if values is None else list(values)
    table.note("Each column is read as a sample, and each value as one fish's length.")
    when = samples.of_headers(table, [_sample(name) for name in names])
    table.columns["length"] = f"{names[0]} to {names[-1]}"
    table.spent.update(names)
    lengths = pd.concat(dict(enumerate(table.without_nines(n, table.lenient(n)) for n in names)))
    for name in names:
        table.take_length_unit(name)
    if none := (lengths <= 0).sum():
        table.note(f"{none:,} lengths of zero or less count as missing.")
    lengths = lengths[lengths > 0]
    places, lines = (lengths.index.get_level_values(level) for level in (0, 1))
    table.drop(pd.Series(~table.rows.isin(lines), table.rows), "no length")
    rows = when.iloc[places].set_axis(lines)
    return rows.assign(lower=lengths.to_numpy(), upper=lengths.to_numpy(), count=1.0)

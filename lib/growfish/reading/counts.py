"""Columns that count fish, for ages and for length frequencies."""

import pandas as pd

from growfish.reading import vocabulary as vocab
from growfish.reading.cells import each, is_missing, label, number
from growfish.reading.table import Table


def find_counts(table: Table, given: object, keys: list[str]) -> str | None:
    """The column of counts, if any. "No." and "Number" may as well number the fish one by one.

    `keys` are the columns that a table of counts would not repeat.
    """
    if given is not None and label(given):
        none = vocab.plain(given) == "none" and "none" not in map(vocab.plain, table.headers)
        return None if none else table.find("count", given)
    if table.from_frame and "count" in table.headers:
        return table.find("count")
    found = [name for name in table.candidates("count") if _counts_fish(table, name, keys)]
    if len(found) > 1:
        table.refuse(
            f"both {found[0]!r} and {found[1]!r} could count the fish. Set `count_column` to the "
            "one to use, or to none."
        )
    return table.find("count", found[0]) if found else None


def _counts_fish(table: Table, name: str, keys: list[str]) -> bool:
    words = vocab.words(name)
    if vocab.COUNT & set(words):
        return True
    values = each(table.whole[name], number, float).dropna()
    if len(values) <= (~each(table.whole[name], is_missing, bool)).sum() / 2:
        return False
    steps = values.diff().dropna()
    repeats = table.whole.duplicated(keys).any()
    running = (steps.abs() == 1).mean() > 0.7 and (steps == 1).mean() > 0.6
    dense = values.is_unique and values.max() - values.min() < 1.2 * len(values)
    if len(values) > 5 and (running or dense or (steps > 0).all()):
        table.notes.append(
            f"{name!r} is taken to number the fish, not to count them; `count_column` changes that."
        )
        return False
    seldom_repeated = len(values) >= 20 and values.nunique() > 0.9 * len(values)
    if (repeats and words != ("n",) and words[0] == "fish") or (
        seldom_repeated and (repeats or "age" in table.columns)
    ):
        table.refuse(
            f"{name!r} may count the fish or number them. Set `count_column` to {name!r} if it "
            "counts them, or to none if each row is one fish."
        )
    return True


def matrix(table: Table, names: list[str]) -> pd.DataFrame:
    """The counts in several columns, where a blank means none."""
    counts = pd.DataFrame({name: table.numbers(name, "a count") for name in names})
    counts = counts.loc[table.rows].fillna(0)
    if len(names) > 3 and len(counts) > 1:
        sums = counts.iloc[:, :-1].sum(axis=1)
        if (counts.iloc[:, -1] == sums).all() and sums.any():
            table.notes.append(f"{names[-1]!r} is the sum of the other columns, and is not used.")
            counts = counts.iloc[:, :-1]
    for name in table.headers:
        if vocab.is_total(name):
            table.notes.append(f"The column {name!r} is not used.")
    refuse_negative(table, counts)
    return counts


def refuse_negative(table: Table, counts: pd.DataFrame) -> None:
    """Stop at a count below zero."""
    for name in counts.columns[(counts < 0).any()]:
        line = counts.index[counts[name] < 0][0]
        table.refuse(f"the count in {name!r} is {counts[name][line]:g}. Correct it.", line)

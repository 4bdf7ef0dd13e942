"""Columns that count fish, for ages and for length frequencies."""

from collections.abc import Iterable

import pandas as pd

from growfish.reading import vocabulary as vocab
from growfish.reading.cells import distinct, each, is_missing, label, number
from growfish.reading.layout import is_unnamed
from growfish.reading.table import Table, quoted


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
    if not found and (maybe := [n for n in table.headers if _might_count(table, n)]):
        table.warnings.append(
            f"{quoted(maybe)} is not read as a count of fish. If it is one, set `count_column`."
        )
    return table.find("count", found[0]) if found else None


def _might_count(table: Table, name: str) -> bool:
    words = set(vocab.words(name))
    if name in table.columns.values() or vocab.match(name, "count"):
        return False
    if words in ({"total"}, {"fish"}):
        return not table[name].is_unique and _all_numbers(table[name])
    return bool(words & (vocab.COUNT | {"n"})) and not words & (vocab.AGE | vocab.RINGS)


def _counts_fish(table: Table, name: str, keys: list[str]) -> bool:
    words = vocab.words(name)
    if vocab.COUNT & set(words):
        return True
    values = each(table.whole[name], number, float).dropna()
    if len(values) <= (~each(table.whole[name], is_missing, bool)).sum() / 2:
        return False
    steps = values.diff().dropna()
    running = (steps.abs() == 1).mean() > 0.7 and (steps == 1).mean() > 0.6
    dense = values.is_unique and values.max() - values.min() < 1.2 * len(values)
    by_chance = words == ("n",) and len(values) <= 12
    if len(values) > 5 and (running or (not by_chance and (dense or (steps > 0).all()))):
        table.notes.append(
            f"{name!r} is taken to number the fish, not to count them; `count_column` changes that."
        )
        return False
    seldom_repeated = len(values) >= 20 and values.nunique() > 0.9 * len(values)
    repeats = table.whole.duplicated(keys).any()
    if (repeats and words[0] == "fish") or (
        seldom_repeated and (repeats or "age" in table.columns)
    ):
        table.refuse(
            f"{name!r} may count the fish or number them. Set `count_column` to {name!r} if it "
            "counts them, or to none if each row is one fish."
        )
    return True


def counts_in(table: Table, name: str) -> pd.Series:
    """The counts in a column, NaN where they are missing."""
    counts = table.numbers(name, "count")
    if len(negative := counts[counts < 0]):
        table.refuse(
            f"the count in {name!r} is {negative.iloc[0]:g}. Correct it.", negative.index[0]
        )
    return counts


def spare_numbers(table: Table, used: Iterable[str]) -> list[str]:
    """The unused columns, other than totals, that hold only numbers and so might be counts."""
    spent = set(used)
    return [
        name
        for name in table.headers
        if name not in spent
        and not vocab.is_total(name)
        and not (is_unnamed(name) and name == table.headers[0])  # row numbers
        and _all_numbers(table[name])
    ]


def _all_numbers(column: pd.Series) -> bool:
    return all(is_missing(cell) or number(cell) >= 0 for cell in distinct(column)[1])


def matrix(table: Table, names: list[str]) -> pd.DataFrame:
    """The counts in several columns, where a blank means none."""
    counts = pd.DataFrame({name: counts_in(table, name) for name in names})
    table.require_rows()
    counts = counts.loc[table.rows].fillna(0)
    spare = [name for name in table.headers if vocab.is_total(name) and name not in names]
    sums = counts.iloc[:, :-1].sum(axis=1)
    if len(names) > 2 and sums.nunique() > 2 and (counts.iloc[:, -1] == sums).all():
        spare, counts = [*spare, names[-1]], counts.iloc[:, :-1]
    if spare:
        table.notes.append(f"Totals are not data: {quoted(spare)}.")
    if unread := spare_numbers(table, [*names, *table.columns.values()]):
        table.warnings.append(
            f"The numbers under {quoted(unread)} are not counted. If they are fish, give each "
            "such column a header like the others."
        )
    return counts

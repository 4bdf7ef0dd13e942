"""Columns that count fish, for ages and for length frequencies."""

import math
from collections.abc import Iterable

import numpy as np
import pandas as pd

from growfish.reading import vocabulary as vocab
from growfish.reading.cells import correlation, distinct, each, header_span, is_missing, number
from growfish.reading.tables import Table, is_unnamed, quoted


def numbered(table: Table) -> list[str]:
    """The columns that are headed by an age or a length, as in a matrix."""
    return [name for name in table.headers if not math.isnan(header_span(name)[0])]


def find_counts(table: Table, keys: list[str]) -> str | None:
    """The column of counts, if any. "No." and "Number" may as well number the fish one by one.

    `keys` are the columns that a table of counts would not repeat.
    """
    if "count_column" in table.options:
        return None if table.is_off("count") else table.require("count")
    if "count" in table.known or (table.from_frame and "count" in table.headers):
        return table.find("count")
    found = [name for name in table.candidates("count") if _counts_fish(table, name, keys)]
    if len(found) > 1:
        table.refuse(
            f"both {found[0]!r} and {found[1]!r} could count the fish. Set `count_column` to the "
            "one to use, or to none."
        )
    if found:
        return table.find("count", found[0])
    signs = {
        name: 2 * _might_count(table, name) or _signs(table, name, keys) for name in table.unused()
    }
    for strength, said in ((1, table.notes), (2, table.warnings)):
        if maybe := [name for name in signs if signs[name] == strength]:
            said.append(
                f"{quoted(maybe)} is not read as a count of fish. If it is one, set `count_column`."
            )
    for name in filter(signs.get, signs):
        table.offer(f"{name!r} as counts of fish", None, count_column=name)
    return None


def _signs(table: Table, name: str, keys: list[str]) -> int:
    """How much a column of unknown meaning looks like counts: 0 not, 1 somewhat, 2 strongly.

    Counts are whole, start near 1 and thin out above. A tally never lists the same fish twice,
    whereas single fish often tie.
    """
    if vocab.is_known(name) or (is_unnamed(name) and name == table.headers[0]):
        return 0
    head = table.whole.head(20_000)
    values = each(head[name], number, float)
    held = values[values >= 0]
    if len(held) < max(8, 0.9 * len(head)) or (held % 1 != 0).any() or held.min() > 3:
        return 0
    if not 1 < held.nunique() < 0.9 * len(held) or (held.max() == 1 and not held.all()):
        return 0
    lengths = each(head[table.columns.get("length", keys[0])], number, float)
    if correlation(values, lengths) > 0.5:  # a stage of maturity, say
        return 0
    named = any(head[n].is_unique for n in table.matching("fish"))
    tally = not named and not head.drop(columns=name).duplicated().any()
    would_tie = lengths.nunique() < 0.6 * len(head) and not head.duplicated(keys).any()
    thins_out = held.skew() > 0.5
    return 2 if tally and (thins_out or would_tie) else int(tally or (thins_out and not named))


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
    values = table.floats(name).dropna()
    if len(values) <= (~each(table.whole[name], is_missing, bool)).sum() / 2:
        return False
    steps = values.diff().dropna()
    running = (steps.abs() == 1).mean() > 0.7 and (steps == 1).mean() > 0.6
    dense = values.is_unique and values.max() - values.min() < 1.2 * len(values)
    by_chance = words == ("n",) and len(values) <= 12
    if len(values) > 5 and (running or (not by_chance and (dense or (steps > 0).all()))):
        table.note(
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
    counts = counts.mask(counts == -9)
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
    counts = table.usable(counts).fillna(0)
    spare = [name for name in table.headers if vocab.is_total(name) and name not in names]
    sums = counts.iloc[:, :-1].sum(axis=1)
    if len(names) > 2 and sums.nunique() > 2 and (counts.iloc[:, -1] == sums).all():
        spare, counts = [*spare, names[-1]], counts.iloc[:, :-1]
    if spare:
        table.note(f"Totals are not data: {quoted(spare)}.")
    table.spent.update(names, spare)
    labels = table.matching("year", "sex", surely=True)
    if unread := spare_numbers(table, [*names, *labels, *table.columns.values()]):
        table.warn(
            f"The numbers under {quoted(unread)} are not counted. If they are fish, give each "
            "such column a header like the others."
        )
    return counts


def unfolded(counts: pd.DataFrame, down: pd.DataFrame, across: pd.DataFrame) -> pd.DataFrame:
    """A row for each cell of a matrix, indexed by line, with what its row and its column say."""
    lines = counts.index.repeat(len(across))
    cells = across.iloc[np.tile(np.arange(len(across)), len(counts))].set_axis(lines)
    return pd.concat([down.loc[lines], cells], axis=1).assign(count=counts.to_numpy().ravel())

"""Ages in a column: one fish to a row, or rows with counts."""

import pandas as pd

from growfish.reading import vocabulary as vocab
from growfish.reading.cells import correlation, each, is_missing, number
from growfish.reading.layouts import repeats
from growfish.reading.layouts.aged import Aged, has_no_age
from growfish.reading.layouts.counts import counts_in, find_counts
from growfish.reading.tables import Table, filters, quoted

_ONES = ["", "I", "II", "III", "IV", "V", "VI", "VII", "VIII", "IX"]
_ROMAN = {
    "X" * (n // 10) + _ONES[n % 10] + plus: f"{n}{plus}" for n in range(1, 40) for plus in ("", "+")
}


def read(table: Table) -> Aged:
    """The fish in a table's rows."""
    if "length_column" in table.options:  # so that its column cannot be taken for the age
        table.require("length")
    age = table.require("age")
    classes = [] if table.candidates("length") else table.candidates("class")
    length = table.require("length", next(iter(classes), None))
    if age == length:
        table.refuse(f"{age!r} cannot be both age and length. Check `age_column`.")
    count = find_counts(table, [age, length])
    written = set(table.whole[age].unique())
    if {"I", "II"} <= written and written.isdisjoint(["1", "2", 1, 2]):
        table.rewrite(table.whole.replace({age: _ROMAN}))
        table.note("Ages are read as Roman numerals.")
    fish = pd.DataFrame(index=table.rows)
    fish["age"], fish["age_to"] = table.spans(age, "age")
    fish["length"], fish["length_to"] = table.spans(length, "length")
    fish["age"] = table.without_nines(age, fish["age"], (99, 999, 9999))
    fish["length"] = table.without_nines(length, fish["length"])
    fish["count"] = counts_in(table, count) if count else 1.0
    rings = (fish["count"] - fish["age"]).abs() <= 1
    guessed = count and "count_column" not in table.options
    if guessed and fish["count"].nunique() > 3 and rings.mean() > 0.9:
        table.refuse(
            f"{count!r} follows the age, as a count of rings does. Set `count_column` to none if "
            f"each row is one fish, or to {count!r} if it counts fish."
        )
    table.take_length_unit(length)
    unit, used = table.unit(age, vocab.TIME_UNITS), list(table.columns.values())
    stated = unit or "age_unit" in table.options or "age" in table.known
    if not stated and (strange := vocab.not_understood(age)):
        table.warn(
            f"In the header {age!r}, {quoted(strange)} is not understood. If it is a unit, the "
            "ages are misread as years. Set `age_unit` to say which they are in."
        )
    fish = fish.loc[table.rows]
    _question_blanks(table, fish)
    if not count:
        fish = repeats.once_each(table, fish)
        used.append(table.columns["age"])  # it may have given way to the age at capture
    _mention_rivals(table, fish)
    return Aged(fish, unit, used, blind=_blind_tests(table, age))


def _question_blanks(table: Table, fish: pd.DataFrame) -> None:
    """Warn of ages that are written once for each run of rows, as merged cells export."""
    blank = has_no_age(fish)
    steps = fish["age"][~blank].diff().dropna()
    heads = ~blank & blank.shift(-1, fill_value=False)
    ordered = len(steps) > 2 and (steps != 0).all() and (steps > 0).mean() >= 0.8
    if ordered and not blank.iloc[0] and blank.mean() > 0.5 and heads.sum() > len(steps) / 2:
        table.warn(
            f"Each age in {table.columns['age']!r} is written once, with blanks below it. Those "
            "rows are read as fish that were not aged. If they have that age, fill it down."
        )


def _mention_rivals(table: Table, fish: pd.DataFrame) -> None:
    """Name the other columns that could have been the age or the length.

    It is a warning unless the chosen column has the plainest of headers, and is about as full.
    """
    head = fish.head(5000)
    for role in sorted({"age", "length"} - table.known.keys()):
        bare = set(vocab.words(table.columns[role])) - vocab.UNITS == {role}
        for name in table.unused() if f"{role}_column" not in table.options else ():
            if not (vocab.match(name, role) or (role == "age" and vocab.hints_at_age(name))):
                continue
            values, own = table.floats(name).loc[head.index], head[role]
            alike = correlation(values, own) > 0.4
            if values.equals(own) or not (alike or values.count() > 2 * own.count()):
                continue
            fuller = values.count() > 1.1 * own.count()
            close = alike and 0.5 < (values / own).median() < 2
            said = table.warnings if close and (fuller or not bare) else table.notes
            said.append(
                f"{table.columns[role]!r} is read as the {role}, but {name!r} could be that too"
                f"{', and has more values' if fuller else ''}. `{role}_column` chooses."
            )
            table.offer(f"{name!r} as the {role}", "ages", **{f"{role}_column": name})


def _blind_tests(table: Table, age: str) -> list[filters.Condition]:
    """The tests on columns that are blank for the fish that were not aged."""
    if not table.tests:
        return []

    def blank(cell: object) -> bool:
        return is_missing(cell) or number(cell) in (-1, -9, *vocab.MISSING_NUMBERS)

    unaged = each(table.whole[age], blank, bool)
    blind = []
    for test in table.tests if unaged.any() else ():
        column = table.column(test.column, "where")
        unknown = filters.labels(column).isna() | each(column, blank, bool)
        if unknown[unaged].mean() > 0.9:
            blind.append(test)
    return blind

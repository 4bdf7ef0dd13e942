"""An age–length key: numbers of fish, with lengths down and ages across or the other way."""

import numpy as np
import pandas as pd

from growfish.reading import vocabulary as vocab
from growfish.reading.cells import header_span, number
from growfish.reading.layouts.aged import Aged
from growfish.reading.layouts.counts import matrix, numbered, unfolded
from growfish.reading.tables import Table, is_unnamed, quoted


def is_like(table: Table, across: list[str]) -> bool:
    """Whether a matrix speaks of age, or its fish lie along the diagonal as a key's do."""
    if any(vocab.AGE & set(vocab.words(text)) for text in table.title[-1:] + table.headers):
        return True
    side = table.headers[0]
    bare = is_unnamed(side) and table.floats(side).between(0, 1800).all()  # R's row names
    if not (bare or vocab.match(side, "length")) or len(across) > 100:
        return False
    held = table.whole[across].head(500).map(number).to_numpy(float) > 0
    rows, columns = np.nonzero(held)
    varied = len(set(rows)) > 4 and len(set(columns)) > 2
    return varied and abs(np.corrcoef(rows, columns)[0, 1]) > 0.7


def fits(table: Table) -> bool:
    """Whether a table of ages is a key."""
    across = numbered(table)
    ages, lengths = (
        {name} if (name := table.given(role)) else set(table.candidates(role)) - set(across)
        for role in ("age", "length")
    )
    if len(across) < 2 or (ages and lengths and len(ages | lengths) > 1):
        return False
    # "age1" and "age2" may be two readers' ages. A key has empty corners.
    empty = table.whole[across].isin(["", "0", 0, "-", np.nan]).to_numpy().mean()
    return bool(empty > 0.25 or not any(vocab.match(name, "age") for name in across))


def read(table: Table) -> Aged:
    """One row for each cell of the key."""
    across = numbered(table)
    rest = [name for name in table.headers if name not in across]
    given = table.given("length") or table.given("age")
    sides = [given] if given else [n for n in table.matching("length", "age", "class") if n in rest]
    sides = sides or [name for name in rest[:1] if is_unnamed(name)]
    if len(sides) != 1:
        table.refuse(
            f"the first column of a key must be headed Length or Age, but the columns are "
            f"{quoted(table.headers)}. Add a header, or set `length_column`."
        )
    (side,) = sides
    table.columns["key"] = side
    low, high = table.spans(side, "age or length")
    counts = matrix(table, across)
    heads = np.array([header_span(name) for name in counts])
    texts = [side, across[0], *(text for text in table.title[-1:] if len(vocab.words(text)) < 5)]
    stated, length_unit = (
        next(filter(None, (vocab.unit_in(text, units) for text in texts)), None)
        for units in (vocab.TIME_UNITS, vocab.LENGTH_UNITS)
    )
    table.settle_length_unit(length_unit)

    # The corner names the rows first, unless the sizes of the numbers plainly say otherwise.
    words = [w in vocab.AGE for w in vocab.words(side) if w in vocab.AGE | vocab.LENGTH]
    ratio = (low.median() + 1) / (np.median(heads[:, 0]) + 1)
    ages_down = words[0] if words else ratio < 1
    if given:
        ages_down = "length_column" not in table.options
    elif table.chosen.get("age_unit", stated or "years") == "years" and not 1 / 3 < ratio < 3:
        ages_down = ratio < 1
    elif not words:
        table.refuse("the key does not say which side is age. Write Length or Age in its corner.")
    down, top = ("age", "length") if ages_down else ("length", "age")
    table.columns = {down: side, top: f"{across[0]} to {counts.columns[-1]}"}
    table.note(f"The table is read as a key, with {down}s down and {top}s across.")
    if (low == high).all() and (heads[:, 0] == heads[:, 1]).all():
        table.note("Its lengths are used as written, not moved to the middle of a class.")
    rows = pd.DataFrame({down: low, f"{down}_to": high})
    fish = unfolded(counts, rows, pd.DataFrame(heads, columns=[top, f"{top}_to"]))
    return Aged(fish, stated, [side, *across, *filter(vocab.is_total, rest)])

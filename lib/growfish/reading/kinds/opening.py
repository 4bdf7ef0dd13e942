"""Open a source for one kind of data: choose its table, and refuse data of another kind."""

from itertools import pairwise
from typing import Any

from growfish.errors import InputError, unknown
from growfish.reading import dates, layouts
from growfish.reading import vocabulary as vocab
from growfish.reading.cells import each, header_span, is_missing, is_number, label
from growfish.reading.kinds.classes import EDGES
from growfish.reading.layouts import captures, datras, fish_by_sample, kind_of
from growfish.reading.layouts.counts import numbered
from growfish.reading.layouts.samples import period_named
from growfish.reading.tables import Table, filters, quoted, sources

KINDS = {
    "ages": "ages and lengths",
    "tags": "tag releases and recaptures",
    "lengths": "length frequencies",
    "estimates": "published growth estimates",
}
# The options that pick from a list, with what each spelling means.
_CHOICES = {
    "decimal": {"point": "point", ".": "point", "dot": "point", "comma": "comma", ",": "comma"},
    "date_order": {
        spelling: order
        for order, words in dates.ORDERS.items()
        for gap in (" ", "-", "_", "")
        for spelling in (order, words.split()[0], words.replace(" ", gap))
    },
    "suspect": {word: word for word in ("refuse", "drop", "keep")},
    "mixed": {word: word for word in ("refuse", "keep")},
    "measured": {word: word for word in ("radii", "increments")},
    "class_edge": {word: word for word in EDGES} | dict.fromkeys(vocab.MIDDLE, "middle"),
    "weight_unit": vocab.WEIGHT_UNITS,
    **dict.fromkeys(("length_unit", "recapture_length_unit"), vocab.LENGTH_UNITS),
    **dict.fromkeys(("age_unit", "time_unit"), vocab.TIME_UNITS),
}


def open_table(kind: str | None, source: sources.Source | sources.File, **options: Any) -> Table:
    """The table in a source. Of several sheets, the only one with data of the right kind.

    The options are the readers'. Those that are set are kept in the table's `options`.
    """
    options, chosen = checked(options)
    names = {
        vocab.plain(label(value))
        for name, value in options.items()
        if name.endswith("_column") and not (name == "sample_column" and period_named(value))
    }
    file = sources.load(source, options.get("encoding"))
    tables, errors = sources.tables(file, names, options.get("sheet"))
    for table in tables.values():
        table.options, table.chosen, table.date_order = options, chosen, chosen.get("date_order")
        table.length_unit = chosen.get("length_unit", table.length_unit)
        table.suspect = chosen.get("suspect", "refuse") if kind in ("ages", "tags") else None
        if {"age_unit", "time_unit"} & options.keys():
            table.units = {n: u for n, u in table.units.items() if u not in vocab.PER_YEAR}
    if errors and not any(kind_of(each) in ([kind] if kind else KINDS) for each in tables.values()):
        raise errors[0]  # the data is likely in the sheet that failed
    table = _one_table(file.name, tables, kind, names)
    table.require_rows()
    heads = [header_span(name)[0] for name in table.headers]
    rising = len(heads) > 3 and all(a < b for a, b in pairwise(heads))  # lengths across
    if not (names or rising or fish_by_sample.fits(table)) and all(map(is_number, table.headers)):
        table.refuse("it has no header row. Add one above the numbers that names each column.")
    found = kind_of(table)
    if kind and found not in (kind, None) and not names and not _may_be(table, kind, found):
        role = {"ages": "age", "tags": "release_length", "lengths": "length"}.get(kind, "linf")
        table.refuse(
            f"this looks like {KINDS[str(found)]}, not {KINDS[kind]}: its columns are "
            f"{quoted(table.headers, 12)}. Use a chapter for {found}, or, if it does hold {kind}, "
            f"name its columns with `{role}_column` and the like."
        )
    return table


def checked(options: dict[str, Any]) -> tuple[dict[str, Any], dict[str, str]]:
    """The options that are set, and the meanings of those that pick from a list."""
    options = {n: value for n, value in options.items() if value is not None and label(value)}
    options = {n: v for n, v in options.items() if not (v is False and n.endswith("_column"))}
    words = {name: vocab.plain(options[name]) for name in _CHOICES if name in options}
    for name, word in words.items():
        if word not in _CHOICES[name]:
            raise unknown(f"`{name}`", options[name], dict.fromkeys(_CHOICES[name].values()))
    return options, {name: _CHOICES[name][word] for name, word in words.items()}


def filtered(table: Table, decode: bool = True) -> Table:
    """The table with its codes made plain, and only the rows that `where` keeps."""
    if decode:
        layouts.decode(table)
    for test in filters.conditions(table.options.get("where")):
        table.keep(test)
    return table


def _one_table(file: str, tables: dict[str, Table], kind: str | None, names: set[str]) -> Table:
    filled = {name: table for name, table in tables.items() if table.headers}
    if not filled:
        raise InputError(f"{file} is empty, or holds no table. Check that it is the right file.")
    if len(filled) > 1 and kind in ("ages", None) and not names:
        filled = _without_curves(filled)
    for fits in (
        lambda t: len(t.rows),
        lambda t: names <= set(map(vocab.plain, t.headers)),
        lambda t: kind_of(t) == kind if kind else kind_of(t),
        lambda t: datras.holds_ages(t) or (kind and datras.holds_lengths(t)),
        lambda t: len(t.headers) > 1,
    ):
        if len(filled) > 1:
            filled = {name: table for name, table in filled.items() if fits(table)} or filled
    (chosen, table), *others = filled.items()
    if others and (joined := sources.joined_by_date(filled)):
        return joined
    if others:
        table.refuse(f"it holds several tables: {quoted(filled, 20)}. Set `sheet` to one of them.")
    for name, other in tables.items() if kind else ():
        if name != chosen and (found := kind_of(other)):
            table.offer(f"the {KINDS[found]} in {name!r}", found, sheet=name)
    return table


def _without_curves(tables: dict[str, Table]) -> dict[str, Table]:
    """The tables less a model's predictions, whose plain headers would win over the fish's."""
    rest = {name: table for name, table in tables.items() if not _is_curve(table)}
    if len(rest) == len(tables) or "ages" in map(kind_of, rest.values()):
        return rest
    for table in rest.values():
        numeric = [name for name in table.headers if table.floats(name).count() >= 8]
        if len(numeric) > 1 and kind_of(table) in (None, "lengths"):
            table.refuse(
                f"{quoted(n for n in tables if n not in rest)} holds a curve, with no scatter, and "
                f"the fish may be in {quoted(rest)}. Set `sheet` to the one to use."
            )
    return tables


def _is_curve(table: Table) -> bool:
    """Whether lengths follow ages row by row with no scatter, as a model's predictions do."""
    ages, lengths = table.candidates("age"), table.candidates("length")
    if not ages or not lengths or len(table.whole) < 8:
        return False
    age, length = table.floats(ages[0]).diff(), table.floats(lengths[0]).diff()
    bends = (length / age).diff().dropna()
    rising = ((age > 0) & (length >= 0)).iloc[1:].mean() > 0.8
    return bool(rising and (bends.abs() < 0.5 * (length / age).abs().median()).mean() > 0.8)


def _may_be(table: Table, kind: str, found: str | None) -> bool:
    """Whether data that look like one kind can fairly be read as another."""
    ages = table.candidates("age")
    if kind == "ages":  # a key need not say that its numbers are ages
        across = [header_span(name)[0] for name in numbered(table)]
        undated = not any(table.candidates(role) for role in ("date", "year", "month", "sample"))
        return bool(ages) or (
            found == "lengths" and len(across) > 1 and undated and max(across) < 1800
        )
    if kind == "estimates":
        return bool(table.candidates("linf"))
    if kind == "lengths" and found == "ages" and ages:  # all were measured, and a few were aged
        return each(table.whole[ages[0]], is_missing, bool).mean() > 0.5
    if kind == "lengths":  # every capture was measured
        return found == "tags" and captures.is_plain(table)
    paired = table.matching("release_length", "recapture_length", surely=True)
    return bool(paired) or captures.fits(table)

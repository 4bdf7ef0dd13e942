"""All that a file says of its fish: ages and lengths, second readings of age, and weights."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from growfish.errors import InputError
from growfish.reading import vocabulary as vocab
from growfish.reading.cells import label
from growfish.reading.kinds import mixtures
from growfish.reading.kinds.ages import read_ages
from growfish.reading.kinds.opening import checked, filtered, open_table
from growfish.reading.layouts import age_key, kind_of
from growfish.reading.tables import Source, Table, quoted

_WEIGHT = {"weight", "wt", "wgt", "w", "mass", "peso", "poids", "gewicht", "tw", "bw"}
_OF_FISH = {"total", "body", "whole", "round", "wet", "fish", "ind", "individual", "in"}
_READER = {"reader", "reading", "read", "ager", "leitor", "leitura", "lector", "lectura", "lecteur"}


@dataclass(frozen=True, eq=False)
class Specimens:
    """What `read_specimens` found. A table is None if the file lacks its columns.

    Attributes
    ----------
    ages
        As `read_ages` gives it.
    readings
        The fish that were aged twice, in years, in two columns under the file's headers or, if it
        has a row for each reading, its labels of the readers.
    weighed
        ``length``, ``weight``, the ``line`` of the file and its other columns, for every fish that
        was weighed, aged or not. ``attrs["weight_unit"]`` is the unit, or None.
    """

    ages: pd.DataFrame | None
    readings: pd.DataFrame | None
    weighed: pd.DataFrame | None

    @property
    def tables(self) -> list[pd.DataFrame]:
        """Those that were found, the ages first."""
        return [each for each in (self.ages, self.weighed, self.readings) if each is not None]


def read_specimens(
    source: Source,
    *,
    second_age_column: str | None = None,
    weight_column: str | None = None,
    weight_unit: str | None = None,
    **options: Any,
) -> Specimens:
    """Read ages and lengths, second readings and weights, as far as the file has them.

    Parameters
    ----------
    second_age_column
        The header of a second reading of age, where it is not recognised. With it, `age_column`
        names the first.
    weight_column, weight_unit
        The header of the fish's weights, and g, kg, mg, lb or oz where it does not say.
    options
        Those of `read_ages`.
    """
    try:
        table = open_table("ages", source, **options)
    except InputError:  # it may hold readings or weights alone
        table = open_table(None, source, **options)
    # These come after the table is chosen, since they say nothing of which it is.
    own = {"second_age_column": second_age_column, "weight_column": weight_column}
    table.options, table.chosen = checked(options | own | {"weight_unit": weight_unit})
    readings, weighed = _readings(filtered(table.afresh())), _weighed(filtered(table.afresh()))
    has_length = options.get("length_column") or table.candidates("length")
    if readings is not None and not options.get("age_column") and len(table.candidates("age")) != 1:
        options["age_column"] = readings.attrs["reading"]["columns"].get("first_reading")
    has_ages = kind_of(table) == "ages" or (has_length and options.get("age_column"))
    if not has_ages and (readings is not None or weighed is not None):
        return Specimens(None, readings, weighed)
    return Specimens(read_ages(source, **options), readings, weighed)


def _reading_columns(table: Table) -> list[str]:
    """The columns that could be readings of age, those that name a reader first."""
    second = table.given("second_age")
    named = list(filter(None, (table.given("age"), second)))
    if len(named) == 2:
        return named
    if age_key.fits(table):
        return []
    ages, readers = [], []
    for name in table.headers:
        words = set(vocab.words(name))
        is_reader = words & _READER and not words & (vocab.OTHER | vocab.DATE)
        if (is_reader or vocab.match(name, "age")) and table.lenient(name).notna().any():
            ages.append(name)
            readers += [name] if is_reader or any(map(str.isdigit, words)) else []
    # A final age, agreed between the readers, is no independent reading.
    others = [name for name in (readers if len(readers) > 1 else ages) if name not in named]
    if second:
        return [*others[:1], *named]
    found = others if len(readers) > 1 and not set(named) <= set(readers) else [*named, *others]
    return [*found[:1], *(name for name in found[1:] if _is_reread(table, found[0], name))]


def _is_reread(table: Table, first: str, second: str) -> bool:
    """Whether a column reads the same ages again, and is neither a copy nor a reader's number."""
    pair = pd.DataFrame({name: table.lenient(name) for name in (first, second)}).dropna()
    difference = pair[second] - pair[first]
    if len(pair) < 2 or pair.nunique().min() < 2 or pair.corr().iloc[0, 1] < 0.3:
        return False
    if all(_READER & set(vocab.words(n)) or n[-1].isdigit() for n in (first, second)):
        return True
    # A count of rings is no second reading of the age that was worked out from it.
    if len({bool({"annuli", "rings"} & set(vocab.words(n))) for n in (first, second)}) > 1:
        return False
    # Another way to write the same reading differs by less than a year, or by a factor.
    apart = difference.max() - difference.min() >= 1
    return bool(apart and abs(difference.mean()) < 0.5 * pair[first].mean())


def _readings(table: Table) -> pd.DataFrame | None:
    names = _reading_columns(table)
    if len(set(names)) < 2:
        if table.given("second_age"):
            table.refuse("no other column holds a first reading. Name it as `age_column`.")
        return _readings_down(table)
    table.notes.clear()  # they speak of columns that were only looked at
    if len(names) > 2:
        table.note(f"To compare {quoted(names[2:])}, set `second_age_column`.")
    table.columns |= {"first_reading": names[0], "second_reading": names[1]}
    found = pd.DataFrame({name: _years(table, name) for name in names[:2]})
    table.drop(~(found >= 0).all(axis=1), "not read twice", expected=True)
    return table.finish("readings", table.usable(found))


def _readings_down(table: Table) -> pd.DataFrame | None:
    """The readings of the two busiest readers, from a file with a row for each fish and reader."""
    ages, labels = (
        [name] if not table.is_off(role) and (name := table.given(role)) else table.candidates(role)
        for role in ("age", "fish")
    )
    readers = [n for n in table.headers if set(vocab.words(n)) & _READER and n not in ages]
    if not (readers and ages and labels):
        return None
    age, fish = ages[0], labels[0]
    rows = pd.DataFrame({"fish": table.typed(fish), "reader": table.typed(readers[0])})
    rows = rows.loc[table.rows].assign(age=_years(table, age)).dropna().query("age >= 0")
    across = rows.pivot_table("age", "fish", "reader", aggfunc="first")
    pair = across.count().sort_values(ascending=False, kind="stable").index[:2]
    found = across[pair].dropna()
    if len(pair) < 2 or found.empty:
        return None
    table.columns |= {"fish": fish, "age": age, "reader": readers[0]}
    table.notes[:] = [f"The readers {quoted(pair)} are compared. `where` can choose another two."]
    used = rows["fish"].isin(found.index) & rows["reader"].isin(pair)
    used &= ~rows.duplicated(["fish", "reader"])
    table.drop(~used.reindex(table.rows, fill_value=False), "not of that pair", expected=True)
    return table.finish("readings", found.rename(columns=label).rename_axis(columns=None))


def _years(table: Table, name: str) -> pd.Series:
    unit = table.unit(name, vocab.TIME_UNITS) or table.chosen.get("age_unit", "years")
    return table.without_nines(name, table.lenient(name), (99, 999, 9999)) / vocab.PER_YEAR[unit]


def _weighed(table: Table) -> pd.DataFrame | None:
    names = [given] if (given := table.given("weight")) else _weight_columns(table)
    if not names or not (table.options.get("length_column") or table.candidates("length")):
        return None
    weight, length = names[0], table.require("length")
    table.columns["weight"] = weight
    if others := [name for name in names if not table.typed(name).equals(table.typed(weight))]:
        table.note(f"{quoted(others)} could also be the weight: see `weight_column`.")
    table.take_length_unit(length)
    stated = "g" if weight == "IndWgt" else vocab.unit_in(weight, vocab.WEIGHT_UNITS)  # DATRAS
    found = pd.DataFrame({"weight": table.lenient(weight), "line": table.rows})
    found["length"] = table.without_nines(length, sum(table.spans(length, "length")) / 2, (999,))
    table.drop(~(found["weight"] > 0), "no weight", expected=True)
    table.drop(~found["length"].between(0, 1e100, inclusive="neither"), "no length")
    for fish in table.candidates("fish")[:1]:
        rows = found[["length", "weight"]].assign(fish=table.typed(fish)).loc[table.rows]
        table.drop(rows.dropna().duplicated(), "another row of the same fish", expected=True)
    if table.rows.empty:
        return None
    mixtures.by_name(table, "species")
    found = found.loc[table.rows, ["length", "weight", "line"]]
    weighed = table.finish("weights", table.beside(found, [weight, length]))
    weighed.attrs["weight_unit"] = table.agreed("weight_unit", stated)
    return weighed


def _weight_columns(table: Table) -> list[str]:
    """The columns of whole fish's weights, those that state a unit first."""
    names = [
        name
        for name in table.headers
        if (words := set(vocab.words(name))) & _WEIGHT
        and words <= _WEIGHT | _OF_FISH | vocab.WEIGHT_UNITS.keys()
    ]
    return sorted(names, key=lambda name: not vocab.unit_in(name, vocab.WEIGHT_UNITS))

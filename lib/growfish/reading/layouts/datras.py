"""ICES DATRAS records: aged fish (CA), lengths in the catch (HL) and hauls (HH).

Lengths are lower edges, in the unit and class width that each row's code gives, and -9 is missing.
"""

import re

import numpy as np
import pandas as pd

from growfish.errors import InputError
from growfish.reading import vocabulary as vocab
from growfish.reading.cells import each, label, number
from growfish.reading.layouts import age_rows, frequencies
from growfish.reading.layouts.aged import Aged
from growfish.reading.tables import Table, filters, quoted, some

# The headers of each field through the format's versions, the preferred one first.
_FIELDS = {
    "code": "lngtcode lengthcode",
    "length": "lngtclass lngtclas lengthclass",
    "age": "age agerings individualage",
    "count": "canoatlngt noatalk hlnoatlngt numberatlength",
    "plus": "plusgr ageplusgroup",
    "sex": "sex individualsex speciessex",
    "species": "validaphia validaphiaid aphiaid speccode speciescode",
    "sound": "specval speciesvalidity",
    "factor": "subfactor subsamplingfactor",
    "duration": "hauldur haulduration",
    "type": "datatype",
    "valid": "haulval haulvalidity",
    "rectangle": "statrec statisticalrectangle",
    "depth": "depth bottomdepth",
    "latitude": "shootlat shootlatitude",
    "longitude": "shootlong shootlongitude",
    "survey": "survey",
    "year": "year",
    "quarter": "quarter",
    "country": "country",
    "ship": "ship platform",
    "gear": "gear",
    "station": "stno stationname",
    "number": "haulno haulnumber",
}
_HAUL = ("survey", "year", "quarter", "country", "ship", "gear", "station", "number")
_OF_HAULS = ("duration", "type", "valid", "rectangle", "depth", "latitude", "longitude")
_WIDTHS = {".": 0.1, "0": 0.5, "1": 1.0, "2": 2.0, "5": 5.0}  # cm; under 1, lengths are in mm


def _field(table: Table, field: str) -> str | None:
    spelt = {re.sub("[^a-z]", "", name.lower()): name for name in table.headers}
    return next((spelt[name] for name in _FIELDS[field].split() if name in spelt), None)


def _is_coded(table: Table) -> bool:
    length = _field(table, "length")
    asked = vocab.plain(table.options.get("length_column", length))
    return bool(length and _field(table, "code")) and asked == vocab.plain(length)


def holds_ages(table: Table) -> bool:
    """Whether a table is of CA records."""
    return _is_coded(table) and bool(_field(table, "age"))


def holds_lengths(table: Table) -> bool:
    """Whether a table is of HL records."""
    return _is_coded(table) and not _field(table, "age")


def decode(table: Table) -> None:
    """Blank the -9s, put the lengths in cm, and give each row its haul and that haul's facts."""
    table.rewrite(_blanked(table.whole))
    for role in ("length", "age", "count", "species"):
        table.known |= {role: name} if (name := _field(table, role)) else {}
    length, code = table.known["length"], str(_field(table, "code"))
    edges, in_mm = table.numbers(length, "length"), _widths(table) < 1
    if len(strange := table[code][_widths(table).isna() & edges.notna()]):
        table.refuse(
            f"{quoted(strange[:1])} in {code!r} is no code for a unit of length. DATRAS has "
            f"{quoted(_WIDTHS)}. Correct it.",
            strange.index[0],
        )
    if _is_converted(edges[in_mm], _widths(table)[in_mm]):
        table.warn(f"{length!r} seems to be in cm already, so {code!r} is not applied.")
    else:
        edges = edges.mask(in_mm, edges / 10)
        table.note(f"Lengths are put in cm, as {code!r} gives each row's unit.")
    whole = table.whole.assign(**{length: edges})
    if sex := _field(table, "sex"):
        whole = whole.rename(columns={sex: "sex"})
    if _field(table, "number") and "haul" not in whole:
        whole["haul"] = _hauls(table, table)
        for hauls in [t for t in table.siblings if _field(t, "duration") and not _is_coded(t)][:1]:
            names = [_field(hauls, field) for field in _OF_HAULS if not _field(table, field)]
            facts = _blanked(hauls.whole[list(filter(None, names))]).set_axis(_hauls(hauls, table))
            facts = facts[~facts.index.duplicated()].reindex(_hauls(table, hauls))
            whole = whole.join(facts.astype(object).fillna("").set_axis(whole.index))
    table.rewrite(whole)
    table.settle_length_unit("cm")
    table.spent.add(code)


def _blanked(cells: pd.DataFrame) -> pd.DataFrame:
    def blanked(column: pd.Series) -> pd.Series:
        missing = each(column, lambda cell: number(cell) == -9, bool)
        return column.mask(missing, "" if column.dtype == object else np.nan)

    return pd.DataFrame({name: blanked(column) for name, column in cells.items()}, cells.index)


def _widths(table: Table) -> pd.Series:
    codes = table[str(_field(table, "code"))]
    return each(codes, lambda code: _WIDTHS.get(label(code).removesuffix(".0"), np.nan), float)


def _is_converted(edges: pd.Series, widths: pd.Series) -> bool:
    """Whether lengths that are coded as mm lie off the grid of mm that their code promises."""
    steps = (edges / (10 * widths)).dropna().round(6)
    return bool((edges % 1 > 0).any() or (steps % 1 > 0).mean() > 0.5)


def _hauls(table: Table, other: Table) -> pd.Series:
    """A label for each row's haul, from those of its fields that another table has too."""
    names = [_field(table, field) for field in _HAUL if _field(other, field)]
    parts = [each(table.whole[name], _key) for name in filter(None, names)]
    return parts[0].str.cat(parts[1:], sep=":").astype(object)


def _key(cell: object) -> str:
    return "" if number(cell) == -9 else label(cell).upper()


def _require_species(table: Table) -> None:
    """Refuse several species that nobody chose, and warn of a choice that splits one."""
    if not (name := table.known.get("species")):
        return
    species = filters.labels(table.whole[name])
    held = dict(species.loc[table.rows].value_counts())
    tests = [test for test in table.tests if vocab.match(test.column, "species")]
    example = f'"{name} = {next(iter(held), "")}"'
    if len(held) > 1 and not tests:
        rows = some((f"{code} ({rows:,} rows)" for code, rows in held.items()), 12)
        table.refuse(
            f"these DATRAS records hold {len(held)} species: {name!r} is {rows}. Choose one by "
            f"setting `where`, as in {example}."
        )
    for test in tests:
        passes = filters.select(table.file, table.column(test.column, "where"), test)[0]
        if missed := (species.isin(list(held)) & ~passes).sum():
            table.warn(
                f'"{test}" leaves out {missed:,} rows of the same species, under another code. '
                f"Set `where` to {example} to keep them."
            )


def _drop_invalid(catch: Table) -> int:
    """Leave out the HL records that their authors marked invalid, and count them."""
    before = len(catch.rows)
    if name := _field(catch, "sound"):
        catch.drop(each(catch[name], number, float) == 0, f"{name!r} is 0", expected=True)
    return before - len(catch.rows)


def _note_hauls(catch: Table, account: Table) -> None:
    if (name := _field(catch, "valid")) and (rows := (catch[name] == "I").sum()):
        account.note(
            f'{rows:,} HL records are from hauls marked invalid. "{name} != I" in `where` leaves '
            "those hauls out."
        )


def _note_quarters(table: Table) -> None:
    if "birth_date" in table.options:
        return
    counted = "Ages are counts of rings, with nothing added for the time of year."
    name = _field(table, "quarter")
    quarters = sorted(filters.labels(table[name]).dropna().unique()) if name else []
    if len(quarters) < 2:
        table.note(counted)
    else:
        table.warn(
            f"{counted} These fish are from quarters {some(quarters)}, so those of one age differ "
            'in true age. Set `birth_date` to "1 January" to allow for that, or choose a quarter '
            "with `where`."
        )


def read_lengths(table: Table) -> pd.DataFrame:
    """The catch of one species, in classes as wide as the widest that it was measured in."""
    _require_species(table)
    _drop_invalid(table)
    rows = frequencies.read_down(table).loc[table.rows]
    if "count" in table.columns and (factor := _raising(table)).ne(1).any():
        rows["count"] *= factor
        table.note("The counts are raised from the subsamples to each haul's catch.")
    if (widths := _widths(table)[rows["count"] > 0]).nunique() > 1:
        rows["lower"] = rows["upper"] = (rows["lower"] + 1e-9) // widths.max() * widths.max()
    _note_hauls(table, table)
    return rows


def _raising(table: Table) -> pd.Series:
    """The fish caught for each one counted. Hauls of type C give their numbers for an hour."""
    factor, kind, duration = (_field(table, field) for field in ("factor", "type", "duration"))
    raising = pd.Series(1.0, table.rows)
    if factor:
        raising *= table.lenient(factor).fillna(1)
        table.spent.add(factor)
    if kind and duration:
        raising *= (table.lenient(duration) / 60).where(table[kind] == "C").fillna(1)
        if lost := (table[kind] == "").sum():
            table.warn(
                f"{lost:,} HL records have no {kind!r} from the HH records. Their numbers are "
                "taken as caught, though some hauls give them for an hour's trawling."
            )
    elif factor:
        table.warn(
            "There are no HH records, so numbers that are given for an hour's trawling are taken "
            "as caught. Download the hauls with the lengths."
        )
    return raising


def read_ages(table: Table) -> Aged:
    """The aged fish of one species, with its catch."""
    _require_species(table)
    read = age_rows.read(table)
    fish = read.fish.assign(length_to=read.fish["length"] + _widths(table))
    if plus := _field(table, "plus"):
        grouped = (table[plus] == "+") & fish["age"].notna()
        if table.suspect != "keep" and grouped.any():
            table.warn(
                f"{fish['count'][grouped].sum():,.0f} fish are in a plus group ({plus!r}), so "
                "their age is not known. They are left out, unless `suspect` is keep."
            )
            table.drop(grouped, "age in an open-ended group")
    _note_quarters(table)
    catch, blind = _catch(table)
    if catch is None:
        table.warn(
            "DATRAS fish are chosen for ageing by length, which biases a curve, and the file has "
            "no HL records of these fish to weight them by. Download those with the CA records."
        )
        return read._replace(fish=fish, unit="years")
    return Aged(fish, "years", read.used, catch, blind)


def _catch(table: Table) -> tuple[pd.DataFrame | None, list[filters.Condition]]:
    """The fish caught, and the tests in `where` that their records cannot answer."""
    others = [other.afresh() for other in table.siblings]
    for other in others:
        other.options, other.known, other.length_unit, other.siblings = {}, {}, None, others
    catch = next(filter(holds_lengths, others), None)
    if catch is None or not _field(catch, "count"):
        return None, []
    decode(catch)
    blind = []
    for test in table.tests:
        try:
            name = catch.named(test.column, "where")
        except InputError:
            name = None
        if name in (None, "sex", catch.known["count"]):  # few of the catch are sexed
            blind.append(test)
        else:
            catch.drop(~filters.select(catch.file, catch.typed(name), test)[0], "")
    for field in ("species", "year", "quarter"):
        if (ours := _field(table, field)) and (theirs := _field(catch, field)):
            wanted = set(each(table[ours], filters.key))
            catch.drop(~each(catch[theirs], filters.key).isin(wanted), "")
    if invalid := _drop_invalid(catch):
        table.note(f"{invalid:,} HL records are marked invalid, and left out of the catch.")
    length, count = catch.known["length"], catch.known["count"]
    rows = pd.DataFrame({"length": catch[length] + _widths(catch) / 2})
    rows["count"] = catch.lenient(count) * _raising(catch)
    rows = rows[(rows["length"] > 0) & (rows["count"] > 0)]
    if rows.empty:
        return None, []
    table.warnings += catch.warnings
    table.note(
        f"{len(rows):,} HL records give the lengths of the {rows['count'].sum():,.0f} fish that "
        "were caught, to weight the aged fish by."
    )
    _note_hauls(catch, table)
    return catch.beside(rows, [length, count, "sex"]), blind

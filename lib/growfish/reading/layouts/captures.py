"""Tags with one row for each capture. Successive captures of a tag make a recapture.

A file may instead give a fish one row, with a block of a date and a length for each time that it
was caught, under repeated or numbered headers. Such a row is first split into its captures.
"""

import re
from collections import defaultdict

import numpy as np
import pandas as pd

from growfish.errors import InputError
from growfish.reading import vocabulary as vocab
from growfish.reading.cells import is_missing, label
from growfish.reading.layouts import samples, tagged
from growfish.reading.tables import PART, Table, quoted, some

_OWN = {"capture_date_column", "capture_length_column"}
_PAIRED = {"release_length", "recapture_length", "increment", "recapture_date", "liberty"}
_ORDINALS = {"first": 1, "second": 2, "third": 3, "fourth": 4, "fifth": 5}
_ENDINGS = {"st", "nd", "rd", "th"}
_ROUNDED = re.compile(r"\d[.,]\d{1,8}e\+1\d")


def fits(table: Table) -> bool:
    """Whether a table of tags has a row for each capture."""
    if _OWN & table.options.keys() or is_plain(table):
        return True
    return _is_unpaired(table) and ("tag_column" in table.options or bool(tag_column(table)))


def is_plain(table: Table) -> bool:
    """Whether it has, and a header says which column names the fish."""
    return _is_unpaired(table) and bool(tag_column(table, named_only=True) or _never_again(table))


def _never_again(table: Table) -> str | None:
    """The column of tags, where the fish are tagged and dated but none has come back."""
    for name in table.matching("tag", surely=True) if table.candidates("date") else ():
        tags = tagged.tag_labels(table.whole[name])
        if tags.dropna().is_unique and tags.count() >= len(tags) / 2:
            return name
    return None


def _is_unpaired(table: Table) -> bool:
    if any(f"{role}_column" in table.options for role in _PAIRED):
        return False
    # A database may add each fish's growth since its last capture, which most rows lack.
    growth = [table.floats(n) for n in table.candidates("increment")]
    seldom = all(values.fillna(0).eq(0).mean() > 0.4 for values in growth)
    paired = table.candidates("recapture_length") or table.candidates("recapture_date")
    return seldom and not paired and bool(table.candidates("length"))


def tag_column(table: Table, named_only: bool = False) -> str | None:
    """The column whose labels come back on later days, on fish that have not shrunk."""
    said = set(table.matching("tag", "fish"))
    names = [n for n in table.headers if n in said or not (named_only or vocab.is_known(n))][:50]
    names = [name for name in names if not table.whole[name].is_unique]
    lengths = table.candidates("length")
    if not names or not lengths or (when := _trial_dates(table)) is None:
        return None
    rows = pd.DataFrame({"time": when, "length": table.floats(lengths[0])})
    found = {}
    for name in names:
        caught = rows.assign(tag=pd.factorize(tagged.tag_labels(table.whole[name]))[0]).dropna()
        caught = caught[(caught["tag"] >= 0) & (caught["length"] > 0)].sort_values(["tag", "time"])
        steps = caught.assign(length=np.log(caught["length"])).diff().query("tag == 0")
        growth = steps["length"][steps["time"] > 0]
        same_day = (len(steps) - len(growth)) / max(len(caught), 1)
        if vocab.match(name, "tag"):
            sound = same_day < 0.5 and (growth < -0.1).sum() <= len(growth) / 4
        else:
            rising = (growth < -0.05).mean() < 0.15 and (growth > 0).mean() > 0.5
            many = len(growth) >= 5 and caught["tag"].nunique() >= 5
            sound = many and rising and same_day < 0.1 and not table.candidates("count")
        if sound and len(growth):
            found[name] = (name in said, len(growth))
    return max(found, key=found.__getitem__, default=None)


def _trial_dates(table: Table) -> pd.Series | None:
    """Each row's time, as well as it can be told without asking."""
    for order in (table.date_order, "dmy"):
        trial = table.afresh()
        trial.date_order, trial.suspect = order, "drop"
        trial.known = dict(zip(["date"], table.candidates("date"), strict=False))
        try:
            when = _when(trial, None)
        except InputError:
            continue
        return None if when is None else when["time"]
    return None


def _when(table: Table, name: str | None) -> pd.DataFrame | None:
    """Each capture's date, or else its ``time`` in the file's unit, from an origin of its own."""
    if not name:
        when = samples.dates_of(table, "capture_date_column")
        if when is not None and when["time"].notna().any():
            return when
        roles = ("time", "day", "liberty", "month")
        name = next((each for role in roles for each in table.candidates(role)), None)
        if name is None:
            return None
    if table.floats(name).min() < 1800:
        table.columns["time"] = name
        times = pd.DataFrame({"time": table.numbers(name, "time")})
        return times.assign(day_number=np.nan, period="day")
    table.columns["date"] = name
    return table.times([name])[0]


def read(table: Table) -> pd.DataFrame:
    """A row for each recapture, indexed by its line, with the line of its release."""
    tag = table.given("tag") or table.columns.get("tag") or tag_column(table) or _never_again(table)
    table.columns.clear()
    tag = table.require("tag", tag)
    length = table.find("length", table.given("capture_length"), "capture_length_column")
    when = _when(table, table.given("capture_date"))
    if length is None or when is None:
        missing = "length" if length is None else "date"
        table.refuse(
            f"no column is recognised as the {missing} of each capture, among "
            f"{quoted(table.headers, 20)}. Set `capture_{missing}_column`."
        )
    table.take_length_unit(length)
    lengths = table.without_nines(length, table.numbers(length, "length"))
    rows = when.loc[table.rows].assign(length=lengths, fish=tagged.tag_labels(table[tag]))
    for line, text in rows["fish"].dropna().drop_duplicates().items():
        if _ROUNDED.fullmatch(text.lower()):
            table.refuse(
                f"the tag {text} has lost its last digits, so different fish share it. A "
                "spreadsheet does that: export the data again, with the tags as text.",
                line,
            )

    table.drop(rows["fish"].isna(), "no tag", expected=True)
    table.drop(rows["time"].isna(), "no date")
    table.drop(~(rows["length"] > 0), "no length")
    rows = rows.loc[table.rows].sort_values("time", kind="stable")
    daily = (rows["period"] == "day").all()
    if not daily:
        table.warn(tagged.NO_DAY)
    again = f"caught again {'on the same day' if daily else 'in the same period'}"
    table.drop(rows.duplicated(["fish", "time"]), again, expected=True)
    rows = rows[rows.index.isin(table.rows)]
    if len(rows) and rows["fish"].is_unique:
        table.refuse(
            f"none of the {len(rows):,} tagged fish was caught twice, so there is no growth to "
            "read. Add the recaptures, or use a chapter for length frequencies."
        )
    table.drop(~rows.duplicated("fish", keep=False), "caught only once", expected=True)
    return _paired(table, rows[rows.index.isin(table.rows)])


def _paired(table: Table, rows: pd.DataFrame) -> pd.DataFrame:
    rows = rows.assign(line=rows.index)
    before = rows.groupby("fish")[["length", "time", "day_number", "line"]].shift()
    tags = pd.DataFrame(
        {
            "release_length": before["length"],
            "recapture_length": rows["length"],
            "years": tagged.years_between(before, rows),
            "release_time": before["time"],
            "fish": rows["fish"],
            "release_line": before["line"],
        }
    )
    if name := table.columns.get("time"):
        stated = table.unit(name, vocab.TIME_UNITS)
        tags[["years", "release_time"]] /= tagged.units_in_a_year(
            table, name, tags["years"], stated
        )
    return tags.dropna().astype({"release_line": int}).sort_values(["fish", "release_time"])


def beside(table: Table, tags: pd.DataFrame) -> pd.DataFrame:
    """The recaptures with the file's other columns: as at release, or else as at recapture."""
    table.note(
        f"Each row is a capture. Successive captures of a tag make {len(tags):,} recaptures of "
        f"{tags['fish'].nunique():,} fish."
    )
    shrank = tags.index[tags["recapture_length"] < 0.75 * tags["release_length"]]
    if len(shrank):
        table.warn(
            f"{len(shrank):,} fish shrank by over a quarter, first on {table.place(shrank.min())}. "
            "A tag may have been misread or used again. They are kept."
        )
    tidy, used = tags.drop(columns="release_line"), list(table.columns.values())
    released = table.beside(tidy.set_axis(tags["release_line"]), used)
    return released.where(released.notna(), table.beside(tidy, used))


# Rows that hold several captures


def _stem(header: str) -> tuple[tuple[str, ...], int]:
    """A header's words without its number, and that number. R writes a repeat as "FL.1"."""
    words = [word for word in vocab.words(header) if word not in _ENDINGS]
    numbers = [int(_ORDINALS.get(w, w)) for w in words if w.isdecimal() or w in _ORDINALS]
    stem = tuple(w for w in words if not (w.isdecimal() or w in _ORDINALS))
    return stem, numbers[0] if numbers else 0


def series(table: Table, role: str) -> list[list[str]]:
    """Each run of columns that give a role capture by capture, the release first."""
    by_stem = defaultdict(list)
    for name in table.headers:
        if vocab.match(" ".join(stem := _stem(name)[0]), role):
            by_stem[stem].append(name)
    lone = [group[0] for group in by_stem.values() if len(group) == 1]
    found = []
    for stem, group in by_stem.items():
        others = [n for n in lone if vocab.MEASURE & {*vocab.words(n)} <= vocab.MEASURE & {*stem}]
        release = [name for name in others if vocab.match(name, f"release_{role}")]
        if not release and (stem[0] == "r" or vocab.match(" ".join(stem), f"recapture_{role}")):
            release = others
        if len(group) > 1:
            found.append(release[:1] + sorted(group, key=lambda name: _stem(name)[1]))
    return found


def fits_blocks(table: Table) -> bool:
    """Whether a row can hold three captures or more, and the user has named no single pair."""
    if {"age_column", "length_column", "recapture_length_column"} & table.options.keys():
        return False
    longest = [max(map(len, series(table, role)), default=0) for role in ("date", "length")]
    return min(longest) > 1 and max(longest) > 2


def _one_series(table: Table, role: str) -> list[str]:
    found, option = series(table, role), f"capture_{role}_column"
    if given := table.given(f"capture_{role}"):
        found = [names for names in found if given in names]
    if len(found) != 1:
        table.refuse(
            f"the {role}s of the captures could be in more than one run of columns: "
            f"{quoted(names[-1] for names in series(table, role))}. Set `{option}` to one of them."
        )
    return found[0]


def split_blocks(table: Table) -> None:
    """Give each capture a row, with the fish's other columns."""
    days, lengths = _one_series(table, "date"), _one_series(table, "length")
    if len(days) != len(lengths):
        table.refuse(
            f"the dates in {quoted(days)} cannot be paired with the lengths in {quoted(lengths)}. "
            "Give each capture one of each, or set `recapture_length_column` and "
            "`recapture_date_column` to one pair."
        )
    if any(name.endswith("*") for name in days + lengths):  # only their places tell repeats apart
        days, lengths = (sorted(names, key=table.headers.index) for names in (days, lengths))
    pairs = (f"{length!r} on {day!r}" for day, length in zip(days, lengths, strict=True))
    table.note(f"Each row of the file is split into its captures: {some(pairs)}.")
    ours = {"tag": "row in the file", "date": "date of capture", "length": "length at capture"}
    rest = table.whole.drop(columns=[*days[1:], *lengths])
    rest[ours["tag"]] = rest.index.map(table.place)
    parts = []
    for place, (day, length) in enumerate(zip(days, lengths, strict=True)):
        factor = tagged.to_release_unit(table, lengths[0], length) if place else 1
        cells = table.whole[length] if factor == 1 else table.lenient(length) * factor
        part = rest.assign(**{ours["date"]: table.whole[day], ours["length"]: cells})
        blank = part[[ours["date"], ours["length"]]].map(lambda cell: is_missing(label(cell)))
        part = part[~blank.all(axis=1)] if place else part
        parts.append(part.set_axis(part.index + place * PART * max(len(table.parts), 1)))
    table.rewrite(pd.concat(parts))
    table.known |= ours
    table.columns["tag"] = ours["tag"]
    table.options = {n: v for n, v in table.options.items() if n not in _OWN}

"""Tags with a release and its recapture in each row."""

import numpy as np
import pandas as pd

from growfish.errors import InputError
from growfish.reading import vocabulary as vocab
from growfish.reading.cells import distinct, is_missing, number
from growfish.reading.layouts import captures, tagged
from growfish.reading.tables import Table, quoted


def has_increments(table: Table) -> bool:
    """Whether a table gives each fish a length and its growth, and no counts."""
    grown = [name for name in table.candidates("increment") if table.whole[name].nunique() > 2]
    sized = set(table.candidates("length")) - set(grown)
    return bool(grown and sized and not table.candidates("count"))


def read(table: Table) -> pd.DataFrame:
    """The rows that have both lengths and a time at liberty."""
    first, second = _lengths(table)
    time = _times(table)
    for part in ("length", "date"):
        role = f"recapture_{part}"
        for names in [] if f"{role}_column" in table.options else captures.series(table, part):
            if len(names) > 2 and table.columns.get(role) in names:
                table.refuse(
                    f"{quoted(names)} are of several captures. Set `{role}_column` to the one that "
                    "goes with the other columns."
                )
    tags = pd.DataFrame({"release_length": first, "recapture_length": second}).join(time)

    never = tags["recapture_length"].isna() & tags["years"].isna()
    table.drop(never, "never recaptured", expected=True)
    table.drop(~(tags["release_length"] > 0), "no release length")
    table.drop(~(tags["recapture_length"] > 0), "no recapture length")
    table.drop(tags["years"].isna(), "no time at liberty")
    table.drop(tags["years"] < 0, "recaptured before release")
    return _with_fish(table, tags.loc[table.rows])


def _with_fish(table: Table, tags: pd.DataFrame) -> pd.DataFrame:
    """The tags with a column of fish, if some were recaptured more than once."""
    given = table.given("tag")
    names = [n for role in ("tag", "fish") for n in table.unused() if vocab.match(n, role)]
    if given or (table.from_frame and "fish" in table.headers):
        names = [given or "fish"]
    labels = {name: tagged.tag_labels(table[name]) for name in names}
    # A tag's colour or type repeats too, but has few labels. Among several, take the finest.
    name = max(labels, key=lambda name: labels[name].nunique(), default=None)
    if name is None:
        return tags
    fish = labels[name]
    if not given and name != "fish" and not 0.2 * fish.count() < fish.nunique() < fish.count():
        return tags
    table.columns["fish"] = name
    if again := fish.count() - fish.nunique():
        table.note(f"{again:,} rows are further recaptures of a fish in {name!r}.")
    return tags.assign(fish=fish.fillna("no tag, " + fish.index.to_series().map(table.place)))


def _lengths(table: Table) -> list[pd.Series]:
    increment = "increment_column" in table.options
    if increment and "recapture_length_column" in table.options:
        table.refuse("set `recapture_length_column` or `increment_column`, not both.")
    role, release = "increment" if increment else "recapture_length", None
    if table.given(role):
        table.require(role)
    if not table.candidates("release_length"):  # "length" beside "recap_length"
        sure = table.matching("length", surely=True)
        sure = [name for name in sure if not vocab.match(name, "recapture_length")]
        if not table.candidates(role) and table.candidates("increment"):
            sure = [n for n in table.candidates("length") if not vocab.match(n, "increment")]
        paired = role in table.columns or table.candidates(role) or table.candidates("increment")
        release = sure[0] if len(sure) == 1 and paired else None
    names = [table.require("release_length", release)]
    if role not in table.columns:
        found = table.candidates(role)
        measure = vocab.MEASURE & set(vocab.words(names[0]))
        alike = [name for name in found if vocab.MEASURE & set(vocab.words(name)) == measure]
        if not found and table.candidates("increment"):
            role = "increment"
        table.require(role, alike[0] if len(alike) == 1 and role not in table.headers else None)
    names.append(table.columns[role])
    if names[0] == names[1]:
        table.refuse(f"{names[0]!r} cannot be both lengths. Check `release_length_column`.")

    first, second = (table.without_nines(n, table.numbers(n, "length")) for n in names)
    if (factor := tagged.to_release_unit(table, *names)) != 1:
        second = (second * factor).round(10)
    if role == "increment":
        if vocab.unit_in(names[1], vocab.TIME_UNITS) and not increment:
            table.refuse(f"{names[1]!r} looks like a rate. Set `increment_column` if it is not.")
        table.note("Recapture length is release length plus the increment.")
        second = first.fillna(0) + second
    return [first, second]


def _times(table: Table) -> pd.DataFrame:
    """Years at liberty, from the two dates unless a time at liberty is named or is all there is."""
    release, liberty = table.given("release_date"), table.given("liberty")
    dates_named = release or "recapture_date_column" in table.options
    if table.from_frame and "years" in table.headers and not dates_named:
        liberty = liberty or "years"
    start = _dated_by(table, "release", release)
    end = {} if liberty else _dated_by(table, "recapture", table.given("recapture_date"))
    if end and not start and len(bare := set(table.candidates("date")) - set(end.values())) == 1:
        start = _dated_by(table, "release", bare.pop())  # "date" beside "recapture_date"
    # Bare years or months say less than a time at liberty does.
    if start and end and not ("year" in end and "day" not in end and table.candidates("liberty")):
        time = _between(table, start, end)
        _compare_with_liberty(table, time["years"])
        return time

    table.columns = {role: n for role, n in table.columns.items() if n not in end.values()}
    if not liberty and not table.candidates("liberty"):
        liberty = next(iter(table.candidates("time")), None)
    name = table.find("liberty", liberty)
    if name is None:
        table.refuse(
            "no time at liberty or pair of dates is recognised among "
            f"{quoted(table.headers, 20)}. Growth in length gives no rate without the time that it "
            "took. If the file has that, set `liberty_column`, or `release_date_column` and "
            "`recapture_date_column`."
        )
    values = table.without_nines(name, table.numbers(name, "time at liberty"), (9999,))
    per_year = tagged.units_in_a_year(table, name, values, table.unit(name, vocab.TIME_UNITS))
    time = pd.DataFrame({"years": values / per_year})
    if start:
        try:
            released = _moments(table, [start], strict=False)[0]["time"]
            time["release_time"] = released if released.min() >= 1800 else released / per_year
        except InputError as error:  # growth needs only the time at liberty
            table.warn(f"The release dates are not used. {error}")
    return time


def _dated_by(table: Table, event: str, given: str | None) -> dict[str, str]:
    """The column that dates an event, or those that hold its year, month and day."""
    role = f"{event}_date"
    found = table.candidates(role)
    if not given and len(found) > 1:  # a date, and the time of day
        tidy = [name for name in found if table.from_frame and name == "release_time"]
        dated = tidy or [name for name in found if vocab.DATE & set(vocab.words(name))]
        given = dated[0] if len(dated) == 1 else None
    if name := table.find(role, given):
        return {"date": name}
    parts = {
        part: name
        for part in ("year", "month", "day")
        if (name := table.find(f"{event}_{part}", option=f"{role}_column"))
    }
    return parts if "year" in parts or parts.keys() == {"day"} else {}


def _moments(table: Table, events: list[dict[str, str]], strict: bool = True) -> list[pd.DataFrame]:
    """Each event's `time`, and its `day_number` where the file gives a day."""
    names = [name for event in events for name in event.values()]
    if len(names) > len(events):
        found = [
            table.times([event["date"]], strict)[0] if "date" in event else table.times_from(event)
            for event in events
        ]
    else:
        cells = [cell for name in names for cell in distinct(table.whole[name])[1][:1000]]
        small = [number(cell) < 3000 for cell in cells if not is_missing(cell)]
        if 2 * sum(small) > len(small):  # decimal years, or a count of days
            times = [table.numbers(n, "time") if strict else table.lenient(n) for n in names]
            return [pd.DataFrame({"time": time, "day_number": np.nan}) for time in times]
        found = table.times(names, strict)
    periods = pd.concat([times["period"].loc[table.rows] for times in found])
    if periods.isin(["month", "quarter", "year"]).any():
        table.warn(tagged.NO_DAY)
    return found


def _between(table: Table, start: dict[str, str], end: dict[str, str]) -> pd.DataFrame:
    first, last = _moments(table, [start, end])
    released, years = first["time"], tagged.years_between(first, last)
    if released.min() < 1800:  # counted from an origin of the author's choosing
        names = " and ".join([*start.values(), *end.values()])
        stated = vocab.unit_in(names, vocab.TIME_UNITS)
        per_year = tagged.units_in_a_year(table, names, years, stated)
        years, released = years / per_year, released / per_year
    elif (released.dropna() % 1 == 0).all():
        table.warn("Only the years of release and recapture are known, not the dates.")
    return pd.DataFrame({"years": years, "release_time": released})


def _compare_with_liberty(table: Table, years: pd.Series) -> None:
    for name in table.candidates("liberty"):
        if unit := vocab.unit_in(name, vocab.TIME_UNITS):
            per_year = vocab.PER_YEAR[unit]
            gap = (table.floats(name) - years * per_year).abs().loc[table.rows]
            if len(lines := gap.index[gap > 1 + 0.02 * years.loc[table.rows].abs() * per_year]):
                table.warn(
                    f"{name!r} disagrees with the dates in {len(lines):,} of the rows, first on "
                    f"{table.place(lines[0])}. The dates are used; `liberty_column` changes that."
                )

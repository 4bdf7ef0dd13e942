"""Tag releases and recaptures."""

from typing import Any

import numpy as np
import pandas as pd

from growfish._format import num
from growfish.errors import InputError
from growfish.reading import vocabulary as vocab
from growfish.reading.ages import SLIP
from growfish.reading.cells import distinct, each, is_missing, label, number
from growfish.reading.opening import Source, open_table, prepare
from growfish.reading.table import Table, choice, quoted

_MILLIMETRES = {"µm": 0.001, "mm": 1, "cm": 10, "m": 1000, "inches": 25.4}


def read_tags(
    source: Source,
    *,
    sheet: str | int | None = None,
    where: Any = None,
    length_unit: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    release_length_column: str | None = None,
    recapture_length_column: str | None = None,
    increment_column: str | None = None,
    release_date_column: str | None = None,
    recapture_date_column: str | None = None,
    liberty_column: str | None = None,
    time_unit: str | None = None,
    date_order: str | None = None,
    suspect: str | None = None,
) -> pd.DataFrame:
    """Read the lengths of tagged fish at release and recapture, and the time between.

    Parameters
    ----------
    source, sheet, where, decimal, encoding
        As for `read_table`.
    length_unit, suspect
        As for `read_ages`.
    release_length_column, recapture_length_column, increment_column
        The headers, where they are not recognised. An increment can replace the second length.
    release_date_column, recapture_date_column, liberty_column
        Two columns of dates or decimal years, or one of time at liberty.
    time_unit
        years, quarters, months, weeks or days, for times that are plain numbers.
    date_order
        dmy, mdy or ymd, where the dates read more than one way.

    Returns
    -------
    DataFrame
        ``release_length``, ``recapture_length``, ``years`` at liberty (of 365.25 days),
        ``release_time`` in decimal years if the file gives it, and the file's other columns.
        Fish that shrank, or were recaptured on the day of release, are kept.
    """
    lengths = (release_length_column, recapture_length_column, increment_column)
    times = (release_date_column, recapture_date_column, liberty_column)
    table = open_table(
        source,
        "tags",
        lengths + times,
        sheet=sheet,
        encoding=encoding,
        decimal=decimal,
        length_unit=length_unit,
        date_order=date_order,
    )
    prepare(table, where, suspect)
    first, second = _lengths(table, *lengths)
    used = list(table.columns.values())
    time = _times(table, *times, choice("time_unit", time_unit, vocab.TIME_UNITS))
    tags = pd.DataFrame({"release_length": first, "recapture_length": second}).join(time)

    table.drop(tags["recapture_length"].isna() & tags["years"].isna(), "never recaptured")
    table.drop(~(tags["release_length"] > 0), "no release length")
    table.drop(~(tags["recapture_length"] > 0), "no recapture length")
    table.drop(tags["years"].isna(), "no time at liberty")
    table.drop(tags["years"] < 0, "recaptured before release")
    table.require_rows()
    _question_slips(table, tags.loc[table.rows])
    table.require_rows()
    tags = tags.loc[table.rows]
    if same_day := (tags["years"] == 0).sum():
        table.notes.append(f"Fish with no time at liberty are kept: {same_day:,}.")
    table.warn_if_mixed("species", "measure")
    used += [name for name in table.columns.values() if name in tags]
    return table.finish("tags", table.beside(tags, used))


def _lengths(table: Table, release: Any, recapture: Any, increment: Any) -> list[pd.Series]:
    if recapture and increment:
        table.refuse("set `recapture_length_column` or `increment_column`, not both.")
    role = "increment" if increment else "recapture_length"
    if recapture or increment:
        table.find(role, recapture or increment)
    if not release and not table.candidates("release_length"):  # "length" beside "recap_length"
        sure = [name for name in table.headers if vocab.match(name, "length") == 2]
        sure = [name for name in sure if not vocab.match(name, "recapture_length")]
        release = sure[0] if len(sure) == 1 and table.candidates(role) else None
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

    first, second = (table.without_nines(n, table.numbers(n, "length"), (999, 9999)) for n in names)
    one, two = (table.unit(name, vocab.LENGTH_UNITS) for name in names)
    if one and two and one != two:
        second = (second * _MILLIMETRES[two] / _MILLIMETRES[one]).round(10)
        table.notes.append(f"{names[1]!r} is converted from {two} to {one}.")
    table.settle_length_unit(one or two)
    if role == "increment":
        if vocab.unit_in(names[1], vocab.TIME_UNITS) and not increment:
            table.refuse(f"{names[1]!r} looks like a rate. Set `increment_column` if it is not.")
        table.notes.append("Recapture length is release length plus the increment.")
        second = first.fillna(0) + second
    return [first, second]


def _times(
    table: Table, release: Any, recapture: Any, liberty: Any, unit: str | None
) -> pd.DataFrame:
    """Years at liberty, from the two dates unless a time at liberty is named or is all there is."""
    if table.from_frame and "years" in table.headers and not (release or recapture):
        liberty = liberty or "years"
    start = _dated_by(table, "release", release)
    end = {} if liberty else _dated_by(table, "recapture", recapture)
    if end and not start and len(bare := set(table.candidates("date")) - set(end.values())) == 1:
        start = _dated_by(table, "release", bare.pop())  # "date" beside "recapture_date"
    # Bare years or months say less than a time at liberty does.
    if start and end and not ("year" in end and "day" not in end and table.candidates("liberty")):
        time = _between(table, start, end, unit)
        _compare_with_liberty(table, time["years"])
        return time

    table.columns = {role: n for role, n in table.columns.items() if n not in end.values()}
    if not liberty and not table.candidates("liberty"):
        liberty = next(iter(table.candidates("time")), None)
    name = table.find("liberty", liberty)
    if name is None:
        table.refuse(
            "no time at liberty or pair of dates is recognised among "
            f"{quoted(table.headers, 20)}. Set `liberty_column`, or `release_date_column` and "
            "`recapture_date_column`."
        )
    values = table.without_nines(name, table.numbers(name, "time at liberty"), (9999,))
    per_year = _per_year(table, name, values, unit, table.unit(name, vocab.TIME_UNITS))
    time = pd.DataFrame({"years": values / per_year})
    if start:
        try:
            released = _moments(table, [start], strict=False)[0]["time"]
            time["release_time"] = released if released.min() >= 1800 else released / per_year
        except InputError as error:  # growth needs only the time at liberty
            table.warnings.append(f"The release dates are not used. {error}")
    return time


def _dated_by(table: Table, event: str, given: Any) -> dict[str, str]:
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
        table.warnings.append("Some dates have no day. They stand at the middle of their period.")
    return found


def _between(
    table: Table, start: dict[str, str], end: dict[str, str], unit: str | None
) -> pd.DataFrame:
    first, last = _moments(table, [start, end])
    released = first["time"]
    years = ((last["day_number"] - first["day_number"]) / 365.25).fillna(last["time"] - released)
    if released.min() < 1800:  # counted from an origin of the author's choosing
        names = " and ".join([*start.values(), *end.values()])
        per_year = _per_year(table, names, years, unit, vocab.unit_in(names, vocab.TIME_UNITS))
        years, released = years / per_year, released / per_year
    elif (released.dropna() % 1 == 0).all():
        table.warnings.append("Only the years of release and recapture are known, not the dates.")
    return pd.DataFrame({"years": years, "release_time": released})


def _per_year(
    table: Table, name: str, spans: pd.Series, unit: str | None, stated: str | None
) -> float:
    """How many of the file's units of time make a year."""
    unit = table.agreed("time_unit", unit, stated)
    if unit:
        done = "" if unit == "years" else ", and is converted to years"
        table.notes.append(f"Time at liberty is in {unit}{done}.")
        return vocab.PER_YEAR[unit]
    longest, whole = spans.max(), (spans.dropna() % 1 == 0).all()
    if spans.quantile(0.9) > 150:
        unit = "days"
    elif longest > 50 or spans.median() > 8 or (whole and longest > 8):
        table.refuse(
            f"the times at liberty from {name!r} run to {label(longest)}, in no stated unit. "
            "Set `time_unit` to days, weeks, months or years."
        )
    unit = unit or "years"
    table.notes.append(f"Time at liberty is assumed to be in {unit}; `time_unit` changes that.")
    return vocab.PER_YEAR[unit]


def _compare_with_liberty(table: Table, years: pd.Series) -> None:
    for name in table.candidates("liberty"):
        if unit := vocab.unit_in(name, vocab.TIME_UNITS):
            per_year = vocab.PER_YEAR[unit]
            gap = (each(table[name], number, float) - years * per_year).abs().loc[table.rows]
            if len(lines := gap.index[gap > 1 + 0.02 * years.loc[table.rows].abs() * per_year]):
                table.warnings.append(
                    f"{name!r} disagrees with the dates in {len(lines):,} of the rows, first on "
                    f"{table.place(lines[0])}. The dates are used; `liberty_column` changes that."
                )


def _question_slips(table: Table, tags: pd.DataFrame) -> None:
    first, second, years = tags["release_length"], tags["recapture_length"], tags["years"]
    ratio = second / first
    # A fish can grow fivefold, but those that were out for the shortest time will not have.
    soon = ratio[years <= years.quantile(0.25)].median()
    if (soon > SLIP or ratio.median() < 0.5) and table.suspect != "keep":
        table.refuse(
            f"recapture lengths are about {num(ratio.median(), digits=2)} times the release "
            f"lengths (medians {second.median():g} and {first.median():g}). The columns are "
            "probably in different units, such as mm and cm. Put both in one unit, or state each "
            "in its header. If they are right, set `suspect` to keep."
        )
    if (ratio < 1).mean() > 0.75 and len(tags) > 5:
        table.warnings.append("Most fish shrank. The two lengths may be the wrong way round.")
    early = table.columns["release_length"]
    late = table.columns.get("recapture_length") or table.columns["increment"]
    problem = "is far from the other lengths: probably a slip of unit or of the decimal mark."
    small, large = first.quantile(0.1, "higher"), second.quantile(0.9, "lower")
    shrank, leapt = ratio < 1 / SLIP, ratio > SLIP
    bad_first = shrank & (first > 2 * large) | leapt & (first < small / 3) | (first > SLIP * large)
    table.doubt(bad_first, early, problem, "a suspect length")
    bad_second = shrank & (second < small / 3) | leapt & (second > 2 * large)
    table.doubt(bad_second & ~bad_first, late, problem, "a suspect length")
    timed = table.columns.get("liberty") or list(table.columns.values())[-1]
    table.doubt(years > 80, timed, "gives over 80 years at liberty.", "a suspect time")

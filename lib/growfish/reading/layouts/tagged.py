"""What the layouts of tags share: the tags' labels, and the units of length and time."""

import pandas as pd

from growfish.reading import vocabulary as vocab
from growfish.reading.cells import each, label
from growfish.reading.tables import Table

NO_DAY = "Some dates have no day. They stand at the middle of their period."
_NO_TAG = vocab.MISSING | {"0", "-9", "-99", "-999", "no", "nt", "no tag", "notag", "untagged"}
_MILLIMETRES = {"µm": 0.001, "mm": 1, "cm": 10, "m": 1000, "inches": 25.4}


def tag_labels(column: pd.Series) -> pd.Series:
    """Each row's tag, whatever its case and padding, or NA if it has none."""
    texts = each(column, label)
    keys = texts.str.lower()
    return texts.groupby(keys).transform("first").mask(keys.isin(_NO_TAG))


def to_release_unit(table: Table, release: str, recapture: str) -> float:
    """Settle the unit of length, and give the factor that puts the recapture lengths in it."""
    option = "recapture_length_unit"
    table.take_length_unit(release)
    later = table.agreed(option, table.unit(recapture, vocab.LENGTH_UNITS))
    if option in table.chosen and not table.length_unit:
        table.refuse(f"`{option}` needs the unit of {release!r} too. Set `length_unit`.")
    table.length_unit = table.length_unit or later
    if not later or later == table.length_unit:
        return 1
    table.note(f"{recapture!r} is converted from {later} to {table.length_unit}.")
    return _MILLIMETRES[later] / _MILLIMETRES[str(table.length_unit)]


def years_between(first: pd.DataFrame, last: pd.DataFrame) -> pd.Series:
    """The time from one event to another, counted in days where both have one."""
    days = last["day_number"] - first["day_number"]
    return (days / 365.25).fillna(last["time"] - first["time"])


def units_in_a_year(table: Table, name: str, spans: pd.Series, stated: str | None) -> float:
    """How many of the file's units of time make a year."""
    if unit := table.agreed("time_unit", stated):
        done = "" if unit == "years" else ", and is converted to years"
        table.note(f"Time at liberty is in {unit}{done}.")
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
    table.note(f"Time at liberty is assumed to be in {unit}; `time_unit` changes that.")
    return vocab.PER_YEAR[unit]

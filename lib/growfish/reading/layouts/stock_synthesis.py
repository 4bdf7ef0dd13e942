"""Stock Synthesis' conditional age-at-length tables: a length bin in each row, and ages across.

A row's sex is 0 for both together, 1 for females, 2 for males, or 3 for each in its own columns.
A model with two sexes has every age twice, females first.
"""

import re

import numpy as np
import pandas as pd

from growfish.reading import vocabulary as vocab
from growfish.reading.cells import each, header_span, label, number
from growfish.reading.layouts.aged import Aged
from growfish.reading.layouts.counts import counts_in, unfolded
from growfish.reading.tables import PART, Table, quoted

_COLUMNS = {
    "low": r"lbinlow?",
    "high": r"lbinhi(gh)?",
    "size": r"nsamps?(in)?|inputn|nfish",
    "sex": r"sex|gender",
    "year": r"y(ea)?r",
    "fleet": r"fleet|flt(svy)?",
}
_PREFIX = re.compile(r"(?i)^(?:age|[afmux])?[ _.-]?")


def _column(table: Table, role: str) -> str | None:
    spelt = {name: re.sub("[^a-z]", "", name.lower()) for name in table.headers}
    return next((name for name in spelt if re.fullmatch(_COLUMNS[role], spelt[name])), None)


def _age(header: str) -> float:
    return header_span(_PREFIX.sub("", header))[0]


def _ages(table: Table) -> list[str]:
    return [name for name in table.headers if _age(name) < 999]  # "F.999" is below the first bin


def _is_own(table: Table, name: str) -> bool:
    own = name in [_column(table, role) for role in _COLUMNS]
    return own or vocab.is_known(name) or vocab.is_total(name)


def fits(table: Table) -> bool:
    """Whether a table has the columns of one."""
    found = [role for role in ("low", "high", "size") if _column(table, role)]
    return len(found) > 1 and len(_ages(table)) > 1


def decode(table: Table) -> None:
    """Leave one set of ages, and sexes as F and M. A row of both sexes becomes two."""
    names = _ages(table)
    if {name[0].lower() for name in names} == {"f", "m"}:  # the headers say whose they are
        names.sort(key=lambda name: (name[0].lower(), _age(name)))
    ages = list(map(_age, names))
    half = len(names) // 2
    twice = not (np.diff(ages) > 0).all()
    if twice and (len(names) % 2 or not np.allclose(ages[:half], ages[half:], atol=0.11)):
        table.refuse("the ages across the top must rise, once or once for each sex. Correct them.")
    counts = pd.DataFrame({name: counts_in(table, name) for name in names}).fillna(0)
    counts = counts.loc[table.rows]
    rest = table.whole.loc[table.rows].drop(columns=names)
    after = table.headers[min(map(table.headers.index, names)) :]
    unread = [n for n in after if n in rest and each(rest[n], number, float).sum() > 0]
    if unread := [name for name in unread if not _is_own(table, name)]:
        table.warn(
            f"The numbers under {quoted(unread)} are not counted. If they are fish, head each "
            "such column with its age."
        )
    sex = _column(table, "sex")
    lettered = {"f": 1, "m": 2}.get(names[0][0].lower(), 0)
    codes = (
        each(rest[sex], number, float) if sex else pd.Series(3 if twice else lettered, rest.index)
    )
    first = counts.iloc[:, : half if twice else None].to_numpy()
    second = counts.iloc[:, half:].to_numpy() if twice else 0 * first
    male, both = (codes == 2).to_numpy(), (codes == 3).to_numpy() & twice
    first = np.where((male & second.any(axis=1))[:, None], second, first)
    first, second = _numbers_of_fish(table, rest, first, second * both[:, None])

    sexes = codes.map({1: "F", 2: "M", 3: "F" if twice else ""}).fillna("").astype(object)
    if sex and codes.isna().all():  # they are written out already
        sexes = rest[sex]
    rest = rest.drop(columns=sex or []).assign(sex=sexes)
    heads = [label(age) for age in ages[: first.shape[1]]]
    whole = rest.join(pd.DataFrame(first, rest.index, heads))
    if both.any():
        males = rest.assign(sex="M").join(pd.DataFrame(second, rest.index, heads))[both]
        whole = pd.concat([whole, males.set_axis(males.index + PART * max(len(table.parts), 1))])
        table.note("A row that holds both sexes counts as two.")
    table.rewrite(whole)


def _numbers_of_fish(table: Table, rest: pd.DataFrame, *parts: np.ndarray) -> list[np.ndarray]:
    """The counts, or else the shares of each row times its sample size."""
    total = sum(part.sum(axis=1) for part in parts)
    held = np.asarray(total)[np.asarray(total) > 0]
    shares = np.allclose(held, 1, atol=0.02) or np.allclose(held, 100, atol=2)
    name = _column(table, "size")
    if name is None or not (shares or any((part % 1 != 0).any() for part in parts)):
        return list(parts)
    size = each(rest[name], number, float).to_numpy()
    scaled = [part * (size / np.where(total, total, 1))[:, None] for part in parts]
    if not np.allclose(size, total):
        table.note(f"Each row's shares are multiplied by its {name!r}.")
    # What is not near a whole number stays as it is, and is refused if its row is used.
    return [np.where(np.abs(part - part.round()) < 0.1, part.round(), part) for part in scaled]


def _upper_edges(table: Table, low: pd.Series, high: pd.Series) -> pd.Series:
    """Where each row's lengths end. Both of its columns give the lower edge of a bin."""
    edges = np.unique(pd.concat([low, high]).dropna())
    width = np.diff(edges).min().round(6) if len(edges) > 1 else 0
    modelled = bool(_column(table, "fleet"))  # else it is a key that borrows the layout
    if (
        width == 1
        and not table.length_unit
        and not (edges % 1).any()
        and (modelled or edges[0] < 4)
    ):
        table.warn(
            f"{table.columns['length']!r} runs from {edges[0]:g} to {edges[-1]:g} in steps of 1, "
            "so it may number the bins (an Lbin_method of 1 or 2). If so, put the bins' lengths "
            "in their place. If it holds lengths, set `length_unit`."
        )
    if width <= 1 and not modelled:
        table.note("Its lengths are used as written, not moved to the middle of a bin.")
        return high
    if ((high > low) & high.isin(low)).mean() > 0.5:  # upper edges were written after all
        return high
    table.note(f"Its lengths are the lower edges of bins {width:g} wide.")
    return high + width


def _oldest(table: Table, ages: np.ndarray, fish: np.ndarray) -> float:
    """The greatest age in the last column, which has no limit if older fish have piled up in it."""
    if len(ages) > 2 and fish[-1] > fish[-2] + 2 * np.sqrt(fish[-2:].sum()):
        table.note(f"The last age holds {fish[-1]:,.0f} fish, and is read as a plus group.")
        return np.inf
    table.note(f"The last age, {ages[-1]:g}, is taken as exact, not as a plus group.")
    return ages[-1]


def read(table: Table) -> Aged:
    """One row for each length bin and age."""
    names = _ages(table)
    ends = list(filter(None, (_column(table, "low"), _column(table, "high"))))
    side, top = ends[0], ends[-1]
    low, high = table.numbers(side, "length"), table.numbers(top, "length")
    for name in filter(None, (_column(table, "year"), _column(table, "fleet"))):
        unfitted = each(table[name], number, float) < 0
        table.drop(unfitted, "a negative year or fleet, which the model ignores", expected=True)
    binned = (low > 0) & (high >= low)
    wide = high - low > max((high[binned].max() - low[binned].min()) / 4, 0)
    table.drop((low <= 0) | (high < 0) | wide, "ages of all lengths together", expected=True)
    table.require_rows()
    low, high = low.loc[table.rows], np.fmax(high, low).loc[table.rows]
    table.columns |= {"length": side, "age": f"{names[0]} to {names[-1]}"}
    table.settle_length_unit(vocab.unit_in(side, vocab.LENGTH_UNITS))
    table.note("The table is read as Stock Synthesis' ages at length.")
    bins = pd.DataFrame({"length": low, "length_to": _upper_edges(table, low, high)})
    ages, counts = np.array(names, float), table.whole.loc[table.rows, names].astype(float)
    oldest = _oldest(table, ages, counts.sum().to_numpy())
    fish = unfolded(counts, bins, pd.DataFrame({"age": ages, "age_to": [*ages[:-1], oldest]}))
    used = [side, top, *names, *filter(None, [_column(table, "size")])]
    table.spent.update(used)
    return Aged(fish, "years", used)

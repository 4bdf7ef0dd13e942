"""Columns that split the fish into groups which one curve should not describe."""

import numpy as np
import pandas as pd

from growfish._format import num
from growfish.reading import vocabulary as vocab
from growfish.reading.cells import correlation, distinct, each, number
from growfish.reading.tables import Table, filters, quoted

_PLURALS = {"fleet": "fleets", "gear": "gears", "measure": "ways of measuring length"}
_MEASURES = [{word} for word in (*vocab.MEASURE, "fork", "total", "standard")]
_ROWS, _GROUPS = 4000, 40  # the most that are looked at
# Groups that follow from a fish's size, age or season are bound to differ. Sex has its own check.
_BOUND_TO_DIFFER = (
    vocab.AGE
    | vocab.RINGS
    | vocab.LENGTH - {"l"}
    | vocab.DATE
    | {"maturity", "mat", "mature", "stage", "gonad", "weight", "wt", "season", "madurez"}
)
_ROLES_APART = ("sex", "month", "quarter", "day", "time", "count", "class")


def by_name(table: Table, *roles: str) -> None:
    """Say so if a column of species, fleets or the like has several among the rows in use."""
    for role in roles:
        best = table.matching(role, surely=True) or table.matching(role)
        if role == "measure" and not best:
            best = [n for n in table.unused()[:200] if _names_measures(table[n].head(_ROWS))]
        for name in table.candidates(role) if role in table.known else best:
            groups = filters.labels(table[name]).value_counts().index
            if len(groups) > 1:
                mix = (
                    f"rows mix {len(groups)} {_PLURALS.get(role, role)}: {name!r} holds "
                    f'{quoted(groups, 4)}. To take one, set `where` to "{name} = {groups[0]}".'
                )
                if role == "species" and table.chosen.get("mixed") == "refuse":
                    table.refuse(f"the {mix} To fit them as one all the same, set `mixed` to keep.")
                table.warn(f"The {mix}")
                _offer_one(table, name, groups[0])
                break


def _names_measures(column: pd.Series) -> bool:
    """Whether a column's labels are ways of measuring, such as FL and TL, whatever its header."""
    labels = [set(vocab.words(filters.key(each))) for each in distinct(column)[1][:_GROUPS]]
    named = [words - {"length"} - vocab.UNITS in _MEASURES for words in labels if words]
    return sum(named) > max(1, len(named) / 2)


def in_ages(table: Table, fish: pd.DataFrame) -> str:
    """Warn of groups whose lengths at age are far apart, and return the warning."""
    if (fish["age"] >= 1).mean() > 0.3:  # the length of the young depends on the day of capture
        fish = fish[fish["age"] >= 1]
    # Species may start alike and part later, so the older fish are also judged alone.
    for part in (fish, fish[fish["age"] > fish["age"].median()]):
        peers = _classes(part["age"], 30)
        if warning := _question(table, part["length"], peers, 1.3, "of the same age"):
            return warning
    return ""


def in_tags(table: Table, tags: pd.DataFrame) -> None:
    """Warn of groups that differ greatly in size, or in the length that they grow to."""
    first, time = tags["release_length"], _classes(tags["years"], 5)
    if not _question(table, first, time * 0, 5, "at release"):
        peers = _classes(first, 8) * 10 + time
        _question(table, tags["recapture_length"], peers, 1.25, "released alike and as long out")


def in_lengths(table: Table, rows: pd.DataFrame) -> None:
    """Warn of groups within a sample whose lengths are far apart."""
    rows = rows[(rows["count"] > 0) & (rows["lower"] > 0)]
    ends = rows["count"].cumsum().to_numpy()
    if len(ends):  # a row for each fish, or for every so many
        size = int(min(ends[-1], _ROWS - 1))
        rows = rows.iloc[np.searchsorted(ends, (np.arange(size) + 0.5) * ends[-1] / max(size, 1))]
        _question(table, rows["lower"], rows["sample"], 1.3, "in the same sample", apart=1)


def _classes(values: pd.Series, most: int) -> pd.Series:
    """Classes of like values, with ten rows or more to a class on average."""
    if values.nunique() <= most:
        return values.rank(method="dense")
    return (values.rank(pct=True, method="min") * min(most, len(values) // 10 + 1)) // 1


def _question(
    table: Table, size: pd.Series, peers: pd.Series, fold: float, among: str, apart: float = 2
) -> str:
    """Warn of the unused column with a group whose size is furthest from that of its peers.

    It must be `fold` times as long or as short, and `apart` standard deviations from them.
    """
    step = len(size) // _ROWS + 1
    size, peers = size.iloc[::step], peers.iloc[::step].to_numpy()
    found, passed_over = [], set(table.matching(*_ROLES_APART))
    for name in table.unused()[:200] if len(size) >= 10 else ():
        if name in passed_over or _BOUND_TO_DIFFER & set(vocab.words(name)):
            continue
        cells = table.whole[name].loc[size.index].reset_index(drop=True)
        common = cells.isin(cells.value_counts().index[: _GROUPS - 1])
        if common.mean() > 0.8 and each(cells, number, float).isna().all():
            cells = cells.where(common)  # a survey's catch has many rare species
        if not 1 < cells.nunique(dropna=False) <= _GROUPS:
            continue
        sorts_by_size = correlation(each(cells, number, float), size.reset_index(drop=True))
        if cells.nunique() < 4 or abs(sorts_by_size) < 0.85:
            labels, logs = filters.labels(cells).fillna("NA"), np.log(size.to_numpy(float))
            ratio, group = _furthest(labels, logs, peers, apart)
            found.append((abs(np.log(ratio)), ratio, name, group))
    if not found or max(found)[0] < np.log(fold):
        return ""
    _, ratio, name, group = max(found)
    warning = (
        f"Fish with {name} = {group} are about {num(ratio, digits=2)} times as long as others "
        f"{among}. {name!r} may tell apart species, stocks or units of length. To take one group, "
        f'set `where` to "{name} = {group}".'
    )
    if not any(f"{name!r} holds" in each for each in table.warnings):  # named as a mixture already
        table.warn(warning)
        _offer_one(table, name, group)
    return warning


def _offer_one(table: Table, name: str, group: str) -> None:
    where = "; ".join([*map(str, table.tests), f"{name} = {group}"])
    table.offer(f"only the rows with {name} = {group}", None, where=where)


def _is_grade(labels: pd.Series, size: np.ndarray) -> bool:
    """Whether labels only cut the range of sizes into parts, each starting where one ends."""
    ends = pd.Series(size).groupby(labels).agg(["min", "max"]).sort_values("min")
    gaps = (ends["min"] - ends["max"].shift()).dropna()
    return bool((gaps >= 0).all() and gaps.median() < 0.15)


def _furthest(
    labels: pd.Series, size: np.ndarray, peers: np.ndarray, apart: float
) -> tuple[float, str]:
    """The group that stands furthest from its peers in log size, if it stands clear of them."""
    if labels.nunique() < 2 or _is_grade(labels, size):
        return 1.0, ""
    groups = pd.get_dummies(labels, dtype=float)
    both = pd.DataFrame(np.column_stack([groups, size]))
    within = (both - both.groupby(peers).transform("mean")).to_numpy()
    x, y = within[:, :-1], within[:, -1]
    free = len(y) - len(set(peers)) - x.shape[1]
    if free < 5:
        return 1.0, ""
    scatter = np.sqrt(((y - x @ np.linalg.lstsq(x, y)[0]) ** 2).sum() / free)
    weight = (x**2).sum(axis=0)  # about the number of the group's fish that have peers outside it
    shift = x.T @ y / np.maximum(weight, 1e-9)
    # Far apart, and well beyond chance.
    clear = np.abs(shift) > scatter * np.maximum(apart, 5 / np.sqrt(weight + 1e-9))
    clear &= (weight >= 2) & (groups.mean().to_numpy() >= 0.02)
    best = int(np.argmax(np.abs(shift) * clear + 1e-9 * groups.mean().to_numpy()))
    return (float(np.exp(shift[best])), str(groups.columns[best])) if clear[best] else (1.0, "")

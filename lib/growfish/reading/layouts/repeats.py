"""Fish with several rows each. What stays the same within a fish tells what the rows are.

============  ============  ===========================================================
Its length    Its age       The rows are
============  ============  ===========================================================
the same      the same      copies, or rings that some other column counts
the same      goes up by 1  rings, beside the length at capture
the same      scatters      readings of one age
differs       the same      back-calculated lengths, beside the age at capture
differs       differs       back-calculated lengths or recaptures, and all are kept
============  ============  ===========================================================
"""

import pandas as pd

from growfish import _roles
from growfish.reading import vocabulary as vocab
from growfish.reading.layouts.aged import has_no_age
from growfish.reading.tables import Table

_ROWS = 20_000  # enough to tell
_IF_RINGS = (
    "If the rows are its rings, name the ring with `age_column` and the length at it with "
    "`length_column`."
)


def once_each(table: Table, fish: pd.DataFrame) -> pd.DataFrame:
    """One row for each fish that has one length, and for each age of any other."""
    name = _fish_column(table, fish.head(_ROWS))
    if name is None:
        return fish if table.options.get("fish_column") else _unnamed_rings(table, fish)
    table.columns["fish"] = name
    rows = fish[["age", "length"]].assign(fish=table.typed(name)).dropna(subset="fish")
    runs = rows.assign(fish=_runs(rows["fish"]))
    if _same(runs, "length") > 0.9 > _same(rows, "length"):  # the labels start afresh, by year say
        rows = runs
    another = f"another row of the same fish in {name!r}"
    if _same(rows, "length") > 0.9:
        rows["fish"] = rows.groupby(["fish", "length"], dropna=False).ngroup()
        return _one_length(table, fish, rows, another)
    table.drop(rows.duplicated(), another, expected=True)
    rows = rows.drop_duplicates()
    if rows["fish"].duplicated().sum() > 4 and _same(rows, "age") > 0.9:
        table.warn(f"Each fish in {name!r} has one age and several lengths. {_IF_RINGS}")
    if not rows["fish"].is_unique:
        table.note(f"{len(rows):,} rows are of the {rows['fish'].nunique():,} fish in {name!r}.")
    return fish.loc[table.rows]


def _runs(values: pd.Series) -> pd.Series:
    return (values != values.shift()).cumsum()


def _same(rows: pd.DataFrame, what: str) -> float:
    """The share of the fish with several rows that have one value in a column, blanks aside."""
    several = rows[rows.duplicated("fish", keep=False)].groupby("fish")[what].nunique()
    return float((several[several > 0] == 1).mean()) if several.any() else 0.0


def _are_rings(rows: pd.DataFrame, from_first: bool = False) -> bool:
    """Whether each fish's ages go up one by one, and if asked, all from the same first ring."""
    by_fish = rows.dropna(subset="age").sort_values("age").groupby("fish")["age"]
    steps, first = by_fish.diff().dropna(), by_fish.min()
    alike = not from_first or (first <= first.quantile(0.1) + 1).mean() > 0.95
    return bool(len(steps) > 4 and (steps == 1).mean() > 0.95 and alike)


def _one_length(table: Table, fish: pd.DataFrame, rows: pd.DataFrame, another: str) -> pd.DataFrame:
    """The fish with one row each, at their age at capture or at the median of their readings."""
    rows = rows.assign(age=rows["age"].mask(has_no_age(rows)))
    ages, header = rows.groupby("fish")["age"], table.columns["age"]
    age = ages.transform("median")
    if _are_rings(rows):
        age = _age_at_capture(table, rows.assign(age=ages.transform("max")))
    elif differing := (ages.nunique() > 1).sum():
        table.note(
            f"{differing:,} fish have one length and several readings in {header!r}. Each is "
            "given their median."
        )
    _offer_rings(table, rows.assign(age=age), header)
    table.drop(rows["fish"].duplicated(), another, expected=True)
    changed = age.index[age.notna() & (age != fish["age"].loc[age.index])]
    fish.loc[changed, "age"] = fish.loc[changed, "age_to"] = age[changed]
    return fish.loc[table.rows]


def _age_at_capture(table: Table, rows: pd.DataFrame) -> pd.Series:
    """Each row's age: from a column that ends where the fish's rings do, or else its last ring."""
    ring = table.columns["age"]
    counts = f"Each fish has one length, and {ring!r} counts its rings."
    names = sorted(table.unused()[:200], key=lambda name: -vocab.match(name, "age"))
    for name in names if "age_column" not in table.options else ():
        values = table.floats(name).loc[rows.index]
        beyond = (values - rows["age"]).dropna()
        follows = (beyond >= -1).mean() > 0.95 and (beyond.abs() <= 1).mean() > 0.3
        if follows and _same(rows.assign(age=values), "age") > 0.95:
            table.columns["age"] = name
            table.note(f"{counts} Its age at capture is read from {name!r}.")
            return table.lenient(name).loc[rows.index].groupby(rows["fish"]).transform("first")
    table.warn(f"{counts} The last is taken for its age at capture. {_IF_RINGS}")
    return rows["age"]


def _unnamed_rings(table: Table, fish: pd.DataFrame) -> pd.DataFrame:
    """The same where no column names the fish, but its age or another column counts its rings."""
    rows = fish[["age", "length"]]
    same = rows["length"].fillna(-1).diff() == 0
    others = table.unused()[:200] if (same & (rows["age"].diff() == 0)).mean() > 0.15 else []
    for name in [table.columns["age"], *others]:
        ring = table.floats(name).loc[rows.index]
        again = same & (ring.diff() == 1)
        rings = rows.assign(fish=(~again).cumsum())
        whole = (ring[~again] <= min(ring.min(), 1) + 1).mean() > 0.95
        whole &= ((ring - rows["age"])[~again.shift(-1, fill_value=False)].abs() <= 1).mean() > 0.95
        if whole and again.sum() > max(4, 0.15 * len(rows)):
            reason = f"another row of the same fish, whose rings {name!r} counts"
            return _one_length(table, fish, rings, reason)
    return fish


def _fish_column(table: Table, fish: pd.DataFrame) -> str | None:
    if table.options.get("fish_column"):
        return None if table.is_off("fish") else table.given("fish")
    others = pd.DataFrame({name: table.typed(name).loc[fish.index] for name in table.unused()})
    others = others.drop(columns=["age", "length"], errors="ignore")
    sizes = fish[["age", "length"]]
    if name := _roles.fish_column(sizes.join(others) if len(others) else sizes):
        return name
    doubtful = {}
    for name, labels in others.items():
        if not 5 <= labels.nunique() < labels.count():
            continue
        rows = sizes.assign(fish=labels).dropna(subset="fish")
        named = vocab.match(name, "fish") or vocab.match(name, "tag") == 2
        runs = rows.assign(fish=_runs(rows["fish"]))
        if named and _many(runs) and _same(runs, "age") > 0.95:
            return name
        if _same(rows, "length") > 0.9:
            # A weight or a size class goes with one length too, but then no length has two.
            shared = rows.groupby("length")["fish"].nunique().max() > 1
            own = shared or labels.dtype.kind not in "if"
            labelled = named or {"id", "sample", "otolith"} & set(vocab.words(name))
            if _many(rows) and (labelled or _are_rings(rows, from_first=True)):
                return name
            if named or (own and _many(runs)):
                doubtful[name] = int(rows["fish"].duplicated().sum())
    for name in sorted(doubtful, key=doubtful.__getitem__)[:1]:
        table.warn(
            f"{doubtful[name]:,} rows repeat the length and the {name!r} of another, and are "
            f"counted as more fish. If they are the same fish, set `fish_column` to {name!r}."
        )
        table.offer(f"each {name!r} as one fish", "ages", fish_column=name)
    return None


def _many(rows: pd.DataFrame) -> bool:
    return bool(max(4, 0.15 * len(rows)) < rows["fish"].duplicated().sum() < 0.97 * len(rows))


def _offer_rings(table: Table, rows: pd.DataFrame, aged_by: str) -> None:
    """Offer the columns that count up to each fish's age, and rise to its length."""
    head = rows.head(_ROWS)
    own = head.groupby("fish")[["age", "length"]].max()
    rings, lengths = [], []
    for name in [aged_by, *table.unused()]:
        values = table.floats(name).loc[head.index]
        if _same(head.assign(age=values), "age") < 0.5 < values.notna().mean():
            table.of_parts.add(name)
            last = values.groupby(head["fish"]).max()
            if not (values % 1 > 0).any() and ((last - own["age"]).abs() <= 1).mean() > 0.9:
                rings.append(name)
            elif vocab.match(name, "length") and 0.6 < (last / own["length"]).median() < 1.1:
                lengths.append(name)
    if rings and lengths:
        columns = {"age_column": rings[0], "length_column": lengths[0]}
        table.offer("the length of each fish at each of its rings", None, **columns)

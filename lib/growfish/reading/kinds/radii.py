"""Measurements of the rings in scales, otoliths or spines, as one row for each ring."""

import re
from collections import defaultdict
from typing import Any

import pandas as pd

from growfish.reading import vocabulary as vocab
from growfish.reading.kinds import mixtures
from growfish.reading.kinds.opening import filtered, open_table
from growfish.reading.tables import Source, Table, quoted

# Patterns for a header's words, joined by spaces.
_RADIUS = r"\b(rad|raio|rayon|dist|[rs]\b)"
_WIDTH = r"\b(inc|width)"
_RING = r"\b(ring|ann?u(?!a)|ann\b|band|anel|anillo|anneau)"
_MARGIN = r"edge|margin|plus|bord"
_WHOLE = rf"{_MARGIN}|cap|tot|final|\b[rs] ?c\b"


def read_radii(
    source: Source,
    *,
    sheet: str | int | None = None,
    where: Any = None,
    length_unit: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    length_column: str | None = None,
    age_column: str | None = None,
    fish_column: str | None = None,
    ring_column: str | None = None,
    radius_column: str | None = None,
    edge_column: str | None = None,
    measured: str | None = None,
    suspect: str | None = None,
) -> pd.DataFrame:
    """Read the radii of rings, or the increments between them, for `back_calculate`.

    The file has a row for each fish, with its rings across in numbered columns, or a row for each
    ring. Where no column gives the radius at capture, the last measurement is taken to reach the
    edge: it is growth since the last ring if the fish has one measurement more than its age.

    Parameters
    ----------
    source, sheet, where, decimal, encoding
        As for `read_table`.
    length_unit
        As for `read_ages`.
    length_column, age_column, edge_column
        The headers of the length, the age and the radius at capture, where they are not recognised.
    fish_column, ring_column
        The headers of the fish's label and, with a row for each ring, of the ring's number.
    radius_column
        The header of the measurements. With rings across, that of the first ring.
    measured
        "radii" or "increments". By default the header says, or else whether the values rise.
    suspect
        "drop" or "keep" the fish whose radii shrink, pass the edge or outnumber their years. By
        default they are refused.

    Returns
    -------
    DataFrame
        One row for each ring: ``fish``, ``age`` (the ring's number), ``radius``, ``capture_age``,
        ``capture_length``, ``capture_radius`` and the file's other columns. A fish of age 0 has one
        row, with no radius. Fish are numbered afresh if the file's labels do not tell them apart.
    """
    table = filtered(open_table(None, **locals()), decode=False)
    table.suspect = table.chosen.get("suspect", "refuse")
    across = _columns_across(table)
    table.spent.update(across.values())
    rings = _rings_across(table, across) if across else _rings_down(table)
    mixtures.by_name(table, "species")
    rings = _with_edge(table, _as_radii(table, rings))
    rings = _usable(table, rings)
    used = [*table.columns.values(), *across.values()]
    labels = rings.pop("label")
    if labels.notna().all() and labels.nunique() == rings["fish"].nunique():
        rings["fish"] = labels
    elif name := table.columns.get("fish"):
        table.note(f"{name!r} does not tell all the fish apart, so they are numbered.")
        used.remove(name)
    names = ["fish", "age", "radius", "capture_age", "capture_length", "capture_radius"]
    return table.finish("radii", table.beside(rings[names], used))


def _says(header: str, pattern: str) -> bool:
    return bool(re.search(pattern, " ".join(vocab.words(header))))


def _find(table: Table, role: str, fitting: list[str]) -> str | None:
    """The column that an option names, or the only one of `fitting` that has no other use."""
    given, unused = table.given(role), table.unused()
    table.take(role, [given] if given else [name for name in fitting if name in unused])
    return table.columns.get(role)


def _require(table: Table, role: str, fitting: list[str], what: str) -> str:
    if name := _find(table, role, fitting):
        return name
    table.refuse(
        f"no column is recognised as {what}. Its columns are {quoted(table.headers, 20)}. "
        f"Set `{role}_column` to the right one."
    )


def _columns_across(table: Table) -> dict[int, str]:
    """The columns whose headers differ only in a ring's number, by that number."""
    families: dict[str, dict[int, str]] = defaultdict(dict)
    for name in table.headers:
        if parts := re.fullmatch(r"(\D*)(\d{1,3})(\D*)", name):
            families[" ".join(vocab.words(f"{parts[1]} {parts[3]}"))][int(parts[2])] = name
    families = {stem: each for stem, each in families.items() if 1 in each}
    if given := table.given("radius"):
        return next((each for each in families.values() if given in each.values()), {})
    found = [each for s, each in families.items() if _says(s, f"{_RADIUS}|{_WIDTH}|{_RING}")]
    found = found or [each for s, each in families.items() if s in ("", "x") and len(each) > 1]
    if len(found) > 1:
        table.refuse(
            f"the rings could start at {quoted(each[1] for each in found)}. "
            "Set `radius_column` to the one to use."
        )
    return {ring: name for each in found for ring, name in sorted(each.items()) if ring}


def _at_capture(table: Table) -> pd.DataFrame:
    """What each row says of its fish: the label, and the age, length and radius at capture."""
    measures = [n for n in table.headers if _says(n, f"{_RADIUS}|{_WIDTH}") or _says(n, "^[rs]c$")]
    edges = [name for name in measures if _says(name, _WHOLE)]
    edges = edges or [n for n in table.headers if _says(n, f"^({_MARGIN}|plus growth)( .m)?$")]
    # With rings across, a radius that has no number can only be the whole.
    edge = _find(table, "edge", edges or ([] if "ring" in table.columns else measures))
    age = _find(table, "age", table.matching("age"))
    lengths = [n for n in table.matching("length") if _says(n, "cap")] or table.candidates("length")
    length = _require(table, "length", lengths, "the length at capture")
    table.take_length_unit(length)
    if not edge and not age:
        table.refuse(
            "it gives neither the radius nor the age at capture, so the last measurement could be "
            "a ring or the edge. Add one of them, or set `edge_column` or `age_column`."
        )
    fish = _find(table, "fish", table.candidates("fish")[:1])
    found = pd.DataFrame({"label": table.typed(fish) if fish else None}, table.rows)
    for what, name in (("age", age), ("length", length), ("radius", edge)):
        found[f"capture_{what}"] = table.numbers(name, what) if name else float("nan")
    found["capture_age"] = found["capture_age"].where(found["capture_age"] >= 0)
    found["capture_length"] = table.without_nines(length, found["capture_length"])
    return found


def _rings_across(table: Table, across: dict[int, str]) -> pd.DataFrame:
    """A row for each numbered column of each fish, indexed by line."""
    table.columns["radius"] = across[1]
    fish = _at_capture(table)
    fish["fish"] = range(1, len(fish) + 1)
    parts = [
        fish.assign(age=ring, radius=table.numbers(name, "a ring"), column=name)
        for ring, name in across.items()
    ]
    return pd.concat(parts).sort_values(["fish", "age"])


def _rings_down(table: Table) -> pd.DataFrame:
    """The same from a file that has a row for each ring."""
    measures = [name for name in table.headers if _says(name, f"{_RADIUS}|{_WIDTH}")]
    measures = [name for name in measures if not _says(name, _WHOLE)]
    radius = _require(table, "radius", measures, "the radius of a ring")
    numbers = [name for name in table.unused() if _says(name, _RING)]
    numbers = numbers or [name for name in table.headers if vocab.words(name) == ("age",)]
    ring = _require(table, "ring", numbers, "the number of the ring")
    _require(table, "fish", table.candidates("fish"), "the fish's label")
    rings = _at_capture(table).assign(
        age=table.numbers(ring, "the ring"), radius=table.numbers(radius, "a ring"), column=radius
    )
    table.drop(rings["label"].isna(), "no fish")
    table.drop(~(rings["age"] >= 0), "no ring")
    rings = table.usable(rings).copy()
    # Labels may start afresh each year, and a fish's own values may stand on its first row alone.
    own = ["capture_age", "capture_length", "capture_radius"]
    run = (rings["label"] != rings["label"].shift()).cumsum()
    rings[own] = rings.groupby(run)[own].ffill()
    key = ["label", *own] if rings.duplicated(["label", "age"]).any() else ["label"]
    rings["fish"] = rings.groupby(key, sort=False, dropna=False).ngroup() + 1
    for line in rings.index[rings.duplicated(["fish", "age"])][:1]:
        table.refuse(
            f"this fish already has ring {rings['age'][line]:g}. Give each fish a label of its "
            "own, keep one reading with `where`, or check `ring_column`.",
            line,
        )
    table.refuse_any(
        rings.groupby("fish")[own].diff().abs().max(axis=1) > 0,
        "the age, length or radius at capture differs from that on the fish's other rows. "
        "Correct it, or check `age_column`, `length_column` and `edge_column`.",
    )
    return rings.sort_values(["fish", "age"])


def _as_radii(table: Table, rings: pd.DataFrame) -> pd.DataFrame:
    """The rings with increments summed, and each fish's outermost measurement."""
    rings["radius"] = rings["radius"].where(rings["radius"] > 0)  # zeros pad short rows
    by_fish = rings.groupby("fish")["radius"]
    rings["count"] = rings["age"].where(rings["radius"].notna()).fillna(0)
    rings["count"] = rings.groupby("fish")["count"].transform("max")
    rings["widest"] = by_fish.transform("max")
    falls = by_fish.diff().groupby(rings["fish"]).min().dropna() < 0
    widths = _says(table.columns["radius"], _WIDTH) or falls.mean() > 0.5
    measured = table.chosen.get("measured", "increments" if widths else "radii")
    table.note(f"The measurements are read as {measured}; `measured` changes that.")
    if measured == "increments":
        unbroken = rings["radius"].notna().groupby(rings["fish"]).cumsum() >= rings["age"]
        rings["radius"] = by_fish.cumsum().where(unbroken)
    outermost = rings["radius"].where(rings["age"] == rings["count"])
    return rings.assign(outermost=outermost.groupby(rings["fish"]).transform("max"))


def _with_edge(table: Table, rings: pd.DataFrame) -> pd.DataFrame:
    """The rings with the radius and the age at capture, however the file gives them."""
    edge = table.columns.get("edge")
    if not edge:
        reaches = rings["count"] >= rings["capture_age"] // 1
        rings["capture_radius"] = rings["outermost"].where(reaches)
        table.note("Each fish's last measurement is taken to reach the edge.")
    elif _says(edge, _MARGIN) and (rings["capture_radius"] < rings["widest"]).mean() > 0.5:
        rings["capture_radius"] += rings["outermost"].fillna(0)
        table.note(f"{edge!r} is read as the growth since the last ring.")
    if "age" not in table.columns:
        rings["capture_age"] = rings["count"]
        table.note("Each fish's age is taken to be its number of rings.")
    return rings


def _usable(table: Table, rings: pd.DataFrame) -> pd.DataFrame:
    """The measured rings of the fish that can be back-calculated."""
    rings = rings[rings.index.isin(table.rows)]

    def lines(mask: pd.Series) -> pd.Series:
        return mask.groupby(level=0).any()

    for what in ("length", "radius"):
        table.drop(lines(~(rings[f"capture_{what}"] > 0)), f"no {what} at capture")
    table.drop(lines(rings["capture_age"].isna()), "no age")
    years, radius = rings["capture_age"] // 1, rings["radius"]
    is_edge = (rings["age"] == years + 1) & (rings["age"] == rings["count"])
    rounding = 1.001  # sums of rounded increments may pass the edge by a little
    for wrong, problem in (
        (
            radius < radius.groupby(rings["fish"]).cummax(),
            "is less than the radius of an earlier ring. If these are increments, set `measured`.",
        ),
        (radius > rounding * rings["capture_radius"], "puts the ring beyond the edge."),
        (radius.notna() & (rings["age"] > years + 1), "is a ring beyond the fish's age."),
    ):
        for name, mask in wrong.groupby(rings["column"], sort=False):
            table.doubt(lines(mask), str(name), problem, "doubtful radii")
        if table.suspect == "drop":
            table.drop(lines(rings["fish"].isin(rings["fish"][wrong])), "doubtful radii")

    young = (years == 0) & ~rings["fish"].duplicated()
    is_ring = (rings["age"] > 0) & radius.notna() & ~is_edge
    table.drop(~lines(is_ring | young | ~is_edge), "the edge, not a ring", expected=True)
    table.drop(~lines(is_ring | young), "no ring measured")
    rings = rings.assign(age=rings["age"].mask(young, 0), radius=radius.mask(young))
    rings = table.usable(rings[is_ring | young])
    by_fish = rings[rings["age"] > 0].groupby("fish")
    if short := (by_fish.size() < by_fish["capture_age"].first() // 1).sum():
        table.note(f"{short:,} fish lack the radius of one or more of their rings.")
    return rings

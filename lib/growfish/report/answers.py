"""An answer and its sensitivity table, in words and cells."""

from dataclasses import replace

import numpy as np
import pandas as pd

from growfish import _html
from growfish._format import MISSING, interval, listing, num, percent
from growfish.diagnostics import Answer, Assumption, Sensitivity
from growfish.diagnostics.rule import matters
from growfish.report.fits import label
from growfish.report.prose import text, with_code

DAYS = 365.25
_SEXES = {"f": "females", "female": "females", "m": "males", "male": "males"}
# How the opening sentence names a row that warns.
_DOUBTS = {
    "groups": "a difference in growth by “{}”",
    "sex": "a difference between the sexes",
    "size_limit": "a possible size limit",
    "weights": "the choice of fish for ageing",
    "error": "the error structure",
    "curve": "the shape of the curve",
    "misfit": "the curve's lack of fit",
    "old_fish": "lack of fit at the oldest ages",
    "outliers": "outliers",
    "prior": "the priors",
    "age_unit": "the unit of age",
    "age_cv": "ageing error",
    "repeated_fish": "rows that are not each one fish",
    "clusters": "correlation within clusters",
    "season": "seasonal growth",
    "measurement_bias": "a bias in measuring",
    "shrinkage": "missing slow growers",
    "variation": "variation among fish",
    "short_liberty": "fish that were soon caught again",
    "largest_fish": "the largest fish",
    "agreement": "disagreement between the tags and the ages",
    "optimum": "a poorly determined fit",
}


def group_name(group: str) -> str:
    """A group of an answer in running text: "females" for F."""
    return _SEXES.get(group.casefold(), f"“{group}”")


def in_days(answer: Answer) -> bool:
    """Whether the fish are so young, or so briefly at liberty, that a year is no unit for them."""
    spans = [fit._model.likelihoods[-1].data[-1].max() for fit in answer.fits.values()]
    return bool(max(spans) < 0.5)


def quantity_name(answer: Answer, quantity: str, unit: str | None = None) -> str:
    """A quantity of an answer in words, with its unit if the unit of length is given."""
    kind, _, at = quantity.partition("@")
    per = "day" if in_days(answer) else "year"
    if kind == "length":
        age = f"{DAYS * float(at):.0f} days" if in_days(answer) else f"age {float(at):.3g}"
        return f"Length at {age}" + f" ({unit})" * bool(unit)
    if kind in ("rate", "growth"):
        name = f"Growth at length {float(at):g}" if at else "Growth rate"
        return name + f" ({unit} a {per})" * bool(unit)
    return label(quantity, unit, answer.curve)


def _scale(answer: Answer, quantity: str) -> float:
    return 1 / DAYS if quantity.startswith(("rate", "growth")) and in_days(answer) else 1.0


def _heading(group: str) -> str:
    """A group as the head of a column, where a bare number would look like a value."""
    if group == "all":
        return "Estimate (95% interval)"
    if group.casefold() in _SEXES:
        return group_name(group).capitalize()
    return f"Group {group}" if len(group) == 1 and group.isdigit() else group


def answer_cells(answer: Answer, unit: str) -> pd.DataFrame:
    """The first screen's table: a column for each group, of estimates with their intervals.

    It gives the parameters and, if a group lacks K, the growth rate and what the fish show. Tags
    always show growth at some lengths.
    """
    cells: dict[str, dict[str, str]] = {}
    quoted = answer.table.index.unique("quantity")
    of_tags = quoted.str.startswith("growth").any()
    for (group, quantity), row in answer.table.iterrows():
        shown = quantity.startswith("growth") or "rate" in quoted
        if ("@" in quantity and not shown) or (quantity == "rate" and of_tags):
            continue
        estimate, lower, upper = row * _scale(answer, quantity)
        limits = "fixed" if lower == upper else interval(lower, upper)
        cells.setdefault(_heading(group), {})[quantity_name(answer, quantity, unit)] = (
            f"{num(estimate, (upper - lower) / 4)} ({limits})"
        )
    table = pd.DataFrame(cells).fillna(MISSING)
    at = pd.to_numeric(table.index.str.extract(r" at \D*([\d.]+)")[0]).fillna(-1)
    table = table.iloc[np.lexsort([at, table.index.str.startswith(("Growth", "Length"))])]
    table.loc["Sample size"] = [f"{fit.nobs:,}" for fit in answer.fits.values()]
    if len(answer.fits) > 2:  # many groups read better down the page
        return table[~table.index.str.startswith(("Length at", "Growth at"))].T.rename_axis("Group")
    return table.rename_axis("Quantity")


def moved(answer: Answer, row: Assumption, quantity: str | None = None) -> str:
    """The largest change under a refit, in plain text: "K: 0.21 → 0.25 (+19%), females"."""
    if quantity and row.shifts is not None:
        row = replace(row, shifts=row.shifts[row.shifts["quantity"] == quantity])
    if (most := row.largest) is None or row.shifts is None:
        return MISSING
    quantity, scale = most["quantity"], _scale(answer, most["quantity"])
    whose = f", {group_name(most['group'])}" * (len(answer.fits) > 1)
    name = quantity_name(answer, quantity)
    if not most["has_asymptote"] and "@" not in quantity and quantity != "rate":
        return f"No asymptote{whose}" + f", in “{most['level']}”" * bool(most["level"])
    if most["level"]:
        same = (row.shifts["quantity"] == quantity) & (row.shifts["group"] == most["group"])
        each = row.shifts[same].sort_values("estimate").iloc[[0, -1]].drop_duplicates("level")
        ends = [f"{num(e.estimate * scale)} in “{e.level}”" for e in each.itertuples()]
        ends += [f"{num(most['quoted'] * scale)} in all"] * (len(ends) == 1)
        return f"{name}: {' against '.join(ends)}{whose}"
    if abs(most["change"]) < 0.005:
        return "Under 1%"
    change = f"{'+' * bool(most['change'] > 0)}{percent(most['change'])}"
    before, after = num(most["quoted"] * scale), num(most["estimate"] * scale)
    return f"{name}: {before} → {after} ({change}){whose}"


def _warning(answer: Answer, row: Assumption) -> str:
    """A row that warns, as Markdown for the first screen. K is given too, if it differs."""
    effect = ""
    if row.largest is not None and row.shifts is not None:
        rates = row.shifts.query("quantity == 'k' and has_asymptote")["change"].abs()
        also = ["k"] * bool((rates >= matters("k")).any())
        changes = dict.fromkeys(moved(answer, row, each) for each in (None, *also))
        effect = "".join(f" {each}." for each in changes)
        if answer.basis == "rate" and row.name == "outliers" and row.shifts["has_asymptote"].all():
            effect += " The other fish do show an asymptote."
    title = f"**{text(row.label)}.** " * bool(effect)
    return title + with_code(f"{row.evidence}{effect} {row.advice}".strip())


def _doubts(rows: list[Assumption]) -> str:
    """What some rows are about, as a list in Markdown. The first of a name speaks for the rest."""
    named: dict[str, str] = {}
    for row in rows:
        phrase = _DOUBTS.get(row.name, "").format(row.column)
        named.setdefault(row.name, phrase or row.label[0].lower() + row.label[1:])
    return text(listing(named.values()))


def findings(sensitivity: Sensitivity) -> list[str]:
    """A sentence of Markdown on how firmly the answer stands, then one for each row that warns."""
    # Columns often tell one story, so the first speaks for the others.
    others = [row for row in sensitivity.warnings if row.name == "groups"][1:]
    rows = [row for row in sensitivity.warnings if row not in others]
    if not rows and (evident := [row for row in sensitivity if row.evident]):
        return [
            f"The data raise a doubt ({_doubts(evident)}), but no refit lies both outside the "
            "answer's intervals and far from it."
        ]
    if not rows:
        return ["The data reject none of the assumptions that they can test."]
    columns = listing(f"“{row.column}”" for row in others)
    too = columns and f" Growth differs by {with_code(columns)} too."
    return [
        f"**What could move it:** {_doubts(rows)}.",
        *(_warning(sensitivity.answer, row) + too * (row.name == "groups") for row in rows),
    ]


def sensitivity_cells(sensitivity: Sensitivity) -> pd.DataFrame:
    """The table's cells as HTML. The evidence stands under each refit, which suits a phone."""
    verdicts = {"warns": '<b class="gf-warns">warns</b>', "no evidence": "too little evidence"}
    rows = [
        (
            f"<b>{_html.plain(row.label)}.</b> <small>{_html.with_code(row.evidence)}</small>",
            _html.plain(moved(sensitivity.answer, row)),
            verdicts.get(row.verdict, row.verdict),
        )
        for row in sensitivity
    ]
    return pd.DataFrame(rows, columns=["Refit, and the evidence", "Largest change", "Verdict"])


def refits_table(sensitivity: Sensitivity) -> pd.DataFrame:
    """Every quantity under every refit, unrounded, for ``sensitivity.csv``."""
    kept = ["group", "level", "quantity", "quoted", "estimate", "change"]
    blank = pd.DataFrame(np.nan, [0], kept)
    parts = {
        (row.name, row.label, row.verdict): blank if row.shifts is None else row.shifts[kept]
        for row in sensitivity
    }
    return pd.concat(parts, names=["name", "refit", "verdict", None]).droplevel(-1)

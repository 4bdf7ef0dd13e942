"""A study's printed values and claims, beside what a chapter recomputed."""

import json
import os
import re
from pathlib import Path
from typing import Literal

import pandas as pd

from growfish import _html
from growfish._format import fixed
from growfish._paths import DATA
from growfish.errors import unknown
from growfish.report.prose import text

Basis = Literal["same data", "corrected", "other data", "stand-in"]
MATCHES = "matches"
CORRECTED = "matches after a stated correction"
OTHER_DATA = "same conclusion on other data"
DIFFERS = "differs"
UNCHECKED = "cannot be checked"
VERDICTS = (MATCHES, CORRECTED, OTHER_DATA, DIFFERS, UNCHECKED)
STANDINGS = ("stands", "stands in part", DIFFERS, UNCHECKED)
_AGREEMENT = {"same data": MATCHES, "corrected": CORRECTED, "other data": OTHER_DATA}


def _places(printed: str) -> int:
    return len(printed.partition(".")[2])


def _allowance(printed: str, tolerance: str) -> float:
    """How far a value may lie from print: by default, what rounds to the printed digits."""
    if not tolerance:
        return 0.5 * 10.0 ** -_places(printed) * (1 + 1e-9)
    return max(
        float(part[:-1]) / 100 * abs(float(printed)) if part.endswith("%") else float(part)
        for part in tolerance.split(" or ")
    )


def conclusions(rows: pd.DataFrame) -> pd.DataFrame:
    """Each main conclusion's ``Standing``: of its claims, ``checked`` were, and ``agree`` do."""
    found, main = {}, rows[rows["Conclusion"] != ""]
    for name, verdicts in main.groupby("Conclusion", sort=False)["Verdict"]:
        checked, agree = (verdicts != UNCHECKED).sum(), verdicts.isin(_AGREEMENT.values()).sum()
        standing = DIFFERS if checked else UNCHECKED
        if agree:
            standing = STANDINGS[0] if agree == len(verdicts) else STANDINGS[1]
        found[name] = standing, len(verdicts), checked, agree
    columns = ["Standing", "claims", "checked", "agree"]
    return pd.DataFrame.from_dict(found, "index", columns=columns)


def conclusion_list(rows: pd.DataFrame) -> str:
    """The main conclusions as a Markdown list, each led by its standing."""
    points = []
    for name, (standing, claims, _, agree) in conclusions(rows).iterrows():
        own = rows[rows["Conclusion"] == name]
        aside = ""
        if standing == STANDINGS[1]:
            aside = f"{agree} of its {claims} claims agree."
        elif standing == DIFFERS:
            ours = own[own["Verdict"] == DIFFERS]
            aside = " ".join("Recomputed: " + ours["Recomputed"] + ". " + ours["Note"])
        elif (own["Verdict"] == OTHER_DATA).any():
            aside = "Tested on other data."
        aside = aside.strip() and f" *{text(aside)}*"
        points.append(f"- **{standing.capitalize()}.** {text(name)}.{aside}")
    return "\n".join(points)


def verdict_tables(rows: pd.DataFrame, caption: str) -> str:
    """Verdicts as HTML, those behind the main conclusions first.

    Past a screenful, the other printed numbers that were matched are folded.
    """

    def table(part: pd.DataFrame, title: str) -> str:
        cells = pd.DataFrame(
            {
                "Value or claim": part["Value or claim"] + " (" + part["Source"] + ")",
                **part[["Printed", "Recomputed"]],
                "Verdict": (part["Verdict"] + ". " + part["Note"]).str.removesuffix(". "),
            }
        )
        return f'<div class="gf-verdicts">{_html.table(cells, title)}</div>'

    main, rest = rows[rows["Conclusion"] != ""], rows[rows["Conclusion"] == ""]
    numeric = rest["Printed"].str.fullmatch(r"−?[\d.]+")
    routine = numeric & (rest["Verdict"].isin([MATCHES, CORRECTED]) | (rest["Recomputed"] == "–"))
    routine &= len(rows) > 20 and routine.sum() >= 5
    shown = ""
    if len(main):
        shown = table(main, f"{caption} The claims behind the main conclusions.".strip())
        caption = "The incidental numbers and claims."
    if not routine.all():
        shown += table(rest[~routine], caption)
    if routine.any():
        shown += (
            f"<details class='gf-more'><summary>{routine.sum()} more printed numbers, none of "
            f"which differs</summary>{table(rest[routine], '')}</details>"
        )
    return shown


class Scorecard:
    """The rows of ``data/claims/CHAPTER.csv``, each waiting for its verdict.

    The file's columns are ``id``, ``source`` (the table or section), ``claim``, ``printed`` and
    ``tolerance``: empty for every printed digit, or such as ``0.01``, ``1%``, ``0.01 or 1%``.
    A claim behind one of the study's main conclusions gives it in the column ``conclusion``.
    """

    def __init__(self, chapter: str) -> None:
        self.chapter = chapter
        path = DATA / "claims" / f"{chapter}.csv"
        self._claims = pd.read_csv(path, dtype=str, keep_default_na=False).set_index("id")
        self._found: dict[str, dict[str, str]] = {}
        self._misprints: list[dict[str, str]] = []

    def _row(self, id: str) -> pd.Series:
        if id not in self._claims.index:
            raise unknown("claim", id, self._claims.index)
        return self._claims.loc[id]

    def printed(self, id: str) -> float:
        """The printed number."""
        return float(self._row(id)["printed"])

    def value(
        self,
        id: str,
        found: float,
        basis: Basis = "same data",
        *,
        note: str = "",
        within: float | None = None,
    ) -> bool:
        """Judge a printed number. `within` is a computed tolerance, such as simulation error."""
        printed, tolerance = self._row(id)[["printed", "tolerance"]]
        allowed = _allowance(printed, tolerance) if within is None else within
        agrees = bool(abs(found - float(printed)) <= allowed)
        return self.claim(id, agrees, fixed(found, _places(printed)), basis, note=note)

    def claim(
        self, id: str, holds: bool, found: str, basis: Basis = "same data", *, note: str = ""
    ) -> bool:
        """Judge a claim made in words. A stand-in can show recovery, and never a match."""
        self._row(id)
        if basis == "stand-in":
            verdict = UNCHECKED
            recovery = f"{'Recovered' if holds else 'Not recovered'} from a simulated stand-in."
            note = f"{recovery} {note}".strip()
        else:
            verdict = _AGREEMENT[basis] if holds else DIFFERS
        self._found[id] = {"Recomputed": found, "Verdict": verdict, "Note": note}
        return bool(holds)

    def unchecked(self, id: str, why: str) -> None:
        """Record why a claim cannot be checked."""
        self._row(id)
        self._found[id] = {"Recomputed": "–", "Verdict": UNCHECKED, "Note": why}

    def misprint(self, what: str, evidence: str) -> None:
        """Record a misprint and the evidence for it, as plain text."""
        self._misprints.append({"what": what, "evidence": " ".join(evidence.split())})

    def table(self) -> pd.DataFrame:
        """Every row with its verdict. In a book build it is also kept for the scorecard page."""
        if missing := [id for id in self._claims.index if id not in self._found]:
            raise ValueError(f"No verdict yet on: {', '.join(missing)}.")
        rows = [
            {
                "Source": row["source"],
                "Value or claim": row["claim"],
                "Printed": re.sub(r"^-", "−", row["printed"]),
                **self._found[str(id)],
                "Conclusion": row.get("conclusion", ""),
            }
            for id, row in self._claims.iterrows()
        ]
        if folder := os.environ.get("GROWFISH_SCORECARD"):
            Path(folder).mkdir(parents=True, exist_ok=True)
            kept = json.dumps({"rows": rows, "misprints": self._misprints})
            (Path(folder) / f"{self.chapter}.json").write_text(kept, encoding="utf-8")
        return pd.DataFrame(rows)

    def totals(self) -> str:
        """The standing of the main conclusions, and a sentence that counts the verdicts."""
        rows = self.table()
        counts, main = rows["Verdict"].value_counts(), conclusion_list(rows)
        parts = [f"*{verdict}*, {counts[verdict]}" for verdict in VERDICTS if verdict in counts]
        counted = f"Verdicts on all {counts.sum()} values and claims: {'; '.join(parts)}."
        return f"The study's main conclusions:\n\n{main}\n\n{counted}" if main else counted

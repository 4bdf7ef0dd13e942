"""The account of a reading: every row that is left out and why, and every assumption."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, NoReturn

import pandas as pd

from growfish._format import listing
from growfish.errors import InputError
from growfish.reading.cells import label

EXAMPLE = "EXAMPLE: replace this row"  # marks the rows of a template
SUMMARY = "a total or other summary"
PART = 10**9  # added to a line's number for each further sheet, or further part of a split row


def some(items: Iterable[object], most: int = 6) -> str:
    """The first few items, in running text."""
    words = [str(item) for item in items]
    return listing(words[:most] + [f"{len(words) - most:,} more"] * (len(words) > most))


def quoted(items: Iterable[object], most: int = 6) -> str:
    """The first few items, each in quotes."""
    return some((repr(label(item)[:60]) for item in items), most)


@dataclass
class Account:
    """The rows of a table, and all that was left out or assumed in reading them.

    `whole` holds the rows by line number, and `rows` those still in use.
    """

    file: str
    whole: pd.DataFrame
    sha256: str | None = None
    separator: str | None = None
    suspect: str | None = None
    length_unit: str | None = None
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    columns: dict[str, str] = field(default_factory=dict)  # by role
    spent: set[str] = field(default_factory=set)  # the other columns that were read
    of_parts: set[str] = field(default_factory=set)  # columns that differ among a fish's rows
    parts: list[str] = field(default_factory=list)  # the sheets, where several were joined
    dropped: Counter[str] = field(default_factory=Counter)
    expected: set[str] = field(default_factory=set)  # reasons to drop that are no loss
    offers: dict[str, tuple[str | None, dict[str, Any]]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.rows = self.whole.index

    @property
    def headers(self) -> list[str]:
        """The names of the columns."""
        return self.whole.columns.tolist()

    def __getitem__(self, name: str) -> pd.Series:
        return self.whole[name].loc[self.rows]

    def place(self, line: int) -> str:
        """A row as its user finds it."""
        part, line = divmod(line, PART)
        sheet = f" of {self.parts[part % len(self.parts)]!r}" if self.parts else ""
        return f"{'line' if self.separator else 'row'} {line}{sheet}"

    def note(self, note: str) -> None:
        """Say what was assumed."""
        self.notes.append(note)

    def warn(self, warning: str) -> None:
        """Say what may make the answer wrong."""
        self.warnings.append(warning)

    def refuse(self, problem: str, line: int | None = None) -> NoReturn:
        """Stop, naming the file and the line."""
        raise InputError(f"{self.file}{f', {self.place(line)}' if line else ''}: {problem}")

    def refuse_any(self, wrong: pd.Series, problem: str) -> None:
        """Stop at the first row that is wrong, if there is one."""
        if wrong.any():
            self.refuse(problem, wrong.idxmax())

    def drop(self, mask: pd.Series, reason: str, expected: bool = False) -> None:
        """Leave rows out, and count them. `expected` rows are no part of the data wanted."""
        if expected:
            self.expected.add(reason)
        gone = mask.reindex(self.rows, fill_value=False).to_numpy(bool)
        if gone.any():
            self.dropped[reason] += int(gone.sum())
            self.rows = self.rows[~gone]

    def require_rows(self) -> None:
        """Refuse a table that has nothing left in it."""
        if self.rows.empty:
            why = listing(f"{reason} ({rows:,})" for reason, rows in self.dropped.items())
            self.refuse(
                f"no usable row is left. Left out: {why}. Check the columns and any filter."
                if why
                else "there is a header but no rows of data. Check that the file was saved whole."
            )

    def usable(self, frame: pd.DataFrame) -> pd.DataFrame:
        """Those of a frame's rows whose lines are still in use. There must be some."""
        self.require_rows()
        return frame[frame.index.isin(self.rows)]

    def doubt(self, mask: pd.Series, name: str, problem: str, reason: str) -> None:
        """Refuse, drop or keep the rows whose value in a column looks wrong, as `suspect` says."""
        lines = self.rows[mask.reindex(self.rows, fill_value=False).to_numpy(bool)]
        if lines.empty:
            return
        what = f"{label(self.whole[name][lines[0]])} in {name!r} {problem}"
        if len(lines) > 1:
            what += f" The same goes for {some(map(self.place, lines[1:]), 4)}."
        if self.suspect not in ("drop", "keep"):
            self.refuse(f"{what} Correct the file, or set `suspect` to drop or keep.", lines[0])
        done = "Left out" if self.suspect == "drop" else "Kept"
        self.warn(f"On {self.place(lines[0])}, {what} {done}, as `suspect` asks.")
        if self.suspect == "drop":
            self.drop(mask, reason)

    def unused(self, of_parts: bool = False) -> list[str]:
        """The columns that nothing was read from. Those of single rings say nothing of a fish."""
        used = {*self.columns.values(), *self.spent, *(() if of_parts else self.of_parts)}
        return [name for name in self.headers if name not in used]

    def offer(self, reading: str, kind: str | None, **options: Any) -> None:
        """Record the options for another reading: as some kind of data, or None for the same."""
        self.offers[reading] = kind, options

    def finish(self, kind: str, frame: pd.DataFrame) -> pd.DataFrame:
        """A reader's result, with the account of how it was read."""
        frame = frame.reset_index(drop=True)
        if "note" in self.headers and (left := (self["note"] == EXAMPLE).sum()):
            self.warn(f"{left} of the template's example rows are still there. Delete them.")
        lost = Counter({why: n for why, n in self.dropped.items() if why not in self.expected})
        if lost.total() > len(self.rows) and kind not in ("table", "estimates"):
            ((why, rows),) = lost.most_common(1)
            self.warn(
                f"Most of the data is left out: {lost.total():,} rows against {len(self.rows):,} "
                f"used, {rows:,} of them for “{why}”. The rest may not stand for all. Check that "
                f"the right columns are read: {quoted(self.columns.values())}."
            )
        frame.attrs = {
            "reading": {
                "file": self.file,
                "sha256": self.sha256,
                "kind": kind,
                "rows_read": len(self.rows) + self.dropped.total(),
                "rows_used": len(self.rows),
                "dropped": dict(self.dropped),
                "columns": self.columns,
                "length_unit": self.length_unit,
                "notes": list(dict.fromkeys(self.notes)),
                "warnings": list(dict.fromkeys(self.warnings)),
            }
        }
        return frame

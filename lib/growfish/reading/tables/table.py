"""The general table: finding its columns, reading their values, and choosing its rows."""

import math
import re
from collections.abc import Iterable
from copy import copy
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd

from growfish._format import listing
from growfish.errors import InputError
from growfish.reading import cells, dates
from growfish.reading import vocabulary as vocab
from growfish.reading.cells import distinct, each, is_missing, label
from growfish.reading.tables import filters
from growfish.reading.tables.account import SUMMARY, Account, quoted

Codes = tuple[int, ...]
RECALCULATE = "Open the workbook in Excel or LibreOffice, let it calculate, and save it again."
_CODE = re.compile(r"\d+[eE]\d+")  # such as the rectangle 44E3: programs give an exponent its sign


@dataclass
class Table(Account):
    """One table of a file, as saved.

    What concerns the whole file, such as its decimal mark or its order of day and month, is
    judged before any filter, so that each group of a file is read alike.
    """

    from_frame: bool = False
    title: list[str] = field(default_factory=list)
    date_order: str | None = None
    options: dict[str, Any] = field(default_factory=dict)  # those of the reader that are set
    chosen: dict[str, str] = field(default_factory=dict)  # the same, where they pick from a list
    known: dict[str, str] = field(default_factory=dict)  # columns by role, where a layout says
    units: dict[str, str] = field(default_factory=dict)  # by column, where the format says
    uncalculated: dict[str, int] = field(default_factory=dict)  # formulas with no value
    siblings: list["Table"] = field(default_factory=list, repr=False)  # the file's other tables
    tests: list[filters.Condition] = field(default_factory=list)  # those applied so far
    copies: list[str] = field(default_factory=list, init=False)  # columns that repeat another
    _typed: dict[str, pd.Series] = field(default_factory=dict, init=False, repr=False)

    def afresh(self) -> Self:
        """The same cells with a new account, to try another reading on."""
        new = copy(self)
        for name in "notes warnings columns spent of_parts dropped offers tests".split():  # noqa: SIM905
            setattr(new, name, type(getattr(self, name))())
        new.rows, new.copies, new._typed = self.whole.index, [], {}
        return new

    def rewrite(self, whole: pd.DataFrame) -> None:
        """Put other cells in place of the file's own, as a layout decodes them."""
        if not whole.index.equals(self.whole.index):
            self.rows = whole.index
        self.whole, self._typed = whole, {}

    def beside(self, tidy: pd.DataFrame, used: Iterable[str | None]) -> pd.DataFrame:
        """Tidy columns, indexed by line, followed by the file's columns that were not used."""
        spent = {*used, *self.copies}
        others = {
            f"{name} (file)" if name in tidy else name: self.typed(name).loc[tidy.index].array
            for name in self.headers
            if name not in spent
        }
        return pd.concat([tidy.reset_index(drop=True), pd.DataFrame(others)], axis=1)

    # Finding columns

    def named(self, name: object, option: str) -> str:
        """The column that an option names."""
        if name not in self.headers and (known := self.known.get(vocab.plain(name))):
            return known
        try:
            return filters.column_named(name, self.headers)
        except InputError as error:
            self.refuse(f"in `{option}`: {error}")

    def given(self, role: str) -> str | None:
        """The column that the user names for a role, in the option ``ROLE_column``."""
        option = f"{role}_column"
        return self.named(self.options[option], option) if option in self.options else None

    def is_off(self, role: str) -> bool:
        """Whether the user says that there is no column for a role."""
        given = vocab.plain(self.options.get(f"{role}_column", ""))
        return given == "none" and "none" not in map(vocab.plain, self.headers)

    def matching(self, *roles: str, surely: bool = False) -> list[str]:
        """All the columns whose headers name one of some roles, whatever they hold."""
        return [n for n in self.headers if any(vocab.match(n, role) > surely for role in roles)]

    def candidates(self, role: str) -> list[str]:
        """The columns whose headers name a role best. Those with nothing in them give way."""
        if role in self.known:
            return [self.known[role]]
        scores = {name: score for name in self.headers if (score := vocab.match(name, role))}
        if role == "age" and 2 not in scores.values():
            hinted = [name for name in self.headers if vocab.hints_at_age(name)]
            scores |= {name: 1 for name in hinted if self.rises_with_length(name)}
        if role == "length":  # some other thing's, if it hardly varies
            scores = {n: s for n, s in scores.items() if s == 2 or not self._is_fixed(n)}
            scores = {n: s for n, s in scores.items() if vocab.match(n, "tag") < 2} or scores
        if any("latitud" in vocab.words(name) for name in self.headers):  # so longitud is a place
            scores = {n: s for n, s in scores.items() if vocab.words(n) != ("longitud",)}
        if len(scores) > 1 or 1 in scores.values():
            filled = {n: s for n, s in scores.items() if self._has_digits(n)}
            scores = filled or {n: s for n, s in scores.items() if s == 2}
        return [name for name, score in scores.items() if score == max(scores.values())]

    def _is_fixed(self, name: str) -> bool:
        return len(self.whole) > 30 and self.whole[name].nunique() < 4

    def floats(self, name: str) -> pd.Series:
        """A whole column's numbers, to judge what it holds. Nothing is noted or refused."""
        return each(self.whole[name], cells.number, float)

    def rises_with_length(self, name: str, least: float = 0.4) -> bool:
        """Whether a column's rank correlation with some column of lengths passes `least`."""
        values = self.floats(name).head(5000)
        lengths = (self.floats(each).head(5000) for each in self.candidates("length"))
        return any(cells.correlation(values, each) > least for each in lengths)

    def _has_digits(self, name: str) -> bool:
        return any(re.search(r"\d", str(value)) for value in distinct(self.whole[name])[1])

    def find(self, role: str, name: str | None = None, option: str | None = None) -> str | None:
        """Take a column for a role: the one with that name, or else the only one that fits."""
        if name:
            found = [name]
        elif self.from_frame and role in self.headers and role not in self.known:
            found = [role]
        else:
            found = [each for each in self.candidates(role) if each not in self.columns.values()]
        if len(found) > 1 and all(self.typed(n).equals(self.typed(found[0])) for n in found[1:]):
            self.note(f"{quoted(found)} hold the same values.")
            self.copies += sorted(found, key=lambda name: -len(name))[1:]
            self.spent.update(found)
            found = [max(found, key=len)]  # the fuller header may state a unit
        return self.take(role, found, option)

    def take(self, role: str, found: list[str], option: str | None = None) -> str | None:
        """Take the column that was found for a role. Among several, the user must choose."""
        option = option or f"{role}_column"
        if len(found) > 1:
            self.refuse(
                f"more than one column could be the {role.replace('_', ' ')}: {quoted(found)}. "
                f"Set `{option}` to the one to use."
            )
        if found:
            self.columns[role] = found[0]
        return found[0] if found else None

    def require(self, role: str, likely: str | None = None) -> str:
        """As `find`, but the user's choice comes first, and the column must be there."""
        if name := self.find(role, self.given(role) or likely):
            return name
        self.refuse(
            f"no column is recognised as the {role.replace('_', ' ')}. Its columns are "
            f"{quoted(self.headers, 20)}. Set `{role}_column` to the right one, or add a header "
            "row if there is none."
        )

    # Reading columns

    @cached_property
    def _marks(self) -> set[str]:
        head = self.whole.iloc[:2000].select_dtypes(object)
        return cells.marks(pd.unique(head.to_numpy().ravel()))[0]

    def _mark(self, name: str, values: list[Any]) -> str:
        """A column's decimal mark, from its own cells if they show it, else from the file's."""
        own, doubtful = cells.marks(values)
        if "," in own:
            self.note("Commas in numbers are read as decimal marks.")
        if doubtful is None:
            return "."
        shown = own or self._marks
        sign = doubtful[-4]
        bare = any(isinstance(value, str) and value.isdecimal() for value in values)
        if decimal := self.chosen.get("decimal"):
            mark = "." if decimal == "point" else ","
        elif len(shown) == 1:
            (mark,) = shown
        elif sign == "." and "," not in own and self.separator != ";":
            mark = "."
        elif not own and (self.separator, sign, bare) in ((",", ",", True), (";", ",", False)):
            mark = "." if bare else ","
        else:
            holding = self.whole[name].astype(str).str.contains(doubtful[-4:], regex=False)
            self.refuse(
                f"{doubtful} in {name!r} may hold a decimal mark or a thousands separator. "
                "Set `decimal` to point or comma.",
                holding.idxmax(),
            )
        if mark != sign or sign == ",":
            value = label(cells.number(doubtful, mark))
            self.note(f"In {name!r}, {doubtful} is read as {value}; `decimal` changes that.")
        return mark

    def typed(self, name: str) -> pd.Series:
        """A whole column as numbers if it holds nothing else, or else as text."""
        if name not in self._typed:
            self._typed[name] = self._converted(name)
        return self._typed[name]

    def _converted(self, name: str) -> pd.Series:
        column = self.whole[name]
        if column.dtype != object:
            return column
        codes, values = distinct(column)
        numeric = all(not math.isnan(cells.number(v)) or is_missing(v) for v in values)
        if numeric and not any(isinstance(v, str) and _CODE.fullmatch(v) for v in values):
            try:
                mark = self._mark(name, values)
            except InputError:
                self.note(f"{name!r} is left as text until `decimal` is set.")
            else:
                numbers = np.array([cells.number(value, mark) for value in values])[codes]
                if not (np.abs(numbers) > 2**53).any():  # long serial numbers would lose digits
                    whole = (numbers % 1 == 0).all()
                    return pd.Series(numbers, column.index, int if whole else float, name)
        texts = [None if text.lower() in vocab.NO_LABEL else text for text in map(label, values)]
        return pd.Series(np.array(texts, object)[codes], column.index, name=name)

    def _calculated(self, name: str) -> pd.Series:
        if count := self.uncalculated.get(name):
            self.refuse(f"{count:,} formulas in {name!r} have no saved value. {RECALCULATE}")
        return self.whole[name]

    def spans(self, name: str, what: str, classes: bool = True) -> tuple[pd.Series, pd.Series]:
        """The least and greatest value of each cell in use, NaN where it is missing."""
        column = self._calculated(name)
        if column.dtype.kind in "iuf":
            low = high = column.astype(float).where(column.abs() < 1e100)
        else:
            codes, values = distinct(column)
            mark = self._mark(name, values)
            ends = np.array([cells.span(value, mark) for value in values])[codes]
            low, high = (pd.Series(end, column.index) for end in ends.T)
            self._unreadable(name, what, low.isna() if classes else low != high, "a number")
        low, high = low.loc[self.rows], high.loc[self.rows]
        coded = low.isin(vocab.MISSING_NUMBERS)
        return low.mask(coded), high.mask(coded)

    def numbers(self, name: str, what: str) -> pd.Series:
        """The number in each cell in use, NaN where it is missing."""
        return self.spans(name, what, classes=False)[0]

    def lenient(self, name: str) -> pd.Series:
        """The numbers in a column that no row depends on. Any other cell counts as missing."""
        mark = self._mark(name, distinct(self.whole[name])[1])
        values = each(self[name], lambda cell: cells.number(cell, mark), float)
        if len(odd := self[name][values.isna() & ~each(self[name], is_missing, bool)]):
            self.note(f"In {name!r}, {quoted(odd.unique(), 3)} count as missing.")
        return values.mask(values.isin(vocab.MISSING_NUMBERS))

    def _unreadable(self, name: str, what: str, mask: pd.Series, expected: str) -> None:
        """Leave out words, with a warning. A mistyped value is for its author to settle."""
        odd = self[name][mask.loc[self.rows]]
        odd = odd[~each(odd, is_missing, bool)]
        totals = each(odd, vocab.is_total, bool)
        self.drop(totals, SUMMARY, expected=True)
        odd = odd[~totals]
        if odd.empty:
            return
        typos = odd[each(odd, lambda cell: bool(re.search(r"\d", str(cell))), bool)]
        if len(typos) and self.suspect not in ("drop", "keep"):
            step = ", or set `suspect` to drop" if self.suspect else ""
            more = f" ({len(typos):,} such cells)" if len(typos) > 1 else ""
            self.refuse(
                f"{quoted(typos[:1])} in {name!r} is not {expected}{more}. Correct it{step}.",
                typos.index[0],
            )
        self.warn(
            f"Rows where {name!r} is not {expected} are left out: {quoted(odd.unique(), 3)}, "
            f"first on {self.place(odd.index[0])}."
        )
        self.drop(pd.Series(True, odd.index), f"{what} is not {expected}")

    def without_nines(self, name: str, values: pd.Series, codes: Codes = (999, 9999)) -> pd.Series:
        """Values without codes such as 999, where those stand far above all the others."""
        coded = values.isin(codes) & (values > 2 * values[~values.isin(codes)].max())
        if coded.any():
            self.note(f"In {name!r}, {values[coded].min():g} is read as a missing value.")
        return values.mask(coded)

    def times(self, names: list[str], strict: bool = True) -> list[pd.DataFrame]:
        """Columns of dates as the fields of `When`, all read with one order of day and month."""
        columns = [distinct(self._calculated(name)) for name in names]
        values = [value for _, values in columns for value in values]
        read, notes = dates.read_all(self.file, values, self.date_order)
        self.notes += notes
        found = [dates.frame([read[v] for v in own], at, self.whole.index) for at, own in columns]
        expected = f"a {self.date_order} date" if self.date_order else "a date"
        for name, times in zip(names, found, strict=True) if strict else ():
            self._unreadable(name, "date", times["label"] == "", expected)
        return found

    def times_from(self, parts: dict[str, str]) -> pd.DataFrame:
        """As `times`, from the columns that hold the year, quarter, month or day."""
        columns = self.whole[list(parts.values())]
        codes = columns.groupby(list(columns), sort=False, dropna=False).ngroup()
        rows = list(columns[~codes.duplicated()].itertuples(name=None))
        found = [dates.from_parts(dict(zip(parts, row[1:], strict=True))) for row in rows]
        unread = [
            row
            for row, time in zip(rows, found, strict=True)
            if not time and not any(is_missing(label(cell)) for cell in row)
        ]
        if unread:
            self.warn(
                f"Rows whose {listing(parts)} make no date are left out, such as "
                f"{quoted(unread[0][1:])} on {self.place(unread[0][0])}."
            )
        if "day" in parts and any(time and time.period == "month" for time in found):
            self.note("A date with no day stands at the middle of its month.")
        return dates.frame(found, codes.to_numpy(), self.whole.index)

    def unit(self, name: str, units: dict[str, str]) -> str | None:
        """A column's unit: in its header, after its numbers, or in a column of units."""
        stated = {vocab.unit_in(name, units)}
        if self.whole[name].dtype == object:
            stated |= {cells.split_unit(v)[1] for v in self[name].unique() if isinstance(v, str)}
        if stored := self.units.get(name):
            if any(stated) and stored not in stated:
                self.warn(
                    f"{name!r} is stored in {stored}, but is read in the unit that its name gives. "
                    "If that is wrong, rename it."
                )
            stated = stated if any(stated) else {stored}
        for other in [] if any(stated) else self.matching("unit"):
            stated |= {units.get(vocab.plain(value)) for value in self[other].unique()}
            self.spent |= {other} if any(stated) else set()
        found = sorted(filter(None, stated))
        if len(found) > 1 or not set(found) <= set(units.values()):
            self.refuse(
                f"{name!r} holds values in {listing(found)}. Put all in one fitting unit, or "
                "choose rows with `where`."
            )
        return found[0] if found else None

    def agreed(self, option: str, stated: str | None) -> str | None:
        """The unit from an option or from the file, which must not contradict each other."""
        given = self.length_unit if option == "length_unit" else self.chosen.get(option)
        if given and stated and given != stated:
            self.refuse(
                f"`{option}` is {given}, but the file says {stated}. The option states the file's "
                "unit and converts nothing: leave it out, or correct the header."
            )
        return given or stated

    def settle_length_unit(self, stated: str | None) -> None:
        """Take the unit of length that the file states."""
        self.length_unit = self.agreed("length_unit", stated)

    def take_length_unit(self, name: str) -> None:
        """The same, from a column of lengths."""
        self.settle_length_unit(self.unit(name, vocab.LENGTH_UNITS))

    # Choosing rows

    def column(self, name: object, option: str) -> pd.Series:
        """A whole column to choose rows by. Year and month can come from a column of dates."""
        part = vocab.plain(name)
        if part in ("year", "month") and not self.matching(part):
            for dated in (self.candidates("release_date") or self.candidates("date"))[:1]:
                return self.times([dated], strict=False)[0][part].rename(part)
        return self.typed(self.named(name, option))

    def keep(self, test: filters.Condition) -> None:
        """Apply one test of a filter."""
        column = self.column(test.column, "where")
        passes, absent = filters.select(self.file, column, test, self.date_order)
        if absent and passes.nunique() == 1:  # "species = KAW" may mean SPECIES_CODE
            for name in self.headers:
                if vocab.words(name) == (*vocab.words(str(column.name)), "code"):
                    coded, unknown_codes = filters.select(self.file, self.typed(name), test)
                    if not unknown_codes:
                        passes, absent = coded, []
        if not passes.loc[self.rows].any():
            held = quoted(filters.labels(column.loc[self.rows]).dropna().sort_values().unique(), 12)
            elsewhere = [
                name
                for name in (self.headers if absent else [])
                if filters.key(absent[0]) in map(filters.key, distinct(self.whole[name])[1])
            ]
            hint = f"{absent[0]!r} is in {quoted(elsewhere)}. " if elsewhere else ""
            self.refuse(
                f'no row is left by "{test}" in `where`. {column.name!r} holds '
                f"{held or 'nothing'}. {hint}Change the filter."
            )
        if absent:
            self.warn(
                f"No row has {column.name} = {quoted(absent)}. Check the spelling in `where`."
            )
        self.drop(~passes, f"not {test}", expected=True)
        self.spent.add(str(column.name))
        self.tests.append(test)

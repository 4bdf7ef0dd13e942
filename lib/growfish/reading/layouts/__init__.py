"""The ways to lay data out in a table, and which of them a table has.

A `Layout` says whether it `fits` a table, and can `read` it into rows indexed by their lines:

- ages: an `aged.Aged`;
- tags: ``release_length``, ``recapture_length``, ``years`` and what else is known;
- lengths: ``lower``, ``upper``, ``count`` and the fields of `dates.When`.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

from growfish.reading import dates
from growfish.reading.layouts import (
    age_key,
    age_rows,
    captures,
    datras,
    fish_by_sample,
    frequencies,
    recaptures,
    stock_synthesis,
)
from growfish.reading.layouts.counts import numbered
from growfish.reading.tables import Table


class Layout(NamedTuple):
    """One layout. `decode` rewrites its codes, before any rows are chosen."""

    kind: str
    fits: Callable[[Table], bool]
    read: Callable[[Table], Any]
    decode: Callable[[Table], None] = lambda table: None


# These tell what kind of data a table holds, whatever else its headers suggest.
_TELLING = [
    Layout("ages", datras.holds_ages, datras.read_ages, datras.decode),
    Layout("lengths", datras.holds_lengths, datras.read_lengths, datras.decode),
    Layout("ages", stock_synthesis.fits, stock_synthesis.read, stock_synthesis.decode),
    Layout("tags", captures.fits_blocks, captures.read, captures.split_blocks),
    Layout("lengths", fish_by_sample.fits, fish_by_sample.read),
]
_LAYOUTS = [
    *_TELLING,
    Layout("ages", age_key.fits, age_key.read),
    Layout("ages", lambda table: True, age_rows.read),
    Layout("tags", captures.fits, captures.read),
    Layout("tags", lambda table: True, recaptures.read),
    Layout("lengths", fish_by_sample.may_fit, fish_by_sample.read),
    Layout("lengths", frequencies.fits_across, frequencies.read_across),
    Layout("lengths", lambda table: True, frequencies.read_down),
]


def layout_of(table: Table, kind: str) -> Layout:
    """The first layout of a kind that a table fits."""
    return next(each for each in _LAYOUTS if each.kind == kind and each.fits(table))


def decode(table: Table) -> None:
    """Put a table's codes into plain values, if its layout has any."""
    for layout in [each for each in _TELLING if each.fits(table)][:1]:
        layout.decode(table)


def kind_of(table: Table) -> str | None:
    """The kind of data that a table seems to hold."""
    if kind := next((each.kind for each in _TELLING if each.fits(table)), None):
        return kind
    has = table.candidates
    across = numbered(table)
    ends = bool(has("release_length")) + bool(has("recapture_length") or has("increment"))
    timed = has("liberty") or has("recapture_date") or has("recapture_year")
    aged = has("age") and (has("length") or has("class"))
    sure = all(table.matching(role, surely=True) for role in ("age", "length"))
    if ends == 2 and timed:
        return "tags"
    if has("linf") and has("k") and not sure:
        return "estimates"
    if not aged and ends + bool(timed) >= 2 and len(across) < 3:
        return "tags"
    if not aged and (captures.is_plain(table) or recaptures.has_increments(table)):
        return "tags"
    dated = any(map(dates.is_date, table.headers))
    if aged or (len(across) > 1 and not dated and age_key.is_like(table, across)):
        return "ages"
    if has("length") or has("class") or (has("lower") and has("upper")) or len(across) > 2 or dated:
        return "lengths"
    return None

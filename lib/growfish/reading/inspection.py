"""What a file holds, when nobody has said which kind of data it is."""

from collections.abc import Iterator
from inspect import signature
from itertools import islice
from typing import Any

import pandas as pd

from growfish.errors import InputError, unknown
from growfish.reading import vocabulary as vocab
from growfish.reading.kinds import ages, estimates, lengths, tags
from growfish.reading.kinds.opening import open_table
from growfish.reading.layouts import captures, kind_of
from growfish.reading.tables import Table, quoted, sources

_KINDS = {"ages": ages, "tags": tags, "lengths": lengths, "estimates": estimates}
_OPTIONS = {
    kind: list(signature(getattr(module, f"read_{kind}")).parameters)[1:]
    for kind, module in _KINDS.items()
}
_MOST_OFFERS = 4


def inspect_file(source: sources.Source, **options: Any) -> dict[str, Any]:
    """What a file holds: the account of reading it as the kind of data that it looks like.

    The options are those of the readers. The result's ``kind`` is ages, tags, lengths or
    estimates. ``unused`` lists the columns that were not read, and ``other_readings`` the other
    ways in which the file can be read, each with its ``reading``, ``kind`` and ``options``.
    """
    return read_any(source, **options).attrs["reading"]


def read_any(source: sources.Source, **options: Any) -> pd.DataFrame:
    """The tidy table of whatever kind a file holds, with the account of `inspect_file`."""
    options = {name: value for name, value in options.items() if value is not None}
    known = dict.fromkeys(name for names in _OPTIONS.values() for name in names)
    for name in options.keys() - known.keys():
        raise unknown("option", name, known)
    file = sources.load(source, options.get("encoding"))
    table = open_table(None, file, **options)
    kind = kind_of(table)
    possible = [each for each, names in _OPTIONS.items() if options.keys() <= set(names)]
    if kind not in possible and len(possible) == 1:
        (kind,) = possible
    elif kind is None and "length_column" in options:
        kind = "ages" if table.candidates("age") else "lengths"
    if kind is None:
        table.refuse(
            f"its columns ({quoted(table.headers, 20)}) are not recognised as ages, tags, length "
            "frequencies or growth estimates. Name them with options such as `age_column` and "
            "`length_column`, or start from `growfish template`."
        )
    if kind not in possible:
        spare = quoted(sorted(options.keys() - set(_OPTIONS[kind])))
        table.refuse(f"this looks like {kind}, to which {spare} does not apply. Leave it out.")
    table = open_table(kind, file, **options)
    frame = _KINDS[kind].tidy(table)
    reading = frame.attrs["reading"]
    if kind == "ages" and (count := frame["age"].nunique()) < 3:
        reading["warnings"].append(
            f"A growth curve needs at least three distinct ages, and these fish have {count}."
        )
    if kind in ("ages", "tags") and len(frame) < 5:
        reading["warnings"].append(f"Only {len(frame)} can be used: too few for a sound fit.")
    reading["unused"] = table.unused(of_parts=True)
    reading["other_readings"] = list(_other_readings(file, table, kind))
    return frame


def _other_readings(file: sources.File, table: Table, kind: str) -> Iterator[dict[str, Any]]:
    """Those of the other readings that were tried, and work."""
    if "tag" in table.columns:
        table.offer("the length frequencies of all captures", "lengths", sample_column="year")
    elif kind in ("ages", "lengths") and (name := captures.tag_column(table.afresh())):
        table.offer(f"captures of the fish in {name!r}", "tags", tag_column=name)
    for name in table.unused()[:50] if kind == "lengths" and "count" not in table.columns else ():
        if not vocab.is_known(name) and table.rises_with_length(name, 0.7):
            table.offer(f"{name!r} as ages", "ages", age_column=name)
    for reading, (offered, more) in islice(table.offers.items(), _MOST_OFFERS):
        other = offered or kind
        kept = {
            name: value
            for name, value in table.options.items()
            if name in _OPTIONS[other] and ("sheet" not in more or not name.endswith("_column"))
        }
        try:
            _KINDS[other].tidy(open_table(other, file, **kept | more))
        except InputError:
            continue
        yield {"reading": reading, "kind": other, "options": kept | more}

"""OpenDocument spreadsheets (.ods), as LibreOffice saves them.

The format writes a run of like cells or rows once, with a count. The libraries that read it
expand those counts unchecked, so a few bytes could fill the memory. This reader checks first.
"""

from collections.abc import Iterator
from typing import Any
from xml.parsers import expat

from growfish.reading import limits
from growfish.reading.formats.archives import Zip
from growfish.reading.formats.grid import UNCALCULATED, Grid, collect, merge, sheet_row

_CELLS = ("table-cell", "covered-table-cell")
_SPACES = ("p", "s", "tab", "line-break")


def fits(archive: Zip) -> bool:
    """Whether an archive is such a spreadsheet."""
    return "mimetype" in archive.names and b"opendocument.spreadsheet" in archive.read("mimetype")


def sheets(archive: Zip) -> Iterator[tuple[str, Grid]]:
    """Each sheet, by name."""
    xml = archive.read("content.xml")
    archive.check_markup(xml, [b"table-cell", b"table-row"])
    limits.check(archive.budget.file, "rows", xml.count(b"table-row") / 4)
    events = _events(xml)
    for tag, attributes in events:
        if tag == "table":
            merged: list[tuple[int, int, int]] = []
            grid = collect(archive.budget, _rows(archive.budget.file, events, merged))
            yield attributes.get("name", "sheet"), merge(archive.budget, grid, merged)


def _events(xml: bytes) -> Iterator[tuple[str, Any]]:
    """Each opening tag with its attributes, closing tag (after "/") and piece of text ("")."""
    found: list[tuple[str, Any]] = []

    def local(name: str) -> str:
        return name.rpartition(":")[2]

    def refuse(*_: object) -> None:
        raise ValueError("entities, which could expand without end")

    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartElementHandler = lambda tag, attributes: found.append(
        (local(tag), {local(name): value for name, value in attributes.items()})
    )
    parser.EndElementHandler = lambda tag: found.append((f"/{local(tag)}", None))
    parser.CharacterDataHandler = lambda words: found.append(("", words))
    parser.EntityDeclHandler = refuse
    step = 1 << 20
    for start in range(0, len(xml), step):
        parser.Parse(xml[start : start + step], start + step >= len(xml))
        yield from found
        found.clear()


def _rows(
    file: str, events: Iterator[tuple[str, Any]], merged: list[tuple[int, int, int]]
) -> Iterator[tuple[int, tuple[Any, ...]]]:
    line, place, repeats = 1, 0, 1
    row: list[Any] = []
    for tag, attributes in events:
        if tag == "table-row":
            row, place, repeats = [], 0, _count(attributes, "rows-repeated")
        elif tag in _CELLS:
            width, value = _count(attributes, "columns-repeated"), _value(attributes, events)
            if value != "":
                limits.check(file, "columns", place + width)
                row += [""] * (place - len(row)) + [value] * width
                if (height := _count(attributes, "rows-spanned")) > 1:
                    merged.append((line, line + height - 1, place))
            place += width
        elif tag == "/table-row":
            if cells := sheet_row(row):
                limits.check(file, "rows", repeats)
                yield from ((each, cells) for each in range(line, line + repeats))
            line += repeats
        elif tag == "/table":
            return


def _count(attributes: dict[str, str], name: str) -> int:
    return min(max(int(attributes.get(f"number-{name}", 1)), 1), 2**31)


def _value(attributes: dict[str, str], events: Iterator[tuple[str, Any]]) -> Any:
    """What a cell holds, without any comment or drawing on it. This reads on to the cell's end."""
    words, depth, own = [], 0, False
    for tag, content in events:
        if tag.startswith("/"):
            if (depth := depth - 1) < 0:
                break
        elif tag:
            own = own if depth else tag == "p"  # its own text is in the paragraphs directly in it
            depth += 1
        if own and depth and (not tag or tag in _SPACES):
            words.append(" " if tag else content)
    if "value" in attributes and attributes.get("value-type") != "error":
        value = float(attributes["value"])
        return int(value) if value.is_integer() and abs(value) < 2**53 else value
    if "date-value" in attributes:
        return attributes["date-value"][:10]
    unsaved = "formula" in attributes and "value-type" not in attributes and not words
    return UNCALCULATED if unsaved else "".join(words).strip()

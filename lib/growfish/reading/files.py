"""From a file's bytes to its sheets: text, Excel workbooks and R data."""

import bz2
import codecs
import csv
import datetime
import gzip
import io
import lzma
import re
import sys
import warnings
import zipfile
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from typing import Any

import pandas as pd

from growfish.errors import InputError
from growfish.reading import limits
from growfish.reading.vocabulary import recognised

_SAVE = "Save it again as CSV or as an Excel workbook (.xlsx)."
_PACKED: dict[bytes, Any] = {b"\x1f\x8b": gzip, b"BZh": bz2, b"\xfd7zXZ": lzma}
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = {"cp1252": "Windows-1252", "mac_roman": "Mac Roman", "cp850": "DOS code page 850"}


@dataclass
class Grid:
    """Rows of cells as saved, with their line numbers. Blank rows are left out."""

    rows: list[tuple[Any, ...]] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)
    separator: str | None = None
    unfinished: bool = False  # the text does not end with a line end
    notes: list[str] = field(default_factory=list)


def load(path: Path) -> bytes:
    """A file's bytes."""
    try:
        if path.is_dir():
            raise InputError(f"{path} is a folder. Give the path of one data file.")
        if not path.is_file():
            raise InputError(f"{path}: there is no such file. Check the path and its spelling.")
        limits.check(path.name, "bytes, packed or unpacked", path.stat().st_size)
        return path.read_bytes()
    except OSError as error:
        raise InputError(
            f"{path} cannot be opened: {error.strerror}. Close it elsewhere, or use a copy."
        ) from None


def sheets(file: str, data: bytes, encoding: str | None) -> dict[str, Grid | pd.DataFrame]:
    """The sheets or R objects in a file, by name. The content tells the format."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and R classes, which do not matter here
            for magic, module in _PACKED.items():
                if data.startswith(magic):
                    most = limits.LIMITS["bytes, packed or unpacked"]
                    data = module.open(io.BytesIO(data)).read(most + 1)
                    limits.check(file, "bytes, packed or unpacked", len(data))
            if data.startswith(b"PK\x03\x04"):
                return dict(_xlsx(file, data))
            if data.startswith(b"\xd0\xcf\x11\xe0"):
                return dict(_xls(file, data))
            if re.match(rb"RD[XAB][23]\r?\n|X\n\x00\x00\x00|A\r?\n[23]\r?\n\d{6}", data):
                from growfish.reading.rfiles import tables

                return dict(tables(data, encoding))
    except InputError:
        raise
    except Exception as error:  # each format's library has its own ways to fail
        raise InputError(
            f"{file} cannot be opened: it is damaged, cut short or locked by a password. {_SAVE}"
        ) from error
    return {"": _text(file, data, encoding)}


def _grid(file: str, rows: Iterable[tuple[int, tuple[Any, ...]]]) -> Grid:
    grid, width = Grid(), 0
    filled = ((line, row) for line, row in rows if row.count("") < len(row))
    while batch := list(islice(filled, 1000)):
        grid.lines += [line for line, _ in batch]
        grid.rows += [row for _, row in batch]
        width = max(width, *(len(row) for _, row in batch))
        limits.check(file, "columns", width)
        limits.check(file, "rows", len(grid.rows) - 1)
        limits.check(file, "cells", len(grid.rows) * width)
    return grid


def _sheet_row(cells: Iterable[Any]) -> tuple[Any, ...]:
    row = [_sheet_cell(cell) for cell in cells]
    while row and row[-1] == "":
        row.pop()
    return tuple(row)


def _sheet_cell(cell: Any) -> Any:
    if type(cell) in (int, float):
        return cell
    if isinstance(cell, datetime.date):
        return cell.isoformat()[:10]
    return "" if cell is None else str(cell).strip()


def _xlsx(file: str, data: bytes) -> Iterator[tuple[str, Grid]]:
    import openpyxl

    archive = zipfile.ZipFile(io.BytesIO(data))
    limits.check(file, "bytes, packed or unpacked", sum(p.file_size for p in archive.infolist()))
    if not any(re.fullmatch(r"xl/workbook\d*\.xml", name) for name in archive.namelist()):
        raise InputError(
            f"{file} is a zip archive or a document, not an Excel workbook. "
            "Unpack it, or save the table as CSV or .xlsx."
        )
    for sheet in openpyxl.load_workbook(io.BytesIO(data), True, data_only=True).worksheets:
        sheet.reset_dimensions()  # some programs record them wrongly
        rows = islice(sheet.iter_rows(values_only=True), limits.LIMITS["rows"])
        yield sheet.title, _grid(file, enumerate(map(_sheet_row, rows), 1))


def _xls(file: str, data: bytes) -> Iterator[tuple[str, Grid]]:
    book = pd.read_excel(io.BytesIO(data), None, header=None, dtype=object, na_filter=False)
    for name, sheet in book.items():
        yield name, _grid(file, enumerate(map(_sheet_row, sheet.fillna("").to_numpy()), 1))


def _decode(file: str, data: bytes, encoding: str | None) -> tuple[str, list[str]]:
    encoding = encoding or next((name for m, name in _MARKS.items() if data.startswith(m)), None)
    for name, half in (("utf-16-le", data[1:400:2]), ("utf-16-be", data[:400:2])):
        if not encoding and half.count(0) > 0.8 * len(half):
            encoding = name
    try:
        return data.decode(encoding or "utf-8"), []
    except LookupError:
        raise InputError(
            f"Unknown `encoding` {encoding!r}. Usual ones are utf-8, cp1252 and utf-16."
        ) from None
    except ValueError:
        if encoding:
            raise InputError(
                f"{file} is not whole {encoding} text. Set `encoding` to the right one, "
                "or save the file again as CSV UTF-8."
            ) from None
    mended = data.decode("utf-8", "replace")
    if len(re.findall("[\xa0-\u024f]", mended)) > mended.count("\ufffd"):
        return mended, ["The text is read as UTF-8, though a few of its characters are damaged."]
    # Numbers read alike in all of these. The likeliest puts accented letters inside words.
    letters = re.compile(r"[a-z][áàâãçéèêíîñóôõúûü]|[áâçéêíñóú][a-z]|\b[ÂÁÉÍ][a-z]|[Nn][º°]")
    page = max(_CODE_PAGES, key=lambda p: len(letters.findall(data[:100_000].decode(p, "replace"))))
    note = f"The text is read as {_CODE_PAGES[page]}. If accents look wrong, set `encoding`."
    return data.decode(page, "replace"), [note]


def _split(text: str, separator: str) -> Any:
    lines: Iterable[str] = io.StringIO(text, newline=None)
    if separator == " ":
        lines = (line.replace("\t", " ").strip() for line in lines)
    return csv.reader(lines, delimiter=separator, skipinitialspace=True)


def _separator(text: str) -> str:
    """The separator that splits most lines; among several, the one that gives known headers."""
    head = "\n".join(text[:100_000].splitlines()[:300])
    lines = head.split("\n")[:-1]
    worded = [line for line in lines if not re.fullmatch(r" *\d*(,\d+)? *", line)]
    if 0 < 2 * len(worded) < len(lines) and not re.search(r"[,;\t|]", "".join(worded)):
        return ";"  # a single column, whose commas are decimal marks
    scores = {}
    for separator in "\t;|, ":
        rows = [row for row in _split(head, separator) if any(row)]
        data = [row for row in rows if re.search(r"\d", "".join(row))] or rows
        widths = Counter(len(row) for row in data if len(row) > 1)
        if widths and 2 * widths.total() >= len(data):
            usual = widths.most_common(1)[0][0]
            full = [row for row in rows[:50] if 0 <= usual - len(row) <= (len(row) > 1)]
            scores[separator] = max((recognised(row) for row in full), default=0)
    return max(scores, key=lambda separator: scores[separator], default=",")


def _text(file: str, data: bytes, encoding: str | None) -> Grid:
    text, notes = _decode(file, data, encoding)
    text = re.sub("[\ufeff\u200b]", "", text).rstrip("\x00\x1a")
    if re.search(r"[\x00-\x08\x0e-\x19]", text) or text.startswith("%PDF"):
        raise InputError(f"{file} is not text, an Excel workbook or R data. {_SAVE}")
    if re.match(r'\s*(<[?!]?(xml|html|doctype|table)|\[?\s*\{\s*"|\{\\rtf)', text[:200], re.I):
        raise InputError(f"{file} is a web page, a document or JSON, not a table. {_SAVE}")
    if text.startswith("version https://git-lfs"):
        raise InputError(f"{file} is a Git LFS pointer, not the data. Run `git lfs pull`.")
    text = text.replace("\r\r\n", "\n")
    if declared := re.match(r'"?sep=([,;|\t])"?[,;\t]*(?=[\r\n])', text):
        text = text[declared.end() :]
    separator = declared[1] if declared else _separator(text)
    reader = _split(text, separator)

    def rows() -> Iterator[tuple[int, tuple[str, ...]]]:
        line = 1
        try:
            for row in reader:
                # A stray quote would swallow the rows below it into one cell.
                if reader.line_num > line and any(
                    sum(part.count(separator) >= len(row) - 1 for part in cell.split("\n")[1:]) > 1
                    or (cell.endswith("\n") and separator in cell)
                    for cell in row
                ):
                    raise csv.Error
                yield line, tuple(map(sys.intern, map(str.strip, row)))
                line = reader.line_num + 1
        except csv.Error:
            raise InputError(
                f"{file}, line {line}: a quotation mark is never closed, or a cell is far too "
                "long. Correct that line."
            ) from None

    grid = _grid(file, rows())
    grid.separator, grid.notes = separator, notes
    grid.unfinished = not text.endswith(("\n", "\r"))
    return grid

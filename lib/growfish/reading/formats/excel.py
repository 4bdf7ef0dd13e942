"""Excel workbooks: .xlsx, transitional and strict, and the .xls of Excel 97."""

import io
import re
import zipfile
from collections.abc import Iterator
from typing import Any

import openpyxl
import pandas as pd
from openpyxl.worksheet._reader import FORMULA_TAG, VALUE_TAG, WorkSheetParser

from growfish.reading import limits
from growfish.reading.formats.archives import Zip
from growfish.reading.formats.grid import UNCALCULATED, Grid, collect, merge, sheet_row

# Strict Open XML is the same format under other namespaces, which openpyxl does not know.
_STRICT = re.compile(rb"http://purl\.oclc\.org/ooxml/(\w+)/")
_USUAL = rb"http://schemas.openxmlformats.org/\1/2006/"
_UNREAD = re.compile(r"^xl/(pivotCache|media|comments|externalLinks|embeddings|model)|\.(bin|vml)$")
_MARKS = [start + tag for start in (b"<", b":") for tag in (b"c ", b"c>", b"si>", b"row ")]
_ROW = re.compile(rb"<(?:\w{1,20}:)?row[ />]")


class _Parser(WorkSheetParser):
    """openpyxl's parser, which in one pass can also tell merged cells and unsaved formulas."""

    zeros_are_unsaved = False

    def parse_cell(self, element: Any) -> dict[str, Any]:
        cell = super().parse_cell(element)
        if element.find(FORMULA_TAG) is not None:
            saved = element.findtext(VALUE_TAG)
            blank = saved == "" and element.get("t") == "str"  # the formula gave empty text
            if (cell["value"] is None and not blank) or (self.zeros_are_unsaved and saved == "0"):
                cell["value"] = UNCALCULATED
        return cell


def xlsx_sheets(archive: Zip) -> Iterator[tuple[str, Grid]]:
    """Each sheet of an .xlsx file, by name."""
    usual = io.BytesIO()
    with zipfile.ZipFile(usual, "w") as copy:
        for name in archive.names:
            part = archive.read(name)
            _check_size(archive, b"" if _UNREAD.search(name) else part)
            copy.writestr(name, _STRICT.sub(_USUAL, part))
    book = openpyxl.load_workbook(usual, read_only=True, data_only=True, keep_links=False)
    for sheet in book.worksheets:
        with sheet._get_source() as source:
            xml = source.read()
        parser = _Parser(
            io.BytesIO(xml),
            sheet._shared_strings,
            data_only=True,
            epoch=book.epoch,
            date_formats=book._date_formats,
        )
        # Some programs save 0 for every formula, and leave Excel to work them out.
        saved = re.findall(rb"</f><v>([^<]*)", xml)
        parser.zeros_are_unsaved = len(saved) > 2 and set(saved) == {b"0"}
        grid = collect(archive.budget, ((line, _row(cells)) for line, cells in parser.parse()))
        merged = parser.merged_cells.mergeCell if parser.merged_cells else []
        ranges = ((each.min_row, each.max_row, each.min_col - 1) for each in merged)
        yield sheet.title, merge(archive.budget, grid, ranges)


def _check_size(archive: Zip, xml: bytes) -> None:
    """Measure a part before it is parsed, since the parser holds a whole row at a time."""
    archive.check_markup(xml, _MARKS)
    budget, start = archive.budget, 0
    for count, row in enumerate(_ROW.finditer(xml)):
        limits.check(budget.file, "rows", count - 1)
        if count and row.start() - start > 100_000:
            limits.check(budget.file, "columns", xml.count(b"<", start, row.start()) / 20)
        start = row.start()
    if start:
        end = xml.find(b"sheetData>", start)
        limits.check(budget.file, "columns", xml.count(b"<", start, end) / 20)


def _row(cells: list[dict[str, Any]]) -> tuple[Any, ...]:
    filled = {cell["column"]: cell["value"] for cell in cells if cell["value"] is not None}
    return sheet_row(map(filled.get, range(1, max(filled, default=0) + 1)))


def xls_sheets(budget: limits.Budget, data: bytes) -> Iterator[tuple[str, Grid]]:
    """Each sheet of an .xls file, by name."""
    import xlrd

    book = xlrd.open_workbook(
        file_contents=data, formatting_info=True, on_demand=True, logfile=io.StringIO()
    )
    workbook = pd.ExcelFile(book, engine="xlrd")
    for name in book.sheet_names():
        cells = workbook.parse(name, header=None, dtype=object, na_filter=False).fillna("")
        grid = collect(budget, enumerate(map(sheet_row, cells.to_numpy()), 1))
        ranges = book.sheet_by_name(name).merged_cells
        yield name, merge(budget, grid, ((top + 1, end, left) for top, end, left, _ in ranges))
        book.unload_sheet(name)

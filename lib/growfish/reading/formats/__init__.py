"""From a file's bytes to its sheets. The content tells the format, and each format has a file."""

import re
import warnings
from collections.abc import Iterator
from pathlib import Path

from growfish.errors import InputError
from growfish.reading import limits
from growfish.reading.formats import archives, ods, results, text
from growfish.reading.formats.grid import SAVE, Sheet

_R = re.compile(rb"RD[XAB][23]\r?\n|X\n\x00\x00\x00|A\r?\n[23]\r?\n\d{6}")


def load(path: Path) -> bytes:
    """A file's bytes."""
    try:
        if path.is_dir():
            raise InputError(f"{path} is a folder. Give the path of one data file.")
        if not path.is_file():
            raise InputError(f"{path}: there is no such file. Check the path and its spelling.")
        limits.check(path.name, limits.BYTES, path.stat().st_size)
        return path.read_bytes()
    except OSError as error:
        raise InputError(
            f"{path} cannot be opened: {error.strerror}. Close it elsewhere, or use a copy."
        ) from None


def sheets(file: str, data: bytes, encoding: str | None) -> dict[str, Sheet]:
    """The sheets, R objects or archived tables in a file, by name. A lone table has none."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and R classes, which do not matter here
            return dict(_sheets(limits.Budget(file), data, encoding))
    except InputError:
        raise
    except Exception as error:  # each format's library has its own ways to fail
        raise InputError(
            f"{file} cannot be opened: it is damaged, cut short or locked by a password. {SAVE}"
        ) from error


def _sheets(
    budget: limits.Budget, data: bytes, encoding: str | None, archived: bool = False
) -> Iterator[tuple[str, Sheet]]:
    data = archives.unpacked(budget, data)
    if data.startswith(b"PK\x03\x04"):
        archive = archives.Zip(budget, data)
        if any(re.fullmatch(r"xl/workbook\d*\.xml", name) for name in archive.names):
            from growfish.reading.formats import excel  # openpyxl is slow to import

            yield from excel.xlsx_sheets(archive)
        elif ods.fits(archive):
            yield from ods.sheets(archive)
        elif archived:
            raise InputError(f"{budget.file} holds another archive. Unpack it first.")
        else:
            for member in archive.data_files():
                for name, sheet in _sheets(budget, archive.read(member), encoding, True):
                    yield f"{member}/{name}".rstrip("/"), sheet
    elif data.startswith(b"\xd0\xcf\x11\xe0"):
        from growfish.reading.formats import excel

        yield from excel.xls_sheets(budget, data)
    elif _R.match(data):
        from growfish.reading.formats import r

        yield from r.sheets(budget, data, encoding)
    elif results.fits(data):
        yield "", results.curve(budget.file, data)
    else:
        yield "", text.grid(budget, data, encoding)

"""Packed files and zip archives, unpacked no further than the limit on size."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
from collections.abc import Iterator
from typing import Any

from growfish.errors import InputError
from growfish.reading import limits

_PACKED: dict[bytes, Any] = {b"\x1f\x8b": gzip, b"BZh": bz2, b"\xfd7zXZ": lzma}
_ZSTD = b"\x28\xb5\x2f\xfd"
_DATA = re.compile(r"(?i).*\.(csv|tsv|txt|tab|dat|xls[xm]?|ods|rd[as]|rdata)(\.(gz|bz2|xz|zst))?")
_ASIDE = re.compile(r"(?i)(^|/)(__MACOSX/|\.[^/.]|~\$)|read.?me|disclaimer|licen[cs]e|citation")


def unpacked(budget: limits.Budget, data: bytes) -> bytes:
    """The bytes, without any packing by gzip, bzip2, xz or zstd."""
    whole = io.BytesIO()
    for magic, module in _PACKED.items():
        if data.startswith(magic):
            stream = module.open(io.BytesIO(data))
            while part := stream.read(1 << 22):
                budget.spend(limits.BYTES, whole.write(part))
            return whole.getvalue()
    if not data.startswith(_ZSTD):
        return data
    for part in _zstd_parts(data):
        budget.spend(limits.BYTES, whole.write(part))
    return whole.getvalue()


def _zstd_parts(data: bytes) -> Iterator[bytes]:
    """The library's own stream would take a file that is cut short for a whole one."""
    import zstandard

    frame = zstandard.ZstdDecompressor().decompressobj()
    for start in range(0, len(data), 1024):  # a kilobyte unpacks to 32 MB at most
        piece = data[start : start + 1024]
        while piece:
            frame = zstandard.ZstdDecompressor().decompressobj() if frame.eof else frame
            yield frame.decompress(piece)
            piece = frame.unused_data
    if not frame.eof:
        raise EOFError


class Zip:
    """A zip archive, as workbooks are too."""

    def __init__(self, budget: limits.Budget, data: bytes) -> None:
        limits.check(budget.file, "sheets or archived files", data.count(b"PK\x01\x02"))
        self.budget = budget
        self._zip = zipfile.ZipFile(io.BytesIO(data))
        self.names = list(dict.fromkeys(self._zip.namelist()))
        budget.spend(limits.BYTES, sum(member.file_size for member in self._zip.infolist()))

    def read(self, name: str) -> bytes:
        """A member, up to the size that the archive declares for it."""
        member = self._zip.getinfo(name)
        # Python sets no bound on what the rarer methods unpack.
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise InputError(f"{self.budget.file} is zipped in an unusual way. Unpack it first.")
        with self._zip.open(member) as stream:
            return stream.read(member.file_size)

    def check_markup(self, xml: bytes, marks: list[bytes]) -> None:
        """Measure a workbook's XML before it is parsed. `marks` are the tags of cells and rows."""
        file, tags = self.budget.file, xml.count(b"<")
        limits.check(file, "cells", tags / 2)
        limits.check(file, "XML tags that are not cells", tags - 10 * sum(map(xml.count, marks)))

    def data_files(self) -> list[str]:
        """The members that may hold tables."""
        found = [name for name in self.names if _DATA.fullmatch(name) and not _ASIDE.search(name)]
        if not found:
            raise InputError(
                f"{self.budget.file} is a document, or a zip archive with no data file in it. "
                "Save the table as CSV or .xlsx."
            )
        return found

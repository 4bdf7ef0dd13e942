"""The tables in R's .RData, .rda and .rds files."""

import struct
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from rdata import conversion, parser
from rdata.parser._xdr import ParserXDR

_CLASSES: dict[Any, Any] = {
    **conversion.DEFAULT_CLASS_MAP,
    "Date": lambda days, _: pd.to_datetime(np.ma.filled(days * 1.0, np.nan), unit="D"),
    "POSIXct": lambda seconds, _: pd.to_datetime(np.ma.filled(seconds * 1.0, np.nan), unit="s"),
}
# Functions, formulas and the like in a saved workspace, not all of which rdata can convert.
_NOT_DATA = {"CLO", "ENV", "LANG", "PROM", "BCODE", "EXTPTR", "S4"}
_STRING_HEAD = struct.Struct(">ii")  # type and flags, then length


# rdata builds and converts one object for every string in a column, which takes most of a
# minute for a million strings. These two classes do it once for each distinct string.
class _Parser(ParserXDR):
    def __init__(self, data: bytes) -> None:
        altrep = parser.DEFAULT_ALTREP_MAP
        super().__init__(memoryview(data), expand_altrep=True, altrep_constructor_dict=altrep)
        self.strings: dict[bytes, parser.RObject] = {}

    def parse_R_object(
        self, reference_list: Any = None, bytecode_rep_list: Any = None, info_int: Any = None
    ) -> parser.RObject:
        start = self.file.tell()
        head = self.file.read(8)
        text = None
        if info_int is None and head[3] == parser.RObjectType.CHAR.value:
            text = head + self.file.read(max(_STRING_HEAD.unpack(head)[1], 0))
            if text in self.strings:
                return self.strings[text]
        self.file.seek(start)
        parsed = super().parse_R_object(reference_list, bytecode_rep_list, info_int)
        return parsed if text is None else self.strings.setdefault(text, parsed)


class _Converter(conversion.SimpleConverter):
    def _convert_next(self, data: Any) -> Any:
        if isinstance(data, parser.RObject) and data.info.type.name in _NOT_DATA:
            return None
        known = self.references.get(id(data))
        return known if isinstance(known, str) else super()._convert_next(data)


def tables(data: bytes, encoding: str | None) -> Iterator[tuple[str, pd.DataFrame]]:
    """Each data frame and labelled matrix, by its name in R."""
    if data.startswith((b"RDX", b"X\n")):
        parsed = _Parser(data[data.index(b"X\n") + 2 :]).parse_all()
    else:
        parsed = parser.parse_data(data, extension=".rda" if data[:2] == b"RD" else ".rds")
    yield from _within("", _Converter(_CLASSES, default_encoding=encoding).convert(parsed))


def _within(name: str, value: Any) -> Iterator[tuple[str, pd.DataFrame]]:
    if isinstance(value, pd.DataFrame):
        yield name, value
    elif isinstance(value, dict) and {"dates", "midLengths", "catch"} <= value.keys():
        # TropFishR's length frequencies.
        counts = pd.DataFrame(np.asarray(value["catch"]), columns=value["dates"])
        counts.insert(0, "midLengths", np.asarray(value["midLengths"]))
        yield name, counts
    elif isinstance(value, dict):
        for key, each in value.items():
            yield from _within(f"{name}${key}".lstrip("$"), each)
    elif hasattr(value, "to_pandas") and value.ndim == 2 and value.dims[1] in value.coords:
        rows = str(value.dims[0])
        corner = None if rows not in value.coords else "" if rows == "dim_0" else rows
        yield name, value.to_pandas().rename_axis(index=corner)

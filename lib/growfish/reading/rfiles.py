"""The tables in R's .RData, .rda and .rds files."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
import rdata

_CLASSES = {
    **rdata.conversion.DEFAULT_CLASS_MAP,
    "Date": lambda days, _: pd.to_datetime(np.ma.filled(days * 1.0, np.nan), unit="D"),
    "POSIXct": lambda seconds, _: pd.to_datetime(np.ma.filled(seconds * 1.0, np.nan), unit="s"),
}


def tables(data: bytes, encoding: str | None) -> Iterator[tuple[str, pd.DataFrame]]:
    """Each data frame and labelled matrix, by its name in R."""
    parsed = rdata.parser.parse_data(data, extension=".rda" if data[:2] == b"RD" else ".rds")
    yield from _within("", rdata.conversion.convert(parsed, _CLASSES, default_encoding=encoding))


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
    elif hasattr(value, "to_pandas") and value.ndim == 2:
        frame = value.to_pandas()
        yield (
            name,
            frame.rename_axis(index="").reset_index() if value.dims[0] in value.coords else frame,
        )

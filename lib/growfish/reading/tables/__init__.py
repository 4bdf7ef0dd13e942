"""From a sheet to a `Table`, which reads its columns and counts what is left out."""

from growfish.reading.tables.account import PART, quoted, some
from growfish.reading.tables.headers import is_unnamed
from growfish.reading.tables.sources import Source
from growfish.reading.tables.table import Table

__all__ = ["PART", "Source", "Table", "is_unnamed", "quoted", "some"]

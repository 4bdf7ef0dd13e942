"""The studies' printed tables, and the public data sets in their cache."""

from __future__ import annotations

import csv
import hashlib
import os
from pathlib import Path
from typing import TYPE_CHECKING

import platformdirs

from growfish._paths import DATA
from growfish.errors import InputError, unknown

if TYPE_CHECKING:
    import pandas as pd

__all__ = ["printed", "printed_path", "public"]


def printed_path(name: str) -> Path:
    """The CSV file of a table printed in one of the studies."""
    tables = {path.stem: path for path in sorted((DATA / "printed").glob("*.csv"))}
    if name not in tables:
        raise unknown("printed table", name, tables)
    return tables[name]


def printed(name: str) -> pd.DataFrame:
    """A table as its study printed it, misprints included."""
    import pandas as pd

    return pd.read_csv(printed_path(name), encoding="utf-8")


def sources() -> dict[str, dict[str, str]]:
    """Each public file's description, credit, licence, URL and SHA-256, by file name."""
    with (DATA / "public-sources.csv").open(encoding="utf-8", newline="") as file:
        return {row["file"]: row for row in csv.DictReader(file)}


def cache_folder() -> Path:
    """Where the public data sets are kept: ``GROWFISH_DATA``, or the user's cache."""
    if chosen := os.environ.get("GROWFISH_DATA"):
        return Path(chosen).expanduser().resolve()
    return platformdirs.user_cache_path("growfish")


def public(name: str) -> Path | None:
    """The path of a public data set, or None if it has not been fetched.

    With ``GROWFISH_STRICT=1`` a missing data set is an error. So, always, is a file whose
    checksum is not the listed one.
    """
    listed = sources()
    if name not in listed:
        raise unknown("public data set", name, listed)
    path = cache_folder() / name
    if not path.is_file():
        if os.environ.get("GROWFISH_STRICT") == "1":
            raise InputError(
                f"{name} is not in {path.parent}, and GROWFISH_STRICT=1 allows no stand-in. "
                "Run `growfish fetch`, or point GROWFISH_DATA at the folder that holds it."
            )
        return None
    if hashlib.sha256(path.read_bytes()).hexdigest() != listed[name]["sha256"]:
        raise InputError(
            f"{path} is not the listed file: its SHA-256 differs. "
            "Run `growfish fetch` to replace it."
        )
    return path

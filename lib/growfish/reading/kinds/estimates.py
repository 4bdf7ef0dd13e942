"""Published estimates of the von Bertalanffy parameters."""

from typing import Any

import pandas as pd

from growfish.reading import vocabulary as vocab
from growfish.reading.kinds import mixtures
from growfish.reading.kinds.opening import filtered, open_table
from growfish.reading.tables import Source, Table


def read_estimates(
    source: Source,
    *,
    sheet: str | int | None = None,
    where: Any = None,
    length_unit: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    linf_column: str | None = None,
    k_column: str | None = None,
) -> pd.DataFrame:
    """Read a table of L∞ and K, one study to a row, or the curve in a rerun's ``results.json``.

    Parameters
    ----------
    source, sheet, where, decimal, encoding
        As for `read_table`.
    length_unit
        As for `read_ages`.
    linf_column, k_column
        The headers, where they are not recognised.

    Returns
    -------
    DataFrame
        ``linf``, ``k`` per year, ``t0`` if the file has it, and the file's other columns.
    """
    return tidy(open_table("estimates", **locals()))


def tidy(table: Table) -> pd.DataFrame:
    """The result of `read_estimates`, from an open table."""
    filtered(table)
    linf, k = table.require("linf"), table.require("k")
    found = pd.DataFrame({"linf": table.numbers(linf, "L∞"), "k": table.numbers(k, "K")})
    table.drop(~(found["linf"] > 0), "no L∞")
    table.drop(~(found["k"] > 0), "no K")
    found = table.usable(found)
    table.take_length_unit(linf)
    unit = vocab.unit_in(k, vocab.TIME_UNITS) or "years"
    found = found.assign(k=found["k"] * vocab.PER_YEAR[unit])
    converted = f"K is converted from per {unit[:-1]} to per year."
    table.note("K is taken to be per year." if unit == "years" else converted)
    for name in table.candidates("t0")[:1]:
        table.columns["t0"] = name
        per_year = vocab.PER_YEAR[vocab.unit_in(name, vocab.TIME_UNITS) or unit]
        found["t0"] = table.lenient(name) / per_year
    mixtures.by_name(table, "species", "measure")
    if not table.warnings and found["linf"].max() > 6 * found["linf"].min():
        table.warn(
            f"L∞ runs from {found['linf'].min():g} to {found['linf'].max():g}. The rows may mix "
            "species or units; `where` can choose among them."
        )
    return table.finish("estimates", table.beside(found, table.columns.values()))

"""Tables as HTML, for fits and for reports."""

import re
from collections.abc import Callable, Iterable
from html import escape

import pandas as pd


def plain(words: object) -> str:
    """Text for HTML. A dollar sign gets an element of its own, so that MathJax leaves it."""
    return escape(str(words)).replace("$", "<span>$</span>").replace("\\", "<span>\\</span>")


def with_code(words: str) -> str:
    """The same, with what stands in backticks set as code."""
    return re.sub("`([^`]+)`", r"<code>\1</code>", plain(words))


def table(cells: pd.DataFrame, caption: str, write: Callable[[str], str] = plain) -> str:
    """A table of formatted cells, which `write` makes HTML. Columns of numbers are set right."""
    sides = []
    for _, column in cells.items():
        filled = [cell for cell in map(str, column) if cell not in ("", "–")]
        numeric = sum(cell[0] in "0123456789−+<∞" and len(cell) < 26 for cell in filled)
        # Numbers are never wrapped, so one sentence among them would push the table off the page.
        short = all(len(cell) < 32 for cell in filled)
        sides.append("right" if short and numeric > 0.7 * len(filled) else "left")

    def row(tag: str, values: Iterable[str]) -> str:
        inner = "".join(
            f'<{tag} class="gf-{side}" style="text-align:{side}">{write(value)}</{tag}>'
            for value, side in zip(values, sides, strict=True)
        )
        return f"<tr>{inner}</tr>"

    body = "\n".join(row("td", values) for values in cells.itertuples(index=False))
    return (
        f'<div class="gf-table"><p class="gf-caption">{plain(caption)}</p>'
        f'<div class="gf-scroll" style="overflow-x:auto"><table>'
        f"<thead>{row('th', cells.columns)}</thead><tbody>{body}</tbody></table></div></div>"
    )

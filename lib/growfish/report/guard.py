"""Keeps an exported notebook's book-only code from running on other data."""

from IPython.core.getipython import get_ipython

from growfish.report.prose import callout

MARK = "# book only"
_INSTEAD = 'print("Skipped: this cell belongs to the example in the book.")\n'


def _skip(lines: list[str]) -> list[str]:
    return [_INSTEAD] if lines and lines[0].strip() == MARK else lines


def skip_book_cells(skip: bool) -> None:
    """From here on, skip (or run again) the cells whose first line is ``# book only``."""
    if (shell := get_ipython()) is None:
        return
    transformers = shell.input_transformers_cleanup
    if _skip in transformers:
        transformers.remove(_skip)
    if skip:
        transformers.append(_skip)
        callout(
            "This notebook is running on your own input.",
            "Every result below is yours. The passages marked *book only* tell of the example in "
            "the book, and their code is skipped. `growfish run` writes a report without them.",
            warning=False,
        )

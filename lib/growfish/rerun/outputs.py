"""The files that a run leaves in its folder."""

import base64
import csv
import io
import json
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import nbformat
from nbformat import NotebookNode
from nbformat.v4 import new_markdown_cell

from growfish.errors import RunError
from growfish.report.prose import text
from growfish.rerun import folder as folders
from growfish.rerun import pages, word
from growfish.rerun.runs import Run


def _inert(cell: Any) -> Any:
    """Text that a spreadsheet would run as a formula gets the apostrophe that keeps it text."""
    is_formula = isinstance(cell, str) and re.match(r"\s*[=+\-@]|[\t\r]", cell)
    is_number = is_formula and re.fullmatch(r"[+-]\d+(\.\d+)?", cell)
    return f"'{cell}" if is_formula and not is_number else cell


def as_csv(columns: Iterable[Any], rows: Iterable[Iterable[Any]]) -> str:
    """A table as CSV that is safe to open in a spreadsheet."""
    buffer = io.StringIO()
    csv.writer(buffer).writerows([_inert(cell) for cell in row] for row in [columns, *rows])
    content = buffer.getvalue()
    # Without the byte-order mark, Excel reads accents in the machine's own encoding.
    return content if content.isascii() else f"\ufeff{content}"


def check_folder(run: Run, folder: Path) -> None:
    """Refuse, before any work is done, to replace a user's file by one that every run writes."""
    usual = ["report.html", "report.docx", "results.json", "analysis.ipynb"]
    folders.replaceable(folder, usual, run.files.values())


def save(run: Run, notebook: NotebookNode, folder: Path, fingerprint: str) -> None:
    """Write an executed notebook's report, results, tables and figures."""
    shown = list(pages.outputs(notebook.cells))
    stored = [each.metadata.growfish for each in shown if "growfish" in each.get("metadata", {})]
    if not stored:
        raise RunError("The chapter ended without calling Report.finish, so it has no results.")
    results = {**stored[-1]["results"], "parameters": run.parameters}
    html = pages.report(run, notebook, results)
    files: dict[str, str | bytes] = {"report.html": html}
    tables, for_print = dict(stored[-1]["tables"]), {}
    for output in shown:
        part = pages.part(output)
        tables |= part.get("tables", {})
        # The notebook keeps only the image that it shows.
        part.pop("phone", None)
        if paper := part.pop("paper", None):
            files[part["file"]] = base64.b64decode(paper)
            for_print[output.data["image/png"].strip()] = paper
    files |= {f"{name}.csv": as_csv(each["columns"], each["data"]) for name, each in tables.items()}
    files["report.docx"] = word.document(html, for_print)
    heading = f"# {run.chapter.subject}\n\n{text(run.subtitle)}".strip()
    notebook.cells.insert(0, new_markdown_cell(heading, id="title"))
    notebook.metadata.papermill.pop("input_path", None)  # the whole notebook over again
    files["analysis.ipynb"] = nbformat.writes(notebook)
    files["results.json"] = json.dumps(results, indent=2, allow_nan=False) + "\n"
    folders.write(folder, files, run.files.values(), fingerprint=fingerprint)

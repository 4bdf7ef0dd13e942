"""The files that a run leaves in its folder."""

import csv
import io
import json
import os
import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import nbformat
from nbformat import NotebookNode
from nbformat.v4 import new_markdown_cell

from growfish.errors import InputError, RunError
from growfish.report.prose import text
from growfish.rerun import pages
from growfish.rerun.runs import Run

# Says which run a folder holds and which files are that run's. Written last.
_STAMP = ".growfish.json"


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


def check_folder(folder: Path) -> None:
    """Refuse, before any work is done, a place where results cannot be written."""
    nearest = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    if not nearest.is_dir():
        raise InputError(f"{nearest} is a file. Give --out a folder.")
    if not os.access(nearest, os.W_OK):
        raise InputError(f"{nearest} cannot be written to. Give --out another folder.")


def write(folder: Path, files: Mapping[str, str], inputs: Iterable[Path] = ()) -> None:
    """Put files in place, in order, only after all of them have been written in full."""
    for source in inputs:
        if any((folder / name).exists() and source.samefile(folder / name) for name in files):
            raise InputError(f"The results would replace {source}. Give --out another folder.")
    folder.mkdir(parents=True, exist_ok=True)
    staged = {name: folder / f".{name}.part" for name in files}
    try:
        for name, content in files.items():
            staged[name].write_bytes(content.encode("utf-8", "replace"))
        for name, path in staged.items():
            path.replace(folder / name)
    finally:
        for path in staged.values():
            path.unlink(missing_ok=True)


def _stamp(folder: Path) -> dict[str, Any]:
    try:
        stamp = json.loads((folder / _STAMP).read_bytes())
        return {"fingerprint": stamp["fingerprint"], "files": list(stamp["files"])}
    except (OSError, ValueError, KeyError, TypeError):
        return {"fingerprint": None, "files": []}


def is_current(folder: Path, fingerprint: str) -> bool:
    """Whether a folder holds all the results of exactly this run."""
    stamp = _stamp(folder)
    whole = all((folder / name).is_file() for name in stamp["files"])
    return whole and stamp["fingerprint"] == fingerprint


def _stored(notebook: NotebookNode) -> dict[str, Any]:
    for cell in reversed(notebook.cells):
        for output in cell.get("outputs", []):
            if "growfish" in output.get("metadata", {}):
                return output.metadata["growfish"]
    raise RunError("The chapter ended without calling Report.finish, so it has no results.")


def save(run: Run, notebook: NotebookNode, folder: Path, fingerprint: str) -> None:
    """Write an executed notebook's report, results and tables."""
    stored = _stored(notebook)
    results = {**stored["results"], "parameters": run.parameters}
    tables = stored["tables"].items()
    files = {f"{name}.csv": as_csv(table["columns"], table["data"]) for name, table in tables}
    files["report.html"] = pages.report(run, notebook, results)
    heading = f"# {run.chapter.subject}\n\n{text(run.subtitle)}".strip()
    notebook.cells.insert(0, new_markdown_cell(heading, id="title"))
    notebook.metadata.papermill.pop("input_path", None)  # the whole notebook over again
    files["analysis.ipynb"] = nbformat.writes(notebook)
    files["results.json"] = json.dumps(results, indent=2, allow_nan=False) + "\n"

    stale = set(_stamp(folder)["files"]) - set(files)
    files[_STAMP] = json.dumps({"fingerprint": fingerprint, "files": list(files)})
    write(folder, files, run.files.values())
    inputs = {path.resolve() for path in run.files.values()}
    for path in folder.glob("*.csv"):
        if path.name in stale and path.resolve() not in inputs:
            path.unlink()

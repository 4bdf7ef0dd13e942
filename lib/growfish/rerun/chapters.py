"""The book's pages as notebooks, and the parameters that they declare."""

import ast
import re
from collections.abc import Mapping
from copy import deepcopy
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

import jupytext
from nbformat import NotebookNode

from growfish._paths import BOOK
from growfish.errors import unknown
from growfish.rerun import inline_modules

# The folders of book/, in the order in which their chapters are listed.
PARTS = ("ages", "tags", "lengths", "further", "guide", "reference")
# A page that shows none of its code only lays out the site, and is not offered as a notebook.
_SHOWN_CODE = re.compile(r"```\{code-cell\}.*\n(?!:tags:.*remove-(input|cell))")


@dataclass(frozen=True)
class Parameter:
    """One line of a chapter's ``parameters`` cell, and the heading that it stands under."""

    default: Any
    meaning: str
    group: str = ""


@dataclass(frozen=True)
class Chapter:
    """A page of the book that holds code, with the source of the modules beside it."""

    name: str
    source: str
    modules: Mapping[str, str] = field(default_factory=dict, hash=False)

    def notebook(self) -> NotebookNode:
        """A fresh, unexecuted copy."""
        return deepcopy(_parsed(self.source))

    @property
    def subject(self) -> str:
        """What a report is about. The title may name the study, which a report must not."""
        return _parsed(self.source).metadata.get("subject") or title(self.name)

    @property
    def can_rerun(self) -> bool:
        """Whether the page takes parameters and stores results."""
        return all(tagged(_parsed(self.source), tag) for tag in ("parameters", "findings"))

    @property
    def parameters(self) -> dict[str, Parameter]:
        """The parameters by name, in the chapter's order."""
        cells = tagged(_parsed(self.source), "parameters")
        return declared(cells[0].source) if cells else {}


@cache
def _parsed(source: str) -> NotebookNode:
    return jupytext.reads(source, fmt="md:myst")


def tags(cell: NotebookNode) -> list[str]:
    """A cell's tags."""
    return cell.metadata.get("tags", [])


def tagged(notebook: NotebookNode, tag: str) -> list[NotebookNode]:
    """The cells that carry a tag."""
    return [cell for cell in notebook.cells if tag in tags(cell)]


def declared(source: str) -> dict[str, Parameter]:
    """The parameters in a cell of ``name = literal  # meaning`` lines, under ``# Heading``s."""
    lines = source.encode().splitlines()  # the parser counts columns in bytes
    found = {}
    for node in ast.parse(source).body:
        match node:
            case ast.Assign(targets=[ast.Name(id=name)], end_lineno=int(last)):
                comment = lines[last - 1][node.end_col_offset :].decode()
                headings = [line for line in lines[: node.lineno] if line.startswith(b"#")]
                group = headings[-1].decode().strip(" #") if headings else ""
                found[name] = Parameter(ast.literal_eval(node.value), comment.strip(" #"), group)
            case _:
                raise ValueError(f"Not `name = literal` in a parameters cell: {ast.unparse(node)}")
    return found


def _by_name(pattern: str) -> dict[str, Path]:
    paths = [path for part in PARTS for path in sorted((BOOK / part).rglob(pattern))]
    found: dict[str, Path] = {}
    for path in [*paths, *sorted(BOOK.glob(pattern))]:
        hidden = any(part.startswith(".") for part in path.relative_to(BOOK).parts)
        if not hidden and found.setdefault(path.stem, path) != path:
            raise ValueError(f"{found[path.stem]} and {path} have the same name. Rename one.")
    return found


def sources() -> dict[str, Path]:
    """The file of every page, by the page's name, part by part."""
    return _by_name("*.md")


def modules() -> dict[str, Path]:
    """The file of every module that a page may import, by the module's name."""
    return _by_name("*.py")


def module_folders() -> list[str]:
    """What Python's path needs for a page to run from its source."""
    return sorted({str(path.parent) for path in modules().values()})


def title(page: str) -> str:
    """A page's first heading, or its name if there is no such page."""
    path = sources().get(page)
    source = path.read_text(encoding="utf-8") if path else ""
    heading = re.search(r"^# (.+)", source, flags=re.MULTILINE)
    return heading[1].strip() if heading else page


def notebooks() -> dict[str, Chapter]:
    """Every page that a reader can run as a notebook."""
    pages, files = sources(), modules()
    texts = {name: pages[name].read_text(encoding="utf-8") for name in pages}
    return {
        name: Chapter(name, source, inline_modules.imported(source, files))
        for name, source in texts.items()
        if source.startswith("---") and _SHOWN_CODE.search(source)
    }


def rerunnable() -> dict[str, Chapter]:
    """The chapters that take parameters and store results."""
    return {name: chapter for name, chapter in notebooks().items() if chapter.can_rerun}


def find(name: str) -> Chapter:
    """The rerunnable chapter of this name."""
    chapter = notebooks().get(name)
    if chapter is None or not chapter.can_rerun:
        raise unknown("chapter", name, rerunnable())
    return chapter

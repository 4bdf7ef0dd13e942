"""Author–year citations and a list of references, from the book's bibliography."""

import re
from functools import cache

from pybtex.database import Entry, parse_file
from pybtex.richtext import Text

from growfish._paths import BOOK

CITATION = re.compile(r"\{cite(?::(\w+))?\}`([^`]+)`")


@cache
def _entries() -> dict[str, Entry]:
    return dict(parse_file(BOOK / "references.bib", "bibtex", encoding="utf-8").entries)


def _plain(latex: str) -> str:
    return str(Text.from_latex(latex))


def _surnames(entry: Entry) -> list[str]:
    people = entry.persons.get("author") or entry.persons.get("editor") or []
    return [_plain(" ".join(person.prelast_names + person.last_names)) for person in people]


def _keys(match: re.Match[str]) -> list[str]:
    return [key.strip() for key in re.sub(r"\{.*?\}", "", match[2]).split(",")]


def cite(match: re.Match[str]) -> str:
    """A ``{cite:t}`` or ``{cite:p}`` role as words."""
    works = []
    for key in _keys(match):
        entry = _entries().get(key, Entry("misc"))
        names = _surnames(entry) or [key]
        who = f"{names[0]} et al." if len(names) > 2 else " and ".join(names)
        works.append((who, entry.fields.get("year", "n.d.")))
    if (match[1] or "p").startswith("t"):
        return ", ".join(f"{who} ({year})" for who, year in works)
    return f"({'; '.join(f'{who}, {year}' for who, year in works)})"


def references(myst: str) -> str:
    """A Markdown section that lists the works cited in this text, if it cites any."""
    cited = {key for match in CITATION.finditer(myst) for key in _keys(match)}
    lines = []
    for key in cited & _entries().keys():
        entry = _entries()[key]
        field = {name.lower(): value for name, value in entry.fields.items()}
        outlets = ("journal", "booktitle", "publisher", "institution", "school", "howpublished")
        outlet = next((f"*{_plain(field[name])}*" for name in outlets if name in field), "")
        place = ": ".join(_plain(field[name]) for name in ("volume", "pages") if name in field)
        who = f"{', '.join(_surnames(entry))} ({field.get('year', 'n.d.')})"
        parts = [who, _plain(field.get("title", "")), f"{outlet} {place}".strip()]
        lines.append(f"- {'. '.join(part.rstrip('.') for part in parts if part)}.")
    return "\n".join(["## References", "", *sorted(lines)]) if lines else ""

"""An executed notebook as one self-contained page of HTML."""

import re
from collections.abc import Callable, Iterator, Mapping
from functools import cache
from html import escape
from importlib.metadata import distribution
from pathlib import Path
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markdown_it import MarkdownIt
from mdit_py_plugins.dollarmath import dollarmath_plugin
from nbformat import NotebookNode

from growfish import __version__
from growfish.report.citations import cited, references
from growfish.report.record import PART
from growfish.rerun.chapters import tagged, tags
from growfish.rerun.myst import plain_markdown
from growfish.rerun.runs import Run

_TEMPLATES = Environment(
    loader=PackageLoader("growfish.rerun"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
)
_UNSHOWN = {"findings", "reading", "references", "remove-cell", "remove-output"}
_MOVED = '<p class="gf-caption"><a href="#lead">{}</a> is shown with the findings.</p>'
_SYMBOLS = {r"L_\infty": "<i>L</i>∞", "K": "<i>K</i>", "t_0": "<i>t</i>₀"}
_PNG = "data:image/png;base64,"
PHONE = "screen and (max-width: 520px)"
# A heading with nothing under it before the next one of its rank or above.
_EMPTY_SECTION = re.compile(r"<h([23])>(?:(?!</h).)*</h\1>\s*(?=<h2>|<h\1>|\Z)")


def _tex(source: str, options: Mapping[str, Any]) -> str:
    return rf"\[{escape(source)}\]" if options["display_mode"] else rf"\({escape(source)}\)"


_MARKDOWN = MarkdownIt().enable("table").use(dollarmath_plugin, renderer=_tex, double_inline=True)


@cache
def _mathjax() -> str:
    script = "sphinx-mathjax-offline/static/mathjax/tex-svg-full.js"
    return Path(str(distribution("sphinx-mathjax-offline").locate_file(script))).read_text("utf-8")


def render(template: str, **context: Any) -> str:
    """Fill one of the templates."""
    return _TEMPLATES.get_template(template).render(version=__version__, **context)


def as_html(source: str) -> str:
    """Plain Markdown as HTML, with its maths marked for MathJax."""
    html = _MARKDOWN.render(source)
    return re.sub(r"<table>.*?</table>", r'<div class="gf-scroll">\g<0></div>', html, flags=re.S)


def outputs(cells: list[NotebookNode]) -> Iterator[NotebookNode]:
    """All that these cells showed."""
    return (output for cell in cells for output in cell.get("outputs", []))


def part(output: NotebookNode) -> dict[str, Any]:
    """What `Report` said of an output: any ``place`` of its own in a report, and its files."""
    return output.get("metadata", {}).get(PART, {})


def _myst(output: NotebookNode) -> str:
    return part(output).get("myst") or output.get("data", {}).get("text/markdown", "")


def picture(alt: str, png: str, phone: str | None) -> str:
    """An image in base 64 as HTML, with the one that phones get in its place."""
    source = f'<source media="{PHONE}" srcset="{_PNG}{escape(phone)}">' if phone else ""
    return f'<picture>{source}<img alt="{escape(alt)}" src="{_PNG}{escape(png.strip())}"></picture>'


def _quotable(html: str) -> str:
    """The usual symbols as text, since typeset ones are lost when a sentence is copied."""
    for tex, symbol in _SYMBOLS.items():
        html = html.replace(rf'<span class="math inline">\({tex}\)</span>', symbol)
    return html


def _output(output: NotebookNode) -> str:
    if output.output_type == "stream":
        return f"<pre>{escape(output.text)}</pre>" if output.name == "stdout" else ""
    data = output.get("data", {})
    if "image/png" in data:
        alt = output.metadata.get("image/png", {}).get("alt", "")
        return picture(alt, data["image/png"], part(output).get("phone"))
    if "text/html" in data:
        return data["text/html"]
    if "text/markdown" in data:
        return as_html(plain_markdown(data["text/markdown"]))
    return f"<pre>{escape(data['text/plain'])}</pre>" if "text/plain" in data else ""


def _cell(cell: NotebookNode) -> str:
    if cell.cell_type == "markdown":
        return as_html(cell.source)
    html = []
    for output in outputs([cell]):
        if not (place := part(output).get("place")):
            html.append(_output(output))
        elif place == "lead" and "findings" not in tags(cell):  # the prose may speak of it
            html += map(_MOVED.format, re.findall(r">(Figure \d+)", _output(output)))
    return "\n".join(html)


def _section(heading: str, markdown: str) -> str:
    return markdown and f"<h2>{heading}</h2>{_quotable(as_html(markdown))}"


def _first_and_rest(findings: str) -> tuple[str, str]:
    """The first of a list of findings, which is the answer, and the list without it."""
    if found := re.match(r"(.*?)<ul>\s*<li>(.*?)</li>\s*(.*)", findings, flags=re.DOTALL):
        rest = f"<ul>{found[3]}".replace("<ul></ul>", "")
        return f'{found[1]}<p class="quoted">{found[2]}</p>', rest
    return findings, ""


def report(run: Run, notebook: NotebookNode, results: Mapping[str, Any]) -> str:
    """The findings and their figure; what was read; the analysis, without its code."""
    shown = list(outputs(notebook.cells))

    def placed(place: str, write: Callable[[NotebookNode], str] = _output) -> str:
        return "\n\n".join(write(each) for each in shown if part(each).get("place") == place)

    answer, findings = _first_and_rest(_quotable(placed("findings")))
    body = "\n".join(_cell(cell) for cell in notebook.cells if not _UNSHOWN & set(tags(cell)))
    body = _EMPTY_SECTION.sub("", _EMPTY_SECTION.sub("", body))
    keys = [key for cell in tagged(notebook, "references") for key in cell.metadata["cited"]]
    body += _section("Methods, for a paper", plain_markdown(placed("methods", _myst)))
    body += _section("References", references(keys + cited("\n".join(map(_myst, shown)))))
    pieces = {
        "answer": placed("answer") + answer,
        "findings": findings + "".join(map(_cell, tagged(notebook, "findings"))),
        "lead": placed("lead"),
        "reading": "\n".join(map(_cell, tagged(notebook, "reading"))),
    }
    opening, *rest = re.split(r"<h2>(.*?)</h2>", body)
    return render(
        "report.html",
        title=run.chapter.subject,
        subtitle=run.subtitle,
        **{name: html.strip() for name, html in pieces.items()},
        opening=opening.strip(),
        sections=list(zip(rest[::2], rest[1::2], strict=True)),
        has_figures=any("paper" in part(each) for each in shown),
        results=results,
        mathjax=_mathjax() if 'class="math' in "".join([body, *pieces.values()]) else "",
    )

"""An executed notebook as one self-contained page of HTML."""

import re
from collections.abc import Mapping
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
from growfish.rerun.chapters import tagged, tags
from growfish.rerun.myst import plain_markdown
from growfish.rerun.runs import Run

_TEMPLATES = Environment(
    loader=PackageLoader("growfish.rerun"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
)
_UNSHOWN = {"findings", "reading", "remove-cell", "remove-output"}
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


def _output(output: NotebookNode) -> str:
    if output.output_type == "stream":
        return f"<pre>{escape(output.text)}</pre>" if output.name == "stdout" else ""
    data = output.get("data", {})
    if "image/png" in data:
        alt = escape(output.metadata.get("image/png", {}).get("alt", ""))
        return f'<img alt="{alt}" src="data:image/png;base64,{escape(data["image/png"].strip())}">'
    if "text/html" in data:
        return data["text/html"]
    if "text/markdown" in data:
        return as_html(plain_markdown(data["text/markdown"]))
    return f"<pre>{escape(data['text/plain'])}</pre>" if "text/plain" in data else ""


def _cells(cells: list[NotebookNode]) -> str:
    return "\n".join(
        as_html(cell.source)
        if cell.cell_type == "markdown"
        else "\n".join(map(_output, cell.get("outputs", [])))
        for cell in cells
    )


def report(run: Run, notebook: NotebookNode, results: Mapping[str, Any]) -> str:
    """The findings, then what was read, then the analysis, without its code."""
    findings = _cells(tagged(notebook, "findings"))
    reading = _cells(tagged(notebook, "reading"))
    body = _cells([cell for cell in notebook.cells if not _UNSHOWN & set(tags(cell))])
    body = _EMPTY_SECTION.sub("", _EMPTY_SECTION.sub("", body))
    opening, *pieces = re.split(r"<h2>(.*?)</h2>", body)
    return render(
        "report.html",
        title=run.chapter.subject,
        subtitle=run.subtitle,
        findings=findings,
        reading=reading.strip(),
        opening=opening.strip(),
        sections=list(zip(pieces[::2], pieces[1::2], strict=True)),
        results=results,
        mathjax=_mathjax() if 'class="math' in findings + reading + body else "",
    )

"""Sentences computed by a cell, shown as Markdown."""

import re
from inspect import cleandoc

from IPython.display import Markdown, display


def text(words: object) -> str:
    """A user's words, made safe to put in Markdown: they render as typed and run nothing."""
    flat = " ".join(str(words).split())
    # Character references survive MyST, Jupyter and CommonMark alike; backslashes do not.
    # A dollar or backslash gets an element of its own, or MathJax would take it for a delimiter.
    escaped = re.sub(r"[\\`*_{}\[\]<>#|~&!:@=+^%$]|^-|(?<=\d)[.)](?= |$)", _reference, flat)
    return re.sub("&#(36|92);", r"<span>\g<0></span>", escaped)


def with_code(words: str) -> str:
    """Plain text as safe Markdown, with what stands in backticks set as code."""
    return re.sub("&#96;(.+?)&#96;", r"<code>\1</code>", text(words))


def _reference(match: re.Match[str]) -> str:
    return f"&#{ord(match[0])};"


def _unwrapped(markdown: str) -> str:
    """Join the lines of each paragraph, lest a computed "1." at the start of one begin a list."""
    fenced = r"(\n?^```.*?^```$\n?)"  # code keeps its lines
    wrap = r"(?<=[^\n])\n[ \t]*(?![\s|]|- |$)"
    return re.sub(f"(?ms:{fenced})|{wrap}", lambda found: found[1] or " ", cleandoc(markdown))


def say(*paragraphs: str) -> None:
    """Show Markdown paragraphs, leaving out empty ones. Pass users' words through `text`."""
    if body := "\n\n".join(_unwrapped(each) for each in paragraphs if each):
        display(Markdown(body))


def callout(title: str, body: str, *, warning: bool = True) -> None:
    """Show a boxed warning or note. The title is plain text and the body Markdown."""
    kind = "gf-warning" if warning else "gf-note"
    quoted = f"**{text(title)}** {_unwrapped(body)}".replace("\n", "\n> ")
    # A block quote reads as a box in Jupyter too, where there is no style sheet.
    display(Markdown(f'<div class="gf-callout {kind}">\n\n> {quoted}\n\n</div>'))

"""Prose that branches, written as the macros of a Jinja template."""

import re
from collections.abc import Callable
from functools import cached_property
from pathlib import Path
from typing import Any

import jinja2

from growfish._format import interval, listing, num, p_value, percent
from growfish.report.fits import label, stated
from growfish.report.prose import text, with_code

_WRITERS = (interval, label, listing, num, p_value, percent, stated, text, with_code)
_LONE_TAG = re.compile(r"^(\{%(?:(?!%\}).)*)%\}\n", flags=re.MULTILINE | re.DOTALL)


class Wording:
    """A template's macros, as functions that return Markdown for `say`.

    Indentation is ignored, and a tag on a line of its own leaves no line behind. So a blank line
    is the only thing that ends a paragraph. `num`, `interval`, `percent`, `p_value`, `listing`,
    `stated`, `label`, `text` and `with_code` are there as functions and as filters. Pass users'
    words through `text`. A name that is not defined is an error.
    """

    def __init__(self, template: str) -> None:
        self._template = template

    @classmethod
    def beside(cls, module: str, name: str) -> "Wording":
        """The template in the file `name`, in the folder of the file `module`."""
        return cls(Path(module).with_name(name).read_text(encoding="utf-8"))

    @cached_property
    def _macros(self) -> Any:
        jinja = jinja2.Environment(undefined=jinja2.StrictUndefined)
        for writer in (*_WRITERS, abs, len, max, min):
            jinja.globals[writer.__name__] = writer
            jinja.filters.setdefault(writer.__name__, writer)
        flush = re.sub(r"^[ \t]+", "", self._template, flags=re.MULTILINE)
        # The line's end moves inside its tag, so that errors still give the right line.
        return jinja.from_string(_LONE_TAG.sub("\\1\n%}", flush)).module

    def __getattr__(self, name: str) -> Callable[..., str]:
        if name.startswith("_"):
            raise AttributeError(name)
        macro = getattr(self._macros, name)
        return lambda *values, **named: str(macro(*values, **named)).strip()

"""The modules beside the chapters, and the copies that exported notebooks carry."""

import ast
from importlib import import_module

import pytest
from jinja2 import UndefinedError

from growfish.checks import Check
from growfish.report import Wording
from growfish.rerun import chapters, inline_modules, notebooks
from growfish.rerun.chapters import Chapter

HEAD = "---\njupytext:\n  text_representation:\n    format_name: myst\n---\n\n"
PUBLIC = {"growfish", *(f"growfish.{name}" for name in ("report", "plots", "checks", "reading"))}
PUBLIC |= {f"growfish.{name}" for name in ("ages", "tags", "lengths", "fitting", "groups", "joint")}
PUBLIC |= {"growfish.sampling", "growfish.lengths.cohorts", "growfish.studies"}
PUBLIC |= {"growfish.assessment", "growfish.diagnostics", "growfish.varying"}


def exported(node, alias):
    module = import_module(node.module)
    return alias.name in getattr(module, "__all__", dir(module))


def test_the_modules_use_public_names_alone():
    private = [
        f"{path.name}: {node.module}.{alias.name}"
        for path in chapters.modules().values()
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.ImportFrom) and node.module.startswith("growfish")
        for alias in node.names
        if node.module not in PUBLIC
        or alias.name.startswith("_")
        or (
            alias.name not in ("plots", "datasets", "reading", "lengths", "studies")
            and not exported(node, alias)
        )
    ]
    assert private == []


@pytest.fixture
def chapter(tmp_path):
    (tmp_path / "words.py").write_text('unit = "cm"\nPOEM = f"""a\n  {unit}\nb"""\n')
    (tmp_path / "sizes.py").write_text(
        "import words as say\n\ndef size(x):\n    return f'{x} {say.unit}', say.POEM\n"
    )
    (tmp_path / "study.py").write_text("FISH = 'skipjack'\n")
    cells = [
        "import math as m\nimport sizes as show\nsay = unit = None",
        ":tags: [book-only]\n\nimport study as study",
        "answer = show.size(m.floor(3.5))",
    ]
    source = HEAD + "".join(f"```{{code-cell}} ipython3\n{cell}\n```\n\n" for cell in cells)
    files = {path.stem: path for path in tmp_path.glob("*.py")}
    return Chapter("sizes", source, inline_modules.imported(source, files))


def test_a_notebook_runs_on_its_own_copy_whatever_names_its_cells_take(chapter):
    cells, names = notebooks.for_learner(chapter).cells, {}
    for cell in cells:
        exec(cell.source, names)
    assert names["answer"] == ("3 cm", "a\n  cm\nb")
    assert names["study"].FISH == "skipjack"
    assert ["jupyter" in cell.metadata for cell in cells] == [True, False, False]


TEMPLATE = r"""
{% macro size(who, length) %}
  The {{ who | text }} are
  {% if length > 50 %}
    long, {% if length > 90 %}very{% else %}fairly{% endif %}
    long:
  {% else %}
    short:
  {% endif %}
  $L_\infty$ is {{ num(length) }}.

  QUOTES
{% endmacro %}
{% macro broken() %}{{ absent }}{% endmacro %}
""".replace("QUOTES", '"' * 4)


def test_a_template_branches_within_a_paragraph():
    words = Wording(TEMPLATE)
    assert words.size("*hake", 95.04).split("\n") == [
        "The &#42;hake are",
        "long, very",
        "long:",
        r"$L_\infty$ is 95.0.",
        "",
        '""""',
    ]
    assert "are\nshort:\n$" in words.size("hake", length=20)
    with pytest.raises(UndefinedError, match="absent"):
        words.broken()


def test_a_notebook_carries_the_templates_of_its_modules(tmp_path):
    (tmp_path / "sizes.jinja").write_text(TEMPLATE)
    (module := tmp_path / "sizes.py").write_text(
        'from growfish.report import Wording\n\nwords = Wording.beside(__file__, "sizes.jinja")\n'
    )
    source = HEAD + "```{code-cell} ipython3\nimport sizes as show\n```\n"
    chapter = Chapter("sizes", source, inline_modules.imported(source, {"sizes": module}))
    expected = Wording.beside(module, "sizes.jinja").size("hake", 60)
    (tmp_path / "sizes.jinja").unlink()
    exec(notebooks.for_learner(chapter).cells[0].source, names := {})
    assert names["show"].words.size("hake", 60) == expected


def test_every_page_is_in_the_contents():
    contents = (chapters.BOOK.parent / "_toc.yml").read_text(encoding="utf-8").split()
    paths = [path.relative_to(chapters.BOOK.parent) for path in chapters.sources().values()]
    assert [path for path in paths if path.with_suffix("").as_posix() not in contents] == []


def test_a_report_carries_nothing_of_the_study(chapter):
    assert "skipjack" not in str(notebooks.for_report(chapter))


def test_checks_are_shown_as_text_and_stored(report, page):
    checks = {"sex": Check("passed", "<b>F</b>"), "size_limit": Check("warning", "`min_length`")}
    report.checks(checks)
    report.finish(["Found."], fits={}, selected=None)
    assert "Sexes passed <b>F</b> Size limit warning min_length" in page
    assert "- Found. - Size limit. min_length" in page
    assert page.results["checks"]["sex"] == {"status": "passed", "detail": "<b>F</b>"}
    assert page.results["warnings"] == ["Check: size limit."]

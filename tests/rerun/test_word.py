import base64
import io
import re

import docx
import pandas as pd
import pytest
from PIL import Image

from growfish import _html
from growfish.report import text
from growfish.rerun import chapters, equations, pages, word


def written(body, figures=None):
    return docx.Document(io.BytesIO(word.document(f"<body>{body}</body>", figures or {})))


def png(side):
    Image.new("RGB", (side, side)).save(file := io.BytesIO(), "png")
    return file.getvalue()


def test_prose_keeps_its_structure():
    made = written(pages.as_html("## Head\n\nSome **bold**\nwords.\n\n- one\n  - two\n\n> Mind."))
    assert [(each.style.name, each.text.strip()) for each in made.paragraphs] == [
        ("Heading 1", "Head"),
        ("Normal", "Some bold words."),
        ("List Bullet", "one"),
        ("List Bullet 2", "two"),
        ("Quote", "Mind."),
    ]
    assert [run.text for run in made.paragraphs[1].runs if run.bold] == ["bold"]


def test_a_table_is_a_word_table_under_its_caption():
    made = written(_html.table(pd.DataFrame({"Sex": ["<b>F"], "L∞": ["70.1"]}), "Table 1. Fits."))
    assert [[cell.text for cell in row.cells] for row in made.tables[0].rows] == [
        ["Sex", "L∞"],
        ["<b>F", "70.1"],
    ]
    assert (made.paragraphs[0].style.name, made.paragraphs[0].text) == ("Caption", "Table 1. Fits.")


@pytest.mark.parametrize("words", [r"$\frac{a}{b}$ \(x\)", "<w:p>&amp; **b** {PAGE}", "Ñandú 鮪"])
def test_users_words_stay_text(words):
    assert written(pages.as_html(text(words))).paragraphs[0].text == words


def test_characters_that_word_forbids_are_replaced():
    assert written("<p>a\x01b</p>").paragraphs[0].text == "a\ufffdb"


def test_a_figure_is_the_one_for_print():
    shown = base64.b64encode(png(10)).decode()
    for_print = base64.b64encode(png(20)).decode()
    made = written(pages.picture("A curve.", shown, "phone"), {shown: for_print})
    assert [part.blob for part in made.part.package.image_parts] == [png(20)]
    assert made.inline_shapes[0]._inline.docPr.get("descr") == "A curve."


@pytest.mark.parametrize(
    ("tex", "plain"),
    [
        (r"L_\infty(1 - e^{-K(t - t_0)})", "L∞(1 − e−K(t−t₀))"),
        (r"\hat\sigma^2 = \frac{S}{n - p}", "σ\u03022 = S/(n − p)"),
        (r"n \log p \sim 1", "n\u2009log\u2009p ∼ 1"),
        (r"\sqrt{a + b} < -1", "√(a + b) < −1"),
    ],
)
def test_maths_in_a_sentence_is_text(tex, plain):
    assert written(pages.as_html(f"${tex}$")).paragraphs[0].text == plain


def test_scripts_are_marked():
    assert equations.as_text("t_0") == [("t", {"italic"}), ("0", {"subscript"})]


def test_a_displayed_equation_is_a_word_equation():
    tex = r"\begin{aligned} y &= \left[\frac{a}{\sqrt{b}}\right]^2 \\ &= \bar x \end{aligned}"
    (paragraph,) = written(pages.as_html(f"$$\n{tex}\n$$")).paragraphs
    assert "".join(paragraph._p.xpath(".//m:t/text()")).replace("\u2009", "") == "y=ab2=x"
    assert paragraph._p.xpath(".//m:sSup/m:e/m:d/m:e/m:f/m:den/m:rad/m:e//m:t/text()") == ["b"]


def test_a_matrix_stands_within_its_brackets():
    matrix = equations.equation(r"x = \begin{pmatrix} a & b \\ c & d \end{pmatrix}")
    assert len(matrix.findall(".//m:d/m:e/m:m/m:mr/m:e", matrix.nsmap)) == 4


@pytest.mark.parametrize("name", chapters.rerunnable())
def test_no_tex_is_left_in_a_chapters_prose(name):
    cells = chapters.find(name).notebook().cells
    prose = "\n\n".join(cell.source for cell in cells if cell.cell_type == "markdown")
    made = written(pages.as_html(re.sub(r"(?ms)^```.*?^```$", "", prose)))
    assert "\\" not in "".join(made.element.xpath(".//w:t/text() | .//m:t/text()"))

"""A report's page as a Word document. It knows HTML, and nothing of any chapter."""

import base64
import io
import re
from collections.abc import Mapping
from datetime import UTC, datetime
from typing import Any

import docx
import lxml.html
from docx.document import Document
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.shared import Cm, Pt, RGBColor
from docx.text.paragraph import Paragraph

from growfish.rerun import equations

Element = Any
_WIDTH = 16.0  # cm of text on a page
_SKIPPED = {"nav", "script", "style", "source"}
_MARKS = {
    **dict.fromkeys(["b", "strong", "th"], "bold"),
    **dict.fromkeys(["i", "em", "cite"], "italic"),
    **{"sub": "subscript", "sup": "superscript", "code": "code"},
}
_INLINE = {*_MARKS, "a", "span", "small", "br", "img", "picture"}
_STYLES = {
    "h1": "Title",
    **{f"h{level + 1}": f"Heading {level}" for level in range(1, 6)},
    **dict.fromkeys(["figcaption", "gf-caption", "summary", "footer"], "Caption"),
    **{"subtitle": "Subtitle", "blockquote": "Quote", "ul": "List Bullet", "ol": "List Number"},
}
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def document(html: str, figures: Mapping[str, str]) -> bytes:
    """The page as a .docx file. `figures` maps an image to its print version, both in base 64."""
    # Embedded images pass the length at which the parser would cut a text short.
    parser = lxml.html.HTMLParser(huge_tree=True)
    page = lxml.html.document_fromstring(_NOT_XML.sub("\ufffd", html), parser)
    for image in page.iter("img"):
        shown = image.get("src", "").partition("base64,")[2]
        image.set("src", figures.get(shown, shown))
    made = _blank(page.findtext(".//title") or "")
    _blocks(page.body, made, "Normal")
    made.save(file := io.BytesIO())
    return file.getvalue()


def _blank(title: str) -> Document:
    """An empty A4 document in plain styles, with numbered pages."""
    made = docx.Document()
    about = made.core_properties
    about.title, about.author, about.comments = title[:255], "", ""
    about.created = about.modified = datetime.now(UTC)
    page = made.sections[0]
    page.page_width, page.page_height = Cm(21), Cm(29.7)
    page.left_margin = page.right_margin = Cm((21 - _WIDTH) / 2)
    footer = page.footer.paragraphs[0]
    footer.alignment = WD_ALIGN_PARAGRAPH.CENTER
    footer._p.append(OxmlElement("w:fldSimple", {qn("w:instr"): "PAGE"}))

    styles = made.styles
    styles["Normal"].font.name = "Times New Roman"
    styles["Normal"].paragraph_format.space_after = Pt(7)
    caption = styles["Caption"].font
    caption.bold, caption.size, caption.color.rgb = False, Pt(9.5), RGBColor(64, 64, 64)
    styles["Quote"].font.italic = False
    styles["Quote"].paragraph_format.left_indent = Cm(0.75)
    for name, size, space in (("Table Text", 9, 1.5), ("Code", 8, 7)):
        style = styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH)
        style.base_style = styles["Normal"]
        style.font.size, style.paragraph_format.line_spacing = Pt(size), 1
        style.paragraph_format.space_before = style.paragraph_format.space_after = Pt(space)
    styles["Code"].font.name = "Courier New"
    return made


def _blocks(element: Element, made: Document, style: str) -> None:
    """Write what an element holds, with a paragraph for each stretch of text between blocks."""
    loose = [element.text or ""]
    for child in element:
        if child.tag in _INLINE:
            loose.append(child)
        elif isinstance(child.tag, str) and child.tag not in _SKIPPED:
            _paragraph(loose, made, style)
            _block(child, made, style)
            loose = []
        loose.append(child.tail or "")
    _paragraph(loose, made, style)


def _block(element: Element, made: Document, style: str) -> None:
    names = [name for name in (*element.classes, element.tag) if name in _STYLES]
    if element.tag == "table":
        _table(element, made)
    elif element.tag == "pre":
        made.add_paragraph(element.text_content().rstrip(), "Code")
    elif "math" in element.classes:
        made.add_paragraph()._p.append(equations.equation(_tex(element)))
    elif element.tag in ("ul", "ol") and style.startswith("List"):
        _blocks(element, made, f"{_STYLES[element.tag]} 2")
    else:
        _blocks(element, made, _STYLES[names[0]] if names else style)


def _tex(element: Element) -> str:
    return element.text_content().strip()[2:-2]


def _paragraph(content: list[Any], made: Document, style: str) -> None:
    if any(not isinstance(each, str) or each.strip() for each in content):
        paragraph = made.add_paragraph(style=style)
        for each in [content[0].lstrip(), *content[1:]]:
            _inline(each, paragraph, set())


def _inline(node: Any, paragraph: Paragraph, marks: set[str]) -> None:
    if isinstance(node, str):
        _run(paragraph, re.sub(r"[ \t\r\n]+", " ", node), marks)
    elif node.tag == "br":
        paragraph.add_run().add_break()
    elif node.tag == "img":
        _picture(node, paragraph)
    elif "math" in node.classes:
        for text, own in equations.as_text(_tex(node)):
            _run(paragraph, text, marks | own)
    else:
        parts = node.xpath("text()|*")
        for each in ["(", *parts, ")"] if node.tag == "small" else parts:
            _inline(each, paragraph, marks | {_MARKS.get(node.tag, "")})


def _run(paragraph: Paragraph, text: str, marks: set[str]) -> None:
    if text:
        font = paragraph.add_run(_NOT_XML.sub("\ufffd", text)).font
        for mark in marks & {"bold", "italic", "subscript", "superscript"}:
            setattr(font, mark, True)
        if "code" in marks:
            font.name, font.size = "Courier New", Pt(9.5)


def _picture(image: Element, paragraph: Paragraph) -> None:
    png = io.BytesIO(base64.b64decode(image.get("src")))
    picture = paragraph.add_run().add_picture(png, width=Cm(_WIDTH))
    if picture.height > (tallest := Cm(21)):
        picture.width, picture.height = picture.width * tallest // picture.height, tallest
    picture._inline.docPr.set("descr", image.get("alt", ""))
    paragraph.alignment = WD_ALIGN_PARAGRAPH.CENTER
    paragraph.paragraph_format.keep_with_next = True


def _table(element: Element, made: Document) -> None:
    """A table with rules above, below and under its header, as journals set them."""
    rows = [row.xpath("th|td") for row in element.iter("tr")]
    if not any(rows):
        return
    for caption in element.findall("caption"):
        _blocks(caption, made, "Caption")
    for before in made.paragraphs[-1:]:
        before.paragraph_format.keep_with_next = True
    table = made.add_table(len(rows), max(map(len, rows)))
    table.autofit = False
    for column, width in zip(table.columns, widths := _widths(rows), strict=True):
        column.width = width
    for number, (row, sources) in enumerate(zip(table.rows, rows, strict=True)):
        heads, last = number == 0 and element.find("thead") is not None, number == len(rows) - 1
        kinds = ["w:cantSplit", "w:tblHeader"] if heads else ["w:cantSplit"]
        row._tr.get_or_add_trPr().extend(map(OxmlElement, kinds))
        for cell, source, width in zip(row.cells, sources, widths, strict=False):
            cell.width, paragraph = width, cell.paragraphs[0]
            _rule(cell, ["top"] * (number == 0) + ["bottom"] * (heads or last))
            paragraph.style = "Table Text"
            _inline(source, paragraph, set())
            if "right" in source.get("style", ""):
                paragraph.alignment = WD_ALIGN_PARAGRAPH.RIGHT
            # A table that can fit on a page is kept on one.
            paragraph.paragraph_format.keep_with_next = not last and (heads or len(rows) < 25)
    made.add_paragraph(style="Table Text")


def _widths(rows: list[list[Element]]) -> list[Cm]:
    """Each column gets room for its longest word, and a share of the rest for its longest cell."""
    least, most = [], []
    for place in range(max(map(len, rows))):
        texts = [row[place].text_content() for row in rows if place < len(row)]
        word = max(map(len, " ".join(texts).split()), default=1)
        least.append(0.5 + 0.21 * min(word, 20))
        most.append(max(0.6 + 0.18 * max(len(texts[0]) // 2, *map(len, texts[1:]), 0), least[-1]))
    spare, wanted = _WIDTH - sum(least), max(sum(most) - sum(least), 1e-9)
    share = min(max(spare / wanted, 0), 1)
    widths = [low + share * (high - low) for low, high in zip(least, most, strict=True)]
    return [Cm(each * _WIDTH / sum(widths)) for each in widths]


def _rule(cell: Any, sides: list[str]) -> None:
    if sides:
        borders, line = OxmlElement("w:tcBorders"), {qn("w:val"): "single", qn("w:sz"): "6"}
        borders.extend(OxmlElement(f"w:{side}", line) for side in sides)
        cell._tc.get_or_add_tcPr().append(borders)

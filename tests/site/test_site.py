"""The built book and its gallery of reports, read in a real browser: `make browser`."""

import re
import shutil
from functools import cache, partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from threading import Thread
from urllib.parse import quote, unquote, urlsplit

import nbformat
import pandas as pd
import pytest
from bs4 import BeautifulSoup

import scorecard
from growfish.rerun import chapters, online

pytestmark = pytest.mark.browser

SITE = Path(__file__).parents[2] / "_build" / "html"
PAGES = sorted(path.relative_to(SITE).as_posix() for path in SITE.glob("book/**/*.html"))
CHAPTERS = [name for name in PAGES if name.count("/") == 1]
PHONE = {"width": 360, "height": 740}
LEFT_RAW = (
    r"\{[a-z:-]+\}`|```|:::|\$[^$\n]+\$|\\(?:frac|begin|infty|sigma)|\*\*\w|np\.float64|&#\d+;"
)
PROSE = """() => {
    const copy = document.querySelector("article, main").cloneNode(true);
    copy.querySelectorAll("pre, code, script, .sig, mjx-container").forEach(node => node.remove());
    return copy.textContent;
}"""

# What scrolls sideways and lacks the shadow that says so.
CLIPPED_IN_SILENCE = """() => [...document.querySelectorAll("main *")]
    .filter(each => each.scrollWidth > each.clientWidth + 2)
    .map(each => [each, getComputedStyle(each)])
    .filter(([, style]) => /auto|scroll/.test(style.overflowX))
    .filter(([, style]) => !style.backgroundAttachment.includes("local"))
    .map(([each]) => each.outerHTML.slice(0, 100))"""


class Quiet(SimpleHTTPRequestHandler):
    def log_message(self, *arguments):
        pass


@pytest.fixture(scope="module")
def address():
    assert PAGES, "There is no book to read. Run `make book` first."
    server = ThreadingHTTPServer(("127.0.0.1", 0), partial(Quiet, directory=SITE))
    Thread(target=server.serve_forever, daemon=True).start()
    yield f"http://127.0.0.1:{server.server_port}/"
    server.shutdown()
    server.server_close()


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    found = filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome")))
    path = next(found, None)
    assert path, "Install Chromium or Chrome, and put it on PATH."
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=["--disable-quic"])


@pytest.fixture
def page(browser, address):
    """A phone's page. Its `faults` gather errors, and requests that would leave the server."""
    page = browser.new_page(viewport=PHONE)
    page.set_default_timeout(120_000)
    page.faults = faults = []

    def refuse(route):
        faults.append(f"request to {route.request.url}")
        route.abort()

    page.route(lambda url: not url.startswith(address), refuse)
    page.on("pageerror", lambda error: faults.append(str(error)))
    page.on("console", lambda said: said.type == "error" and faults.append(said.text))
    page.on("response", lambda reply: reply.status >= 400 and faults.append(reply.url))
    yield page
    page.close()


@pytest.mark.parametrize("name", PAGES)
def test_a_page_renders_whole_on_a_phone(page, address, name):
    page.goto(address + name)
    page.evaluate("async () => { await window.MathJax?.startup?.promise; }")
    assert page.faults == []
    unrendered = (
        ".math:not(:has(mjx-container)), mjx-merror, [data-mjx-error], mtext[mathcolor=red]"
    )
    assert page.locator(unrendered).all_text_contents() == []
    assert re.findall(LEFT_RAW, page.evaluate(PROSE)) == []
    bad_images = (
        "all => all.filter(i => !i.naturalWidth || !i.alt || i.alt.endsWith('.png')).length"
    )
    assert page.locator("main img").evaluate_all(bad_images) == 0
    assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]
    assert page.evaluate(CLIPPED_IN_SILENCE) == []


@pytest.mark.parametrize("name", CHAPTERS)
def test_a_chapters_tables_and_commands_fit_a_desktop_screen(page, address, name):
    page.set_viewport_size({"width": 1280, "height": 900})
    page.goto(address + name)
    cut = "all => all.filter(t => t.scrollWidth > t.clientWidth + 1).map(t => t.innerText)"
    assert page.locator(".gf-scroll, article pre").evaluate_all(cut) == []


@pytest.mark.parametrize("name", [name for name in PAGES if name.endswith("/report.html")])
def test_a_reports_first_screen_holds_the_answer_and_its_figure(page, address, name):
    page.goto(address + name)
    parts = page.locator(".answer, .lead, .more")
    top = "all => all.map(each => [each.getBoundingClientRect().top, each.className || each.id])"
    order = [part for _, part in sorted(parts.evaluate_all(top))]
    assert order == [part for part in ("answer", "lead", "more") if part in order]
    page.set_viewport_size({"width": 1280, "height": 900})
    first = page.locator(".answer, .lead")
    bottom = "all => Math.max(...all.map(each => each.getBoundingClientRect().bottom))"
    assert 0 < first.evaluate_all(bottom) <= 900
    assert "head this report" not in page.evaluate(PROSE)


def cards():
    return scorecard.read(SITE.parent / "pages" / "_scorecard")


@cache
def parsed(path):
    return BeautifulSoup(path.read_bytes(), "html.parser")


@pytest.mark.parametrize("name", PAGES)
def test_every_link_leads_somewhere(name):
    here, broken = SITE / name, []
    for href in {link["href"] for link in parsed(here).select("a[href]")}:
        url = urlsplit(href)
        if url.scheme:
            continue
        target = (here.parent / unquote(url.path)).resolve() if url.path else here
        anchor = unquote(url.fragment)
        if not target.is_file() or (anchor and not parsed(target).find(id=anchor)):
            broken.append(href)
    assert broken == []


def test_the_site_opens_on_the_front_page(page, address):
    page.goto(address)
    page.wait_for_url("**/book/index.html")
    assert "How Fish Grow" in page.title()


def search(page, address, query):
    """The addresses that a search finds, in order."""
    page.goto(f"{address}search.html?q={quote(query)}")
    page.get_by_text("Search finished").wait_for()
    assert page.faults == []
    links = "all => all.map(link => link.href.split('/').pop())"
    return page.locator("#search-results li > a").evaluate_all(links)


@pytest.mark.parametrize("query", ["L∞", "Linf", "asymptotic length"])
def test_search_leads_from_a_symbol_or_its_name_to_where_it_is_explained(page, address, query):
    first = [found.partition(".")[0] for found in search(page, address, query)[:4]]
    assert {"glossary", "primer"} <= set(first)
    assert "api" not in first


def test_search_puts_chapters_before_the_library_but_finds_a_function_by_name(page, address):
    found = [each.partition(".")[0] for each in search(page, address, "Fabens")]
    assert "tagging-fabens" in found[:3]
    assert set(found[found.index("api") :]) == {"api"}
    assert re.fullmatch(r"api\.html#.*\.fit_ages", search(page, address, "fit_ages")[0])


def test_a_solution_opens_by_its_title(page, address):
    page.goto(f"{address}book/first-fit.html")
    solution = page.locator(".solution").first
    assert "toggle-hidden" in solution.get_attribute("class")
    solution.locator(".admonition-title").get_by_text("Solution").click(position={"x": 60, "y": 10})
    assert "toggle-hidden" not in solution.get_attribute("class")
    assert page.faults == []


def test_the_picture_of_a_report_is_not_shrunk_on_a_phone(page, address):
    page.goto(f"{address}book/your-data.html")
    picture = page.locator("article picture img")
    assert picture.evaluate("image => image.currentSrc").endswith("first-screen-phone.png")
    assert picture.bounding_box()["width"] > 0.8 * PHONE["width"]


def test_the_bibliography_goes_by_surname():
    entries = [each.text for each in parsed(SITE / "book/bibliography.html").select(".citation p")]
    assert any(entry.startswith("Schnute, J.") for entry in entries)
    assert [entry for entry in entries if re.match(r"\w\.\s|\w+ \w\.\s", entry)] == []


def test_the_first_use_of_a_term_links_to_its_own_entry():
    links = parsed(SITE / "book/first-fit.html").select("a.gf-term")
    (residual,) = [link for link in links if link.text.lower().startswith("residual")]
    entry = parsed(SITE / "book/glossary.html").find(id=urlsplit(residual["href"]).fragment)
    assert entry.text == "Residual"


@pytest.mark.parametrize("name", chapters.rerunnable())
def test_a_chapters_parameters_start_folded(name):
    (cell,) = parsed(SITE / "book" / f"{name}.html").select(".tag_parameters")
    assert cell.select_one("details:not([open]) pre")


def test_the_buttons_lead_to_the_repository_if_there_is_one_and_else_nowhere():
    """The book must have been built with the same GROWFISH_REPOSITORY."""
    buttons = parsed(SITE / "book/first-fit.html").select(".article-header-buttons a[href^=http]")
    expected = list(online.launchers("first-fit").values())
    expected += [online.repository()] * online.has_page(online.repository())
    assert [button["href"] for button in buttons] == expected


def test_every_row_that_differs_has_a_reason_and_is_listed():
    listed = parsed(SITE / "book/scorecard.html").find(id="where-we-differ").select("li")
    rows = pd.concat(card["rows"] for card in cards().values()).query("Verdict == 'differs'")
    assert len(listed) == len(rows) > 0
    assert rows.loc[rows["Note"] == "", "Value or claim"].tolist() == []


@pytest.mark.parametrize("name", chapters.notebooks())
def test_a_chapter_downloads_as_a_plain_notebook(name):
    page = SITE / "book" / f"{name}.html"
    link = parsed(page).select_one(".dropdown-download-buttons a[href$='.ipynb']")["href"]
    notebook = nbformat.read(page.parent / link, as_version=4)
    assert any(cell.cell_type == "code" for cell in notebook.cells)
    assert not any("{cite" in cell.source for cell in notebook.cells if cell.cell_type != "code")


def test_the_readme_gives_the_standing_of_the_main_conclusions(public):
    public("iotc.RData")  # without the public data fewer can be checked
    totals = scorecard.totals_in_words(cards())
    readme = (SITE.parents[1] / "README.md").read_text(encoding="utf-8")
    assert totals.split(". ")[0] in " ".join(readme.split())

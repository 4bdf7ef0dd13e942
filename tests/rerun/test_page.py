"""What a report and a batch's index show, and where."""

import base64
import csv
import io
import json
from pathlib import Path

from bs4 import BeautifulSoup
from PIL import Image

from growfish.rerun import index, runs


def size(uri):
    return Image.open(io.BytesIO(base64.b64decode(uri.split(",")[1]))).size


def test_a_report_opens_with_its_answer_figure_and_warnings(growfish):
    status, said = growfish("run", "drawn", "--out", "out", "-p", "species", "{cite:t}`fabens1965`")
    assert status == 0, said
    page = BeautifulSoup(Path("out/report.html").read_bytes(), "html.parser")
    first = page.select_one(".first")
    assert first.select_one(".quoted").text == "They grow to L∞."
    points = [point.text for point in first.select(".more li")]
    assert points == ["Then they stop.", "Size limit. Give min_length."]
    assert first.select_one(".lead .gf-caption").text == "Figure 1. The curve among the fish."
    assert [[cell.text for cell in row] for row in page.select(".gf-table tbody tr")] == [
        ["Sexes", "passed", "The sexes are alike."],
        ["Clusters", "not assessed", "No column names a haul <b>."],
        ["Size limit", "warning", "Give min_length."],
    ]
    assert page.text.count("We fitted") == 1
    # Each figure is shown once, though both ask to lead.
    assert (page.text.count("Figure 1."), page.text.count("Figure 2.")) == (1, 1)
    assert (len(first.select("img")), len(page.select("img"))) == (1, 2)
    (link,) = page.select(".analysis .gf-caption a")
    assert (link.text, page.select_one(link["href"]).img) == ("Figure 1", first.img)

    sections = {each.h2.text: each for each in page.select(".analysis section")}
    assert sections["Methods, for a paper"].p.text == (
        "We fitted {cite:t}`fabens1965` (Kimura, 1980), by Akaike (1974)."
    )
    authors = [work.text.split(",")[0] for work in sections["References"].select("li")]
    assert authors == ["Akaike", "Kimura", "von Bertalanffy"]

    (wide, low), (narrow, tall) = size(first.img["src"]), size(first.source["srcset"])
    assert wide > low
    assert narrow < tall

    files = sorted(path.name for path in Path("out").glob("*.png"))
    assert files == ["figure-1-curve.png", "figure-2-simulated.png"]
    with Image.open("out/figure-1-curve.png") as figure:
        assert (figure.width, round(figure.info["dpi"][0])) == (2100, 300)
    assert '"paper"' not in Path("out/analysis.ipynb").read_text(encoding="utf-8")

    Path("out/mine.png").touch()
    assert growfish("run", "drawn", "--out", "out", "-p", "second", "false")[0] == 0
    assert {path.name for path in Path("out").glob("*.png")} == {"figure-1-curve.png", "mine.png"}


def limits(estimate):
    return {"estimate": estimate, "lower": 0.9 * estimate, "upper": 1.1 * estimate}


def test_a_batch_shows_the_checks_and_compares_only_von_bertalanffys_k(light_book):
    def stored(curve, k, **more):
        return {
            "input": {"length_unit": "cm", "rows_used": 9},
            "fits": {"fit": {"curve": curve, "flags": []}},
            "selected": "fit",
            "headline": {"L∞ (cm)": limits(80), "K (per year)": limits(k)},
        } | more

    curve = {"linf": limits(90), "k": limits(0.2), "by_sex": {"F": {"k": limits(0.15)}}}
    checks = {"size_limit": "warning", "sex": "corrected", "clusters": "not assessed"}
    checks = {name: {"status": status, "detail": ""} for name, status in checks.items()}
    results = {
        "old": stored("von_bertalanffy", 0.3),
        "old richards": stored("richards", 10.9),
        "new": stored("richards", 1.03, von_bertalanffy=curve, checks=checks),
    }
    results["new"]["headline"]["K (per year), F"] = limits(0.15)
    for name, each in results.items():
        Path(name).mkdir()
        Path(name, "results.json").write_text(json.dumps(each), encoding="utf-8")
    planned = dict.fromkeys(results, runs.plan("mean-length", {}, Path()))
    files = index.files(planned, {name: Path(name) for name in results}, {})

    rows = list(csv.DictReader(io.StringIO(files["summary.csv"])))
    assert [row["K (per year)"] for row in rows] == ["0.3", "", "0.2"]
    assert [row["K (per year), F"] for row in rows] == ["", "", "0.15"]
    assert [row["check size_limit"] for row in rows] == ["", "", "warning"]
    page = BeautifulSoup(files["index.html"], "html.parser")
    assert [each.text for each in page.select("td.checked small")] == [
        "Warning: size limit",
        "Corrected: sexes",
        "Not assessed: clusters",
    ]
    assert "10.9" not in page.table.text
    assert "0.150" in page.select_one("tr.sex").text

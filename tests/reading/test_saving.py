"""How a table is saved does not change what is read, and no file gives another error."""

import csv
import datetime
import io
import json

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from growfish import reading
from growfish.errors import InputError

quick = settings(max_examples=15, derandomize=True, deadline=None, database=None)
styles = st.fixed_dictionaries(
    {
        "workbook": st.sampled_from([False, False, False, True]),
        "separator": st.sampled_from(",;\t|"),
        "mark": st.sampled_from(".,"),
        "encoding": st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
        "newline": st.sampled_from(["\n", "\r\n", "\r"]),
        "quoting": st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
        "dates": st.sampled_from(["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d-%b-%y", "%Y%m%d"]),
        "case": st.sampled_from([str, str.upper, str.title]),
        "title": st.sampled_from([[], [["Campaña de 2019"], []], [["Year:", 2019]]]),
        "footer": st.sampled_from([[], [[], ["Measured on deck, fresh"]], [["Total"]]]),
        "margin": st.integers(0, 2),
        "seed": st.integers(0, 1000),
    }
)


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("saving") / "table"


def save(path, frame, style):
    frame = frame.sample(frac=1, axis=1, random_state=style["seed"])
    header = [style["case"](name) for name in frame]
    rows = [*style["title"], header, *map(list, frame.itertuples(index=False)), *style["footer"]]
    rows = [[""] * style["margin"] + row for row in rows]
    if style["workbook"]:
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(row)
        book.save(path)
        return

    def written(cell):
        if isinstance(cell, datetime.date):
            return cell.strftime(style["dates"])
        return str(cell).replace(".", style["mark"])

    text = io.StringIO()
    csv.writer(
        text,
        delimiter=style["separator"],
        lineterminator=style["newline"],
        quoting=style["quoting"],
    ).writerows([map(written, row) for row in rows])
    path.write_bytes(text.getvalue().encode(style["encoding"]))


def made_up(kind, seed):
    rng = np.random.default_rng(seed)
    size = rng.uniform(30, 60, 12).round(1)
    days = pd.Timestamp("2019-01-25") + pd.to_timedelta([0, *rng.integers(0, 300, 11)], "D")
    return pd.DataFrame(
        {
            "ages": {"age": (size / 10).round(2), "length": size, "sex": list("FM") * 6},
            "tags": {
                "release_date": days,
                "recapture_date": days + pd.to_timedelta(rng.integers(0, 900, 12), "D"),
                "release_length": size,
                "recapture_length": (size + rng.uniform(-1, 9, 12)).round(1),
            },
            "lengths": {
                "date": days[:2].repeat(6),
                "length": np.tile(np.arange(6) / 2 + 10, 2),
                "count": rng.integers(1, 2000, 12),
            },
            "estimates": {"linf": size, "k": (20 / size).round(3)},
        }[kind]
    )


@pytest.mark.parametrize("kind", ["ages", "tags", "lengths", "estimates"])
@quick
@given(style=styles)
def test_how_a_table_is_saved_makes_no_difference(path, kind, style):
    read = getattr(reading, f"read_{kind}")
    frame = made_up(kind, style["seed"])
    save(path, frame, style)
    expected = read(frame).select_dtypes("number")
    pd.testing.assert_frame_equal(read(path)[expected.columns], expected)


@quick
@given(
    st.lists(
        st.text(st.sampled_from("aA1.,;=<>!\"' $/é{}-"), min_size=1, max_size=5),
        min_size=1,
        max_size=6,
    )
)
def test_each_group_can_be_selected_by_its_label(labels):
    frame = pd.DataFrame({"site": [*labels, "b"], "n": 1})
    groups, unlabelled = reading.split_groups(frame, "site")
    assert sum(groups.values()) + unlabelled == len(frame)
    assert {name: len(reading.read_table(frame, where={"site": name})) for name in groups} == groups


def read_or_refused(path):
    try:
        read = reading.inspect_file(path)
    except InputError as error:
        return path.name in str(error)
    json.dumps(read, allow_nan=False)
    return read["rows_read"] == read["rows_used"] + sum(read["dropped"].values())


@settings(quick, max_examples=50)
@given(st.data())
def test_damaged_files_are_read_or_refused(files, path, data):
    content = data.draw(st.sampled_from(sorted(files.glob("*/*")))).read_bytes()[:8000]
    start = data.draw(st.integers(0, min(len(content), 300)))
    junk = data.draw(st.binary(max_size=4) | st.text('09,.-+e"\n ', max_size=4).map(str.encode))
    path.write_bytes(content[:start] + junk + content[start + data.draw(st.integers(0, 9000)) :])
    assert read_or_refused(path)

import numpy as np
import pandas as pd
import pytest

from growfish.errors import InputError
from growfish.reading import inspect_file, read_tags

TIDY = ["release_length", "recapture_length", "years"]
HEADER = "release_date,recapture_date,release_length,recapture_length"


@pytest.fixture(scope="module")
def clean(files):
    tags = pd.read_csv(files / "tags/clean.csv", parse_dates=["release_date", "recapture_date"])
    return tags.assign(years=(tags["recapture_date"] - tags["release_date"]).dt.days / 365.25)


@pytest.mark.parametrize(
    "name",
    [
        "clean.csv",
        "day-first.csv",
        "month-first.csv",
        "two-digit-years.csv",
        "spreadsheet-serials.csv",
        "days-at-liberty.csv",
        "increments.csv",
        "unusable-rows.csv",
        "excel-97.xls",
        "difftime-in-weeks.rds",
    ],
)
def test_sample_files_give_the_same_fish(files, clean, account, name):
    tags = read_tags(files / "tags" / name)
    np.testing.assert_allclose(tags[TIDY], clean[TIDY], rtol=1e-12)
    assert account(tags)["warnings"] == []


def test_unusable_rows_are_counted_by_reason(files, account):
    assert account(read_tags(files / "tags/unusable-rows.csv"))["dropped"] == {
        "never recaptured": 2,
        "recaptured before release": 1,
        "no recapture length": 1,
    }


def test_dates_that_read_either_way_need_an_order(files):
    path = files / "tags/day-or-month.csv"
    with pytest.raises(InputError, match=r"either way.*`date_order`"):
        read_tags(path)
    assert read_tags(path, date_order="day first")["years"][0] == 265 / 365.25
    assert read_tags(path, date_order="MDY")["years"][0] == 58 / 365.25


def test_the_order_of_dates_is_judged_before_filtering(files):
    assert read_tags(files / "tags/day-first.csv", where="tag = T0000")["years"][0] == 277 / 365.25


@pytest.mark.parametrize(
    ("release", "recapture"),
    [
        ("2019-02-03", "2019-08-25"),
        ("2019/2/3 08:30", "2019-08-25T23:10:00Z"),
        ("20190203", "20190825"),
        ("03.02.2019", "25.08.2019"),
        ("3/2/19", "25/8/19"),
        ("2/3/2019 1:05 PM", "8/25/2019 9:00 AM"),
        ('"Feb 3, 2019"', '"Sunday, August 25th, 2019"'),
        ("03FEB2019", "25AUG2019"),
        ("3 de fevereiro de 2019", "25-ago-19"),
        ("3 févr. 2019", "25 août 2019"),
        ("43499", "43702.5"),
    ],
)
def test_spellings_of_dates(saved, release, recapture):
    tags = read_tags(saved(f"{HEADER} / {release},{recapture},40,45"))
    assert tags["years"][0] == 203 / 365.25
    assert tags["release_time"][0] == pytest.approx(2019 + 33.5 / 365)


@pytest.mark.parametrize(
    "text",
    [
        "Date tagged,Length at tagging,Date recovered,Length at recovery / {a},40,{b},45",
        "Data de marcação,Comprimento na marcação,Data de recaptura,CF recaptura / {a},40,{b},45",
        "fecha_marcado,talla_marcado,fecha_recaptura,talla_recaptura / {a},40,{b},45",
        "Date de marquage,Taille au marquage,Date de recapture,Taille recapture / {a},40,{b},45",
        "date,length,recap_date,recap_length / {a},40,{b},45",
        "Capture date,Capture length,Re-capture date,Re-capture length / {a},40,{b},45",
        "Release,,Recapture, / Date,FL,Date,FL / {a},40,{b},45",
        "date1,len1,date2,len2,age / {a},40,{b},45,3",
        "rel_date,rel_time,rec_date,Lrel,Lrec / {a},08:30,{b},40,45",
        "L1,L2,rel_year,rel_month,rel_day,rec_year,rec_month,rec_day / 40,45,2019,2,3,2019,Aug,25",
        "L1,L2,rel_year,rec_year,days / 40,45,2019,2019,203",
        "L1,dL,DAL / 40,5,203",
        "L1,L2,time at large / 40,45,203",
        "L1,L2,weeks_at_liberty / 40,45,29",
        "L1,L2,T1,T2 / 40,45,100,303",
        "L1 (cm),L2 (mm),days / 40,450,203",
    ],
)
def test_layouts(saved, text):
    tags = read_tags(saved(text.format(a="2019-02-03", b="2019-08-25")))
    assert tags[TIDY].to_numpy().tolist() == [[40, 45, pytest.approx(203 / 365.25)]]


@pytest.mark.parametrize("origin", [0, 1990])
def test_decimal_years_stand_as_given(saved, origin):
    tags = read_tags(saved(f"L1,L2,T1,T2 / 40,39,{origin + 1.25},{origin + 2.5}"))
    assert tags[[*TIDY, "release_time"]].to_numpy().tolist() == [[40, 39, 1.25, origin + 1.25]]


def test_times_in_no_clear_unit_need_one(saved):
    path = saved("L1,L2,dt / 40,45,6 / 41,50,14 / 44,60,30")
    with pytest.raises(InputError, match="`time_unit`"):
        read_tags(path)
    assert read_tags(path, time_unit="months")["years"][0] == 0.5


def test_dates_and_days_that_disagree(saved, account):
    path = saved(
        f"{HEADER},days / 2019-01-01,2019-01-31,40,41,30 / 2019-01-01,2019-01-31,40,41,300"
    )
    assert "first on line 3" in account(read_tags(path))["warned"]
    assert read_tags(path, liberty_column="days")["years"][1] == 300 / 365.25


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (["13/02/2019,03/25/2019"], "one order"),
        (["2019-01-01,2019-02-30"], "line 2: '2019-02-30'"),
        (["19-01-15,19-06-28", "19-02-02,20-03-01"], "ymd"),
        ([f"2019-0{m}-03,25/11/2020" for m in range(1, 8)], "swapped"),
    ],
)
def test_doubtful_dates(saved, rows, message):
    with pytest.raises(InputError, match=message):
        read_tags(saved(" / ".join([HEADER, *(f"{row},40,45" for row in rows)])))


def test_increments_need_a_time_at_liberty(files):
    with pytest.raises(InputError, match=r"no time at liberty.*`liberty_column`"):
        inspect_file(files / "tags/no-time-at-liberty.csv")


def test_a_tag_that_repeats_names_the_fish(saved, files):
    rows = "A1,red,40,45,100 / a1 ,red,40,50,300 / B2,red,41,44,90 / ,red,42,44,80 / ,red,43,46,70"
    tags = read_tags(saved(f"tag,tag colour,L1,L2,days / {rows}"))
    assert pd.factorize(tags["fish"])[0].tolist() == [0, 0, 1, 2, 3]
    assert read_tags(tags)["fish"].tolist() == tags["fish"].tolist()
    assert "fish" not in read_tags(files / "tags/clean.csv")


def test_a_difference_of_dates_keeps_its_unit():
    tags = pd.DataFrame({"l1": [40], "l2": [41], "liberty": pd.to_timedelta([6], "D")})
    assert read_tags(tags)["years"][0] == 6 / 365.25


def test_mismatched_units(files):
    with pytest.raises(InputError, match=r"13 times.*mm and cm"):
        read_tags(files / "tags/recaptures-in-mm.csv")


@pytest.mark.parametrize("factor", [10, 0.1])
@pytest.mark.parametrize("column", TIDY[:2])
def test_one_slip_is_named(clean, account, column, factor):
    slipped = clean[TIDY].copy()
    slipped.loc[4, column] *= factor
    with pytest.raises(InputError, match=f"row 5: .* in '{column}'"):
        read_tags(slipped)
    assert account(read_tags(slipped, suspect="drop"))["dropped"] == {"a suspect length": 1}


def test_fish_tagged_small_may_grow_many_times_over():
    years = np.linspace(0.05, 8, 60)
    tags = pd.DataFrame({"l1": 8.0, "l2": 8 + 92 * (1 - np.exp(-0.3 * years)), "years": years})
    assert len(read_tags(tags)) == 60


def test_tidy_frames_pass_through(files):
    tags = read_tags(files / "tags/day-first.csv")
    pd.testing.assert_frame_equal(read_tags(tags), tags)


@pytest.mark.parametrize(
    ("name", "rows"),
    [
        ("blackisland.RData", 108),
        ("rig.rda", 114),
        ("bonito.rda", 138),
        ("lepdata.rda", 500),
        ("tags_skj.tab", 487),
    ],
)
def test_public_files_keep_every_row(public, account, name, rows):
    read = account(read_tags(public(name)))
    assert (read["rows_used"], read["dropped"], read["warnings"]) == (rows, {}, [])


def test_a_whole_tagging_programme_needs_no_option(public, account):
    read = account(read_tags(public("iotc.RData")))
    assert (read["rows_read"], read["rows_used"]) == (219_120, 32_216)
    assert read["columns"]["recapture_length"] == "rec_length_fl"
    assert "3 species" in read["warned"]


def test_recaptures_in_a_unit_of_their_own(files, account):
    path = files / "tags/return-date-and-inches.csv"
    with pytest.raises(InputError, match="`length_unit` and `recapture_length_unit`"):
        read_tags(path)
    in_mm = pd.read_csv(files / "tags/numbered-recaptures.csv")["SL (mm) Recap1"]
    bare = pd.read_csv(path).rename(columns={"RecFLIn": "RecFL"})
    for source, more in ((path, {}), (bare, {"recapture_length_unit": "inches"})):
        tags = read_tags(source, length_unit="cm", **more)
        assert tags["recapture_length"].tolist() == pytest.approx(list(in_mm / 10), abs=0.013)
        assert (account(tags)["length_unit"], account(tags)["warnings"]) == ("cm", [])
    with pytest.raises(InputError, match="needs the unit of 'RelFL' too"):
        read_tags(bare, recapture_length_unit="inches")
    other_way = bare.assign(RelFL=bare["RelFL"] / 2.54, RecFL=in_mm / 10)
    assert "`recapture_length_unit`" in account(read_tags(other_way))["warned"]


def test_a_column_given_as_false_is_not_given():
    tags = pd.DataFrame({"release_length": [30, 40], "recapture_length": [41, 48], "years": [1, 2]})
    assert read_tags(tags, tag_column=False, liberty_column=False).equals(read_tags(tags))

"""Dates as exports write them, and dates that stand for none."""

import datetime
import io
from pathlib import Path

import dask.dataframe as dd
import pandas as pd
import pytest
import remlife as rl

EXPORTS = Path(__file__).with_name("exports")


def read(*rows, header="installed;removed", **options):
    return rl.read(io.StringIO("\n".join([header, *rows, ""])), **options)


def days(start, end):
    return (datetime.date.fromisoformat(end) - datetime.date.fromisoformat(start)).days


@pytest.mark.cautions("open-ends")
def test_an_export_with_open_ends():
    with pytest.raises(rl.DataError, match="as_of"):
        rl.read(EXPORTS / "open_dates.csv")
    assert rl.read(EXPORTS / "open_dates.csv", as_of="2025-01-01") == rl.read(
        EXPORTS / "hash_ids.csv", as_of="2025-01-01"
    )


@pytest.mark.cautions("open-ends")
@pytest.mark.parametrize(
    ("start", "end", "none"),
    [
        *(
            ("2024-01-13", "2024-01-17", none)
            for none in ["9999-12-31 23:59:59", "4712-12-31", "2099-12-31", "2262-04-11", "0000-00-00", "1900-01-01"]
        ),
        ("13.01.2024", "17.01.2024", "00.00.0000"),
        ("1/13/2024", "1/17/2024", "1/0/1900"),
        ("20240113", "20240117", "99991231"),
        ("20240113", "20240117", "0"),
        ("45304", "45308", "2958465"),
        ("45304", "45308", "0"),
        ("2024-01-13", "2024-01-17", "\\N"),
    ],
)
def test_an_end_that_stands_for_none_is_empty(start, end, none):
    rows = f"{start};{end}", f"{start};{none}", f"{start};{none}"
    assert read(*rows, as_of="2024-01-23") == rl.LifeData([4, 10, 10], [1, 0, 0])
    with pytest.raises(rl.DataError, match="as_of"):
        read(*rows)


RECENT = [f"20{year}-03-14;2021-06-01" for year in range(10, 20)]


@pytest.mark.parametrize("start", ["1900-01-01", "1899-12-30", "1970-01-01", "0001-01-01", "1753-01-01", "0000-00-00"])
@pytest.mark.cautions("bad-rows")
def test_a_start_that_stands_for_none_is_a_bad_row(start):
    with pytest.raises(rl.DataError, match=f"Line 12: 'installed' is '{start}', which .* not known"):
        read(*RECENT, f"{start};2021-06-01")
    assert read(*RECENT, f"{start};2021-06-01", skip_bad_rows=True) == read(*RECENT)


def test_placeholders_in_frames_and_on_a_cluster():
    frame = pd.DataFrame(
        [row.split(";") for row in [*RECENT, "1900-01-01;2021-06-01"]], columns=["installed", "removed"]
    )
    for source in (typed := frame.apply(pd.to_datetime)), dd.from_pandas(typed, npartitions=11):
        with pytest.raises(rl.DataError, match="1 bad row.*not known"):
            rl.read(source)


@pytest.mark.parametrize("years", [range(1890, 2000, 5), range(1900, 2001, 25), range(1970, 2000, 3)])
def test_old_pipes_were_truly_laid_in_1900(years):
    assert read(*(f"{year}-01-01;2021-06-01" for year in years)).units == len(years)


def test_a_day_zero_is_judged_by_the_whole_file(monkeypatch):
    monkeypatch.setattr("remlife.reading.sources._delimited.CHUNK_ROWS", 50_000)
    rows = ["1900-01-01;2021-06-01", *RECENT * 2500, "1904-06-01;2021-06-01"]
    assert read(*rows) == read(*rows[::-1])


def test_a_heap_on_a_day_zero_among_true_dates_is_doubted():
    with pytest.warns(rl.RemlifeWarning, match="taken as true: 9"):
        read(*(f"{year}-03-14;2021-06-01" for year in range(1965, 1999)), *["1970-01-01;2021-06-01"] * 9)


@pytest.mark.parametrize(
    ("march", "july", "august"),
    [
        ("5. Mär 2020", "5. Juli 2020", "05-Aug-20"),
        ("5 mars 2020", "5 juil. 2020", "5 août 2020"),
        ("5 de marzo de 2020", "5 de julio de 2020", "5-ago-2020"),
        ("5 de março de 2020", "5 luglio 2020", "5 augustus 2020"),
        ("5 marca 2020 r.", "5 lipca 2020", "5 sierpnia 2020"),
        ("5 марта 2020", "5 июля 2020", "5 АВГУСТА 2020"),
        ("5 Maerz 2020", "5th of July 2020", "5 August 2020 r."),
        ("2020年3月5日", "2020年7月5日", "2020년 8월 5일"),
    ],
)
def test_months_in_other_languages(march, july, august):
    assert read(f"{march};{july}", f"{march};{august}") == rl.LifeData([122, 153])


def test_long_names_of_months_and_a_format():
    assert read("1er septembre 2020;1 października 2020", "1 septiembre 2020;1 oct 2020") == rl.LifeData([30, 30])
    assert read("2020/März/05;2020/juin/05", date_format="%Y/%B/%d") == rl.LifeData([92])


@pytest.mark.parametrize("options", [{}, {"date_format": "%d/%m/%y"}])
def test_a_year_of_two_digits_is_in_the_past(options):
    data = read("15/03/55;15/03/66", "15/03/68;15/03/05", "15/03/62;", as_of="2020-03-15", **options)
    ages = [days(f"{start}-03-15", f"{end}-03-15") for start, end in [(1955, 1966), (1968, 2005), (1962, 2020)]]
    assert data == rl.LifeData(ages, [1, 1, 0])


@pytest.mark.parametrize(
    "form", ["%Y-%M-%d", "%y%U", "%Y-%W", "%Y-%d", "%Y-%M-%d %H:%m", "%Y-%m-%d %I:%M", "%Y-%m-%d %H:%M %p", "%Y-%V-%u"]
)
def test_a_format_that_python_would_misread_is_refused(form):
    with pytest.raises(rl.DataError, match="`date_format` cannot be"):
        read("2020-01-02;2020-03-04", date_format=form)


@pytest.mark.parametrize(
    ("form", "row", "age"), [("%Y-%m", "2020-01;2020-03", 60), ("%G-W%V-%u", "2020-W01-1;2020-W03-2", 15)]
)
def test_formats_of_months_and_weeks(form, row, age):
    assert read(row, date_format=form) == rl.LifeData([age])


@pytest.mark.parametrize("offsets", [("+01:00", "+02:00"), ("+09:00", "-05:00"), ("+05:30", "+05:30")])
def test_an_end_with_no_offset_is_on_the_clock_of_its_start(offsets):
    rows = [f"2024-01-01T08:00{offset};2024-01-01 18:00" for offset in offsets]
    with pytest.warns(rl.RemlifeWarning, match="state no offset"):
        assert read(*rows, unit="hours") == rl.LifeData([10, 10])


@pytest.mark.parametrize("header", ["installed;removed", "Start date;End date", "Einbaudatum;Ausbaudatum"])
def test_day_numbers_under_the_names_of_dates(header):
    data = read("45292;45296", "45292,5;45300", "45292;2024-01-11", header=header, unit="hours")
    assert data == rl.LifeData([96, 180, 240])


def test_day_numbers_in_a_log_of_events():
    rows = "a;45292;installed", "a;45296;failed", "a;45299;failed"
    assert read(*rows, header="unit;date;event", unit_id="unit", as_of="2024-01-11") == rl.LifeData(
        [4, 3, 3], [1, 1, 0]
    )


def test_a_meters_readings_stay_numbers():
    data = read("45292;45296", start="installed", end="removed", unit="hours")
    assert (data, data.reading.unit) == (rl.LifeData([4]), "hours")
    assert read("45292;45299", start="installed", end="removed", unit="weeks") == rl.LifeData([1])
    assert read("45292;1", "30100;0", header="miles to date;failed", time="miles to date") == rl.LifeData(
        [45292, 30100], [1, 0]
    )

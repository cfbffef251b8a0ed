"""Life tables, inspections and Nevada charts, against values from R and lives worked out by hand."""

import io

import numpy as np
import pytest
import remlife as rl
import xlsxwriter
from support import logs

INF = np.inf
DAYS = [186, 606, 902, 1077, 1209, 1377, 1592, 1932]
CRACKED = np.array([5, 16, 12, 18, 18, 2, 6, 17])
LEFT = 167 - CRACKED.cumsum()


def read(text, **options):
    return rl.read(io.StringIO(text if isinstance(text, str) else logs.as_csv(text)), **options)


def weibull(data):
    return tuple(rl.fit(data).params.values())


@pytest.mark.parametrize(
    ("columns", "options"),
    [
        ({"days": DAYS, "inspected": LEFT + CRACKED, "cracked": CRACKED}, {}),
        ({"inspection day": DAYS, "at risk": LEFT + CRACKED, "failed": CRACKED}, {}),
        ({"days": DAYS, "inspected": [167] * 8, "newly cracked": CRACKED}, {}),
        ({"days": DAYS, "inspected": [167] * 8, "cumulative failures": CRACKED.cumsum()}, {}),
        ({"days": DAYS, "failed": CRACKED, "survivors": LEFT}, {"layout": "inspections"}),
        ({"days": DAYS, "failed": CRACKED, "removed": [0] * 7 + [73]}, {"layout": "inspections"}),
        ({"days": DAYS, "n": [167] * 8, "failed": CRACKED}, {"layout": "successive-inspections"}),
        ({"days": [*DAYS, "1932+"], "count": [*CRACKED, 73]}, {"layout": "successive-inspections"}),
        ({"lower": [0, *DAYS[:-1]], "upper": DAYS, "at risk": LEFT + CRACKED, "failed": CRACKED}, {}),
    ],
)
def test_nelsons_cracked_parts_however_they_are_tabled(columns, options):
    data = read(logs.shuffled(columns, np.random.default_rng(0)), **options)
    assert (data.units, data.failures) == (167, 94)
    assert weibull(data) == pytest.approx((1.48476754, 2182.00414), rel=1e-7)


def test_turbine_wheels_inspected_once_by_table_or_by_wheel():
    hours = [4, 10, 14, 18, 22, 26, 30, 34, 38, 42, 46]
    inspected = np.array([39, 53, 33, 73, 30, 39, 42, 13, 34, 40, 36])
    failed = np.array([0, 4, 2, 7, 5, 9, 9, 6, 22, 21, 21])
    data = read({"hours": hours, "inspected": inspected, "failed": failed})
    assert weibull(data) == pytest.approx((2.17577991, 46.7772302), rel=1e-7)
    assert read({"hours": hours, "failed": failed, "passed": inspected - failed}, layout="inspected-once") == data
    found = np.concatenate([np.arange(n) < d for n, d in zip(inspected, failed, strict=True)]).astype(int)
    wheels = {"hours at inspection": np.repeat(hours, inspected), "failed": found}
    with pytest.raises(rl.DataError, match="layout='inspected-once'"):
        read(wheels)
    assert read(wheels, layout="inspections") == data


@pytest.mark.parametrize(
    "text",
    [
        "hours,inspected,failed\n10,50,4\n20,50,1\n30,50,9\n",
        "hours,inspected,failed\n10,50,1\n20,40,4\n30,20,9\n",
        "hours,n,failed\n10,50,3\n20,47,4\n30,43,9\n",
    ],
)
def test_where_the_numbers_fit_two_layouts_both_are_offered(text):
    with pytest.raises(rl.DataError, match="layout='.*\n  layout='") as refusal:
        read(text)
    assert "all_failed" not in str(refusal.value)


def test_a_reading_that_no_option_completes_is_told_and_not_offered():
    with pytest.raises(rl.DataError, match="must first ask: Are the failures.*\n  layout='inspected-once'.*$"):
        read("hours,inspected,failed\n10,50,1\n20,50,4\n30,50,9\n")


def test_life_tables():
    expected = rl.LifeData([1, 2, 3, 3], [1, 0, 1, 0], count=[1, 5, 1, 2])
    assert read("hours,failures,suspensions\n1,1,0\n2,0,5\n3,1,2\n") == expected
    assert read("hours,failures,suspensions\n1,1,\n2,,5\n3,1,2\n") == expected
    assert read("time,n.risk,n.event,n.censor,survival\n1,9,1,0,0.889\n2,8,0,5,0.889\n3,3,1,2,0.593\n") == expected
    actuarial = rl.LifeData.from_intervals([0, 1, 2], [1, 2, INF], [10, 30, 60])
    assert read("age,lx,dx\n0,100,10\n1,90,30\n2,60,60\n") == actuarial


def test_a_rising_number_at_risk_is_late_entry_once_the_user_says_so():
    text = "years,at risk,failed\n1,10,2\n2,14,3\n3,6,2\n"
    with pytest.raises(rl.DataError, match="layout='life-table'"):
        read(text)
    with pytest.warns(rl.RemlifeWarning, match="Such units: 6"):
        data = read(text, layout="life-table")
    assert (data.units, data.to_frame().select("at_risk", "failures").rows()) == (16, [(10, 2), (14, 3), (6, 2)])


def test_tables_of_several_groups():
    text = "make,months,at risk,failed\nA,1,20,2\nA,2,18,3\nA,3,10,2\nB,1,30,4\nB,2,20,5\nB,3,15,1\n"
    with pytest.raises(rl.DataError, match="one table for each 'make'"):
        read(text)
    groups = rl.read_groups(io.StringIO(text), "make")
    assert groups["A"] == rl.LifeData([1, 2, 2, 3, 3], [1, 1, 0, 1, 0], count=[2, 3, 5, 2, 8])
    assert groups["B"] == read(text, where={"make": "B"})


@pytest.mark.cautions("bad-rows")
def test_a_row_of_a_life_table_cannot_be_skipped_but_its_total_can():
    text = "months,at risk,failed\n1,20,2\n2,18,3\n3,10,2\n"
    assert read(text + "Total,,7\n", skip_bad_rows=True) == read(text)
    with pytest.raises(rl.DataError, match="cannot be skipped"):
        read(text + "x,8,2\n", skip_bad_rows=True)


CHARTS = {
    "blanks": "month,shipped,Jul-10,Aug-10,Sep-10\nJun-10,100,3,3,5\nJul-10,140,,2,4\nAug-10,150,,,4\n",
    "totals": (
        "month;sold;2010-07;2010-08;2010-09;Total\n2010-06;100;3;3;5;11\n2010-07;140;-;2;4;6\n2010-08;150;-;-;4;4\n"
    ),
    "by age": "lot,shipped,month 1,month 2,month 3\na,100,3,3,5\nb,140,2,4,\nc,150,4,,\n",
    "other words": "kuukausi,kpl,heinä,elo,syys\nkesä,100,3,3,5\nheinä,140,,2,4\nelo,150,,,4\n",
    "titled": "Returns of 2010\n\nmonth,qty,7,8,9\n6,100,3,3,5\n7,140,,2,4\n8,150,,,4\n",
}


@pytest.mark.parametrize("form", CHARTS)
def test_nevada_charts(form):
    assert weibull(read(CHARTS[form])) == pytest.approx((2.05121356, 10.2120951), rel=1e-7)
    assert weibull(read(CHARTS[form], layout="nevada-whole-periods")) == pytest.approx(
        (2.49277549, 6.69505289), rel=1e-7
    )


@pytest.mark.parametrize("months", [3, 12])
@pytest.mark.parametrize("step", [1, -1], ids=["labels last", "newest first"])
def test_the_order_of_a_charts_columns_changes_nothing(months, step):
    periods = [f"2025-{month + 1:02}" for month in range(months)]
    rows = [["month", "units", *periods]] + [
        [period, "900", *[""] * place, *map(str, 1 + np.arange(place, months) % 4)]
        for place, period in enumerate(periods)
    ]
    usual, moved = ("\n".join(map(",".join, each)) for each in (rows, [row[2:][::step] + row[:2] for row in rows]))
    assert read(moved) == read(usual)


@pytest.mark.parametrize("other", ["140", "1.140"])
def test_points_in_a_charts_thousands_are_asked_about_and_no_other_column_is_taken(other):
    text = f"month;price;shipped;2025-02;2025-03\n2025-01;75;1.020;3;5\n2025-02;80;{other};;2\n"
    with pytest.raises(rl.DataError, match="could be 1020"):
        read(text)
    assert read(text, decimal=",") == read(text.replace(".", ""))


def test_a_chart_in_a_workbook_has_true_dates(tmp_path):
    months = [np.datetime64(f"2010-{month:02}-01").item() for month in range(6, 10)]
    with xlsxwriter.Workbook(tmp_path / "chart.xlsx", {"default_date_format": "mmm-yy"}) as book:
        sheet = book.add_worksheet()
        rows = [
            [None, "Shipped", *months[1:]],
            [months[0], 100, 3, 3, 5],
            [months[1], 140, None, 2, 4],
            [months[2], 150, None, None, 4],
        ]
        for index, row in enumerate(rows):
            sheet.write_row(index, 0, row)
    data = rl.read(tmp_path / "chart.xlsx")
    assert (data, data.reading.unit) == (read(CHARTS["blanks"]), "months")


@pytest.mark.cautions("warranty-ended")
def test_blanks_after_a_warranty_end_the_follow_up_and_others_are_no_returns():
    head = "month,shipped,2025-01,2025-02,2025-03,2025-04\n"
    data = read(head + "2025-01,50,1,2,,\n2025-02,50,,1,2,\n2025-03,50,,,1,2\n")
    assert data == rl.LifeData.from_intervals([0, 0.5, 1.5], [0.5, 1.5, INF], [3, 6, 141])
    data = read(head + "2025-01,50,1,,,2\n2025-02,50,,1,,\n")
    assert data == rl.LifeData.from_intervals([0, 2.5, 3.5, 2.5], [0.5, 3.5, INF, INF], [2, 2, 47, 49])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CHARTS["blanks"].replace("150,,,4", "150,1,,4"), "Line 4: 'Jul-10' is '1', before the units were shipped"),
        (CHARTS["blanks"].replace("100", "10"), "Line 2: 'shipped' is '10', fewer than came back"),
        (CHARTS["blanks"].replace("Jun-10", "Jan-10"), "lacks the returns"),
        (CHARTS["by age"].replace(",,", ",0,0").replace(",\n", ",0\n"), "Leave those cells empty"),
        ("hours,failed\n1,1\n", "no Nevada chart"),
    ],
)
def test_charts_that_make_no_sense_are_refused(text, message):
    with pytest.raises(rl.DataError, match=message):
        read(text, layout="nevada")


@pytest.mark.parametrize(
    "text",
    [
        "month,shipped,2025-02,2025-03\n2025-01,500.0,3.0,5.0\n2025-02,400.0,,2.0\n",
        "month,shipped,2025-02,2025-03\n[-],[pcs],[pcs],[pcs]\n2025-01,500,3,5\n2025-02,400,,2\n",
        "month,shipped,2025-02,2025-03,2025-04,2025-05\n2025-01,500,3,5,,\n2025-02,400,,2,,\n",
    ],
    ids=["saved by pandas", "a row of units", "laid out ahead"],
)
@pytest.mark.cautions("future-periods")
def test_the_habits_of_a_chart_change_nothing(text):
    assert read(text) == rl.LifeData.from_intervals([0.5, 1.5, 2.5, 1.5], [1.5, 2.5, INF, INF], [5, 5, 492, 398])


@pytest.mark.parametrize("row", ["n/a,44,5", "200,,5", "200,44,some"])
def test_a_bad_cell_in_a_table_is_named_by_its_line(row):
    with pytest.raises(rl.DataError, match="1 bad row. Line 3"):
        read(f"hours,at risk,failed\n100,50,2\n{row}\n300,30,6\n400,21,3\n500,11,4\n")


@pytest.mark.parametrize("units", ["at risk", "inspected"])
def test_units_at_risk_are_never_offered_as_failures(units):
    with pytest.raises(rl.DataError, match=r"counts their failures.*with:\n  ignore=.*$"):
        read({"hours": [100, 200, 300, 400], units: [50, 44, 31, 22]})


def test_survivors_that_could_be_counted_before_or_after_the_failures_get_a_caution():
    with pytest.warns(rl.RemlifeWarning, match="left after each row's failures"):
        assert read("weeks,survivors,deaths\n1,90,4\n2,70,6\n3,50,5\n4,30,3\n", layout="life-table").units == 94
    assert not read("weeks,survivors,deaths\n1,90,4\n2,84,6\n3,79,5\n4,76,3\n", layout="life-table").reading.warnings

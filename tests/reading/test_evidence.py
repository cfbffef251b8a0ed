"""A reading needs evidence. Whatever is done to a log's columns, it is read rightly or refused."""

import io
import pickle

import numpy as np
import polars as pl
import pytest
import remlife as rl
from support import logs

CASES = [(kind, names) for kind, headers in logs.HEADERS.items() for names in headers]


def read(columns, **options):
    return rl.read(io.StringIO(columns if isinstance(columns, str) else logs.as_csv(columns)), **options)


def right_or_refused(columns, truth, **options):
    try:
        return read(columns, **options) == truth
    except rl.DataError:
        return True


@pytest.mark.parametrize(("kind", "names"), CASES, ids=[f"{kind.__name__}-{names[1]}" for kind, names in CASES])
@pytest.mark.cautions("age-guessed", "all-failed-unused", "first-life-missing", "late-first-reading")
# A temperature drawn for each row can put most suspensions at one level, and then it does seem to matter.
@pytest.mark.cautions("mixed-stresses")
def test_columns_added_shuffled_and_renamed_never_give_another_answer(kind, names):
    random = np.random.default_rng(CASES.index((kind, names)))
    log = kind(random, names)
    columns = logs.shuffled(logs.with_extras(log.columns, random, random.integers(1, 4)), random)
    assert read(columns, **log.options) == log.truth
    assert right_or_refused(columns, log.truth)
    for share in 0.3, 0.6, 1:
        assert right_or_refused(logs.renamed(columns, random, share), log.truth), share
    if log.options.get("layout") not in (None, "readings"):
        assert right_or_refused(logs.renamed(columns, random, 0.5), log.truth, all_failed=True)


@pytest.mark.parametrize(
    "kind", [logs.lives, logs.life_table, logs.inspected_once, logs.successive_inspections, logs.nevada]
)
def test_evident_names_need_no_options_in_any_language(kind):
    random = np.random.default_rng(1)
    for names in logs.HEADERS[kind]:
        log = kind(random, names)
        assert read(logs.shuffled(logs.with_extras(log.columns, random, 2), random)) == log.truth, names


@pytest.fixture(scope="module")
def plain():
    random = np.random.default_rng(2)
    hours, failed = logs.censored_lives(random, 60)
    return random, hours, failed.astype(int), rl.LifeData(hours, failed)


def test_ordinary_columns_beside_a_life_raise_no_question(plain):
    random, hours, failed, truth = plain
    columns = logs.with_extras({"hours": hours, "failed": failed}, random, 9) | {
        "serial": [f"S{row}" for row in range(60)],
        "machine": random.choice(["M1", "M2", "M3"], 60),
        "date": [logs.day(day) for day in random.integers(0, 900, 60)],
        "T": random.uniform(20, 90, 60),
        "x1": random.normal(size=60),
        "month": random.integers(1, 13, 60),
        "starts": (hours * random.uniform(0.1, 0.5, 60)).astype(int),
        "risk": random.integers(1, 6, 60),
        "": np.arange(60),
    }
    data = read(columns)
    assert (data, data.reading.warnings) == (truth, ())
    order = np.lexsort([hours, columns["batch"]])
    assert read({name: np.array(cells)[order] for name, cells in columns.items()}) == truth


@pytest.mark.parametrize("name", ["T", "x"])
def test_an_age_by_elimination_comes_with_a_caution_and_only_when_nothing_rivals_it(plain, name):
    random, hours, failed, truth = plain
    with pytest.warns(rl.RemlifeWarning, match="only because no other column could be"):
        assert read({name: hours, "failed": failed}) == truth
    for rival in (
        {"y": hours[::-1]},
        {"N": (hours * 1e3).astype(int) + 50},
        {"y": [f"{age} h" for age in hours], "z": [f"{age} km" for age in hours]},
    ):
        with pytest.raises(rl.DataError, match="No column is evidently the age"):
            read({name: random.uniform(20, 90, 60), "failed": failed} | rival)


@pytest.mark.parametrize("name", ["ata_chapter", "Spannung", "kx"])
def test_the_only_number_is_no_age_if_it_is_a_code(plain, name):
    random, _, failed, _ = plain
    with pytest.raises(rl.DataError, match="No column is evidently the age"):
        read({name: random.choice([21, 27, 32, 49], 60), "failed": failed})


@pytest.mark.parametrize("covariate", ["age", "Tire age", "oven hours"])
def test_a_covariate_named_for_time_does_not_win_by_its_name(plain, covariate):
    random, hours, failed, truth = plain
    columns = {covariate: random.integers(20, 70, 60), "kesto": hours, "failed": failed}
    with pytest.raises(rl.DataError, match=f"(?s)time='{covariate}'.*time='kesto'") as refusal:
        read(columns)
    assert str(pickle.loads(pickle.dumps(refusal.value))) == str(refusal.value)
    assert read(columns, time="kesto") == rl.read_records(columns, [covariate], time="kesto").life_data() == truth


def test_a_frequency_in_hertz_is_not_taken_for_a_count(plain):
    random, hours, failed, _ = plain
    with pytest.raises(rl.DataError, match="could be the count"):
        read({"hours": hours, "failed": failed, "frequency": random.choice([50, 60], 60)})


def test_two_numbers_named_start_and_end_are_asked_about():
    text = "start,end,failed\n0,5,1\n2,9,0\n3,4,1\n"
    with pytest.raises(rl.DataError, match="(?s)start='start', end='end'.*time='end', entry='start'"):
        read(text)
    with pytest.raises(rl.DataError, match="entry='start'"):
        read(text, time="end")


def test_spells_of_repair_are_not_lives():
    random = np.random.default_rng(3)
    days = random.choice(2000, 40, replace=False)
    dates = {"start": map(logs.day, days), "end": map(logs.day, days + random.integers(1, 4, 40))}
    with pytest.raises(rl.DataError, match="(?s)length of a repair is not a life.*layout='events'"):
        read(
            {"asset": np.arange(40) % 5 + 100, **{name: list(cells) for name, cells in dates.items()}}, all_failed=True
        )


def test_lives_of_one_machine_between_dated_failures_are_still_lives():
    random = np.random.default_rng(4)
    days = random.integers(5, 200, (6, 5))
    dates = list(map(logs.day, days.cumsum(axis=1).ravel()))
    columns = {"machine": np.repeat(list("ABCDEF"), 5), "date": dates, "hours": 16 * days.ravel()}
    assert read(columns, all_failed=True) == rl.LifeData(16 * days.ravel())


def test_irregular_readings_are_noticed():
    random = np.random.default_rng(5)
    readings = random.integers(3, 30, 20)
    hours = np.concatenate([random.exponential(50, count).cumsum().round(1) for count in readings])
    with pytest.raises(rl.DataError, match="layout='readings', unit_id='engine'"):
        read(logs.shuffled({"engine": np.repeat(np.arange(20), readings), "hours": hours}, random), all_failed=True)


def test_a_fleet_larger_than_the_first_rows_is_still_seen_to_repeat():
    units, days = 30_000, 4
    frame = pl.DataFrame(
        {
            "serial": np.tile(np.arange(units) + 10**6, days),
            "hours": np.repeat(24 * np.arange(1, days + 1), units),
            "failed": (np.arange(units * days) >= units * days - 100),
        }
    )
    with pytest.raises(rl.DataError, match="layout='readings', unit_id='serial'"):
        rl.read(frame)
    assert rl.read(frame, layout="readings") == rl.LifeData([96, 96], [1, 0], count=[100, units - 100])
    assert rl.read(frame.with_columns(serial=np.arange(units * days))).units == units * days


def test_a_repeated_serial_with_no_pattern_is_read_and_said(plain):
    _, hours, failed, truth = plain
    with pytest.warns(rl.RemlifeWarning, match="'serial' come again"):
        assert read({"serial": np.arange(60) % 20 + 500, "hours": hours, "failed": failed}) == truth


def test_a_unit_with_no_time_column_is_a_clear_error():
    with pytest.raises(rl.DataError, match="No column is evidently the age"):
        read("pump,event\nA,failed\nA,failed\n", unit_id="pump")


@pytest.mark.parametrize(
    "columns",
    [
        {"months": [1, 2, 3, 6, 9, 12, 18, 24], "palautukset": [51, 40, 33, 19, 21, 7, 9, 5]},
        {"hours": [100, 250, 400, 500, 800, 1000, 1000], "status": list("FFFFFFS"), "kpl": [5, 9, 12, 7, 20, 11, 120]},
        {"hours": [10.5, 27.1, 44.9, 71.3], "failed": [1, 0, 1, 1], "Qty affected": [2, 4, 1, 3]},
        {"km": [9100, 15200, 31000, 47700], "failed": [1, 1, 1, 0], "No. of vehicles": [2, 7, 3, 58]},
        {"km": [9100, 15200, 31000, 47700], "failed": [1, 1, 1, 0], "Anzahl Pumpen": [2, 7, 3, 58]},
        {"months": [1, 2, 5, 11], "Warranty claims": [40, 31, 22, 9]},
        {"months": range(1, 11), "delivery problems": [40, 31, 22, 29, 17, 12, 15, 8, 6, 3]},
        {"days": range(30, 480, 30), "volume": [91, 72, 80, 66, 45, 52, 31, 38, 27, 12, 19, 14, 8, 11, 5]},
    ],
)
def test_counts_under_other_names_are_asked_about(columns):
    *_, name = columns
    with pytest.raises(rl.DataError, match=f"count='{name}'"):
        read(columns)
    assert read(columns, count=name).units == sum(columns[name])


def test_a_tally_of_failures_is_not_offered_as_a_status():
    with pytest.raises(rl.DataError, match=r"\n  count='failures', all_failed=True \(if no unit survived\).*$"):
        read({"months": range(1, 8), "failures": [3, 8, 12, 9, 15, 4, 7]})


@pytest.mark.parametrize("name", ["TSN", "days after repair", "months in warranty"])
def test_a_time_since_some_event_is_a_life(plain, name):
    random, hours, failed, truth = plain
    assert read({name: hours, "failed": failed, "ATA": random.choice([21, 32], 60)}) == truth


def test_a_few_hours_beside_the_dates_of_a_life_do_not_replace_them(plain):
    random, hours, *_ = plain
    days = random.integers(0, 500, 60)
    dates = {"installed": list(map(logs.day, days)), "removed": list(map(logs.day, days + hours))}
    with pytest.raises(rl.DataError, match="start='installed', end='removed'"):
        read(dates | {"hours": random.uniform(1, 8, 60).round(1)})


def test_one_who_names_the_hours_of_a_work_order_is_cautioned():
    orders = logs.work_orders(np.random.default_rng(6), logs.HEADERS[logs.work_orders][0])
    with pytest.warns(rl.RemlifeWarning, match="look like work orders"):
        read(orders.columns, time="hours", all_failed=True)


def offered(columns, **options):
    """What each reading in a refusal gives."""
    with pytest.raises(rl.DataError) as refusal:
        read(columns, **options)
    choices = [alternative.options for alternative in refusal.value.alternatives]
    return [read(columns, **choice | ({"as_of": logs.day(1100)} if "as_of" in choice else {})) for choice in choices]


@pytest.mark.parametrize(
    ("kind", "header"),
    [
        (logs.lives, "Miles at claim,claim_flag"),
        (logs.late_entries, "edad,fallo,edad_inicial"),
        (logs.late_entries, "km,failed,km at purchase"),
        (logs.late_entries, "hours,failed,hours when found"),
        (logs.intervals, "time_from,time_to"),
        (logs.last_inspections, "Last good,F/S,Hours"),
        (logs.last_inspections, "previous visit,status,Hours"),
        (logs.last_inspections, "prior check,status,age"),
        (logs.counted_lives, "km,status,Fleet size"),
        (logs.successive_inspections, "Hours,Sample,Fails"),
        (logs.snapshots, "Date,Asset Tag,Meter,Failed"),
        (logs.work_orders, "Line,Date,Reason,Minutes,Jam,Changeover"),
        (logs.cycles, "battery,cycle number"),
        (logs.snapshots, "day,hdd,poh,failure"),
    ],
)
@pytest.mark.cautions("first-life-missing", "late-first-reading", "never-observed", "possible-entry")
def test_a_refusal_offers_the_right_reading(kind, header):
    log = kind(np.random.default_rng(7), header.split(","))
    assert log.truth in offered(log.columns)


def test_a_column_of_record_numbers_counts_nothing():
    log = logs.returns(np.random.default_rng(8), ["months", "RMAs"])
    numbered = log.columns | {"record": 7000 + np.arange(len(log.columns["RMAs"]))}
    assert offered(numbered)[0] == read(numbered, count="RMAs") == log.truth


@pytest.mark.parametrize(
    "extras",
    [
        {"score": [50, 90, 70, 60, 90]},
        {"kV": [11, 33, 66, 11, 33]},
        {"karno": [50, 90, 70, 60, 90]},
        {"unit": [101, 104, 108, 110, 111], "qty": [1, 1, 2, 3, 5]},
        {"Part No": [4711, 4712, 4711, 4711, 4712], "qty": [1, 1, 2, 3, 5]},
    ],
)
def test_scores_and_labels_in_a_short_log_are_not_counts(extras):
    hours = [12, 31, 47, 80, 95]
    assert read({"hours": hours} | extras, all_failed=True) == rl.LifeData(hours, count=extras.get("qty"))


def test_an_empty_column_of_counts_is_mentioned():
    with pytest.warns(rl.RemlifeWarning, match="'Freq' is empty"):
        assert read("hours,failed,Freq\n5,1,\n9,0,\n") == rl.LifeData([5, 9], [1, 0])


def test_a_failed_value_with_something_stuck_to_it_is_mentioned():
    columns = {"hours": [5, 7, 9, 12], "outcome": ["DBE", "DBE (twice)", "no DBE", "ok"]}
    with pytest.warns(rl.RemlifeWarning, match=r"marked 'dbe \(twice\)' were taken as suspensions"):
        assert read(columns, failed="outcome", failed_values="DBE").failures == 1


@pytest.mark.parametrize(
    "text", ["hours,\n12,\n30+,\n45,\n", "hours;\n12;\n30+;\n45;\n", "```csv\nhours\n12\n30+\n45\n```\n"]
)
@pytest.mark.cautions("comment-rows")
def test_one_column_with_separators_after_it_or_fences_around_it(text):
    assert read(text) == rl.LifeData([12, 30, 45], [1, 0, 1])


@pytest.mark.parametrize(("age", "options"), [("hours", {}), ("kesto", {"time": "kesto"})])
def test_numbered_sensors_beside_a_volume_are_no_chart(plain, age, options):
    random, hours, *_ = plain
    sensors = {f"s{number}": random.integers(0, 9, 60) for number in (1, 2, 3)}
    columns = {age: hours, "volume": random.integers(50, 90, 60), **sensors}
    assert read(columns, all_failed=True, **options) == rl.LifeData(hours)
    assert right_or_refused(columns, rl.LifeData(hours), all_failed=True)


def test_a_huge_number_in_an_unused_column_raises_no_numpy_warning():
    with pytest.raises(rl.DataError, match="No column is evidently the age"):
        read("a,b\n1e300,3\n2,8\n5,4\n")


@pytest.mark.parametrize("name", ["Freq", "Frequency", "Frequencies"])
def test_minitabs_names_for_a_count(written, name):
    path = written(f"Start time,End time,{name}\n0,10,3\n10,20,5\n20,*,40\n")
    assert rl.read(path) == rl.LifeData.from_intervals([0, 10, 20], [10, 20, np.inf], [3, 5, 40])

"""What a refusal offers has been tried on the rows."""

import re
import shlex
from pathlib import Path

import numpy as np
import polars as pl
import pytest
import remlife as rl
from support import logs
from support.offers import codes, followed, offers, quietly

EXPORTS = Path(__file__).with_name("exports")
CASES = [(kind, names) for kind, headers in logs.HEADERS.items() for names in headers if kind is not logs.nevada]


def renamed(name, header):
    return header + "\n" + (EXPORTS / name).read_text(encoding="utf-8").partition("\n")[2]


@pytest.mark.parametrize(("kind", "names"), CASES, ids=[f"{kind.__name__}-{names[1]}" for kind, names in CASES])
def test_at_most_three_are_offered_and_each_gives_what_it_says(kind, names):
    random = np.random.default_rng(100 + CASES.index((kind, names)))
    log = kind(random, names)
    columns = logs.renamed(logs.with_extras(log.columns, random, 2), random, 1)
    # Otherwise a lone number would be the age.
    columns["wq"] = random.weibull(2, len(next(iter(columns.values())))).round(3)
    found = offers(columns)
    assert len(found) <= 3
    for offer in found:
        data = followed(columns, offer, offer.outcome.rpartition("up to ")[2])
        assert re.match(f"{data.units:,} li(fe|ves), {data.failures:,} failures?, median", offer.outcome), offer


@pytest.mark.parametrize(
    ("name", "header", "date", "size"),
    [
        ("assets_joined.csv", "asset,installed,completed,type", "2025-01-01", (150, 30)),
        ("assets_joined.csv", "Anlage,Inbetriebnahme,erledigt,Art", "2025-01-01", (150, 30)),
        ("assets_joined.csv", "equipo,alta,cierre,tipo", "2025-01-01", (150, 30)),
        ("board_strength.csv", "Test date,Week,Product,IB (psi)", None, (300, 300)),
        ("board_strength.csv", "Datum,Woche,Typ,Querzug", None, (300, 300)),
        ("downtime.csv", "Asset_ID,Failure_Start,Repair_Start,Return_To_Service", "2024-10-01", (120, 91)),
        ("downtime.csv", "Maschine,gemeldet,begonnen,fertig", "2024-10-01", (120, 91)),
        ("downtime.csv", "kone,a,b,c", "2024-10-01", (120, 91)),
        ("split_downtime.csv", "Equipamento,Início,Término", "2024-04-01", (4, 3)),
        ("split_downtime.csv", "line,start,end", "2024-04-01", (4, 3)),
        ("last_seen_and_unknown.csv", "Last update year,Construction year,Year of decommissioning", None, (56, 19)),
        ("last_seen_and_unknown.csv", "stand,von,bis", None, (56, 19)),
        ("growth_test.csv", "fault_num,cumulative_hours", None, (60, 60)),
    ],
)
def test_the_first_offer_is_the_right_one(name, header, date, size):
    log = renamed(name, header)
    data = followed(log, offers(log)[0], date)
    assert (data.units, data.failures) == size


@pytest.mark.parametrize(
    ("name", "header", "size"),
    [
        ("running_number.csv", "Failure,Time_between_failure", (40, 40)),
        ("running_number.csv", "Ausfall,Stunden zwischen Ausfällen", (40, 40)),
        ("sudden_death.csv", "time,event,sample", (20, 5)),
        ("sudden_death.csv", "Zyklen,Ausfall,Maschine", (20, 5)),
        ("weibullpp_miles.csv", "Number in State,Last Inspected (Mi),State F or S,State End Time (Mi)", (100, 20)),
        ("weibullpp_miles.csv", "Number in State,Last Inspected (Cyc),State F or S,State End Time (Cyc)", (100, 20)),
    ],
)
def test_these_need_no_option(name, header, size):
    data = quietly(rl.read, renamed(name, header))
    assert (data.units, data.failures) == size


def test_a_week_beside_its_dates_is_never_the_age():
    assert [offer.options["time"] for offer in offers(EXPORTS / "board_strength.csv")] == ["IB (psi)"]


def test_no_offer_makes_a_life_of_a_downtime():
    for offer in offers(EXPORTS / "downtime.csv"):
        assert 150 < rl.fit(followed(EXPORTS / "downtime.csv", offer, "2024-10-01"), "exponential").mean() < 350
    named = quietly(rl.read, EXPORTS / "downtime.csv", start="Failure_Start", end="Return_To_Service", all_failed=True)
    assert "possible-work-orders" in codes(named)


def test_each_class_of_notification_is_offered_as_the_failures():
    path = EXPORTS / "notifications.csv"
    (offer,) = (each for each in offers(path) if each.options["where"] == {"Clase de aviso": ["Z2"]})
    rows = pl.read_csv(path, try_parse_dates=True).filter(pl.col("Clase de aviso") == "Z2")
    ages, failed = [], []
    for _, own in rows.group_by("Ubicación técnica"):
        gaps = np.diff([*np.sort(own["Fecha de aviso"].to_numpy()), np.datetime64("2025-08-31")]).astype(float)
        ages, failed = [*ages, *gaps], [*failed, *[True] * (len(gaps) - 1), False]
    assert followed(path, offer, "2025-08-31") == rl.LifeData(ages, failed)


@pytest.mark.parametrize(
    "other",
    [
        {"order no": 7000 + 13 * np.arange(40)},
        {"qq": 500_000 + 17 * np.arange(40)},
        {"zz": np.arange(40) + 1975},
        {"downtime": np.geomspace(1, 40, 40).round(1)},
    ],
)
def test_with_no_plausible_reading_the_columns_and_options_are_listed(other):
    with pytest.raises(rl.DataError, match=f"'failed', '{next(iter(other))}'.*`time`") as refusal:
        rl.read({"failed": np.arange(40) % 2, **other})
    assert "Read it with" not in str(refusal.value)


def test_no_offer_drops_every_survivor():
    random = np.random.default_rng(3)
    hours, failed = logs.censored_lives(random, 60)
    columns = {"hours": hours, "state": np.where(failed, "Failed", "Running"), "result": random.choice([1, 2], 60)}
    columns["failed"] = 1 - failed
    found = offers(columns)
    assert found
    assert all((data := followed(columns, offer)).failures < data.units for offer in found)


def test_an_offer_keeps_the_options_given_and_can_be_pasted(run, written):
    path = written(
        "Gerät;kesto;Alter;Ausfall;Werk\n" + "".join(f"G{n};{n * n + 9},5;{20 + n % 30};{n % 2};N\n" for n in range(40))
    )
    status, _, messages = run("inspect", path, "--decimal", ",", "--where", "Werk=N", "--unit", "h", "--skip-bad-rows")
    lines = messages.splitlines()[1:]
    assert (status, len(lines)) == (2, 2)
    for line in lines:
        flags = shlex.split(line.partition(" (if ")[0])
        assert {"--decimal", "Werk=N", "--unit", "--skip-bad-rows"} < set(flags)
        assert ": 40 lives, 20 failures, median " in line
        assert "Read 40 units, 20 failures" in run("inspect", path, *flags)[1]


def test_an_offer_says_when_it_needs_to_skip_a_bad_row():
    columns = {"days": [*range(30, 480, 30), -4], "returns": [*range(90, 15, -5), 3]}
    offer = offers(columns)[0]
    assert offer.options == {"count": "returns", "skip_bad_rows": True}
    assert offer.outcome.endswith("1 row dropped")


def test_an_offer_counts_the_rows_beyond_those_that_are_judged():
    rows = np.arange(30_000)
    offer = offers({"hours": 1 + rows % 977, "censor": 1 * (rows % 3 > 0)})[0]
    assert offer.outcome.startswith("30,000 lives, 20,000 failures")


def test_the_number_of_an_engine_is_never_its_age():
    log = logs.cycles(np.random.default_rng(5), ["qa", "qb"])
    columns = log.columns | {"qc": np.random.default_rng(5).normal(500, 1, len(log.columns["qa"]))}
    found = offers(columns)
    assert "qa" not in [offer.options.get("time") for offer in found]
    assert followed(columns, found[0]) == log.truth


def jobs(rows=300):
    random = np.random.default_rng(6)
    start = np.datetime64("2023-01-01T00:00:00") + random.integers(0, 500_000, rows).astype("m8[m]")
    minutes = random.integers(5, 300, rows)
    return random, start, start + minutes.astype("m8[m]"), minutes


def test_the_length_of_a_stop_beside_its_dates_is_no_life():
    random, start, end, minutes = jobs()
    columns = {"Line": random.choice(["L1", "L2", "L3"], 300), "Start": start, "End": end, "Duration (min)": minutes}
    found = offers(columns, all_failed=True)
    assert found
    assert all(offer.options["unit_id"] == "Line" for offer in found)


def test_known_kinds_of_failure_come_first_and_the_states_of_a_job_not_at_all():
    random, start, end, _ = jobs()
    columns = {"ASSETNUM": random.integers(11000, 11060, 300), "REPORTDATE": start, "ACTFINISH": end}
    columns |= {
        "WORKTYPE": random.choice(["CM", "PM", "EM", "CAL"], 300),
        "STATUS": random.choice(["CLOSE", "COMP"], 300),
    }
    assert [offer.options["failed_values"] for offer in offers(columns)] == [["CM", "EM"], ["CM", "EM", "CAL"]]


def test_the_parts_that_failed_are_first_offered_together():
    random, start, _, _ = jobs()
    columns = {"datetime": start, "machineID": random.integers(1, 30, 300), "failure": random.choice(["a1", "a2"], 300)}
    assert "where" not in offers(columns)[0].options


def test_a_list_of_dates_is_offered_as_one_unit():
    columns = {"Date": list(map(logs.day, [0, 10, 40, 45])), "Description": ["seal", "belt", "motor", "fuse"]}
    assert followed(columns, offers(columns)[0], logs.day(60)) == rl.LifeData([10, 30, 5, 15], [1, 1, 1, 0])


def test_years_with_open_ends_are_offered_up_to_a_date():
    columns = {"qa": [1990, 2000, 2005, 1970], "qb": [2010, None, None, 1999]}
    data = followed(columns, offers(columns)[0], "2020-07-02")
    assert data.to_frame()["age"].to_list() == pytest.approx([15, 20, 29], abs=0.01)

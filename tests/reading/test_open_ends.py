"""Last sights, codes for unknown values, bare years, and ages in two units."""

from pathlib import Path

import numpy as np
import polars as pl
import pytest
import remlife as rl
from support.offers import codes, followed, ledger, offers, quietly

EXPORTS = Path(__file__).with_name("exports")


def test_survivors_end_at_their_own_last_sight_and_unknown_ends_are_left_out():
    path = EXPORTS / "last_seen_and_unknown.csv"
    seen, built, ended = pl.read_csv(path, null_values="NA").to_numpy().T
    known = ended != 9999
    data = quietly(rl.read, path, unknown_values=9999)
    assert data == rl.LifeData((np.where(np.isnan(ended), seen, ended) - built)[known], ~np.isnan(ended[known]))
    assert (ledger(data), codes(data)) == ({"used": 56, "dropped": 4}, {"unknown-values"})


def test_a_last_sight_beside_dates_tells_running_units_from_lost_ones():
    columns = {"installed": ["2024-01-01"] * 3, "removed": ["2024-01-11", None, None]}
    columns["last seen"] = ["2024-06-01", "2024-01-21", "2024-01-31"]
    fleet = rl.read_fleet(columns)
    assert (fleet.life_data(), fleet.running.tolist()) == (rl.LifeData([10, 20, 30], [1, 0, 0]), [False, False, True])


def test_9999_as_the_only_kind_of_open_year_is_a_running_unit():
    columns = {"built": [1990, 2000, 2005], "retired": [2010, 9999, 9999]}
    assert rl.read(columns, as_of=2020) == rl.LifeData([20, 20, 15], [1, 0, 0])


@pytest.mark.parametrize("code", [9999, 99999, -1, -999])
def test_a_code_among_ages_is_asked_about(code):
    columns = {"hours": [120, code, 340, 800, code, 510], "failed": [1, 1, 1, 0, 1, 0]}
    assert followed(columns, offers(columns)[0]) == rl.LifeData([120, 340, 800, 510], [1, 1, 0, 0])


def test_a_test_that_was_stopped_at_999_holds_no_code():
    assert rl.read({"hours": [120, 999, 240, 999], "failed": [1, 0, 1, 0]}).units == 4


def test_a_year_beside_a_date_stands_for_its_middle():
    lives = rl.read_records(EXPORTS / "install_year_break_date.csv")
    assert lives.reading.unit == "years"
    assert lives.to_frame()["time"].to_list() == pytest.approx([52.53, 46.59, 41.49, 43.55, 58.67, 52.61], abs=0.01)


@pytest.mark.parametrize(
    "columns", [{"Baujahr": [2020], "Ausfalldatum": ["2020-03-01"]}, {"installed": ["2020-11-02"], "removed": [2020]}]
)
def test_a_life_within_its_one_year_has_half_the_length_that_it_could(columns):
    assert rl.read(columns, unit="days") == rl.LifeData([30])


def test_an_entry_is_converted_to_the_unit_of_the_ages():
    expected = rl.LifeData([10, 20], [1, 0], entry=[0.25, 0.5])
    assert rl.read({"days": [10, 20], "failed": [1, 0], "entry (hours)": [6, 12]}) == expected
    assert rl.read({"lower (h)": [24], "upper (days)": [3]}, all_failed=True) == rl.LifeData.from_intervals([1], [3])
    with pytest.raises(rl.DataError, match="is in km, and the ages are in days"):
        rl.read({"days": [10, 20], "failed": [1, 0], "entry km": [6, 12]})


def test_the_turn_of_a_far_year_is_a_true_date_among_its_neighbours():
    ends = np.datetime64("2045-01-01") + np.arange(0, 25_000)
    data = rl.read({"installed": np.full(len(ends), np.datetime64("2020-01-01")), "removed": ends})
    assert (data.failures, data.reading.warnings) == (25_000, ())

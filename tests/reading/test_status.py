"""A flipped flag reverses every conclusion, so no coding may be guessed."""

import io

import pytest
import remlife as rl

EXPECTED = rl.LifeData([10, 20, 30], [1, 0, 1])


def read(name, failed, censored, /, **options):
    return rl.read(io.StringIO(f"hours,{name}\n10,{failed}\n20,{censored}\n30,{failed}\n"), **options)


@pytest.mark.parametrize(
    "coding",
    [
        ("failed", 1, 0),
        ("Event", "1.0", "0.0"),
        ("is_failed", "true", "False"),
        ("failed", "T", "F"),
        ("failure", "Yes", "NO"),
        ("censored", "no", "yes"),
        ("suspended", 0, 1),
        ("status", "F", "S"),
        ("anything", "Failed", "Censored"),
        ("censor", " FAILURE", "running "),
        ("state", "failed", "Right-censored"),
    ],
)
def test_plain_codings_are_read_and_stated(coding):
    data = read(*coding)
    assert data == EXPECTED
    assert "means failed" in str(data.reading)


@pytest.mark.parametrize(
    "coding",
    [
        ("censor", 1, 0),
        ("Censored", 0, 1),
        ("status", 1, 0),
        ("status", "yes", "no"),
        ("failed", 2, 1),
        ("event", 1, 2),
        ("not_failed", 0, 1),
        ("flag", 1, 0),
        ("x", "kaputt", "läuft"),
        ("result", "scrapped", "returned"),
        ("remark", "leak", ""),
    ],
)
@pytest.mark.cautions("blank-status")
def test_doubtful_codings_are_asked_about_and_can_be_named(coding):
    with pytest.raises(rl.DataError, match="`failed_values`"):
        read(*coding)
    with pytest.raises(rl.DataError):
        read(*coding, skip_bad_rows=True)
    assert read(*coding, failed_values=[coding[1]]) == EXPECTED


def test_naming_the_column_gives_the_direction_of_ones_and_zeros_only():
    assert read("censor", 1, 0, failed="censor") == read("censor", 0, 1, censored="CENSOR") == EXPECTED
    assert read("status", "Failed", "Running", censored="status") == EXPECTED
    with pytest.raises(rl.DataError, match="both ways"):
        read("status", 2, 1, failed="status")
    with pytest.raises(rl.DataError, match="failed or for false"):
        read("failed", "F", "F")
    with pytest.raises(rl.DataError, match="never holds 'broke'"):
        read("status", "broken", "fine", failed_values="broke")


def test_all_failures_is_assumed_only_where_no_column_could_be_a_status():
    assert rl.read({"serial": ["a", "b", "c"], "hours": [1, 2, 3]}).failures == 3
    log = {"hours": [1, 2, 3, 4], "model": ["a", "b", "a", "b"]}
    with pytest.raises(rl.DataError, match="'model' could.*`all_failed`"):
        rl.read(log)
    assert rl.read(log, all_failed=True).failures == rl.read(log, ignore="model").failures == 4


def test_two_status_columns_must_agree():
    log = {"hours": [10, 20, 30], "failed": [1, 0, 1], "state": ["Failed", "Running", "Failed"]}
    assert rl.read(log) == EXPECTED
    with pytest.raises(rl.DataError, match="Several columns could say"):
        rl.read({**log, "failed": [0, 0, 1]})


def test_bad_rows_are_refused_by_line_or_skipped_and_counted(written):
    path = written("Bench 4\n\nhours,failed\n10,1\n-5,1\n\n20,0\n,1\n30,1\n40,\n50,maybe\n")
    with pytest.raises(
        rl.DataError, match=r"4 bad rows. Line 5: 'hours' is '-5'.*Line 8.*Line 10.*Line 11.*`skip_bad_rows`"
    ):
        rl.read(path)
    with pytest.warns(rl.RemlifeWarning, match="4 bad rows of 7 left out"):
        data = rl.read(path, skip_bad_rows=True)
    assert (data, data.reading.skipped_rows) == (EXPECTED, 4)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("hours,failed,number\n1,1,3\n2,0,5\n3,1,2\n", "could be the count"),
        ("hours,failed\n" + "5,1\n" * 30_000 + "6,2\n" * 30_000, "coded 1 and 2"),
    ],
    ids=["counts", "sorted codes"],
)
def test_no_units_are_lost_to_a_misread_column(text, message):
    with pytest.raises(rl.DataError, match=message):
        rl.read(io.StringIO(text), time="hours", skip_bad_rows=True)


def test_a_columns_name_is_never_a_pattern():
    for source in io.StringIO("^t.*$,*\n10,1\n20,0\n30,1\n"), {"^t.*$": [10, 20, 30], "*": [1, 0, 1]}:
        assert rl.read(source, time="^t.*$", failed="*") == EXPECTED


@pytest.mark.parametrize("coding", [("status", "Failed.", "Running."), ("Zustand", "Ausgefallen!", "in Betrieb")])
def test_punctuation_and_other_languages(coding):
    assert read(*coding) == EXPECTED


@pytest.mark.parametrize(
    ("coding", "options"),
    [(("outcome", "DBE", ""), {"failed_values": "DBE"}), (("status", "Failed", ""), {}), (("failed", 1, "NA"), {})],
)
def test_blanks_beside_failures_are_censored_and_said_so(coding, options):
    with pytest.warns(rl.RemlifeWarning, match="blank in .* taken as suspensions: 1"):
        assert read(*coding, **options, skip_bad_rows=True) == EXPECTED


def test_a_wholly_empty_column_is_passed_over_but_never_means_that_all_failed():
    assert (
        rl.read({"hours": [10, 20, 30], "fail": [None] * 3, "status": ["F", "S", "F"], "days": [float("nan")] * 3})
        == EXPECTED
    )
    with pytest.raises(rl.DataError, match="which units failed, and is empty"):
        read("failed", "", "")


@pytest.mark.parametrize(
    ("head", "failure", "survivor"),
    [
        ("hours,status", "5,Failed", "9,OK"),
        ("hours,status", "5,Failed", ",Running"),
        ("hours", "5", "9*"),
        ("hours", "5", "inf"),
        ("hours   status", "5   Failed", "9"),
        ("lower,upper", "1,2", "9,open"),
        ("installed,removed", "2024-01-01,2024-02-01", "2024-01-01,still on"),
    ],
)
def test_skipping_bad_rows_never_drops_all_the_survivors(head, failure, survivor):
    with pytest.raises(rl.DataError, match="would leave only failures, and 3 of"):
        rl.read(io.StringIO("\n".join([head, *[failure] * 30, *[survivor] * 3])), skip_bad_rows=True)


def test_all_failed_beside_a_status_that_says_otherwise():
    with pytest.warns(rl.RemlifeWarning, match="`all_failed` overrode it"):
        assert read("status", "Failed", "Running", all_failed=True).failures == 3


@pytest.mark.parametrize(("name", "running"), [("Reason", "In service"), ("Notes", "running"), ("Type", "suspended")])
def test_a_column_that_says_running_is_offered_before_all_failed(written, name, running):
    reasons = ["Seized", running, "Noisy", "Belt removed"] * 15
    rows = "".join(f"{100 + 7 * place},{'AB'[place % 3 > 0]},{reason}\n" for place, reason in enumerate(reasons))
    with pytest.raises(rl.DataError, match=f"Read it with:\n  failed='{name}', failed_values="):
        rl.read(written(f"hours,supplier,{name}\n{rows}"))


@pytest.mark.parametrize("form", ["{:.18e}", "{:.0E}"])
def test_flags_may_be_written_with_an_exponent(written, form):
    text = "hours,failed\n" + "".join(f"{10 * age},{form.format(age % 2)}\n" for age in range(1, 5))
    assert rl.read(written(text)) == rl.LifeData([10, 20, 30, 40], [1, 0, 1, 0])

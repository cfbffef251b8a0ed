import dataclasses
import json
import pickle
import subprocess
import sys
from pathlib import Path

import pytest
import remlife as rl
from remlife import _files, _saving
from remlife._errors import quietly
from remlife.data._reading import LedgerEntry
from remlife.fitting._fit import problem_of
from remlife.saving._checksum import sealed
from support.contents import assert_holds, contents
from support.damage import outcomes
from support.results import every_kind, figures

SAVED = Path(__file__).with_name("saved")


@pytest.fixture(scope="module")
def results():
    with quietly():
        return every_kind()


def test_every_kind_comes_back_the_same(results, tmp_path):
    kinds = set()
    for result in results.values():
        result.save(path := tmp_path / "saved.json")
        kinds |= {record["kind"] for record in json.loads(path.read_text(), parse_constant=pytest.fail)["objects"]}
        copies, expected = (rl.load(path), pickle.loads(pickle.dumps(result))), (contents(result), figures(result))
        for back in copies:
            assert (contents(back), figures(back)) == expected
            assert coded(back) == coded(result)
    assert _saving._KINDS.keys() - kinds == {"from-hazard", "from-mrl"}


def both_forms(name):
    return rl.load(SAVED / f"{name}.json"), pickle.loads((SAVED / f"{name}.pickle").read_bytes())


def recorded(name):
    return json.loads((SAVED / f"{name}.json").read_text())


def coded(result):
    return [caution.code for caution in getattr(getattr(result, "reading", None) or result, "warnings", ())]


@pytest.mark.parametrize(
    "name",
    [
        "version-1-cautions",
        "version-2-further",
        "version-3-regressions",
        "version-3-field",
        "version-4-prior",
        "version-4-chart",
        "version-4-fleets",
        "version-5-counts",
        "version-6-readings",
        "version-6-money",
        *(f"version-{v}" for v in range(1, _saving.VERSION + 1)),
    ],
)
def test_files_of_every_format_version_open_whole(name):
    """The release that wrote each file recorded its contents. These files are never rewritten."""
    for loaded in both_forms(name):
        assert_holds(contents(loaded), recorded(f"{name}-contents"))


def test_a_forecast_saved_with_no_median_takes_its_expected_count():
    for loaded in both_forms("version-3"):
        outlook = loaded["forecast"]
        assert (outlook.median, outlook.basis) == (round(outlook.total), None)


def test_a_report_keeps_what_it_was_asked_and_an_older_one_gives_the_usual():
    for new, old in zip(both_forms("version-7"), both_forms("version-6"), strict=True):
        asked, usual = (json.loads(report.to_json()) for report in (new["mission report"], old["report"]))
        assert ([row["p"] for row in asked["percentiles"]], asked["reliability"][0]["age"]) == ([0.05, 0.1, 0.2], 4)
        assert (usual["b10"], usual["reliability"]) == (asked["b10"], [])


def test_a_saved_frailty_law_opens():
    assert both_forms("frailty-weibull-2") == (rl.FrailtyWeibull(2.5, 2, 0.5),) * 2


def test_version_1_answers_as_it_did_and_can_be_saved_again(tmp_path):
    loaded = rl.load(SAVED / "version-1.json")
    for name, values in recorded("version-1-figures").items():
        loaded[name].save(tmp_path / "again.json")
        again = rl.load(tmp_path / "again.json")
        assert (figures(again)["values"], str(again)) == (pytest.approx(values, rel=1e-7), str(loaded[name])), name
    loaded["groups"].to_html(tmp_path / "page.html")
    assert loaded["groups"].warnings[0].split(":")[0] in (tmp_path / "page.html").read_text(encoding="utf-8")


def test_version_1_cautions_gain_their_codes():
    expected = {
        "read": "failed-value-absent bad-rows",
        "young": "low-power few-failures mostly-extrapolated",
        "late": "late-entry risk-set-exhausted few-failures",
        "restricted": "restricted-mrl",
        "normal": "failures-at-zero few-failures negative-lives",
        "lognormal": "few-failures extrapolated-mean",
        "additive": "unbounded-likelihood",
        "edge": "simpler-law failures-at-zero few-failures",
        "percentile": "few-failures extrapolated-percentile failed-resamples",
        "test": "zero-ages-untested asymptotic-pvalue low-power",
        "dominance": "late-entry risk-set-exhausted start-unobserved compared-to-horizon",
        "plan": "rests-on-model saving-unproven",
        "frontier": "no-gain",
        "burn-in": "endless-burn-in",
        "redundancy": "largest-system",
        "groups": "failed-value-absent bad-rows low-power few-failures group-skipped model-only few-failures",
    }
    for loaded in both_forms("version-1-cautions"):
        assert {name: " ".join(coded(loaded[name])) for name in expected} == expected


@pytest.mark.cautions(
    "failures-at-zero", "few-failures", "extrapolated-mean", "negative-lives", "simpler-law", "unbounded-likelihood"
)
def test_version_1_fits_have_the_errors_of_a_new_fit():
    loaded = rl.load(SAVED / "version-1-cautions.json")
    for name in "normal", "lognormal", "extreme", "truncated", "modified", "additive", "edge":
        assert loaded[name].se == pytest.approx(rl.fit(loaded[name].data, loaded[name].family).se, rel=1e-4), name


def test_old_pickles_of_classes_functions_and_plain_results_open():
    loaded = pickle.loads((SAVED / "version-1-unsaved.pickle").read_bytes())
    assert loaded["names"] == {name: getattr(rl, name) for name in loaded["names"]}
    assert_holds(contents(loaded["results"]), recorded("version-1-unsaved-contents"))
    assert coded(loaded["results"]["bounds"]) == ["few-failures"]


def test_a_pickle_of_every_released_name_opens_in_a_new_process():
    check = "import pickle, sys; names = pickle.load(open(sys.argv[1], 'rb')); import remlife as rl"
    check += "; print(len(names), all(value is getattr(rl, name) for name, value in names.items()))"
    count, same = subprocess.check_output([sys.executable, "-c", check, SAVED / "version-3-names.pickle"]).split()
    assert (int(count) > 100, same) == (True, b"True")


def test_the_keys_written_today_are_those_of_this_versions_files(results, tmp_path):
    def keys(*documents):
        return {record["kind"]: [*record["state"]] for document in documents for record in document["objects"]}

    def written(result):
        result.save(tmp_path / "saved.json")
        return json.loads((tmp_path / "saved.json").read_text())

    today = keys(*map(written, results.values()))
    assert keys(recorded(f"version-{_saving.VERSION}")).items() <= today.items()
    assert [key for names in today.values() for key in names if key.startswith("_")] == []


def test_a_ledger_is_kept_and_older_files_have_an_empty_one(results, tmp_path):
    ledger = LedgerEntry("used", "", 9, 4), LedgerEntry("dropped", "no age", 1)
    for name in "data", "chart", "fleet records":
        (reading := dataclasses.replace(results[name].reading, ledger=ledger)).save(tmp_path / "reading.json")
        for back in rl.load(tmp_path / "reading.json"), pickle.loads(pickle.dumps(reading)):
            assert (type(back), back.ledger, back.ledger[1].reason) == (type(reading), ledger, "no age")
        assert b"LedgerEntry" not in pickle.dumps(reading)
    for version in range(1, 5):
        assert [loaded["data"].reading.ledger for loaded in both_forms(f"version-{version}")] == [(), ()]


def test_the_checksum_survives_a_change_of_layout(tmp_path):
    (data := rl.read({"Stunden ä": [1e-7, 2.5, 4]}, time="Stunden ä")).save(path := tmp_path / "data.json")
    text = json.dumps(json.loads(path.read_text()), indent=2, sort_keys=True, ensure_ascii=False)
    for encoding in "utf-8", "utf-8-sig", "utf-16":
        path.write_text(text, encoding=encoding, newline="\r\n")
        assert (rl.load(path), rl.load(path).reading) == (data, data.reading)


def test_no_damaged_file_loads_as_something_else(results, tmp_path):
    counts = outcomes(results, tmp_path)
    assert counts["refused"] + counts["the same"] == 600
    assert counts["refused"] > 550


def resealed(text):
    return json.dumps(sealed(json.loads(text)))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda text: text.replace(f'"version": {_saving.VERSION}', '"version": 99'), "newer remlife.*Upgrade"),
        (lambda text: resealed(text.replace('"weibull"', '"os.system"')), "does not know"),
        (lambda text: resealed(text.replace('"shape"', '"__class__"')), "damaged.*the keys"),
        (lambda text: resealed(text.replace("2.0", "-2.0")), "shape must be"),
        (lambda text: resealed(text.replace("2.0", '"2"')), "damaged.*shape must be a number"),
        (lambda text: text.replace("2.0", "3.0"), "damaged.*checksum does not match.*Restore it"),
        (lambda text: text.replace(f'"version": {_saving.VERSION}', '"version": 4'), "checksum does not match"),
        (lambda text: text.replace('"checksum"', '"checksun"'), "checksum does not match"),
        (lambda text: text[:-9], "cut short"),
        (lambda text: "[" * 100_000, "not JSON"),
        (lambda text: '{"schema": 1}', "not a saved remlife object"),
    ],
)
def test_other_files_are_refused(tmp_path, change, message):
    rl.Weibull(2, 1).save(path := tmp_path / "model.json")
    path.write_text(change(path.read_text()))
    with pytest.raises(rl.DataError, match=message):
        rl.load(path)


def test_a_failed_write_leaves_the_old_file_and_no_litter(tmp_path, monkeypatch):
    def full_disk(_):
        raise OSError(28, "No space left on device")

    rl.Weibull(2, 1).save(path := tmp_path / "model.json")
    monkeypatch.setattr(_files.os, "fsync", full_disk)
    with pytest.raises(rl.DataError, match="No space"):
        rl.Weibull(3, 1).save(path)
    assert (rl.load(path), list(tmp_path.iterdir())) == (rl.Weibull(2, 1), [path])


@pytest.mark.cautions("few-failures", "low-power")
def test_nothing_is_written_over_the_file_it_came_from(written):
    report = rl.analyze(rl.read(path := written("hours\n1\n2\n4\n")))
    for write in report.to_html, report.save, report.fits[0].save:
        with pytest.raises(rl.DataError, match="is the input file"):
            write(path)


def test_the_fits_of_a_loaded_ranking_share_one_empirical_curve(tmp_path):
    rl.fit_all(rl.example("amraam"), ["weibull", "gamma"]).save(path := tmp_path / "ranking.json")
    first, second = rl.load(path)
    assert problem_of(first).empirical is problem_of(second).empirical
    assert problem_of(rl.load(path)[0]) is not problem_of(first)

import json
import pickle
from pathlib import Path

import pytest
import remlife as rl
from remlife import _files, _saving
from support.results import every_kind, figures

SAVED = Path(__file__).with_name("saved")


@pytest.fixture(scope="module")
def results():
    return every_kind()


def test_every_kind_comes_back_the_same(results, tmp_path):
    kinds = set()
    for result in results.values():
        result.save(path := tmp_path / "saved.json")
        kinds |= {record["kind"] for record in json.loads(path.read_text(), parse_constant=pytest.fail)["objects"]}
        assert figures(rl.load(path)) == figures(pickle.loads(pickle.dumps(result))) == figures(result)
    assert _saving._KINDS.keys() - kinds == {"from-hazard", "from-mrl"}


@pytest.mark.parametrize("version", range(1, _saving.VERSION + 1))
def test_files_of_every_format_version_still_open(version, tmp_path):
    """These files are never rewritten: a new format adds its own."""
    expected = json.loads((SAVED / f"version-{version}-figures.json").read_text())
    for loaded in (
        rl.load(SAVED / f"version-{version}.json"),
        pickle.loads((SAVED / f"version-{version}.pickle").read_bytes()),
    ):
        assert loaded.keys() == expected.keys()
        for name, result in loaded.items():
            assert figures(result)["values"] == pytest.approx(expected[name], rel=1e-7), name
        assert (loaded["data"].units, loaded["report"].ageing.verdict, loaded["forecast"].spares) == (
            10,
            "no evidence",
            4,
        )
        loaded["groups"].to_html(tmp_path / "page.html")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda text: text.replace('"version": 1', '"version": 2'), "newer remlife.*Upgrade"),
        (lambda text: text.replace('"weibull"', '"os.system"'), "does not know"),
        (lambda text: text.replace('"shape"', '"__class__"'), "damaged"),
        (lambda text: text.replace("2.0", "-2.0"), "shape must be"),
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


def test_nothing_is_written_over_the_file_it_came_from(written):
    report = rl.analyze(rl.read(path := written("hours\n1\n2\n4\n")))
    for write in report.to_html, report.save, report.fits[0].save:
        with pytest.raises(rl.DataError, match="is the input file"):
            write(path)

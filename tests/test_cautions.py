import json
import pickle
import re
from pathlib import Path

import numpy as np
import pytest
import remlife as rl
from support.source import PACKAGE, caution_codes

YOUNG = rl.LifeData([1, 2, 3, 4], [1, 1, 1, 0], count=[1, 1, 1, 200])


def codes(result):
    return [caution.code for caution in result.warnings]


def test_each_code_is_worded_in_one_place_and_listed_in_the_manual():
    made = caution_codes()
    manual = (Path(__file__).parents[1] / "docs" / "cautions.md").read_text(encoding="utf-8")
    assert sorted(made) == sorted(set(made))
    assert sorted(re.findall(r"^\| `([a-z0-9-]+)` \|", manual, re.MULTILINE)) == sorted([*made, "uncoded"])
    makers = {path.parent.name for path in PACKAGE.rglob("*.py") if re.search(r"\bCaution\(", path.read_text("utf-8"))}
    # The others restore what was saved.
    assert makers == {"cautions", "saving", "remlife"}


def test_a_caution_is_its_text_and_carries_its_code_into_warnings_and_pickles():
    with pytest.warns(rl.RemlifeWarning) as caught:
        (caution,) = rl.fit(rl.LifeData([1, 2, 4])).warnings
    assert caution == str(caught[0].message) == "With only 3 failures, fits and their intervals are rough."
    assert caught[0].message.args[0].code == pickle.loads(pickle.dumps(caution)).code == "few-failures"


def test_a_fits_caution_about_its_mean_is_left_out_by_code():
    data = rl.LifeData.merge([YOUNG, rl.LifeData([0])])
    with pytest.warns(rl.RemlifeWarning):
        fit, curve = rl.fit(data), rl.mrl(data)
    assert codes(fit) == ["failures-at-zero", "few-failures", "extrapolated-mean"]
    assert codes(curve) == ["failures-at-zero", "few-failures", "mostly-extrapolated"]


def test_json_has_the_codes_of_each_group_and_of_the_whole():
    groups = {
        "young": YOUNG,
        "none": rl.LifeData([1], [0]),
        "seen": rl.LifeData.from_intervals([0, 1, 2], [1, 2, np.inf], [9, 9, 3]),
    }
    with pytest.warns(rl.RemlifeWarning):
        found = json.loads(rl.analyze(groups).to_json())
    young = ["low-power", "few-failures", "mostly-extrapolated"]
    assert [each["code"] for each in found["groups"][0]["cautions"]] == young
    assert [each["code"] for each in found["cautions"]] == [*young, "group-skipped", "model-only"]
    assert [each["message"] for each in found["cautions"]] == found["warnings"]
    assert found["warnings"][0].startswith("young: ")


@pytest.mark.cautions("bad-rows", "few-failures", "low-power")
@pytest.mark.parametrize(
    "command",
    [
        "analyze",
        "fit --family weibull",
        "percentile -p 0.2 --interval normal",
        "compare --baseline 1",
        "policy --planned-cost 1 --failure-cost 5",
        "forecast --horizon 1",
        "inspect",
    ],
)
def test_every_commands_json_has_them(command, run, written):
    path = written("hours,failed\n3,1\n5,1\n-1,1\n6,0\n8,1\n9,1\n14,1\n")
    name, *flags = command.split()
    found = json.loads(run(name, path, *flags, "--skip-bad-rows", "--json")[1])
    assert found["cautions"][0] == {"code": "bad-rows", "message": found["warnings"][0]}
    assert len(found["cautions"]) == len(found["warnings"])

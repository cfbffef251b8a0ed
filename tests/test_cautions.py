import ast
import json
import pickle
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import remlife as rl
from remlife.cautions._grades import doubt_of
from support.source import caution_codes, modules

YOUNG = rl.LifeData([1, 2, 3, 4], [1, 1, 1, 0], count=[1, 1, 1, 200])


def codes(result):
    return [caution.code for caution in result.warnings]


def grades_in_manual():
    """An entry starts with its codes. A weak one is in bold, and a firm one has a dagger."""
    manual = (Path(__file__).parents[1] / "docs" / "cautions.md").read_text(encoding="utf-8")
    heads = " ".join(re.findall(r"^- (.*?): ", manual, re.MULTILINE))
    grades = {"**": "weak", "": "fair", "†": "firm"}
    rows = [(code, grades[mark]) for code, mark in re.findall(r"`([a-z0-9-]+)`(\*\*|†|)", heads)]
    assert len(rows) == len(dict(rows))
    return dict(rows)


def test_each_code_is_worded_in_one_place_and_listed_in_the_manual_with_its_grade():
    made = caution_codes()
    assert sorted(made) == sorted(set(made))
    assert grades_in_manual() == {code: doubt_of(code).grade.word for code in [*made, "uncoded"]}


def test_no_caution_is_made_without_a_grade():
    """Define one with `weak`, `fair` or `firm`. These others only pass on a code that they were given."""
    made = {
        (name.removeprefix("remlife."), ast.unparse(node.args[0]))
        for name, nodes in modules().items()
        for node in nodes
        if isinstance(node, ast.Call) and ast.unparse(node.func).split(".")[-1] == "Caution"
    }
    assert made == {
        ("cautions._grades", "self.code"),
        ("cautions._caution", "caution.code"),
        ("cautions._reading", "remark.code"),
        ("_saving", "code"),
        ("saving._version1", "code_of(each)"),
    }


def test_a_saved_caution_has_its_grade_before_its_wording_is_imported():
    program = (
        "import sys; from remlife.cautions._grades import doubt_of; "
        "assert 'remlife.cautions._repairs' not in sys.modules; "
        "print(*(doubt_of(code).grade.word for code in sys.argv[1:]))"
    )
    grades = {"repairs-do-not-renew": "weak"} | grades_in_manual()
    done = subprocess.run([sys.executable, "-c", program, *grades], capture_output=True, text=True)
    assert done.stdout.split() == list(grades.values()), done.stderr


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
@pytest.mark.usefixtures("few_draws")
def test_every_commands_json_has_them(command, run, written):
    path = written("hours,failed\n3,1\n5,1\n-1,1\n6,0\n8,1\n9,1\n14,1\n")
    name, *flags = command.split()
    found = json.loads(run(name, path, *flags, "--skip-bad-rows", "--json")[1])
    assert found["cautions"][0] == {"code": "bad-rows", "message": found["warnings"][0]}
    assert len(found["cautions"]) == len(found["warnings"])

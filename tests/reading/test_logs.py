"""Logs in the layouts that people use, through the command as a user runs it."""

import json
import re
import shlex
from pathlib import Path

import pytest
import remlife as rl

LOGS = Path(__file__).with_name("logs")
# The options, the units and failures, and the Weibull shape and scale by scipy.
RIGHT = {
    "code_as_age.csv": ("", 60, 44, 1.05767, 1745.95),
    "covariate_named_age.csv": ("--time Survival", 34, 21, 4.23284, 962.459),
    "bounds_and_stress.csv": ("--lower L --upper U --all-failed", 40, 40, 8.98803, 147.784),
    "weibullpp_intervals.csv": ("", 170, 30, 0.299324, 472701),
    "weibullpp_times.txt": ("", 25, 17, 2.84982, 755.408),
    "minitab_intervals.csv": ("", 73, 51, 2.39524, 50.2768),
    "plus_marks.csv": ("", 20, 13, 2.39636, 451.17),
    "row_per_cycle.csv": ("--layout readings --unit-id engine --all-failed", 12, 12, 5.34141, 41.7315),
    "snapshots.csv": ("--layout readings --unit-id serial_number --time power_on_hours", 25, 16, 1.50246, 2449.87),
    "count_by_another_name.csv": ("--count returns", 1266, 1266, 1.86942, 368.643),
    "life_table.csv": ("", 151, 30, 1.83033, 1226.77),
    "inspected_once.csv": ("", 567, 165, 2.47298, 40.3626),
    "nevada.csv": ("", 4297, 92, 1.32691, 59.9071),
    "work_orders.csv": (
        "--layout events --unit-id asset --time completed --where type=Breakdown --all-failed --as-of 2024-04-11",
        *(40, 32, 1.24662, 247.77),
    ),
    "blank_status.csv": ("--failed outcome --failed-value DBE", 30, 15, 1.50301, 869.551),
}


def figures(run, name, flags, command=("fit", "--family", "weibull")):
    status, out, messages = run(command[0], LOGS / name, *command[1:], "--json", *shlex.split(flags))
    if status:
        assert status == 2
        return messages
    found = json.loads(out)
    weibull = next(fit["params"] for fit in found["fits"] if fit["family"] == "weibull")
    return found["units"], found["failures"], weibull["shape"], weibull["scale"]


def right(name):
    return pytest.approx(RIGHT[name][1:], rel=5e-6)


def offered(refusal):
    choices = refusal.partition("Read it with:\n")[2].splitlines()
    return [re.sub(r" \(if .*", "", choice.strip()).replace("DATE", "2024-04-11") for choice in choices]


@pytest.mark.parametrize("name", RIGHT)
@pytest.mark.cautions(
    "blank-status",
    "extrapolated-at-age",
    "extrapolated-mean",
    "first-life-missing",
    "coarse-ages",
    "model-only",
    "mostly-extrapolated",
    "poor-fit",
    "unbounded-likelihood",
)
def test_each_log_is_analysed_with_its_figures(run, name):
    assert figures(run, name, RIGHT[name][0], ["analyze"]) == right(name)


@pytest.mark.parametrize("name", [name for name in RIGHT if RIGHT[name][0]])
@pytest.mark.cautions("blank-status", "first-life-missing", "poor-fit")
def test_unaided_it_is_refused_and_the_right_options_are_among_those_offered(run, name):
    readings = [figures(run, name, flags) for flags in offered(figures(run, name, ""))]
    assert right(name) in readings
    assert not any(isinstance(reading, str) for reading in readings)
    # Only where the file itself cannot tell is there more than one.
    assert len(readings) == 1 + (name in ("covariate_named_age.csv", "count_by_another_name.csv"))


@pytest.mark.parametrize(
    ("name", "flags"),
    [
        *((name, "--all-failed") for name in ("life_table.csv", "inspected_once.csv", "nevada.csv")),
        ("plus_marks.csv", "--all-failed --skip-bad-rows"),
        ("life_table.csv", "--time time --failed deaths"),
        ("snapshots.csv", "--layout readings"),
        ("work_orders.csv", "--layout events --time completed --where TYPE=breakdown --as-of 2024-04-11"),
    ],
)
@pytest.mark.cautions("all-failed-unused", "extrapolated-mean", "first-life-missing")
def test_other_options_that_a_user_might_try_read_it_rightly(run, name, flags):
    assert figures(run, name, flags) == right(name)


@pytest.mark.parametrize(
    ("name", "flags"),
    [
        *((name, "--all-failed") for name in ("work_orders.csv", "row_per_cycle.csv", "bounds_and_stress.csv")),
        ("life_table.csv", "--count deaths --all-failed"),
        ("inspected_once.csv", "--count failed --all-failed"),
        ("count_by_another_name.csv", "--time days --all-failed"),
        ("weibullpp_intervals.csv", "--time 'State End Time (Hr)'"),
        ("bounds_and_stress.csv", "--time U --all-failed"),
        ("snapshots.csv", "--time power_on_hours"),
        ("snapshots.csv", "--unit-id serial_number --time power_on_hours"),
        ("row_per_cycle.csv", "--unit-id engine --all-failed"),
        ("work_orders.csv", "--failed-value Breakdown"),
        ("work_orders.csv", "--unit-id asset --all-failed"),
        ("work_orders.csv", "--unit-id asset --time completed --all-failed --as-of 2024-04-11"),
        ("work_orders.csv", "--unit-id asset --time completed --failed-value Breakdown --as-of 2024-04-11"),
        ("work_orders.csv", "--where type=Breakdown --all-failed"),
    ],
)
@pytest.mark.cautions("extrapolated-mean", "first-life-missing", "poor-fit")
def test_options_that_would_misread_it_are_refused_with_the_right_ones(run, name, flags):
    refusal = figures(run, name, flags)
    assert isinstance(refusal, str)
    as_of = " --as-of 2024-04-11" * ("--as-of" in flags)
    assert right(name) in [figures(run, name, choice + as_of) for choice in offered(refusal)]


@pytest.mark.parametrize("name", RIGHT)
@pytest.mark.cautions("blank-status", "extrapolated-mean", "first-life-missing", "poor-fit")
def test_the_options_that_inspect_shows_pin_the_reading(run, name):
    status, out, _ = run("inspect", LOGS / name, "--json", *shlex.split(RIGHT[name][0]))
    found = json.loads(out)
    assert (status, found["units"], "--layout" in found["flags"]) == (0, RIGHT[name][1], True)
    assert figures(run, name, found["flags"]) == right(name)
    assert rl.read(LOGS / name, **found["options"]).failures == RIGHT[name][2]


def test_inspect_shows_roles_and_rows_and_keeps_text_as_text(run):
    text = "serial,hours,failed,t\x1bemp,load\n[b]\x1b,120.5,1,x,3\nB,340,0,y,4\n"
    status, out, _ = run("inspect", "-", "--label", "serial", "--covariate", "load", "--rows", 1, stdin=text)
    lines = [" ".join(line.split()) for line in out.splitlines()]
    assert status == 0
    assert {"serial label", "hours age", "failed status", "t\\x1bemp not used", "load covariate (number)"} < set(lines)
    assert lines[-7:-2] == [
        "line label age failed covariate load",
        "2 [b]\\x1b 120.5 yes 3",
        "",
        "The options of this reading",
        "--layout lives --time hours --failed failed --covariate load --label serial",
    ]


def test_a_log_with_a_quiet_tail_is_read_whole():
    data = rl.read(LOGS / "quiet_tail.csv")
    assert (data.units, data.to_frame()["age"][-1]) == (3000, 1104)


@pytest.mark.cautions("plateau")
def test_a_log_with_a_quiet_tail_is_run_to_failure_and_has_no_upper_limit():
    report = rl.analyze(rl.read(LOGS / "quiet_tail.csv"), planned_cost=1, failure_cost=5)
    assert (report.plan.run_to_failure, report.mrl[0]["upper"], report.ageing.verdict) == (True, float("inf"), "hump")

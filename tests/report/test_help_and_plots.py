import json
import re
import shlex

import numpy as np
import pytest
import remlife as rl
from remlife.cli._app import app
from support.logs import as_csv
from support.source import caution_codes

COMMANDS = app.list_commands(None)
STARTS = {".png": b"\x89PNG", ".svg": b"<?xml", ".pdf": b"%PDF"}


@pytest.mark.parametrize("command", COMMANDS)
@pytest.mark.cautions(*caution_codes())
@pytest.mark.usefixtures("few_draws")
def test_help_leads_with_examples_that_run(run, command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    status, shown, _ = run(command, "--help")
    titles = re.findall(r"^(\w+).*:$", shown, re.MULTILINE)
    reading = ["Reading"] * 5 * (command != "demonstration")
    assert (status, titles[1:]) == (0, ["Options", "Output", *reading, "Other"])
    assert re.findall(r"--\S+ (?:<\w+>|TEXT|FLOAT|BOOLEAN|INTEGER)", shown) == []
    examples = re.findall(f"^  remlife ({command} .*)", shown, re.MULTILINE)
    assert examples
    for words in map(shlex.split, examples):
        assert run(*words)[0] == 0
        assert all((tmp_path / word).stat().st_size for word in words if re.search(r"\.(png|html|csv)$", word))


PLOTTING = {
    "compare": "example:ifluid --by voltage --group 30 --group 34",
    "burn-in": "example:aarset --family ubmrl",
    "policy": "example:amraam --planned-cost 1 --failure-cost 5",
    "fit": "example:wang --family weibull --family gamma",
}


@pytest.mark.parametrize(("command", "ending"), [*zip(PLOTTING, [*STARTS, ".PNG"], strict=True)])
@pytest.mark.cautions("poor-fit", "rests-on-model")
def test_plots_are_written_in_the_format_of_their_name(run, tmp_path, command, ending):
    words = command, *PLOTTING[command].split()
    status, out, _ = run(*words, "--json", "--plot", path := tmp_path / f"plot{ending}")
    assert (status, json.loads(out)["schema"]) == (0, 1)
    assert path.read_bytes().startswith(STARTS[ending.lower()])
    for bad, remedy in (tmp_path / "plot.gif", ".png, .svg or .pdf"), (tmp_path / "no" / "plot.png", "Create it"):
        status, out, messages = run(*words, "--plot", bad)
        assert (status, out, remedy in messages) == (2, "", True)


def test_a_plot_never_takes_the_place_of_the_log(run, written):
    path = written(text := "hours,failed\n5,1\n9,1\n12,0\n", "log.svg")
    assert run("fit", path, "--plot", path)[0] == 2
    assert path.read_text() == text


def log_of(written, law, units, seed):
    return written(as_csv({"hours": law.sample(units, seed=seed), "failed": np.ones(units, dtype=int)}))


def test_burn_in_finds_the_age_that_weeds_out_a_weak_batch(run, written):
    law = rl.Mixture([rl.Weibull(1.5, 10), rl.Weibull(3, 1000)], [0.2, 0.8])
    found = json.loads(run("burn-in", log_of(written, law, 3000, 1), "--json")[1])
    ages = np.linspace(0, 100, 2001)
    assert found["age_interval"][0] < ages[np.argmax(law.mrl(ages))] < found["age_interval"][1] < 40
    assert re.match(r"Burn in for [\d.]+ hours", found["summary"])


@pytest.mark.cautions("endless-burn-in")
def test_burn_in_is_not_advised_on_a_fall_that_a_fit_shows_by_chance(run):
    found = json.loads(run("burn-in", "example:amraam", "--json")[1])
    assert (found["age"], found["survival"], found["cautions"]) == (0, 1, [])
    assert json.loads(run("burn-in", "example:amraam", "--family", "weibull", "--json")[1])["age"] is None

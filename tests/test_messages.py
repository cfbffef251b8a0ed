"""Options in errors and cautions: Python's names in Python, flags in the command, and users' text as it is."""

import ast
import copy
import pickle
import re
from functools import cache

import pytest
import remlife as rl
from remlife._message import Message, as_option, for_command, message_of, worded
from remlife.cautions import _ageing, _estimates, _reading, _repairs
from remlife.cautions._caution import about
from remlife.cli._app import app
from remlife.reading._options import COLUMN_OPTIONS
from remlife.reading.meaning._columns import _EXCLUSIVE
from support.source import modules

LOOKALIKES = ["censor_at", "a `level` b", "`failed_values`", "tail=None", "remlife.weibayes", "fixed={...}", "{0} {}"]
LIVES = "hours,failed\n3,1\n5,1\n6,0\n8,1\n9,1\n14,1\n"
INTERVALS = "lower,upper,count\n0,1,9\n1,2,19\n2,3,12\n3,,5\n"
ONE_AGE = "hours,failed,site\n5,1,a\n5,1,a\n5,1,a\n"


def refusal(call, *arguments, **options):
    with pytest.raises(rl.RemlifeError) as caught:
        call(*arguments, **options)
    return caught.value


@pytest.mark.parametrize("text", LOOKALIKES)
def test_users_text_survives_in_the_commands_errors(run, written, text):
    path = written(f"{text},failed\n3,1\n-5,1\n", f"{text}.csv")
    asked = run("analyze", path, "--time", text, "--count", f"no {text}")[2]
    assert f"{text}.csv has no column 'no {text}'. Set --count to one of '{text}', 'failed'." in asked
    bad = run("analyze", path, "--time", text)[2]
    assert f"{text}.csv has 1 bad row. Line 3: '{text}' is '-5'" in bad
    assert "set --skip-bad-rows to leave it out" in bad


@pytest.mark.parametrize("text", LOOKALIKES)
def test_users_text_survives_in_the_commands_questions(run, written, text):
    path = written(f"hours,{text}\n3,1\n5,2\n8,1\n9,2\n")
    asked = run("analyze", path, "--failed", text)[2]
    assert asked.startswith(f"Error: Column '{text}' holds '1', '2'")
    assert "with --failed-value" in asked


@pytest.mark.cautions("group-skipped", "empty-column", "few-failures", "low-power", "mostly-extrapolated")
@pytest.mark.parametrize("text", LOOKALIKES)
def test_users_text_survives_in_the_commands_cautions(run, written, text):
    rows = [f"{age},1,x {text}," for age in (3, 5, 8, 9, 14)] + [f"4,0,{text},"]
    path = written("\n".join(["hours,failed,site,count", *rows]))
    status, _, said = run("analyze", path, "--by", "site")
    assert status == 0
    assert "was not used as the --count." in said
    assert f"Caution: x {text}: With only 5 failures" in said
    assert re.search(f"Caution: {re.escape(text)} was not analysed.* remlife fit --fix shape=VALUE gives a bound", said)


def test_a_check_takes_only_a_whole_name_for_an_option():
    records = rl.Records([3, 5, 8, 9], [1, 1, 1, 1], {"`level`": [1, 2, 1, 3]})
    error = refusal(rl.regress, records, transforms={"`level`": "none such"})
    assert for_command(message_of(error)).startswith("The transform of '`level`' must be one of")


@pytest.mark.cautions("model-only", "rough-bootstrap", "few-failures", "low-power", "repairs-do-not-renew")
@pytest.mark.parametrize(
    ("log", "command", "expected"),
    [
        (LIVES, "analyze --level 95", "--level must lie between 0 and 1"),
        (LIVES, "analyze --planned-cost 1", "Give both --planned-cost and --failure-cost, or neither."),
        (LIVES, "summarize --by failed --at 1 --at -1", "--at[1] is -1"),
        (LIVES, "analyze --time hours --lower failed", "--time and --lower do not go together"),
        (LIVES, "analyze --as-of 2024-01-01", "--as-of is for dates"),
        (LIVES, "regress --covariate load", "Set --covariate to one of"),
        (LIVES, "fit --fix shape", "--fix takes NAME=VALUE"),
        (LIVES, "fit --method rank-regression --family gamma", ". Leave out --method."),
        (LIVES, "percentile -p 0.1 --censor-at -1", "--censor-at must be above zero"),
        (LIVES, "percentile -p 0.1 --censor-at half", "--censor-at must be 'median'"),
        (LIVES, "percentile -p 0.1 --censor-at 1", "No unit failed at or below --censor-at, 1."),
        (LIVES, "forecast", "Say how far ahead to look with --horizon"),
        (ONE_AGE, "fit --family weibull", "hold a parameter with remlife fit --fix NAME=VALUE."),
        (ONE_AGE, "fit --method rank-regression", "Hold the shape with remlife fit --fix NAME=VALUE."),
        (ONE_AGE, "fit --family weibull --family gamma", "hold a parameter with remlife fit --fix NAME=VALUE."),
        ("hours,failed\n3,0\n4,0\n", "analyze", "remlife fit --fix shape=VALUE gives a bound."),
        ("hours,failed\n3,0\n4,0\n", "fit --fix shape=-1", "--fix shape must be above zero"),
        (
            "hours,failed,entry,count\n3,1,1,30000000\n5,1,0,20000000\n9,1,2,90000000\n",
            "percentile -p 0.1 --censor-at none",
            "Use --interval normal.",
        ),
        (LIVES + "7,maybe\n", "analyze --failed failed", "(--failed-value can name the values that do)"),
        ("start,end\n01/02/2024,03/04/2024\n", "analyze", "settles it. Set --day-first or --month-first."),
        (INTERVALS, "analyze", "--html and --horizon give the data's own curve."),
        (INTERVALS, "fit --method rank-regression", "Use remlife fit or remlife analyze, which handle those."),
    ],
)
def test_the_command_names_flags(run, written, log, command, expected):
    name, *flags = command.split()
    said = run(name, written(log), *flags)[2]
    assert expected in said
    assert "`" not in said


def test_a_message_keeps_its_options_inside_another():
    error = refusal(rl.mrl, rl.LifeData([1, 5, 5], [0, 1, 1]), tail="weibull")
    assert str(error).endswith("with fixed={...}. Or use tail=None for the restricted MRL.")
    ending = "with remlife fit --fix NAME=VALUE. Or use --tail none for the restricted MRL."
    for caution in (
        _ageing.group_skipped("a", error),
        _ageing.pair_skipped("ab", error),
        _repairs.process_skipped(error),
        *about("a", [_estimates.no_tail(message_of(error))]),
        _reading.bad_rows(1, 2, 0, worded("Line 1: {}", error)),
    ):
        assert caution.endswith(str(error))
        assert for_command(caution).endswith(ending)
    assert for_command(_reading.tallied(_reading.LAST_LIFE_MISSING, 2)).endswith("(--as-of would end it): 2.")
    assert for_command(_repairs.repairs_do_not_renew(0.5, 0.01)).endswith("hides that. Use remlife repairable.")


@pytest.mark.parametrize("protocol", range(pickle.HIGHEST_PROTOCOL + 1))
def test_errors_and_cautions_keep_their_options_through_a_pickle(written, protocol):
    error = refusal(rl.read, written(LIVES), time="age")
    question = refusal(rl.read, written("hours,status\n3,x\n5,y\n8,x\n"), failed="status")
    caution = _reading.age_guessed("`a`")
    error, question, caution = copy.deepcopy(pickle.loads(pickle.dumps((error, question, caution), protocol)))
    assert type(str(error)) is type(str(caution)) is str
    assert "Set `time` to" in str(error)
    assert "Set --time to" in for_command(message_of(error))
    assert "with --failed-value" in for_command(question.question)
    assert (type(caution), caution.code) == (rl.Caution, "age-guessed")
    assert caution.endswith("with `time`.")
    assert re.fullmatch("'`a`' was .* with --time.", for_command(caution))


@pytest.mark.cautions("where-value-absent")
def test_a_saved_caution_reads_as_it_did_in_python(written, tmp_path):
    data = rl.read(written(LIVES), where={"failed": [1, 0, 7]}, time="hours", failed="failed")
    data.save(tmp_path / "data.json")
    (loaded,) = rl.load(tmp_path / "data.json").reading.warnings
    assert loaded == for_command(loaded) == "'failed' never holds '7'. Check its spelling in `where`."


def test_a_message_adds_only_to_text():
    with pytest.raises(TypeError):
        Message("a", "b") + 1


@cache
def calls(pattern):
    return [
        node
        for nodes in modules().values()
        for node in nodes
        if isinstance(node, ast.Call) and re.fullmatch(pattern, ast.unparse(node.func))
    ]


def literals():
    """Each string in the source that is no docstring, with its place."""
    for name, nodes in modules().items():
        # These hold the spellings themselves, and the phrases of old files.
        if name not in ("remlife._message", "remlife._checks", "remlife.saving._version1"):
            docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
            for node in nodes:
                if isinstance(node, ast.Constant) and isinstance(node.value, str) and node not in docstrings:
                    yield f"{name}:{node.lineno}", node


def test_every_option_in_a_message_is_marked():
    """Put the string in `worded`, or add the option's `Message` to it."""
    marked = {call.args[0] for call in calls("worded|Message")}
    names = [call.args[1] for call in calls(r"_checks\.\w+") if call.args[1:]]
    marked |= {node for name in names if re.fullmatch(r"f?'`[\w{}]+`'", ast.unparse(name)) for node in ast.walk(name)}
    in_python = r"(?<!`)`(?!`)|fixed=\{\.|remlife\.weibayes |Fit by maximum| tail=None | interval='normal'| censor_at"
    assert [place for place, node in literals() if node not in marked and re.search(in_python, node.value)] == []


def test_a_template_is_a_literal_with_a_place_for_each_value():
    for call in calls("worded"):
        template, *values = call.args
        assert isinstance(template, ast.Constant), ast.unparse(call)
        assert "`" not in for_command(worded(template.value, *[1.0] * len(values))), template.value


def test_no_error_is_quoted_in_a_way_that_drops_its_options():
    """Use `message_of(error)`, with `+`."""
    assert [
        f"{name}:{node.lineno}"
        for name, nodes in modules().items()
        for handler in nodes
        if isinstance(handler, ast.ExceptHandler) and handler.name
        if re.search("(Remlife|Data|Fit)Error", ast.unparse(handler.type))
        for node in ast.walk(handler)
        if isinstance(node, ast.FormattedValue) and ast.unparse(node.value) == handler.name
    ] == []


def test_every_flag_that_a_message_can_name_exists():
    names = {name for _, node in literals() for name in re.findall(r"`(\w+)`", node.value)}
    names -= {call.args[0].value.strip("`") for call in calls("Message") if isinstance(call.args[0], ast.Constant)}
    # These are chosen as the program runs.
    names |= {*COLUMN_OPTIONS, *(name for pair in _EXCLUSIVE for name in pair)}
    names |= {"covariates", "ignore", "where", "as_of", "observed_from", "fix", "method"}
    spellings = [for_command(as_option(name)) for name in names]
    spellings += [call.args[1].value for call in calls("Message") if isinstance(call.args[1], ast.Constant)]
    named = {flag for spelling in spellings for flag in re.findall(r"--[\w-]+", spelling)}
    commands = [app.get_command(None, name) for name in app.list_commands(None)]
    flags = {flag for command in commands for each in command.params for flag in each.opts + each.secondary_opts}
    assert {"--time", "--tail", "--month-first", "--censor-at"} <= named
    assert named - flags == set()

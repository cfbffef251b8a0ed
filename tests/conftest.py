import gc
import io
import os
import sys
import warnings
from pathlib import Path
from unittest import mock

import matplotlib
import pytest
import remlife as rl
from hypothesis import HealthCheck, settings
from remlife.cli import _output, main

# At the usual 700 objects, the collector takes a fortieth of the suite's time.
gc.set_threshold(50_000)
matplotlib.use("Agg")
settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, max_examples=60, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


def pytest_configure(config):
    """Workers already fill the cores, so idle thread pools would only spin. Their children keep polars' threads."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if hasattr(config, "workerinput"):
        with mock.patch.dict(os.environ, POLARS_MAX_THREADS="1"):
            import polars

            polars.select(1)


def pytest_collection_finish():
    """Spare the collector the libraries' objects, which it would go through again and again."""
    gc.freeze()


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call(item):
    """A caution fails its test unless `pytest.warns` catches it, or a `cautions` mark names its code."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", rl.RemlifeWarning)
        outcome = yield
    expected = {code for mark in item.iter_markers("cautions") for code in mark.args}
    for warning in caught:
        if warning.category is not rl.RemlifeWarning:
            warnings.warn_explicit(warning.message, warning.category, warning.filename, warning.lineno)
    raised = {each.message.args[0].code: each.message for each in caught if each.category is rl.RemlifeWarning}
    if unexpected := [f"{code}: {message}" for code, message in raised.items() if code not in expected]:
        pytest.fail("\n".join(["Unexpected cautions", *unexpected]), pytrace=False)
    return outcome


FIELD = Path(__file__).parents[2] / "shared" / "field"


@pytest.fixture(scope="session")
def field():
    """Failure files as other people saved them. They may not be copied into this repository."""
    if not FIELD.is_dir():
        pytest.skip("the third-party field files are not beside this checkout")
    return FIELD


@pytest.fixture(scope="session")
def real_fleets():
    """Public dated logs. They may not be copied into this repository."""
    if not (folder := FIELD.with_name("fleets")).is_dir():
        pytest.skip("the third-party fleet logs are not beside this checkout")
    return folder


@pytest.fixture(scope="session")
def amraam():
    return rl.example("amraam")


@pytest.fixture
def few_draws(monkeypatch):
    """Plans and forecasts spend most of their time on draws. Two ways to one answer agree on any number of them.

    It is not for a test of where limits lie, nor for one that keeps a result for other tests.
    """
    monkeypatch.setattr("remlife.policies._costs._DRAWS", 40)
    monkeypatch.setattr("remlife.models._evidence._DRAWS", 200)
    for name, count in {"_MOST_DRAWS": 40, "_FEWEST_DRAWS": 20, "_DRAWS_IN_ALL": 320}.items():
        monkeypatch.setattr(f"remlife.forecasting._totals.{name}", count)


@pytest.fixture
def written(tmp_path):
    """Writes text or bytes to a new file, and returns its path."""

    def write(content, name="log.csv"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write


@pytest.fixture(autouse=True)
def close_figures():
    yield
    from matplotlib import pyplot

    pyplot.close("all")


@pytest.fixture
def run(monkeypatch, capsys):
    """Runs the command in this process, and returns its exit status, output and messages."""

    def complain(kind, message, as_it_is=_output.complain):
        if isinstance(message, rl.Caution):
            warnings.warn(message, rl.RemlifeWarning, stacklevel=1)
        as_it_is(kind, message)

    monkeypatch.setattr(_output, "complain", complain)

    def command(*arguments, stdin=""):
        monkeypatch.setattr(sys, "argv", ["remlife", *map(str, arguments)])
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(stdin.encode())))
        with pytest.raises(SystemExit) as stopped:
            main()
        return (stopped.value.code, *(text.replace(os.linesep, "\n") for text in capsys.readouterr()))

    return command

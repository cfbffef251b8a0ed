"""Behaviour inside someone else's process."""

import contextlib
import os
import pickle
import subprocess
import sys
import textwrap
import threading

import pytest
import remlife as rl
from support.samples import weibull_log

posix_only = pytest.mark.skipif(os.name != "posix", reason="fork and SIGINT are POSIX")

PRELUDE = """
import warnings
import numpy as np
import remlife as rl
warnings.simplefilter("ignore")
generator = np.random.default_rng(0)
life, end = generator.weibull(1.5, 150_000), generator.exponential(1.2, 150_000)
def results():
    data, ages = rl.LifeData(np.minimum(life, end), life <= end), np.linspace(0, 2, 700)
    small = rl.LifeData(life[:400])
    values = [rl.fit(data, family).loglik for family in ("weibull", "lognormal", "loglogistic", "gamma")]
    values += [(each.loglik, *each.se.values()) for each in rl.fit_all(small)]
    for method in "kaplan-meier", "pexe", "kernel":
        values += rl.mrl(data, method).band(ages, seed=1, resamples=200)
    for test in (rl.ageing_test(sample, "lim-koh", resamples=199) for sample in (data, small)):
        values += [test.raw, test.pvalue]
    values += [rl.ageing_test(data).statistic, rl.percentile(small, 0.01).resampled]
    values += [rl.percentile(small, 0.1, "gompertz", resamples=40).resampled]
    values += [rl.dominance(data, small, 0.51).upper, rl.renewal(rl.Weibull(1.5, 1), life).expected]
    values += [rl.opportunistic_replacement(rl.Weibull(2, 1), 1, 5, period=1).cost_rate]
    return hash(tuple(np.concatenate([np.ravel(value) for value in values])))
"""


def output(program, *arguments, **environment):
    command = [sys.executable, "-c", textwrap.dedent(program), *map(str, arguments)]
    done = subprocess.run(command, env=os.environ | environment, capture_output=True, text=True, timeout=300)
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout.split()


def test_the_same_bits_on_any_threads_and_without_vector_instructions():
    settings = {"REMLIFE_THREADS": "1"}, {"REMLIFE_THREADS": "5"}, {"REMLIFE_THREADS": "2", "REMLIFE_SIMD": "off"}
    runs = [output(PRELUDE + "print(rl.get_threads(), results())", **setting) for setting in settings]
    assert [threads for threads, _ in runs] == ["1", "5", "2"]
    assert len({digest for _, digest in runs}) == 1


def test_basis_values_have_the_same_bits_on_any_threads_of_numpys():
    program = """
import remlife as rl
for seed in 1, 2:
    for model in rl.Weibull(14, 130), rl.Normal(120, 8):
        print(rl.tolerance_bound(model.sample(300_000, seed=seed), family=model.family).value.hex())
"""
    assert output(program, OPENBLAS_NUM_THREADS="1") == output(program, OPENBLAS_NUM_THREADS="2")


@pytest.mark.skipif(sys.platform != "linux", reason="threads are counted through /proc")
def test_the_thread_limit_holds_and_small_data_start_none():
    program = """
from pathlib import Path
def ours():
    return sum(path.read_text().startswith("remlife") for path in Path("/proc/self/task").glob("*/comm"))
rl.set_threads(3)
rl.mrl(rl.LifeData(life[:5000], life[:5000] < 1), tail="weibull").interval(np.linspace(0, 1, 1000))
print(ours())
results()
print(ours())
"""
    assert output(PRELUDE + program) == ["0", "3"]


@posix_only
def test_work_and_reading_go_on_in_a_forked_child(written):
    program = """
import multiprocessing, sys
def work(path):
    return results(), rl.read(path).units
expected = work(sys.argv[1])
with multiprocessing.get_context("fork").Pool(1) as pool:
    print(pool.apply_async(work, sys.argv[1:]).get(120) == expected)
"""
    assert output(PRELUDE + program, written("hours\n" + "1\n2\n" * 50_000)) == ["True"]


@posix_only
def test_a_fork_after_polars_is_noticed_before_any_name_is_used(tmp_path):
    program = """
        import multiprocessing, sys
        import polars as pl
        import remlife as rl
        pl.select(hours=pl.int_range(1, 100_001)).sort("hours").write_parquet(sys.argv[1])
        def work(path):
            return rl.read(path).units
        with multiprocessing.get_context("fork").Pool(1) as pool:
            print(pool.apply_async(work, sys.argv[1:]).get(120))
    """
    assert output(program, tmp_path / "log.parquet") == ["100000"]


@posix_only
def test_ctrl_c_stops_long_work_and_leaves_the_library_usable():
    program = """
import os, signal
seen = []
def interrupt(done, total):
    seen.append(done)
    os.kill(os.getpid(), signal.SIGINT)
try:
    rl.percentile(rl.LifeData(life), 0.01, resamples=1_000_000, progress=interrupt)
except KeyboardInterrupt:
    print(max(seen) < 1_000_000, rl.fit(rl.LifeData(life)).family)
"""
    assert output(PRELUDE + program) == ["True", "weibull"]


def test_other_threads_run_during_rust_work():
    data, asked, answered = rl.LifeData(*weibull_log(100_000)), threading.Event(), threading.Event()
    other = threading.Thread(target=lambda: asked.wait() and answered.set())
    other.start()

    def progress(done, total):
        # Without a switch interval, the other thread can run only while the GIL is released.
        if answered.is_set() and done < total:
            raise InterruptedError
        asked.set()

    interval = sys.getswitchinterval()
    sys.setswitchinterval(1000)
    try:
        with pytest.raises(InterruptedError):
            rl.percentile(data, 0.01, resamples=20_000, progress=progress)
    finally:
        sys.setswitchinterval(interval)
        other.join()


def test_importing_is_light_and_using_is_silent_and_leaves_no_trace(tmp_path):
    program = """
        import sys, warnings
        import remlife as rl
        rl.Weibull
        print(*sorted({"scipy", "polars", "matplotlib", "pandas", "click", "jinja2"} & sys.modules.keys()), "light")
        import matplotlib, numpy as np, polars, scipy.special
        warnings.simplefilter("ignore", rl.RemlifeWarning)
        def state():
            settings = list(dict.items(matplotlib.rcParams))
            return np.geterr(), np.random.get_state()[1].tolist(), settings, list(warnings.filters)
        before = state()
        rl.analyze(rl.example("amraam"), planned_cost=1, failure_cost=5).to_html(sys.argv[1])
        print(state() == before, "matplotlib.pyplot" in sys.modules)
    """
    assert output(program, tmp_path / "page.html") == ["light", "True", "False"]


@pytest.mark.parametrize(
    "log",
    [
        "serial,site,hours,status\n"
        + "".join(f"S{n},{'NES'[n % 3]},{n * 7 % 101}.5,{'failed' if n % 2 else 'running'}\n" for n in range(90)),
        "installed,removed\n" + "".join(f"2020-01-{n:02},2021-{n % 12 + 1:02}-13\n" for n in range(1, 29)),
    ],
    ids=["hours", "dates"],
)
def test_the_main_job_needs_neither_scipy_nor_polars(written, log):
    program = """
        import contextlib, io, sys
        from remlife.cli import main
        sys.modules.update(scipy=None, polars=None, matplotlib=None, rich=None)
        for file in sys.argv[1], "example:amraam", "example:aarset":
            sys.argv[1:] = "analyze", file, "--planned-cost", "1", "--failure-cost", "5"
            with contextlib.redirect_stdout(io.StringIO()) as out, contextlib.redirect_stderr(io.StringIO()):
                try:
                    main()
                except SystemExit as stop:
                    status = stop.code
            print(status, "Recommendation" in out.getvalue())
    """
    assert output(program, written(log)) == ["0", "True"] * 3


def test_names_load_at_first_use_however_they_are_reached(tmp_path):
    (saved := tmp_path / "fit.pickle").write_bytes(pickle.dumps(rl.fit(rl.example("wang"))))
    programs = {
        "import pickle, sys; print(pickle.load(open(sys.argv[1], 'rb')).family)": "weibull",
        "import remlife; remlife.fit = 'mine'; remlife.mrl, dir(remlife); print(remlife.fit)": "mine",
        "from remlife import *; print(Weibull.family)": "weibull",
        "import remlife; print({*remlife.__all__} <= {*dir(remlife)} and not hasattr(remlife, 'nothing'))": "True",
    }
    assert [output(program, saved)[0] for program in programs] == list(programs.values())


def test_a_long_read_tells_its_progress(written, monkeypatch):
    monkeypatch.setattr("remlife.reading.sources._delimited.CHUNK_ROWS", 20_000)
    log, steps = written("hours,failed\n" + "125,1\n250,0\n" * 20_000), []
    rl.read(log, progress=lambda done, total: steps.append(done / total))
    assert (steps == sorted(steps), len(set(steps)) > 4, steps[-1]) == (True, True, 1)


@pytest.mark.skipif(os.name != "posix", reason="a terminal is made with pty")
def test_only_a_terminal_is_shown_a_bar():
    import pty

    program = """
import time, remlife as rl
from remlife import _runtime
from remlife.fitting.selection import _ranking
_runtime._PATIENCE, fitted = 0, _ranking.fitted
_ranking.fitted = lambda *given, **named: time.sleep(0.3) or fitted(*given, **named)
print(len(rl.fit_all(rl.example("weibull_complete"), ["weibull", "gamma"], progress=True)))
"""
    ours, theirs = pty.openpty()
    with subprocess.Popen(
        [sys.executable, "-c", program], stdout=subprocess.PIPE, stderr=theirs, env={**os.environ, "TERM": "xterm"}
    ) as child:
        os.close(theirs)
        shown = b""
        with contextlib.suppress(OSError), open(ours, "rb", buffering=0) as terminal:
            while part := terminal.read(4096):
                shown += part
        assert (child.stdout.read(), b"Fitting" in shown) == (b"2\n", True)
    assert output(program) == ["2"]

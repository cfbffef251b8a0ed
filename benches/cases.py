"""Each benchmark: remlife's work, what it is measured against, and the target."""

import subprocess
import sys
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import log_files
import numpy as np
import peers
import remlife as rl
from workloads import (
    AGES,
    MILLION,
    WEIBULL,
    bathtub_log,
    conditioned_log,
    distinct_intervals,
    event_log,
    four_components,
    log,
    monthly_inspections,
    strengths,
    weak_batch_log,
)

SIZES = 10_000, MILLION, 10 * MILLION


@dataclass(frozen=True)
class Case:
    name: str
    # Each prepares its input and returns the call to time.
    ours: Callable
    references: dict[str, Callable]
    # The most that remlife may take, as a multiple of the fastest reference.
    target: float | None = None
    # The references do this share of the work, where all of it would take too long.
    reference_share: float = 1.0
    # Contenders that take many seconds, and are timed once with no warm-up.
    slow: tuple[str, ...] = ()


def _sort(rows=MILLION, tied=False):
    return {"numpy.sort": lambda: partial(np.sort, log(rows, tied)[0])}


def _arrays_to_mrl(rows, tied=False, ages=AGES):
    time, failed = log(rows, tied)

    def run():
        curve = rl.mrl(rl.LifeData(time, failed), tail=None)
        return curve(ages), curve.interval(ages)

    return run


def _arrays_to_fit(rows, tied=False, family="weibull"):
    time, failed = log(rows, tied)
    return lambda: rl.fit(rl.LifeData(time, failed), family)


def _arrays_to_mixture(rows):
    time, failed = weak_batch_log(rows)
    return lambda: rl.fit(rl.LifeData(time, failed), "weibull-mixture")


def _peers(table, names, rows, tied, *arguments):
    return {name: lambda name=name: table[name](*log(rows, tied), *arguments) for name in names}


def _on_data(work, censored=True):
    """Work on a million rows that are already in a LifeData."""
    return lambda: partial(work, rl.LifeData(*log(MILLION)[: 1 + censored]))


def _two_samples(rows, censored):
    first, second = (log(rows, seed=seed) for seed in (0, 1))
    return partial(
        rl.dominance, rl.LifeData(*first[: 1 + censored]), rl.LifeData(0.9 * second[0], *second[1 : 1 + censored])
    )


def _median_censored_loop(fits):
    median = np.median(strengths())
    rows = np.random.default_rng(2).integers(0, 396, (fits, 396))
    calls = [
        peers.FITS["survival"](np.minimum(drawn, median), drawn <= median, "weibull") for drawn in strengths()[rows]
    ]
    return lambda: [call() for call in calls]


def _each_group_in_lifelines():
    groups = zip(*(column.reshape(-1, 100)[:100] for column in log(MILLION)), strict=True)
    calls = [(peers.KAPLAN_MEIER["lifelines"](*group), peers.FITS["lifelines"](*group, "weibull")) for group in groups]
    return lambda: [(curve(), fit()) for curve, fit in calls]


def _python(*arguments):
    return partial(subprocess.run, [sys.executable, *arguments], check=True, capture_output=True)


def _command(name, rows, target, *flags):
    return Case(
        name,
        lambda: _python("-m", "remlife", "analyze", log_files.hours_csv(rows), *flags),
        {"polars and a sort": lambda: _python("-c", log_files.READ_AND_SORT, log_files.hours_csv(rows))},
        target,
    )


def _reading(name, make_file, in_polars, **options):
    return Case(
        name, lambda: partial(rl.read, make_file(), **options), {"polars": lambda: partial(in_polars, make_file())}, 1.5
    )


def _summarize():
    return partial(rl.summarize, log_files.parts_frame(10_000, 100), by="part", at=[0, 500])


def _refits(family):
    return partial(rl.percentile, rl.LifeData(strengths()), 0.01, family)


def _renewal(ages):
    return partial(rl.renewal, WEIBULL, np.linspace(0, 5000, ages))


def _renewal_by_shape(shape, lives):
    times = lives * rl.Weibull(shape, 1000).mean()
    return lambda: rl.renewal(rl.Weibull(shape, 1000), times)


def _published(method, censored):
    return Case(
        f"{method} statistic",
        _on_data(partial(rl.ageing_test, method=method, pvalue="asymptotic"), censored),
        _sort(),
        2,
    )


def _arrays_to_regression(family, rows=MILLION):
    arrays = conditioned_log(rows)
    return lambda: rl.regress(rl.Records(*arrays), family)


def _checked_regression(family):
    fit = _arrays_to_regression(family)
    return lambda: fit().check


def _predictions(family):
    time, _, columns = conditioned_log(MILLION)
    return partial(_arrays_to_regression(family)().predict, rl.Records(time, np.zeros(MILLION, bool), columns), 100)


def _regressions(family, target):
    name, ours = f"{family} regression", partial(_arrays_to_regression, family)
    formula = {"survival": lambda: peers.survival_regression(*conditioned_log(MILLION), family)}
    core = {"survival's core": lambda: peers.survival_regression_core(*conditioned_log(MILLION), family)}
    return [
        Case(f"arrays to {name}", ours, formula, target),
        Case(f"arrays to {name}, against a bare solver", ours, core),
        Case(f"arrays to {name}, with its checks", partial(_checked_regression, family), formula),
        Case(f"{name}, ten million rows", partial(ours, 10 * MILLION), {"a million rows": ours}, 13),
        Case(f"{name}, predictions for a million units", partial(_predictions, family), _sort(), 50),
    ]


def _arrays_to_turnbull(workload, *arguments):
    lower, upper = workload(*arguments)

    def run():
        curve = rl.mrl(rl.LifeData.from_intervals(lower, upper))
        return curve(AGES / 50), curve.interval(AGES / 50)

    return run


def _arrays_to_process(units, named=False):
    columns = event_log(MILLION, units, named)

    def run():
        history = rl.EventHistory(*columns)
        return rl.mcf(history).interval(AGES / 3), rl.fit_process(history, "power-law")

    return run


def _kijima():
    return partial(rl.fit_process, rl.EventHistory(*event_log(MILLION, 100_000)), "kijima-1")


_RELIFE = {"relife renewal": partial(peers.relife_renewal, 1.5, 1000, 5000, 50_000)}
_FRONTIER = {"component_costs": [0.3, 0.25, 0.2, 0.15], "setup_cost": 0.1, "periods": np.arange(100, 4501, 100)}

_TWO_PARAMETERS = (
    "lognormal",
    "loglogistic",
    "normal",
    "smallest-extreme-value",
    "gamma",
    "inverse-gaussian",
    "gompertz",
    "linear-hazard",
    "quadratic-hazard",
    "truncated-normal",
)

CASES = [
    _command("remlife analyze log.csv --json", MILLION, 2, "--json"),
    _command("the same, a log of ten million rows", 10 * MILLION, 2, "--json"),
    _command("remlife analyze log.csv --html", MILLION, 1.8, "--html", log_files.folder() / "page.html"),
    Case(
        "remlife analyze log.csv, against a script",
        lambda: _python("-m", "remlife", "analyze", log_files.hours_csv()),
        {"pandas and lifelines": lambda: _python("-c", peers.PANDAS_AND_LIFELINES, log_files.hours_csv())},
        1 / 3,
        slow=("pandas and lifelines",),
    ),
    Case(
        "remlife analyze example:amraam",
        partial(_python, "-m", "remlife", "analyze", "example:amraam"),
        {"import numpy": partial(_python, "-c", "import numpy")},
        3,
    ),
    _reading("read, hours to one decimal", log_files.hours_csv, log_files.hours_in_polars),
    _reading("read, hours with every digit", partial(log_files.hours_csv, decimals=None), log_files.hours_in_polars),
    _reading("read, two dates", log_files.dates_csv, log_files.dates_in_polars, as_of=log_files.AS_OF, all_failed=True),
    Case("analyze", _on_data(rl.analyze), _sort(), 3),
    Case("summarize, 10,000 groups of 100 rows", _summarize, _sort(), 25),
    Case(
        "summarize, against a loop",
        _summarize,
        {"lifelines loop": _each_group_in_lifelines},
        1 / 50,
        reference_share=0.01,
        slow=("lifelines loop",),
    ),
    Case(
        "100 rows to MRL with intervals at 10 ages",
        partial(_arrays_to_mrl, 100, ages=AGES[::100]),
        _peers(peers.KAPLAN_MEIER, ["survival"], 100, False),
        3,
    ),
    Case(
        "100 rows to a Weibull fit",
        partial(_arrays_to_fit, 100),
        _peers(peers.FITS, ["survival"], 100, False, "weibull"),
        1,
    ),
    Case("arrays to MRL with intervals at 1,000 ages", partial(_arrays_to_mrl, MILLION), _sort(), 1.3),
    Case(
        "the same, ten million rows",
        partial(_arrays_to_mrl, 10 * MILLION),
        {"a million rows": partial(_arrays_to_mrl, MILLION)},
        13,
    ),
    *(
        Case(
            f"arrays to {family} fit",
            partial(_arrays_to_fit, MILLION, False, family),
            _peers(peers.FITS, names, MILLION, False, family),
            target,
            slow=tuple(names[1:]),
        )
        for family, names, target in [
            ("weibull", list(peers.FITS), 1 / 100),
            ("lognormal", ["survival", "surpyval", "greenwood"], 1 / 50),
            ("loglogistic", ["survival", "surpyval", "greenwood"], 1 / 50),
        ]
    ),
    Case("ageing test", _on_data(rl.ageing_test), _sort(), 0.5),
    Case(
        "2,000 bootstrap-t refits of 396 strengths",
        lambda: partial(rl.percentile, rl.LifeData(strengths()), 0.01),
        {"survival loop": partial(_median_censored_loop, 2000)},
        1 / 50,
    ),
    *(
        Case(f"2,000 {family} refits", partial(_refits, family), {"Weibull": partial(_refits, "weibull")}, 10)
        for family in _TWO_PARAMETERS
    ),
    Case(
        "fit_all, 22 families",
        _on_data(rl.fit_all),
        _sort(),
        100,
    ),
    Case("fit_all on bathtub lifetimes", lambda: partial(rl.fit_all, rl.LifeData(*bathtub_log(MILLION))), _sort(), 100),
    Case("arrays to a Weibull mixture fit", partial(_arrays_to_mixture, MILLION), _sort(), 40),
    Case(
        "the same, 100,000 rows",
        partial(_arrays_to_mixture, 100_000),
        {"surpyval": lambda: peers.surpyval_mixture(*weak_batch_log(100_000))},
        slow=("surpyval",),
    ),
    Case(
        "analyze 800 rows with a bathtub verdict",
        lambda: partial(rl.analyze, rl.LifeData(*bathtub_log(800))),
        {"with a plain one": lambda: partial(rl.analyze, rl.LifeData(*log(800)))},
        5,
    ),
    Case(
        "analyze the example aarset",
        lambda: partial(rl.analyze, rl.example("aarset")),
        {"weibull_complete": lambda: partial(rl.analyze, rl.example("weibull_complete"))},
        5,
    ),
    Case("kernel MRL at 1,000 ages", _on_data(lambda data: rl.mrl(data, "kernel")(AGES)), _sort(), 3),
    Case(
        "kernel MRL, bandwidth of half the mean",
        _on_data(lambda data: rl.mrl(data, "kernel", bandwidth=450)(AGES)),
        _sort(),
        3,
    ),
    Case("PEXE at 1,000 ages", _on_data(lambda data: rl.mrl(data, "pexe")(AGES)), _sort(), 2),
    *(_published(method, False) for method in ("hollander-proschan", "aly", "ahmad")),
    *(_published(method, True) for method in ("chen-hollander-langberg", "lim-park", "lim-koh")),
    Case("dominance, a million complete rows each", partial(_two_samples, MILLION, False), _sort(), 2),
    Case("dominance, a million censored rows in all", partial(_two_samples, MILLION // 2, True), _sort(), 2),
    Case("dominance, a million censored rows each", partial(_two_samples, MILLION, True), _sort(), 2),
    Case("band at 1,000 ages", _on_data(lambda data: rl.mrl(data).band(AGES, seed=0)), _sort(), 100),
    Case("simulated p-value", _on_data(partial(rl.ageing_test, method="lim-koh")), _sort(), 100),
    Case("renewal at 50,000 ages", partial(_renewal, 50_000), _RELIFE, 1 / 100),
    Case("renewal at a million ages", partial(_renewal, MILLION), {"50,000 ages": partial(_renewal, 50_000)}, 30),
    *(
        Case(
            f"renewal at Weibull shape 0.2, {name}",
            partial(_renewal_by_shape, 0.2, lives),
            {"shape 2": partial(_renewal_by_shape, 2, lives)},
            10,
        )
        for name, lives in {"3 mean lives": 3, "800 mean lives": 800, "50,000 ages": np.linspace(0, 5, 50_000)}.items()
    ),
    Case(
        "distribution of 4,900 replacements",
        lambda: lambda: rl.renewal(WEIBULL, 4900 * WEIBULL.mean()).distribution(),
        _sort(),
    ),
    Case(
        "best age replacement",
        lambda: partial(rl.age_replacement, WEIBULL, 1, 5),
        {name: partial(prepare, 1.5, 1000) for name, prepare in peers.AGE_REPLACEMENT.items()},
        1,
    ),
    Case(
        "four-component frontier, 45 periods",
        lambda: partial(rl.reliability_cost, four_components(), **_FRONTIER),
        _RELIFE,
        1,
    ),
    Case(
        "forecast for a million units, 12 periods",
        lambda: partial(rl.forecast, rl.fit(rl.LifeData(*log(10_000))), log(MILLION)[0], 300, periods=12),
        _sort(),
        50,
    ),
    Case(
        "Turnbull, a million rows on a monthly grid",
        partial(_arrays_to_turnbull, monthly_inspections, MILLION),
        _sort(),
        10,
    ),
    *(
        Case(
            f"Turnbull, 100,000 distinct {name} intervals",
            partial(_arrays_to_turnbull, distinct_intervals, 100_000, width),
            _sort(),
            200,
        )
        for name, width in {"wide": 10, "narrow": 0.005}.items()
    ),
    *(
        Case(f"a million events to the MCF and a power law, {name}", partial(_arrays_to_process, *fleet), _sort(), 10)
        for name, fleet in {
            "1,000 units": [1000],
            "100,000 units": [100_000],
            "100,000 named units": [100_000, True],
        }.items()
    ),
    Case("a million events to Kijima's first model", _kijima, _sort()),
    *_regressions("weibull", 1 / 20),
    *_regressions("cox", 1 / 25),
    *(
        case
        for rows in SIZES
        for tied in (False, True)
        for size in [f"{rows:,} rows, {'tied' if tied else 'distinct'}"]
        for slow in [("scipy", "survival", "surpyval") if rows >= MILLION else ()]
        for case in (
            Case(
                f"scale: MRL, {size}",
                partial(_arrays_to_mrl, rows, tied),
                _peers(peers.KAPLAN_MEIER, ["scipy", "survival"], rows, tied),
                slow=slow,
            ),
            Case(
                f"scale: Weibull fit, {size}",
                partial(_arrays_to_fit, rows, tied),
                _peers(peers.FITS, ["survival", "surpyval"], rows, tied, "weibull"),
                slow=slow,
            ),
        )
    ),
]

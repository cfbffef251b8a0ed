"""Every public call, from several threads at once on the same objects."""

import inspect
import io
import pickle
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from functools import cache

import numpy as np
import pytest
import remlife as rl
from matplotlib.figure import Figure
from support.conditions import KINDS, fleet, records
from support.samples import weibull_log

THREADS = 3
AGES = np.linspace(0.1, 1, 5)
TEXT = "serial,hours,failed,mode,site\n" + "".join(
    f"S{n},{n * 37 % 101 + 1},{n % 2},m{n % 3},s{n % 4}\n" for n in range(60)
)
DATED = "installed,last seen,failed\n" + "".join(
    f"2024-0{n % 9 + 1}-01,2024-12-{min(20 + n, 31)},{int(n < 11)}\n" for n in range(60)
)
EVENTS = "unit,days,event\na,5,repair\na,9,end\nb,7,end\n"


@cache
def pickled_regressions():
    """A model that was loaded has worked nothing out yet."""
    return pickle.dumps([rl.regress(records(fleet(within=5000)), kind) for kind in KINDS])


@cache
def pickled_history():
    return pickle.dumps(rl.example_events("compressors"))


class Shared:
    """New objects, whose lazy parts the threads race to make."""

    def __init__(self):
        self.data = rl.LifeData(*weibull_log(3000, 2.5))
        self.complete = rl.LifeData(rl.Weibull(2, 1).sample(200, seed=0))
        self.fit, self.model = rl.fit(self.data), rl.Weibull(2, 1)
        self.curves = [rl.mrl(self.data, method) for method in ("kaplan-meier", "pexe", "kernel")]
        self.system = rl.Series([self.fit, self.curves[0], rl.FromHazard(lambda t: 2 * t)])
        self.records = rl.read_records(io.StringIO(TEXT), ["site"])
        self.history = pickle.loads(pickled_history())
        self.inspected = rl.LifeData.from_intervals(np.arange(40) / 30, np.arange(40) / 25 + 0.2)
        self.regressions = pickle.loads(pickled_regressions())


CALLS = {
    "fit": lambda shared: [rl.fit(shared.data, family).params for family in ("weibull", "gamma")],
    "fit_all": lambda shared: rl.fit_all(shared.data, ["lognormal", "loglogistic"]),
    "weibayes": lambda shared: rl.weibayes(shared.data, 2).scale,
    "demonstration": lambda _: rl.demonstration(),
    "percentile": lambda shared: rl.percentile(shared.complete, 0.05, resamples=99),
    "percentile_table": lambda shared: rl.percentile_table(shared.complete, 0.05, [None, "weibull"], resamples=99),
    "age_distribution": lambda shared: rl.age_distribution(shared.model, 2),
    "retirement": lambda shared: rl.retirement(shared.fit, 0.3),
    "mrl": lambda shared: rl.mrl(shared.data).interval(AGES),
    "ageing_test": lambda shared: [str(rl.ageing_test(shared.data, *how)) for how in ([], ["lim-park"])],
    "ageing_study": lambda shared: rl.ageing_study(shared.model, 30, samples=20, seed=0),
    "dominance": lambda shared: rl.dominance(shared.data, shared.complete, 0.6),
    "logrank": lambda shared: rl.logrank({"data": shared.data, "complete": shared.complete}),
    "regress": lambda shared: [rl.regress(shared.regressions[0].records, kind).params for kind in KINDS],
    "regressions": lambda shared: [
        (str(each), each.predict(horizon=5000).rows(), each.at(load=2, site="b").mrl_interval(AGES))
        for each in shared.regressions
    ],
    "concordance": lambda _: rl.concordance(AGES, AGES < 0.9, life=AGES % 0.3),
    "brier_score": lambda _: rl.brier_score(AGES, AGES < 0.9, AGES, 0.5),
    "plot_calibration": lambda _: rl.plot_calibration(AGES, AGES > 0, AGES, 0.5, ax=Figure().subplots()).dataLim,
    "hazard_bounds": lambda shared: rl.hazard_bounds(shared.complete, AGES).upper,
    "mrl_loss_bounds": lambda shared: rl.mrl_loss_bounds(shared.fit, AGES, factor=2),
    "renewal": lambda shared: rl.renewal(shared.fit, AGES, shared.data).expected,
    "age_replacement": lambda shared: rl.age_replacement(shared.fit, 1, 5),
    "block_replacement": lambda shared: rl.block_replacement(shared.model, 1, 5),
    "opportunistic_replacement": lambda shared: rl.opportunistic_replacement(shared.model, 1, 5, period=1),
    "compare_policies": lambda shared: rl.compare_policies(shared.model, 1, 5),
    "reliability_cost": lambda shared: rl.reliability_cost(shared.model, periods=[0.5, 1]),
    "burn_in": lambda shared: rl.burn_in(shared.fit),
    "retirement_age": lambda shared: rl.retirement_age(shared.fit, 0.3),
    "redundancy": lambda shared: rl.redundancy(shared.model, price=1, component_cost=1, max_components=2),
    "forecast": lambda shared: rl.forecast(shared.model, shared.data, 0.2),
    "forecast_fleet": lambda _: rl.forecast_fleet(rl.read_fleet(io.StringIO(DATED)), 10, replace=False).to_json(),
    "fleet_plan": lambda shared: rl.fleet_plan(shared.model, AGES, 1, 6, 0.1, 2, budget=1).to_json(),
    "spares_plan": lambda shared: rl.spares_plan(shared.data, 0.1, model=shared.model).to_json(),
    "warranty_reserve": lambda shared: rl.warranty_reserve(shared.data, 5, 1, model=shared.model).to_json(),
    "backtest": lambda _: rl.backtest(rl.example_fleet("fans"), dates=["2022-06-30"]),
    "read_fleet": lambda _: rl.read_fleet(io.StringIO(DATED)).records().to_frame().rows(),
    "example_fleet": lambda _: rl.example_fleet("fans"),
    "analyze": lambda shared: rl.analyze(shared.data).to_json(),
    "example": lambda _: rl.example("wang"),
    "example_records": lambda _: rl.example_records("imotor").to_frame().rows(),
    "read": lambda _: rl.read(io.StringIO(TEXT)),
    "read_groups": lambda _: rl.read_groups(io.StringIO(TEXT), "site"),
    "read_modes": lambda _: rl.read_modes(io.StringIO(TEXT), "mode"),
    "read_records": lambda _: rl.read_records(io.StringIO(TEXT), ["site"]).to_frame().rows(),
    "summarize": lambda _: rl.summarize(io.StringIO(TEXT), "site", at=[0, 50]).rows(),
    "pool": lambda _: rl.pool(rl.example_fleet("parts"), "part")["V-07"],
    "monitor": lambda _: rl.monitor(rl.example_fleet("parts"), "part").to_json(),
    "read_readings": lambda _: rl.read_readings(io.StringIO("unit,hours,wear\na,0,0\na,9,2\n")).to_frame().rows(),
    "example_readings": lambda _: rl.example_readings("seals"),
    "degradation": lambda _: rl.degradation(rl.example_readings("brakes"), 3).predict().rows(),
    "read_events": lambda _: rl.read_events(io.StringIO(EVENTS)).to_frame().rows(),
    "example_events": lambda _: rl.example_events("compressors"),
    "competing_risks": lambda _: rl.competing_risks(rl.read_modes(io.StringIO(TEXT), "mode")),
    "mcf": lambda shared: rl.mcf(shared.history).interval(900 * AGES),
    "trend_test": lambda shared: rl.trend_test(shared.history),
    "fit_process": lambda shared: rl.fit_process(shared.history, "kijima-2").predict().rows(),
    "reliability_growth": lambda shared: rl.reliability_growth(shared.history, 100),
    "tolerance_bound": lambda shared: rl.tolerance_bound(shared.complete),
    "analyze_strength": lambda shared: rl.analyze_strength(shared.complete).to_json(),
    "minimal_repair": lambda shared: rl.minimal_repair(shared.fit, 1, 5),
    "turnbull": lambda shared: rl.mrl(shared.inspected).interval(AGES),
    "get_threads": lambda _: rl.get_threads(),
    "set_threads": lambda shared: (rl.set_threads(None), rl.fit(shared.data).params),
    "containers": lambda shared: [
        rl.LifeData.merge([shared.data] * 2).to_frame().rows(),
        pickle.dumps(shared.data),
        shared.records.life_data(),
    ],
    "curves": lambda shared: [(each.sf(AGES), each.band(AGES, seed=1, resamples=50)) for each in shared.curves],
    "lifetimes": lambda shared: [shared.fit.mrl_interval(AGES), shared.system.mrl(AGES), shared.system.quantile(0.5)],
}


def together(work):
    start = threading.Barrier(THREADS)

    def run(index):
        start.wait()
        return work(index)

    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-4)
    try:
        with ThreadPoolExecutor(THREADS) as pool:
            return list(pool.map(run, range(THREADS)))
    finally:
        sys.setswitchinterval(interval)


def test_no_public_function_is_left_out():
    assert {name for name in rl.__all__ if inspect.isfunction(getattr(rl, name))} - CALLS.keys() == {"load"}


@pytest.mark.cautions("rough-bootstrap", "independent-modes", "ranked-by-model")
@pytest.mark.parametrize("name", CALLS)
@pytest.mark.usefixtures("few_draws")
def test_each_call_gives_what_it_gives_alone(name):
    shared = Shared()
    assert together(lambda _: str(CALLS[name](shared))) == [str(CALLS[name](Shared()))] * THREADS


def test_a_table_can_be_looked_at_while_others_fit_it():
    data = rl.LifeData(*weibull_log(200_000))
    assert together(lambda _: {rl.fit(data).loglik for _ in range(20)}) == [{rl.fit(data).loglik}] * THREADS


def test_saving_loading_and_pages(tmp_path):
    report = rl.analyze(rl.example("wang"))

    def write(index):
        report.save(tmp_path / "report.json")
        report.to_html(page := tmp_path / f"{index}.html")
        return rl.load(tmp_path / "report.json").to_json(), page.read_text(encoding="utf-8").count("<img")

    assert together(write) == [write(THREADS)] * THREADS

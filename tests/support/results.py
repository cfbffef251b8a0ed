"""One small result of every kind that can be saved, and the figures by which each is recognised."""

from pathlib import Path

import numpy as np
import remlife as rl
from lives_left import with_regimes
from support.conditions import fleet, records, spells
from support.laws import LAWS
from wear_logs import gauged, sensed


def further_kinds():
    """Those that came after the files of version 2, and have files of their own."""
    life = np.concatenate([rl.Weibull(12, scale).quantile(np.arange(0.5, 25) / 25) for scale in (0.05, 1, 3)]).round(4)
    three = rl.LifeData(np.minimum(life, 2.9), life < 2.9)
    level = rl.LifeData([*np.linspace(0.4, 1.6, 20), 5], [1] * 20 + [0], count=[1] * 20 + [30])
    return {
        **{name: LAWS[name][0] for name in ("weibull-mixture", "competing-weibull", "weibull-3")},
        "threshold fit": rl.fit(rl.LifeData([2.1, 2.6, 2.9, 3.1, 3.4, 3.6, 4.0, 4.5, 5.2]), "weibull-3"),
        "ranked fit": rl.fit(three, method="rank-regression"),
        "check": rl.fit(three).check,
        "late tail": rl.mrl(three),
        "plateau": rl.analyze(level, planned_cost=1, failure_cost=5),
        "weibayes": rl.weibayes(level, 2),
        "demonstration": rl.demonstration(lives=2, shape=1.5),
    }


def kinds_of_version_3():
    aarset, model = rl.example("aarset"), rl.Weibull(2, 5)
    devices = rl.fit(aarset, "ubmrl")
    return {
        "local kernel": rl.mrl(aarset, "kernel"),
        "percentile table": rl.percentile_table(aarset, 0.2, [None, "weibull"], None, 19),
        "fitted burn-in": rl.burn_in(devices),
        "intact burn-in": rl.burn_in(rl.Parallel([devices.model] * 2), intact=True),
        "retirement": rl.retirement(devices, 36),
        "ages": rl.age_distribution(model, 6, [0, 2], count=[1, 3]),
        "limit of the ages": rl.age_distribution(model),
        "own horizons": rl.forecast(model, [1, 2, 4], [3, 0, 5], periods=2),
    }


def regression_kinds():
    """Those that came after the files of version 3, and have files of their own."""
    motors = rl.regress(rl.example_records("imotor"), "weibull", {"temp": "arrhenius"})
    rows = spells(40)
    changing = rl.Records(
        rows["time"], rows["failed"], rows.select("temp", "site", "line"), entry=rows["entry"], label=rows["unit"]
    )
    cox = rl.regress(changing, "cox", {"temp": "log"}, strata="line", ties="breslow", robust=True)
    crossed = rl.regress(records(fleet(60)), "lognormal", interactions=[("load", "site")])
    mean_life = rl.regress(records(fleet(60)), "proportional-mrl")
    inspected = rl.Records.from_intervals([0, 1, 2, 4, 1, 3], [1, 3, 4, np.inf, 2, 5], {"load": [3, 2, 2, 1, 1, 3]})
    return {
        "accelerated life": motors,
        "life in use": motors.at(temp=130),
        "cox": cox,
        "cox life": cox.at(temp=70, site="b", line="y"),
        "crossed": crossed,
        "proportional mrl": mean_life,
        "proportional life": mean_life.at(load=2, site="c"),
        "inspected": rl.regress(inspected, "loglogistic", {"load": "reciprocal"}),
        "band check": rl.regress(changing, "cox").check,
        "shape test": rl.regress(motors.records).shape_test,
        "logrank": rl.logrank({"aarset": rl.example("aarset"), 2: rl.example("wang")}),
    }


def field_kinds():
    """Inspections, modes and repairs, which also came after the files of version 3."""
    model = rl.Weibull(2, 5)
    inspected = rl.LifeData.from_intervals(
        [0, 1, 2, 4, 1], [1, 3, 4, np.inf, 1], [3, 4, 6, 2, 1], entry=[0, 0.5, 0, 0, 0]
    )
    log = {"hours": [*range(1, 19)], "mode": ["seal", None, "wear"] * 6}
    history = rl.example_events("compressors")
    late = rl.EventHistory([3, 3, 3, 3, 8, 8], [2, 4, 4, 6, 1, 3], [1, 1, 1, 0, 1, 1], entry=[1, 1, 1, 1, 0, 0])
    renewed = rl.EventHistory([1] * 9, np.cumsum([5, 3, 4, 2.5, 3.5, 2, 3, 1.5, 2.2]))
    return {
        "turnbull": rl.mrl(inspected),
        "turnbull report": rl.analyze(inspected, horizon=3),
        "warranty": rl.forecast(model, [1, 2, 4], 2, periods=2, warranty=3, shipments=[5]),
        "modes": rl.competing_risks(rl.read_modes(log, "mode")),
        "costs so far": rl.mcf(history, cost=True),
        "trend": rl.trend_test(late),
        "log-linear": rl.fit_process(late, "log-linear"),
        "kijima": rl.fit_process(renewed, "kijima-1"),
        "minimal repair": rl.minimal_repair(rl.fit_process(history), 8, 1),
        "discounted": rl.block_replacement(model, 1, 5, discount_rate=0.1, planned_downtime=0.1, failure_downtime=1),
        "available": rl.age_replacement(model, planned_downtime=0.1, failure_downtime=1),
    }


def fleet_kinds():
    days = np.arange(60)
    installed, failed = np.datetime64("2023-01-01") + 7 * days, days % 3 == 0
    last_seen = np.where(failed | (days == 7), installed + 40 + 3 * days, np.datetime64("2024-12-31"))
    fleet = rl.Fleet(installed, last_seen, failed, installed + days % 5, {"site": ["x", "y"] * 30}, days)
    return {
        "fleet": fleet,
        "fleet records": fleet.records(),
        "fleet forecast": rl.forecast_fleet(fleet, 400, "site", periods=2, warranty=900),
        "backtest": rl.backtest(fleet, 90, "site", ["2024-01-01"]),
    }


def counted_kinds():
    units = rl.read({"pump": [*"abcd"], "days": [150, 400, 290, 290], "failures": [2, 7, 0, 10]})
    periods = {"hours": [30, 70, 120, 200, 310], "failures": [3, 2, 4, 1, 2]}
    history = rl.read_events(periods, layout="grouped")
    return {
        "rate fit": rl.fit(units, "exponential"),
        "rate report": rl.analyze(units),
        "counted mean": rl.mcf(history),
        "counted trend": rl.trend_test(history),
        "counted first failure": rl.fit_process(history).model,
    }


def pooled_kinds():
    parts = [*"aaaabbbbccddeeff"]
    hours = np.array([3, 5, 8, 9, 1, 2, 2.5, 4, 6, 7, 9, 10, 4, 8, 2, 9])
    failed = np.array([1, 1, 1, 0, 1, 1, 1, 1, 0, 0, 1, 0, 1, 0, 1, 0])
    lives = rl.Records.from_intervals(hours - failed * (hours == 8), np.where(failed, hours, np.inf), {"part": parts})
    pooled, days = rl.pool(lives, "part"), np.datetime64("2024-01-01") + np.r_[20, 90, 150, 210, 300, 360:380]
    fleet = rl.Fleet(["2024-01-01"] * 26, [*days, "2025-02-28"], np.arange(26) < 25, count=[1] * 25 + [900])
    units, ages = [*"aaaaaabbbcc"], [1, 2, 3, 6, 7, 8, 2, 5, 9, 4, 9]
    own = {"entry": [0, 0, 0, 5, 5, 5, 0, 0, 0, 0, 0], "covariates": {"length": [4] * 6 + [2] * 3 + [3] * 2}}
    history = rl.EventHistory(units, ages, [1, 1, 0, 1, 1, 0, 1, 1, 0, 1, 0], **own)
    return {
        "pool": pooled,
        "pooled plan": rl.age_replacement(pooled["c"], 1, 9),
        "alarms": rl.monitor(fleet),
        "pooled levels": rl.regress(rl.Records(hours, failed, {"part": parts, "load": np.arange(16) % 3})),
        "frailty": rl.fit_process(history, frailty=True).model,
    }


def foretold_kinds():
    """Those of condition readings."""
    cracks, gears = gauged(6, 0), with_regimes(sensed(14, 0, readings=25, useful=2, useless=0, noise=0.03), 0)
    cracks = cracks.rows((np.arange(len(cracks.age)) % 101 % 2 == 0) & ((cracks.unit > 0) | (cracks.age < 500)))
    paths = rl.degradation(
        cracks.readings(covariates={"lot": np.array([*"ab"])[cracks.unit % 2]}), 10, use={"lot": "a"}
    )
    return {
        "paths": paths,
        "life left": paths.life_left()[0],
        "health": rl.degradation(gears.until(np.r_[400, [np.inf] * 13]).readings()),
        "age alone": rl.degradation(rl.Readings([*"abcdef"], [3, 5, 6, 8, 9, 4], {"s": [1] * 6}, [1] * 5 + [0])),
    }


def money_kinds():
    """Plans, reserves and spares."""
    chart = rl.read({"lot": ["2025-01", "2025-02"], "shipped": [90, 80], "2025-01": [1, None], "2025-02": [3, 2]})
    units = rl.Records([2, 7, 9, 4], [0, 0, 0, 1], {"part": [*"abab"]}, label=["p", "q", None, "s"])
    model = rl.Weibull(3, 10)
    return {
        "chart with lots": chart,
        "fleet plan": rl.fleet_plan({"a": model, "b": model}, units, [1, 2, 1, 1], 9, 1, 3, budget=2),
        "plan of ages": rl.fleet_plan(model, [2, 7], 1, 6, 1, 2, age=5, discount_rate=0.1, count=[3, 1]),
        "reserve": rl.warranty_reserve(chart, 50, 6, report_delay=0.2, model=rl.Weibull(1, 40)),
        "spares": rl.spares_plan(units, {"a": 1, "b": 2}, "part", model=model),
    }


def growth_kinds():
    """Growth tests, and demonstrations in time."""
    history = rl.EventHistory([1] * 13, [3, 10, 22, 41, 70, 104, 160, 221, 305, 410, 530, 690, 880])
    return {
        "growth": rl.reliability_growth(history, 200),
        "timed demonstration": rl.demonstration(shape=2, life=1000, units=6),
        "mtbf demonstration": rl.demonstration(mtbf=500, failures=2),
    }


def strength_kinds():
    log = {
        "tested": ["2025-03-04", "2025-04-02"] * 4,
        "psi": [121, 130, 118, 125, 133, 127, 109, 124],
        "mill": ["x"] * 8,
    }
    return {
        "basis": rl.tolerance_bound(log["psi"], 0.1, family=None),
        "strengths": rl.analyze_strength(log, "mill", period="month", spec_limit=80),
    }


def chart_without_lots():
    """As it was read before its lots were kept."""
    return rl.load(Path(__file__).parents[1] / "pipeline" / "saved" / "version-6.json")["chart"]


def accelerated_kinds():
    steps = rl.regress(rl.example_records("cables"), "lognormal", {"kv": "log"}, exposure="cumulative")
    oven = rl.Records([310, 520, 760, 1000], [1, 1, 1, 0], {"temp_f": [257] * 4})
    return {
        "step-stress": steps,
        "life after steps": steps.at(kv=25),
        "held energy": rl.regress(oven, "weibull", {"temp_f": "eyring"}, fixed={"temp_f": 0.7}),
    }


def every_kind():
    data = rl.read({"hours": [0, 1, 2, 3, 3, 5, 6, 8, 9, 9], "failed": [1, 1, 0, 1, 1, 1, 0, 1, 1, 0]})
    late = rl.LifeData([4, 5, 7, 9, 12], [1, 1, 0, 1, 1], entry=[0, 1, 2, 0, 3])
    inspected = rl.LifeData.from_intervals([0, 1, 2, 4], [1, 3, 4, np.inf], [1, 4, 6, 2], entry=[0, 0.5, 0, 0])
    model, fit = rl.Weibull(2, 5), rl.fit(data)
    return {
        **{name: law for name, (law, _) in LAWS.items() if not name.startswith("from")},
        **pooled_kinds(),
        **foretold_kinds(),
        "data": data,
        "records": rl.read_records(
            {"id": ["a", None], "hours": [3, 4], "failed": [1, 0], "temp": [20, 60], "site": ["x", "y"]},
            ["temp", "site"],
            "id",
        ),
        "weighted": rl.LifeData([1, 2, 4], [1, 0, 1], count=[0.1, 2.5, 1 / 3], entry=[0, 1, 1]),
        "signed fit": rl.fit(late, "normal"),
        "fit": fit,
        "fixed fit": rl.fit(inspected, "gamma", fixed={"shape": 2}),
        **further_kinds(),
        **kinds_of_version_3(),
        **regression_kinds(),
        **field_kinds(),
        **fleet_kinds(),
        **counted_kinds(),
        "prior fit": rl.fit(late, prior={"shape": (1.5, 3)}),
        "chart": chart_without_lots(),
        **money_kinds(),
        **growth_kinds(),
        **strength_kinds(),
        **accelerated_kinds(),
        "ranking": rl.fit_all(late, ["weibull", "lognormal"]),
        "percentile": rl.percentile(data, 0.2, resamples=19),
        **{method: rl.mrl(data, method, tail="averaged") for method in ("kaplan-meier", "pexe", "kernel")},
        "type2": rl.mrl(rl.LifeData([1, 2, 3, 5, 5], [1, 1, 1, 1, 0]), "type2"),
        "system of fits": rl.Series([fit, rl.mrl(late)]),
        "test": rl.ageing_test(data),
        "dominance": rl.dominance(late, data, 0.6),
        "renewal": rl.renewal(model, [1, 9], age=[0, 2]),
        "policies": rl.compare_policies(model, 1, 5),
        "frontier": rl.reliability_cost(model, periods=[2, 4]),
        "burn-in": rl.burn_in(rl.UBMRL(2, 1, 0.5)),
        "redundancy": rl.redundancy(model, price=1, component_cost=1, max_components=2),
        "forecast": rl.forecast(model, data, 3, periods=2),
        "chosen forecast": rl.analyze(data).forecast(3),
        "mission report": rl.analyze(data, percentiles=[0.2, 0.05], mission=4),
        "report": rl.analyze(data, planned_cost=1, failure_cost=5),
        "groups": rl.analyze({"late": late, 2: inspected, "data": data, "none": rl.LifeData([1], [0])}),
    }


def figures(result):
    """What a user would see of a result."""
    values = []
    if isinstance(result, rl.Lifetime):
        values += [*result.mrl([0.5, 2]), *result.sf([0.5, 2])]
    if isinstance(result, rl.Curve):
        values += result.interval(1)
    if isinstance(result, rl.Fit) and "rank regression" not in str(result):
        values += result.mrl_interval(1)
    if isinstance(result, rl.Dominance):
        values += [result.z(1)]
    if isinstance(result, rl.PolicyComparison):
        values += [plan.cost(2) for plan in result.plans.values()]
    if isinstance(result, rl.Frontier):
        values += [result.break_even(2)]
    text = result.to_json() if isinstance(result, rl.Report | rl.GroupReport | rl.FleetForecast) else ""
    text += str(result.to_frame().rows()) if isinstance(result, rl.Records) else ""
    return {"values": [float(value) for value in values], "text": str(result) + text}

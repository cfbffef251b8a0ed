"""Fleet plans against simulation and exhaustive search, the coverage of their limits, and their speed.

python benches/plans.py simulation|search|coverage|speed [SEED]
"""

import sys
import time
import tracemalloc
import warnings

import numpy as np
import remlife as rl
from replacement_events import long_run_costs, ranked, saving_from, simulate, subsets

# The units, the shape, the period for a scale of 10, and the plan's options. "varied" gives each unit its own costs.
CASES = {
    "best age": (500, 3, 1, {}),
    "a given age": (500, 3, 1, {"age": 6.3}),
    "run to failure": (500, 2, 1, {"age": np.inf}),
    "a tight budget": (500, 3, 1, {"budget": 40}),
    "a budget that just suffices": (500, 3, 1, {"budget": 110}),
    "an age and a budget": (500, 2.5, 1, {"age": 6, "budget": 60}),
    "varied costs and a budget": (300, 3, 1, {"budget": 50, "varied": True}),
    "five units and a budget": (5, 3, 1, {"budget": 1}),
    "a discount": (500, 3, 1, {"age": 5, "discount_rate": 0.08}),
    "long periods": (200, 2, 8, {"age": 5}),
    "early failures": (300, 0.6, 2, {"age": 7}),
    "sharp wear-out": (300, 12, 1, {}),
}


def against_simulation(seed):
    print("The largest gap in any period, and the gap in the total, in percent\n")
    for name, (units, shape, period, options) in CASES.items():
        rng, options = np.random.default_rng(seed), dict(options)
        ages, varied = rng.uniform(0, 10, units), options.pop("varied", False)
        planned = rng.lognormal(0, 0.5, units) if varied else 1.0
        failure = planned * rng.uniform(3, 10, units) if varied else 6.0
        plan = rl.fleet_plan(rl.Weibull(shape, 10), ages, planned, failure, period, 10, **options)
        choose = ranked(
            saving_from(shape, 10, planned, failure, period), planned, options.get("budget"), options.get("age")
        )
        runs, table = 500_000 // units, plan.to_frame()
        asked = shape, 10, ages, planned, failure, period, 10, choose, runs, rng, options.get("discount_rate", 0)
        # Where failures are rare, the simulation's own noise would hide a gap of 1%.
        batches = max(8, int(2e6 / (runs * table["failures"].sum())))
        came = np.mean([simulate(*asked).mean(axis=1) for _ in range(batches)], axis=0)
        gaps = [
            f"{column} {100 * np.abs(table[column].to_numpy() - own).max() / max(own.mean(), 1e-9):.2f}"
            for column, own in zip(("planned", "failures", "cost"), came, strict=False)
        ]
        print(f"{name:30}{', '.join(gaps)}; total {100 * (plan.total / came[3].sum() - 1):+.2f}")


def against_search(seed):
    rng, now, for_ever = np.random.default_rng(seed), [], []
    for _ in range(200):
        shape, ages, planned = rng.uniform(2, 5), rng.uniform(4, 12, 12), rng.lognormal(0, 0.7, 12)
        failure, budget = planned * rng.uniform(3, 10, 12), rng.uniform(0.15, 0.6) * planned.sum()
        plan = rl.fleet_plan(rl.Weibull(shape, 10), ages, planned, failure, 1, 1, budget=budget)
        savings, every = saving_from(shape, 10, planned, failure, 1)(ages), subsets(12)
        now.append(1 - savings[plan.work_list()["label"]].sum() / (every @ savings)[every @ planned <= budget].max())
    print(f"Twelve units, one period: the saving falls short of the best by {np.mean(now):.2%}, at most {max(now):.2%}")
    for _ in range(12):
        shape, scale, planned = rng.uniform(2, 4), rng.uniform(6, 9), rng.choice([1.0, 1.5, 2.0], 3)
        failure, budget, oldest = planned * rng.uniform(3, 10, 3), planned.max(), 10
        choices = np.zeros((3, *[oldest + 1] * 3), bool)
        for ages in np.ndindex(*choices.shape[1:]):
            plan = rl.fleet_plan(
                rl.Weibull(shape, scale), ages, planned, failure, 1, 1, budget=budget, discount_rate=0.05
            )
            choices[(plan.work_list()["label"].to_numpy(), *ages)] = True
        best, own = long_run_costs(shape, scale, planned, failure, budget, np.exp(-0.05), oldest, choices)
        for_ever.append(own.mean() / best.mean() - 1)
    print(f"Three units, for ever: the cost is above the least by {np.mean(for_ever):.2%}, at most {max(for_ever):.2%}")


def _log(shape, scale, span, rng):
    """Units put in evenly over a span. Those that failed were not replaced."""
    lives, ages = scale * rng.weibull(shape, len(scale)), rng.uniform(0, span, len(scale))
    return np.minimum(lives, ages), lives <= ages


def _fleets(rng):
    """Each is a model, its units, and their true shapes and scales."""

    def one(units, span, family):
        ages, failed = _log(3, np.full(units, 10.0), span, rng)
        data = rl.Records(ages, failed, {})
        return rl.fit(data.life_data(), family) if family else None, data, np.full(units, 3), np.full(units, 10)

    def regression():
        load = rng.normal(0, 1, 800)
        records = rl.Records(*_log(3, scale := 10 * np.exp(-0.3 * load), 10, rng), {"load": load})
        return rl.regress(records, "weibull"), records, np.full(800, 3), scale

    def parts():
        shape, scale = (
            np.repeat(rng.lognormal(np.log(mean), spread, 150), 15) for mean, spread in ((2.5, 0.15), (12, 0.5))
        )
        records = rl.Records(*_log(shape, scale, 10, rng), {"part": np.repeat(np.arange(150), 15).astype(str)})
        return rl.pool(records, by="part"), records, shape, scale

    return {
        "a fit to about 200 failures": lambda: one(1000, 10, "weibull"),
        "a fit to about 10 failures": lambda: one(50, 10, "weibull"),
        "a huge young fleet": lambda: one(20_000, 1.5, "weibull"),
        "the model left to remlife": lambda: one(300, 10, None),
        "a regression": regression,
        "150 pooled parts": parts,
    }


def coverage(seed, samples=100, only=""):
    print("Replacing at age 6 over five periods: how often the 95% limits held\n")
    rng = np.random.default_rng(seed)
    for name, fleet in _fleets(rng).items():
        if only not in name:
            continue
        held, ratios = [], []
        for _ in range(samples):
            model, records, shape, scale = fleet()
            table = records.to_frame()
            running, ages = ~table["failed"].to_numpy(), table["time"].to_numpy()
            plan = rl.fleet_plan(model, records, 1, 6, 1, 5, age=6)
            cost = simulate(shape[running], scale[running], ages[running], 1, 6, 1, 5, lambda at, _: at >= 6, 20, rng)[
                2
            ]
            limits, (lower, upper) = plan.to_frame(), plan.total_interval
            periods = (limits["lower"].to_numpy() <= cost) & (cost <= limits["upper"].to_numpy())
            held.append([periods.mean(), np.mean((lower <= cost.sum(axis=1)) & (cost.sum(axis=1) <= upper))])
            ratios.append(plan.total / cost.sum(axis=1).mean())
        of_periods, of_total = np.mean(held, axis=0)
        print(f"{name:30}periods {of_periods:.1%}, total {of_total:.1%}; estimate over truth {np.median(ratios):.3f}")


def _least_time(work, repeats=3):
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def speed(seed):
    rng = np.random.default_rng(seed)
    load, part = rng.normal(0, 1, 1_000_000), rng.integers(0, 200, 1_000_000)
    ages, planned = rng.uniform(0, 10, len(load)), rng.lognormal(0, 0.5, len(load))
    failure, sort = planned * rng.uniform(3, 10, len(load)), _least_time(lambda: np.sort(ages), 9)
    log = rl.Records(
        *_log(3, 10 * np.exp(-0.3 * load[:20_000]), 10, rng), {"load": load[:20_000], "part": part[:20_000]}
    )
    fit, pool = rl.fit(log.life_data(), "weibull"), rl.pool(log, by="part")
    regression = rl.regress(
        rl.Records(*_log(3, 10 * np.exp(-0.3 * load[:5000]), 10, rng), {"load": load[:5000]}), "weibull"
    )
    records = rl.Records(ages, np.zeros(len(ages), bool), {"load": load, "part": part})
    cases = {
        "a fit, at a given age": lambda n: rl.fleet_plan(fit, ages[:n], 1, 6, 1, 10, age=6),
        "a fit, within a budget": lambda n: rl.fleet_plan(fit, ages[:n], 1, 6, 1, 10, budget=n / 10),
        "with each unit's own costs": lambda n: rl.fleet_plan(
            fit, ages[:n], planned[:n], failure[:n], 1, 10, budget=n / 10
        ),
        "a regression, within a budget": lambda n: rl.fleet_plan(
            regression, records if n == len(ages) else records[:n], 1, 6, 1, 10, budget=n / 10
        ),
        "200 pooled parts, within a budget": lambda n: rl.fleet_plan(
            pool, records if n == len(ages) else records[:n], 1, 6, 1, 10, budget=n / 10, by="part"
        ),
    }
    print(f"A million units over ten periods, with the work list. A sort of their ages takes {1000 * sort:.1f} ms.\n")
    for name, case in cases.items():
        taken, peaks = _least_time(lambda case=case: case(len(ages)).work_list()), []
        for units in len(ages) // 2, len(ages):
            tracemalloc.start()
            case(units)
            peaks.append(tracemalloc.get_traced_memory()[1] / 1e6)
            tracemalloc.stop()
        print(f"{name:36}{taken / sort:4.0f} sorts; {peaks[1]:.0f} MB of arrays, {peaks[0]:.0f} for half as many")


if __name__ == "__main__":
    warnings.simplefilter("ignore", rl.RemlifeWarning)
    studies = {"simulation": against_simulation, "search": against_search, "coverage": coverage, "speed": speed}
    studies[sys.argv[1]](int(sys.argv[2]) if sys.argv[2:] else 0)

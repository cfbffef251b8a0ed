"""How often forecasts, spares and the limits of an age of replacement hold. Give a seed, and the samples in a cell."""

import sys
import warnings
from concurrent.futures import ProcessPoolExecutor
from itertools import product

import numpy as np
import remlife as rl
from scipy import optimize, stats

SERVICE_LEVEL = 0.9
# Each has a scale of 1.
LAWS = {"weibull": stats.weibull_min(2), "lognormal": stats.lognorm(0.8), "gamma": stats.gamma(1.5)}
FAILURES, UNITS = (3, 6, 13, 50), (200, 2000, 20_000)
# The slower cells get a share of the samples.
ROWS = {30: 1, 1000: 1, 1_000_000: 0.5}
UNNAMED_SHARE = 0.3


def young_fleet(law, failures, units):
    """The ages of twelve equal batches, among which so many failures are expected."""
    batches = np.linspace(0.3, 1, 12)
    oldest = optimize.brentq(lambda age: units * law.cdf(age * batches).mean() - failures, 1e-9, 100)
    return oldest * batches, np.bincount(np.arange(units) % 12)


def forecasts(family, failures, units, samples, seed, named=True):
    """The mean chance that the 95% limits hold, and that the spares last, over half of the oldest age again.

    A sample with no failure cannot be fitted, and is drawn again. The chances are under the true law.
    """
    law, generator, chances = LAWS[family], np.random.default_rng([seed, failures, units]), []
    ages, sizes = young_fleet(law, failures, units)
    horizon = ages[-1] / 2
    failing = 1 - law.sf(ages + horizon) / law.sf(ages)
    while len(chances) < samples:
        failed = generator.binomial(sizes, law.cdf(ages))
        if not failed.any():
            continue
        lives = law.ppf(generator.random(failed.sum()) * np.repeat(law.cdf(ages), failed))
        data = rl.LifeData(
            np.r_[lives, ages], np.r_[0 * lives + 1, 0 * ages], count=np.r_[0 * lives + 1, sizes - failed]
        )
        options = {"replace": False, "service_level": SERVICE_LEVEL}
        with warnings.catch_warnings(action="ignore", category=rl.RemlifeWarning):
            try:
                if named:
                    outlook = rl.forecast(rl.fit(data, family), data, horizon, **options)
                else:
                    outlook = rl.analyze(data).forecast(horizon, **options)
            except rl.FitError:
                print(f"refused: {family}, {failed.sum()} failures among {units:,} units", file=sys.stderr)
                continue
        futures = generator.binomial(sizes - failed, failing, (2000, len(ages))).sum(axis=1)
        low, high = outlook.total_interval
        chances.append([np.mean((low <= futures) & (futures <= high)), np.mean(futures <= outlook.spares)])
    return np.mean(chances, axis=0)


def best_age(law, failure_cost):
    def cost(age):
        return (1 + (failure_cost - 1) * law.cdf(age)) / law.expect(lambda life: min(life, age), points=[age], ub=50)

    return optimize.minimize_scalar(cost, bounds=law.ppf([1e-4, 0.7]), options={"xatol": 1e-9}).x


WEARING = {"weibull": stats.weibull_min(2.5), "lognormal": stats.lognorm(0.25), "gamma": stats.gamma(5)}


def replacement_ages(family, rows, samples, seed):
    """The share of 95% intervals that hold the best age, at costs of 1 and 5, with about a third of lives censored."""
    law, generator, held = WEARING[family], np.random.default_rng([seed, rows]), 0
    truth = best_age(law, 5)
    for _ in range(samples):
        lives, ends = law.rvs(rows, random_state=generator), 3 * law.mean() * generator.random(rows)
        with warnings.catch_warnings(action="ignore", category=rl.RemlifeWarning):
            plan = rl.age_replacement(rl.fit(rl.LifeData(np.minimum(lives, ends), lives <= ends), family), 1, 5)
        assert plan.age_interval[0] <= plan.age <= plan.age_interval[1]
        held += plan.age_interval[0] <= truth <= plan.age_interval[1]
    return held / samples


def main(seed=1, samples=1000):
    seed, samples = int(seed), int(samples)
    with ProcessPoolExecutor(initializer=rl.set_threads, initargs=(1,)) as pool:
        for named, sizes, failures in (True, UNITS, FAILURES), (False, UNITS[1:2], (*FAILURES, 300)):
            print(f"\n| family{'' if named else ', not named'} | units | {' | '.join(map(str, failures))} |")
            print("| --- " * (2 + len(failures)) + "|")
            drawn = samples if named else round(samples * UNNAMED_SHARE)
            for family, units in product(LAWS, sizes):
                cells = [pool.submit(forecasts, family, each, units, drawn, seed, named) for each in failures]
                shown = ["{:.1%}, {:.1%}".format(*cell.result()) for cell in cells]
                print(f"| {family} | {units:,} | {' | '.join(shown)} |", flush=True)
        print(f"\n| family | {' | '.join(f'{rows:,} rows' for rows in ROWS)} |\n" + "| --- " * (1 + len(ROWS)) + "|")
        for family in WEARING:
            cells = [pool.submit(replacement_ages, family, n, round(samples * part), seed) for n, part in ROWS.items()]
            print(f"| {family} | {' | '.join(f'{cell.result():.1%}' for cell in cells)} |", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])

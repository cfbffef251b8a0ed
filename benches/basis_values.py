"""How often basis values, and the bounds of a strength report, lie below the true percentile.

python benches/basis_values.py [SEED] [SAMPLES]
"""

import sys
import warnings

import numpy as np
import remlife as rl

SIZES = 5, 10, 20, 50, 100
FAMILIES = {"weibull": rl.Weibull(12, 130), "lognormal": rl.Lognormal(4.8, 0.1), "normal": rl.Normal(120, 9)}
# None of these but the first is a Weibull.
POPULATIONS = FAMILIES | {
    "two mechanisms": rl.Series([rl.Normal(120, 7), rl.Weibull(9, 160)]),
    "5% weak batch": rl.Mixture([rl.Normal(120, 8), rl.Normal(95, 8)], [0.95, 0.05]),
    "2% very weak": rl.Mixture([rl.Normal(120, 8), rl.Normal(60, 10)], [0.98, 0.02]),
}


def samples(population, units, count, seed):
    return population.sample(units * count, seed=seed).reshape(count, units)


def coverage(population, units, p, count, seed, stop=None, **options):
    """With ``stop``, the test ends at that strength."""
    held = []
    for values in samples(population, units, count, seed):
        data = rl.LifeData(values) if stop is None else rl.LifeData(np.minimum(values, stop), values <= stop)
        if data.failures > 1:
            held.append(rl.tolerance_bound(data, p, **options).value <= population.quantile(p))
    return np.mean(held)


def report_coverage(population, units, count, seed):
    """Of the lower bound, and of the upper."""
    groups = {place: rl.LifeData(values) for place, values in enumerate(samples(population, units, count, seed))}
    frame, truth = rl.analyze_strength(groups).to_frame(), population.quantile(0.01)
    return (frame["lower"] <= truth).mean(), (frame["upper"].fill_null(np.inf) >= truth).mean()


if __name__ == "__main__":
    warnings.simplefilter("ignore", rl.RemlifeWarning)
    seed, count = (int(each) for each in [*sys.argv[1:], *[2027, 4000][len(sys.argv) - 1 :]])
    cases = {name: (population, {"family": name}) for name, population in FAMILIES.items()}
    weibull = FAMILIES["weibull"]
    cases["weibull, weaker half"] = weibull, {"censor_at": "median"}
    cases["weibull, test stopped at the median"] = weibull, {"stop": weibull.quantile(0.5)}
    cases["no family, Weibull data"] = weibull, {"family": None}
    print("A-basis and B-basis at", SIZES)
    for row, (name, (population, options)) in enumerate(cases.items()):
        cells = [
            [coverage(population, n, p, count, seed + 1000 * row + n, **options) for p in (0.01, 0.1)] for n in SIZES
        ]
        print(name, *(f"{100 * a:.1f} / {100 * b:.1f}" for a, b in cells), sep=" | ", flush=True)
    print("A report's lower and upper bound of the first percentile at", sizes := (10, 40, 150, 600, 3000))
    for name, population in POPULATIONS.items():
        cells = [report_coverage(population, units, count // 4, seed + units) for units in sizes]
        print(name, *(f"{100 * a:.0f} / {100 * b:.0f}" for a, b in cells), sep=" | ", flush=True)

"""Bias, coverage and false alarms of the regressions, by simulation. The seed is the first argument."""

import sys
import warnings
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import remlife as rl

SLOPES = {"load": -0.4, "site=b": 0.3}
PLACE = {"load": 0.8, "site": "b"}
HORIZON = 50


class Truth(NamedTuple):
    """Each function takes the linear predictor, which lengthens life."""

    # The age at which a unit's cumulative hazard reaches a value.
    age_at: Callable
    mrl: Callable
    # The coefficients, for each unit of the predictor.
    factor: float = 1.0


def accelerated(law):
    return Truth(
        lambda shift, hazard: np.exp(shift) * law.quantile(-np.expm1(-hazard)),
        lambda shift, age: np.exp(shift) * law.mrl(age * np.exp(-shift)),
    )


def proportional_hazards(law):
    return Truth(
        lambda shift, hazard: law.quantile(-np.expm1(-hazard * np.exp(shift))),
        lambda shift, age: rl.ProportionalHazard(law, np.exp(-shift)).mrl(age),
        -1.0,
    )


def linear_mrl(slope):
    """Hall and Wellner's laws, m = (100 + slope·t)·exp(predictor), which are closed under proportion."""

    def age_at(shift, hazard):
        power = np.exp(-shift) / slope + 1
        return 100 / slope * np.expm1(hazard / power)

    return Truth(age_at, lambda shift, age: (100 + slope * age) * np.exp(shift))


TRUTHS = {
    "Weibull": accelerated(rl.Weibull(2, 100)),
    "lognormal": accelerated(rl.Lognormal(4.6, 0.6)),
    "Weibull hazards": proportional_hazards(rl.Weibull(2, 100)),
    "Gompertz hazards": proportional_hazards(rl.FromHazard(lambda t: 0.002 * np.exp(t / 50))),
    "falling MRL": linear_mrl(-0.3),
    "level MRL": accelerated(rl.Exponential(100)),
    "rising MRL": linear_mrl(0.1),
}
TRUTHS["Gompertz hazards"] = TRUTHS["Gompertz hazards"]._replace(
    age_at=lambda shift, hazard: 50 * np.log1p(10 * hazard * np.exp(shift))
)
# The family, the truth, the units, and the age within which each is censored.
CASES = [
    ("weibull", "Weibull", 200, 300),
    ("weibull", "Weibull", 1000, 80),
    ("lognormal", "lognormal", 200, 300),
    ("cox", "Weibull hazards", 200, 300),
    ("cox", "Weibull hazards", 1000, 80),
    ("cox", "Gompertz hazards", 200, 300),
    ("cox", "Gompertz hazards", 1000, 120),
    *(
        ("proportional-mrl", truth, units, 700)
        for truth in ("falling MRL", "level MRL", "rising MRL")
        for units in (200, 2000)
    ),
]


def sample(truth, units, censored_within, generator):
    """The records, and each unit's whole life."""
    load, site = generator.uniform(-1, 1, units), generator.random(units) < 0.4
    life = truth.age_at(SLOPES["load"] * load + SLOPES["site=b"] * site, generator.standard_exponential(units))
    seen = generator.uniform(0, censored_within, units)
    return rl.Records(np.minimum(life, seen), life <= seen, {"load": load, "site": np.where(site, "b", "a")}), life


def _inside(value, limits):
    return float(np.mean((limits[0] <= value) & (value <= limits[1])))


def trial(family, truth, records, life, forecast):
    model, shift = rl.regress(records, family), SLOPES["load"] * PLACE["load"] + SLOPES["site=b"]
    unit, units = model.at(PLACE), model.predict()
    left = life[units["label"]] - units["age"].to_numpy()
    found = {
        "censored": len(units) / len(life),
        "bias": np.mean([model.params[name] / (truth.factor * slope) - 1 for name, slope in SLOPES.items()]),
        "coefficients": np.mean(
            [_inside(truth.factor * slope, model.interval(name)) for name, slope in SLOPES.items()]
        ),
        "MRL": np.mean([_inside(truth.mrl(shift, age), unit.mrl_interval(age)) for age in (0, 60)]),
        "B10": _inside(truth.age_at(shift, -np.log(0.9)), unit.quantile_interval(0.1)),
        "one unit": _inside(left, (units["earliest"].to_numpy(), units["latest"].to_numpy())),
        "alarms": float(any(each.code != "short-follow-up" for each in model.warnings)),
    }
    if forecast:
        outlook = rl.forecast(model, records, HORIZON, replace=False)
        found["fleet"] = _inside(np.count_nonzero(left <= HORIZON), outlook.total_interval)
    return found


def figures(family, name, units, censored_within, samples, seed, forecasts=0):
    """The mean of each figure, and the share of samples that were refused. So many samples also make a forecast."""
    generator, trials = np.random.default_rng([seed, units]), []
    for _ in range(samples):
        records, life = sample(TRUTHS[name], units, censored_within, generator)
        try:
            trials.append(trial(family, TRUTHS[name], records, life, forecast=len(trials) < forecasts))
        except rl.FitError:
            continue
    means = {key: np.mean([each[key] for each in trials if key in each]) for key in trials[0]}
    return {**means, "refused": 1 - len(trials) / samples}


if __name__ == "__main__":
    warnings.simplefilter("ignore", rl.RemlifeWarning)
    seed, samples, forecasts = (int(each) for each in [*sys.argv[1:], *("0", "1000", "200")[len(sys.argv) - 1 :]])
    for place, case in enumerate(CASES):
        found = figures(*case, samples, seed, forecasts)
        if not place:
            print(f"| model | truth | units | {' | '.join(found)} |\n{'| --- ' * (3 + len(found))}|")
        print(
            f"| {case[0]} | {case[1]} | {case[2]:,} | {' | '.join(f'{each:.1%}' for each in found.values())} |",
            flush=True,
        )

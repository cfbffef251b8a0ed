"""A matrix of survival from ``LifeRegressor``, beside lifelines' from the same frame. It needs the extra ``peers``."""

import time
import warnings

import lifelines
import numpy as np
import pandas as pd
import remlife as rl

PEERS = {
    "weibull": lifelines.WeibullAFTFitter,
    "lognormal": lifelines.LogNormalAFTFitter,
    "loglogistic": lifelines.LogLogisticAFTFitter,
    "cox": lifelines.CoxPHFitter,
}
SIZES = (10_000, 100), (100_000, 20), (100_000, 200)
FITTED, COVARIATES, REPEATS = 5000, 10, 15


def conditions(units, generator):
    return pd.DataFrame(generator.standard_normal((units, COVARIATES))).add_prefix("x")


def best_times(*calls):
    """The least time by the clock and by the processor. The calls take turns, so that they share any other load."""
    taken = np.empty((REPEATS, len(calls), 2))
    for repeat, place in np.ndindex(taken.shape[:2]):
        clock, processor = time.perf_counter(), time.process_time()
        calls[place]()
        taken[repeat, place] = time.perf_counter() - clock, time.process_time() - processor
    return taken.min(axis=0)


def row(family, model, peer, units, ages):
    def ours():
        return model.predict_survival(units, ages)

    def theirs():
        return peer.predict_survival_function(units, times=ages)

    difference = np.abs(ours() - theirs().to_numpy().T).max()
    own, other = best_times(ours, theirs)
    ratios = " | ".join(f"{each:.0f}×" for each in other / own)
    return (
        f"| {family} | {len(units):,} × {len(ages)} | {own[0] * 1e3:.1f} ms | {other[0] * 1e3:.0f} ms | {ratios} "
        f"| {difference:.0e} |"
    )


def main():
    warnings.simplefilter("ignore", rl.RemlifeWarning)
    generator = np.random.default_rng(0)
    frame = conditions(FITTED, generator)
    life = 1000 * np.exp(frame @ np.linspace(-0.2, 0.2, COVARIATES)) * generator.weibull(2, FITTED)
    seen = generator.uniform(0, 3000, FITTED)
    outcomes = pd.DataFrame({"failed": life <= seen, "time": np.minimum(life, seen)})
    print("| family | units × ages | remlife | lifelines | faster | in processor time | largest difference |")
    print("| --- " * 7 + "|")
    for family, fitter in PEERS.items():
        model, peer = (
            rl.LifeRegressor(family).fit(frame, outcomes),
            fitter().fit(frame.join(outcomes), "time", "failed"),
        )
        for units, columns in SIZES:
            # At ages in the data, where lifelines does not interpolate Cox's steps.
            ages = np.quantile(outcomes["time"], np.linspace(0.01, 0.99, columns), method="lower")
            print(row(family, model, peer, conditions(units, generator), ages), flush=True)


if __name__ == "__main__":
    main()

"""Lives with covariates."""

import numpy as np
import polars as pl
import remlife as rl

FAMILIES = "exponential", "weibull", "lognormal", "loglogistic", "normal", "smallest-extreme-value"
KINDS = "weibull", "cox", "proportional-mrl"


def spells(units=240):
    """Start–stop rows with ties and late entry. They use no random generator, so that R's values for them stay true."""
    unit = np.arange(units)

    def spread(prime):
        return unit * np.sqrt(prime) % 1

    site, line = np.array(["a", "b", "c"])[unit % 3], np.array(["x", "y"])[unit // 3 % 2]
    temp, load = np.round(40 + 60 * spread(2)), np.round(1 + spread(3), 2)
    scale = np.exp(-(temp - 70) / 50 + (site == "b") * 0.3 - (load - 1.5))
    life = np.ceil(30 * (-np.log(1 - spread(5) * 0.999)) ** 0.6 * scale) + 1
    stop = np.minimum(life, np.ceil(10 + 70 * spread(7)))
    change = np.floor(stop * spread(11))
    common = pl.DataFrame({"unit": unit, "temp": temp, "site": site, "line": line, "count": 1 + unit % 3 * (unit % 2)})
    first = common.with_columns(
        entry=np.floor(change * spread(13)) * (unit % 4 == 0), time=change, failed=False, load=load - 0.25
    )
    return pl.concat(
        [first.filter(pl.col("time") > 0), common.with_columns(entry=change, time=stop, failed=life <= stop, load=load)]
    )


def fleet(units=400, seed=0, shape=1.0, within=600):
    """Columns for `records`. With a shape of 1, all three kinds of model are right."""
    generator = np.random.default_rng(seed)
    load, site = generator.uniform(1, 3, units), generator.choice(["a", "b", "c"], units)
    life = 100 * np.exp(-0.5 * (load - 2) + 0.3 * (site == "b")) * generator.weibull(shape, units)
    seen = generator.uniform(0, within, units)
    return {"time": np.minimum(life, seen), "failed": life <= seen, "load": load, "site": site}


def records(columns, **changes):
    columns = {**columns, **changes}
    own = {name: columns.pop(name, None) for name in ("time", "failed", "count", "entry", "label")}
    return rl.Records(covariates=columns, **own)


def values(parameters):
    return list(parameters.values())

"""The keys of each kind of saved object, and what each holds. To change any is to make a new version."""

from remlife.saving._shapes import (
    ARRAY,
    CAUTIONS,
    FLAG,
    FUNCTION,
    LABEL,
    MODEL,
    NOTHING,
    NUMBER,
    TEXT,
    ValueShape,
    keyed,
    many,
    row,
    saved,
)

VERSION = 7

_DATA, _FIT = saved("life-data"), saved("fit", "prior-fit")
_READING = saved("reading", "chart-reading", "lots-reading", "fleet-reading", "strength-reading") | NOTHING
_CURVE = saved("kaplan-meier-curve", "pexe-curve", "kernel-curve", "type2-curve", "turnbull-curve")
_INTERVAL = many(NUMBER)
_OF_READINGS = {
    "source": TEXT,
    "statements": many(TEXT),
    "rows": NUMBER,
    "skipped_rows": NUMBER,
    "unit": TEXT | NOTHING,
    "cautions": CAUTIONS,
    "paths": many(TEXT),
    # Each entry is a fate, its reason, and its counts of rows and of named units.
    "ledger": many(row(TEXT, TEXT, NUMBER, NUMBER | NOTHING)),
}
# Each tail is a model and its weight.
_OF_CURVES = {"data": _DATA, "tails": many(many(MODEL | NUMBER)), "horizon": NUMBER | NOTHING, "cautions": CAUTIONS}
_OF_FITS = {
    "data": _DATA,
    "model": MODEL,
    "loglik": NUMBER,
    # The parameters that the user fixed; and those with any that went to the edge of their range.
    "fixed": many(TEXT),
    "held": many(TEXT),
    # The other parameters' coordinates are their logarithms, or for signed ones their multiples of a step.
    # A fraction or a threshold has its ceiling here, and its coordinate is its logit under that.
    "steps": keyed(NUMBER),
    "last_age": NUMBER,
    "covariance_root": ARRAY | NOTHING,
    "flag": TEXT | NOTHING,
    "method": TEXT,
    "cautions": CAUTIONS,
}
_OF_CHECKS = {
    "pvalue": NUMBER,
    "gap": NUMBER,
    "adequate": FLAG,
    "edges": ARRAY,
    "observed": ARRAY,
    "expected": ARRAY,
    "stretch": many(NUMBER),
    "unit": TEXT | NOTHING,
}
# The point has a coefficient for each term of `Terms`, and for a location-scale family ln(sigma) after them.
# The root, times its own transpose, is the point's covariance.
_OF_SOLUTIONS = {
    "records": saved("records"),
    "terms": saved("terms"),
    "family": TEXT,
    "point": ARRAY,
    "root": ARRAY,
    "loglik": NUMBER | NOTHING,
    "robust": FLAG,
}
_OF_FORECASTS = {
    "ages": ARRAY,
    "count": ARRAY | NOTHING,
    "remaining_life": ARRAY,
    "probability": ARRAY,
    "ends": ARRAY,
    "expected": ARRAY,
    "lower": ARRAY,
    "upper": ARRAY,
    "cumulative_spares": ARRAY,
    "total_interval": _INTERVAL,
    "level": NUMBER,
    "service_level": NUMBER,
    "cautions": CAUTIONS,
    "horizons": ARRAY | NOTHING,
    "median": NUMBER,
    "basis": TEXT | NOTHING,
}
_OF_COSTS = {"components": many(MODEL), "planned": NUMBER, "failures": many(NUMBER), "breakdown": NUMBER}
_OF_PLANS = {
    "policy": TEXT,
    "age": NUMBER,
    "tau": NUMBER | NOTHING,
    "cost_rate": NUMBER,
    "run_to_failure_cost": NUMBER,
    "age_interval": _INTERVAL | NOTHING,
    "saving_interval": _INTERVAL | NOTHING,
    "level": NUMBER,
    "approximation": TEXT | NOTHING,
    "cautions": CAUTIONS,
    "system_costs": saved("costs", "timed-costs"),
}
_HISTORY = saved("event-history")
_SOLUTION = saved("accelerated-solution", "cumulative-solution", "cox-solution", "mean-life-solution")
_COLUMN = ARRAY | many(NUMBER | TEXT | NOTHING)

# A family's keys are the names of its parameters, which are public, and so are not repeated here.
SCHEMAS: dict[str, dict[str, ValueShape]] = {
    "reading": _OF_READINGS,
    "chart-reading": {
        **_OF_READINGS,
        "present_ages": many(NUMBER),
        "outstanding": many(NUMBER),
        "shipped_at": NUMBER,
        "warranty": NUMBER | NOTHING,
    },
    "fleet-reading": {
        **_OF_READINGS,
        "present_ages": ARRAY,
        "outstanding": ARRAY,
        "removed_rows": ARRAY,
        "changes": CAUTIONS,
    },
    # Dates are microseconds since 1970.
    "fleet": {
        "installed": ARRAY,
        "first_seen": ARRAY,
        "last_seen": ARRAY,
        "failed": ARRAY,
        "count": ARRAY | NOTHING,
        "as_of": NUMBER,
        "running_from": NUMBER,
        "unit": TEXT,
        "label": _COLUMN | NOTHING,
        "covariates": keyed(_COLUMN),
        "reading": _READING,
    },
    "life-data": {
        "ages": ARRAY,
        "failures": ARRAY,
        "censored": ARRAY,
        "entry_ages": ARRAY,
        "entries": ARRAY,
        # Four rows: lower, upper, entry and count.
        "intervals": ARRAY,
        "reading": _READING,
    },
    "records": {
        "lower": ARRAY,
        "upper": ARRAY,
        "count": ARRAY | NOTHING,
        "entry": ARRAY | NOTHING,
        "label": _COLUMN | NOTHING,
        "covariates": keyed(_COLUMN),
        "reading": _READING,
    },
    "from-hazard": {"function": FUNCTION},
    "from-mrl": {"function": FUNCTION},
    "mixture": {"models": many(MODEL), "weights": many(NUMBER)},
    "added-hazard": {"model": MODEL, "added": NUMBER | MODEL},
    "proportional-hazard": {"model": MODEL, "factor": NUMBER},
    "residual": {"model": MODEL, "age": NUMBER},
    "series": {"components": many(MODEL)},
    "parallel": {"components": many(MODEL)},
    "k-out-of-n": {"k": NUMBER, "components": many(MODEL)},
    "fit": _OF_FITS,
    "late-fit": _OF_FITS,
    # The two ends of each parameter's 95% range.
    "prior-fit": {**_OF_FITS, "prior": keyed(_INTERVAL)},
    "check": _OF_CHECKS,
    "band-check": {**_OF_CHECKS, "band": TEXT},
    "weibayes": {"shape": NUMBER, "scale": NUMBER, "level": NUMBER, "data": _DATA, "cautions": CAUTIONS},
    "demonstration": {
        "units": NUMBER,
        "reliability": NUMBER,
        "level": NUMBER,
        "lives": NUMBER,
        "shape": NUMBER | NOTHING,
        "failures": NUMBER,
    },
    "ranking": {"fits": many(_FIT), "rejected": keyed(TEXT)},
    "percentile": {
        "p": NUMBER,
        "estimate": NUMBER,
        "lower": NUMBER,
        "upper": NUMBER,
        "level": NUMBER,
        "interval": TEXT,
        "fit": _FIT | NOTHING,
        "threshold": NUMBER | NOTHING,
        "distribution_free": NUMBER | NOTHING,
        "resampled": ARRAY,
        "failed_resamples": NUMBER,
        "cautions": CAUTIONS,
        "unit": TEXT | NOTHING,
    },
    "percentile-table": {"rows": many(saved("percentile")), "rejected": keyed(TEXT), "cautions": CAUTIONS},
    "kaplan-meier-curve": _OF_CURVES,
    "pexe-curve": _OF_CURVES,
    # Two rows: the ages at which the bandwidths start, and their values.
    "kernel-curve": {**_OF_CURVES, "bandwidths": ARRAY},
    "type2-curve": _OF_CURVES,
    "turnbull-curve": _OF_CURVES,
    "ageing-test": {
        "method": TEXT,
        "alternative": TEXT,
        "statistic": NUMBER,
        "pvalue": NUMBER,
        "verdict": TEXT,
        "effect": NUMBER,
        "effect_interval": _INTERVAL,
        "halves": many(NUMBER),
        "raw": NUMBER,
        "pvalue_method": TEXT,
        "step": NUMBER,
        "cautions": CAUTIONS,
        "data": _DATA,
    },
    "dominance": {
        "lower": NUMBER,
        "upper": NUMBER,
        "empty": FLAG,
        "level": NUMBER,
        "start": NUMBER,
        "names": many(TEXT),
        "cautions": CAUTIONS,
        "student": FLAG,
        "curve": _CURVE,
        "other": NUMBER | MODEL | FUNCTION,
        "other_is_sample": FLAG,
    },
    "logrank": {
        "statistic": NUMBER,
        "df": NUMBER,
        "pvalue": NUMBER,
        "observed": keyed(NUMBER),
        "expected": keyed(NUMBER),
        "cautions": CAUTIONS,
    },
    # The centre and the range are of the transformed values.
    "covariate": {
        "name": TEXT,
        "transform": TEXT | NOTHING,
        "levels": many(TEXT),
        "centre": NUMBER,
        "low": NUMBER,
        "high": NUMBER,
    },
    "terms": {
        "covariates": many(saved("covariate", "pooled-covariate")),
        "interactions": many(many(TEXT)),
        "strata": saved("covariate") | NOTHING,
    },
    "accelerated-solution": _OF_SOLUTIONS,
    "cumulative-solution": _OF_SOLUTIONS,
    "cox-solution": {**_OF_SOLUTIONS, "ties": TEXT},
    # The baseline MRL is constant past the age of the join.
    "mean-life-solution": {**_OF_SOLUTIONS, "join": NUMBER},
    "regression": {"solution": _SOLUTION, "cautions": CAUTIONS},
    "unit-life": {"solution": _SOLUTION, "conditions": keyed(NUMBER | TEXT), "cautions": CAUTIONS},
    "model-test": {
        "name": TEXT,
        "statistic": NUMBER,
        "df": NUMBER,
        "pvalue": NUMBER,
        "effect": NUMBER,
        "by_covariate": keyed(NUMBER),
    },
    "competing-risks": {"data": _DATA, "fits": keyed(_FIT), "cautions": CAUTIONS},
    # The arrays hold a value for each row, and the places are among the labels.
    "event-history": {
        "labels": many(NUMBER | TEXT),
        "places": ARRAY,
        "time": ARRAY,
        "failed": ARRAY,
        "cost": ARRAY | NOTHING,
        "entry": ARRAY | NOTHING,
        # Each has a value for each label.
        "covariates": keyed(_COLUMN),
        "reading": _READING,
    },
    "mean-cumulative": {"history": _HISTORY, "cost": FLAG, "cautions": CAUTIONS},
    # Each test is a statistic and a p-value.
    "trend-test": {
        "method": TEXT,
        "verdict": TEXT,
        "effect": NUMBER,
        "tests": keyed(many(NUMBER)),
        "history": _HISTORY,
        "cautions": CAUTIONS,
    },
    # The tops have a row for each q, in rising order, with the fields of `ProcessEstimate`.
    "process": {"family": TEXT, "history": _HISTORY, "tops": ARRAY, "cautions": CAUTIONS},
    # The point is laid out in `repairable/_unlike.py`. The root, times its own transpose, is its covariance.
    "unlike-process": {
        "family": TEXT,
        "history": _HISTORY,
        "tops": ARRAY,
        "cautions": CAUTIONS,
        "terms": saved("terms"),
        "frailty": FLAG,
        "point": ARRAY,
        "root": ARRAY,
    },
    "first-failure": {"process": saved("process", "unlike-process")},
    "renewal": {"model": MODEL, "t": ARRAY, "ages": ARRAY, "count": ARRAY | NOTHING},
    "age-distribution": {"model": MODEL, "t": NUMBER, "ages": ARRAY, "count": ARRAY | NOTHING},
    "burn-in": {
        "age": NUMBER,
        "criterion": TEXT,
        "threshold": NUMBER | NOTHING,
        "mrl": NUMBER | NOTHING,
        "hazard": NUMBER | NOTHING,
        "survival": NUMBER | NOTHING,
        "cautions": CAUTIONS,
        "model": MODEL,
        "intact": FLAG,
        "age_interval": _INTERVAL | NOTHING,
        "level": NUMBER,
    },
    "retirement": {
        "age": NUMBER,
        "age_interval": _INTERVAL | NOTHING,
        "level": NUMBER,
        "criterion": TEXT,
        "threshold": NUMBER,
        "cautions": CAUTIONS,
        "model": MODEL,
    },
    "redundancy": {"burn_in": ARRAY, "mrl": ARRAY, "profit": ARRAY, "cautions": CAUTIONS},
    "costs": _OF_COSTS,
    # The downtimes are of a planned stop and of an unplanned one, or none.
    "timed-costs": {**_OF_COSTS, "discount_rate": NUMBER, "downtimes": many(NUMBER), "for_availability": FLAG},
    "plan": _OF_PLANS,
    "repair-plan": _OF_PLANS,
    "policy-comparison": {"plans": keyed(saved("plan"))},
    "frontier": {
        "periods": ARRAY,
        "reliability": ARRAY,
        "costs": keyed(ARRAY),
        "tau": ARRAY,
        "approximation": TEXT | NOTHING,
        "cautions": CAUTIONS,
        "system_costs": saved("costs"),
        "setup_cost": NUMBER,
    },
    "forecast": _OF_FORECASTS,
    "fleet-forecast": {
        **_OF_FORECASTS,
        "warranty": NUMBER,
        "shipments": ARRAY,
        "groups": keyed(saved("fleet-forecast")),
        "track_record": saved("backtest") | NOTHING,
        "recent_rate": NUMBER | NOTHING,
        "reason": TEXT | NOTHING,
        "units": NUMBER,
        "failures": NUMBER,
        "unit": TEXT | NOTHING,
        "reading": _READING,
        "date": NUMBER | NOTHING,
        "past": ARRAY,
        # Three rows: expected, lower and upper.
        "coming": ARRAY,
        "coming_spares": ARRAY,
        "of_units": CAUTIONS,
    },
    # Each replay is a date, a group, a median, its two limits, the count observed and that by the recent rate.
    "backtest": {
        "horizon": NUMBER,
        "unit": TEXT,
        "level": NUMBER,
        "cautions": CAUTIONS,
        "replays": many(many(NUMBER | TEXT | NOTHING)),
    },
    "warranty-forecast": {**_OF_FORECASTS, "warranty": NUMBER, "shipments": ARRAY},
    "advice": {"plan": saved("plan"), "sentence": TEXT},
    "report": {
        "data": _DATA,
        "ageing": saved("ageing-test") | NOTHING,
        "curve": _CURVE | NOTHING,
        "fits": saved("ranking"),
        "mrl": many(keyed(NUMBER | NOTHING)),
        "level": NUMBER,
        "cautions": CAUTIONS,
        "best_fit": _FIT | NOTHING,
        "advice": saved("advice") | NOTHING,
        # The shares of its percentiles, with none for the usual ones; and its mission times.
        "asked": row(many(NUMBER), many(NUMBER)),
    },
    "group-report": {
        "groups": keyed(_DATA),
        "reports": keyed(saved("report")),
        "skipped": keyed(TEXT),
        "comparisons": many(saved("dominance")),
        "cautions": CAUTIONS,
    },
}

# Failures that were counted, with no ages. The periods are four rows: place among the labels, lower, upper and count.
_COUNTED = {"history": saved("counted-history")}
SCHEMAS |= {
    "counted-history": {"labels": many(NUMBER | TEXT), "periods": ARRAY, "reading": _READING},
    "counted-data": _COUNTED,
    "counted-mean-cumulative": SCHEMAS["mean-cumulative"] | _COUNTED,
    "counted-trend-test": SCHEMAS["trend-test"] | _COUNTED,
    "counted-process": SCHEMAS["process"] | _COUNTED,
    "counted-first-failure": {"process": saved("counted-process")},
    "growth": {
        "process": saved("process", "unlike-process", "counted-process"),
        "goal": NUMBER | NOTHING,
        "level": NUMBER,
        "cautions": CAUTIONS,
    },
    "timed-demonstration": SCHEMAS["demonstration"] | {"life": NUMBER, "mtbf": NUMBER | NOTHING},
    "rate-fit": {"data": saved("counted-data")},
    "rate-report": {"data": saved("counted-data"), "level": NUMBER, "cautions": CAUTIONS},
}

# Exposures are four arrays: the core's row for each group, its number of intervals, those intervals, and its gap.
_EXPOSURES = row(ARRAY, ARRAY, ARRAY, ARRAY)
SCHEMAS |= {
    "population": {"age": NUMBER, "point": ARRAY, "drawn": ARRAY, "for_limits": ARRAY},
    "pooled-life": {
        "population": saved("population"),
        "own": _EXPOSURES,
        "borrowed": NUMBER,
        "reading": _READING,
        "cautions": CAUTIONS,
    },
    "pool": {
        "classes": keyed(LABEL),
        "groups": _EXPOSURES,
        "populations": keyed(saved("population")),
        "reading": _READING,
        "cautions": CAUTIONS,
    },
}

# Dates are days since 1970. An alarm is a group, a kind, a lot, two dates, two counts and the steps of its chart.
SCHEMAS["alarms"] = {
    "alarms": many(row(LABEL, TEXT, LABEL, NUMBER, NUMBER, NUMBER, NUMBER, ARRAY)),
    "groups": NUMBER,
    "units": NUMBER,
    "failures": NUMBER,
    "false_alarms": NUMBER,
    "by_chance": NUMBER,
    "unit": TEXT,
    "date": NUMBER,
    "since": NUMBER | NOTHING,
    "reading": _READING,
    "cautions": CAUTIONS,
}

# The lives are three rows: each one's unit's first row as given, how it ended, and its number of readings.
SCHEMAS["readings"] = {
    "labels": many(NUMBER | TEXT),
    "lives": ARRAY,
    "ages": ARRAY,
    "signals": keyed(ARRAY),
    "covariates": keyed(ARRAY | many(TEXT)),
    "time_unit": TEXT | NOTHING,
    "reading": _READING,
    "cautions": CAUTIONS,
}
SCHEMAS |= {
    # The logs of its quantiles, at normal scores from -2.8 to 2.8 in steps of 0.4.
    "foretold-life": {
        "logs": ARRAY,
        "error": NUMBER,
        "drawn": ARRAY | NOTHING,
        "source": TEXT,
        "watched": NUMBER,
        "time_unit": TEXT | NOTHING,
        "cautions": CAUTIONS,
    },
    # A path is a row of the fields that prognostics/_paths.py lists, and then its slopes.
    "threshold-model": {
        "signal": TEXT,
        **dict.fromkeys(["threshold", "start", "scale", "paths_for_units", "stretch"], NUMBER),
        "known_start": FLAG,
        "terms": saved("terms") | NOTHING,
        "curve": ARRAY | NOTHING,
        "shares": keyed(NUMBER),
        "paths": ARRAY,
    },
    "regimes": {"settings": keyed(ARRAY | many(TEXT)), "seen": ARRAY},
    "health-index": {
        "regimes": saved("regimes"),
        "standards": keyed(ARRAY),
        **dict.fromkeys(["signals", "conditions"], many(TEXT)),
        **dict.fromkeys(["effects", "bounds", "origins", "changes", "weights"], ARRAY),
    },
    "health-model": {
        "index": saved("health-index"),
        **dict.fromkeys(["scale", "noise_variance", "failures", "stretch"], NUMBER),
        **dict.fromkeys(["means", "root", "life_errors"], ARRAY),
        "weibull": FLAG,
    },
    "age-alone": {"fit": _FIT},
    "degradation": {
        "readings": saved("readings"),
        "model": saved("threshold-model", "health-model", "age-alone"),
        "use": keyed(NUMBER | TEXT),
        "check": ARRAY | NOTHING,
        "checked_at": NUMBER | NOTHING,
        "cautions": CAUTIONS,
    },
}

# The table has a row for each level and for one not seen: its effect, and then its error along each direction.
SCHEMAS["pooled-covariate"] = SCHEMAS["covariate"] | {"spread": NUMBER, "table": ARRAY}

# The four tables have a row for each field of `PlanPeriods`, `CourseTotals` (twice) and `DueRows`.
SCHEMAS["fleet-plan"] = {
    **dict.fromkeys(("period", "discount_rate", "level", "running", "overdue", "saving"), NUMBER),
    **dict.fromkeys(("periods", "courses", "by_budget", "due"), ARRAY),
    **dict.fromkeys(("counted", "by_readings", "fitted"), FLAG),
    "age": NUMBER | NOTHING,
    "total_interval": _INTERVAL,
    "saving_interval": _INTERVAL | NOTHING,
    "best_ages": _INTERVAL,
    "labels": ARRAY | many(LABEL) | NOTHING,
    "groups": ARRAY | many(LABEL) | NOTHING,
    "why_not": TEXT | NOTHING,
    "log": many(NUMBER) | NOTHING,
    "basis": TEXT,
    "unit": TEXT | NOTHING,
    "reading": _READING,
    "cautions": CAUTIONS,
}

SCHEMAS["lots-reading"] = {**SCHEMAS["chart-reading"], "lots": many(TEXT), "shipments": ARRAY}
# The two tables have a row for each field of `ClaimRows` and of `LotRows`.
SCHEMAS["warranty-reserve"] = {
    **dict.fromkeys(("warranty", "period", "claim_cost", "unreported", "level", "units", "failures", "delay"), NUMBER),
    "rows": ARRAY,
    "of_lots": ARRAY,
    "lots": many(LABEL) | NOTHING,
    "used_up": NUMBER | NOTHING,
    "basis": TEXT,
    "unit": TEXT | NOTHING,
    "reading": _READING,
    "cautions": CAUTIONS,
}
# The figures have a row for each column of numbers in its frame.
SCHEMAS["spares-plan"] = {
    **dict.fromkeys(("service_level", "units", "failures"), NUMBER),
    "figures": ARRAY,
    "parts": many(LABEL) | NOTHING,
    "grades": many(TEXT),
    "trust": TEXT,
    "unit": TEXT | NOTHING,
    "reading": _READING,
    "cautions": CAUTIONS,
}

SCHEMAS["strength-reading"] = _OF_READINGS
SCHEMAS["tolerance-bound"] = {
    **dict.fromkeys(("value", "p", "level", "units"), NUMBER),
    **dict.fromkeys(("factor", "rank"), NUMBER | NOTHING),
    **dict.fromkeys(("family", "unit"), TEXT | NOTHING),
    "method": TEXT,
    "cautions": CAUTIONS,
}
SCHEMAS["strength-report"] = {
    "by": many(TEXT),
    **dict.fromkeys(("period", "family"), TEXT | NOTHING),
    **dict.fromkeys(("p", "level"), NUMBER),
    "spec_limit": NUMBER | NOTHING,
    "censor_at": NUMBER | TEXT | NOTHING,
    "samples": many(row(many(LABEL), _DATA)),
    "reading": _READING,
    "cautions": CAUTIONS,
}

"""The same work in other packages. Each function prepares its input and returns the call to time."""

import numpy as np


def _survival_fit(time, failed, family):
    from survival import regression

    ones, status = np.ones((len(time), 1)), failed.astype(np.int32)
    return lambda: regression.survreg_fit(
        regression.SurvregData(time, status, ones), regression.SurvregDistribution(family)
    )


def _surpyval_fit(time, failed, family):
    import surpyval

    law = {"weibull": surpyval.Weibull, "lognormal": surpyval.LogNormal, "loglogistic": surpyval.LogLogistic}[family]
    censored = (~failed).astype(int)
    return lambda: law.fit(x=time, c=censored)


def _greenwood_fit(time, failed, family):
    import greenwood

    return lambda: greenwood.Parametric(dist=family).fit(greenwood.Surv(time, failed))


def _reliability_fit(time, failed, family):
    from reliability import Fitters

    fitter = getattr(Fitters, f"Fit_{family.capitalize()}_2P")
    failures, survivors = time[failed], time[~failed]
    return lambda: fitter(failures, survivors, show_probability_plot=False, print_results=False)


def _lifelines_fit(time, failed, family):
    import lifelines

    names = {"weibull": "WeibullFitter", "lognormal": "LogNormalFitter", "loglogistic": "LogLogisticFitter"}
    return lambda: getattr(lifelines, names[family])().fit(time, failed)


FITS = {
    "survival": _survival_fit,
    "surpyval": _surpyval_fit,
    "greenwood": _greenwood_fit,
    "reliability": _reliability_fit,
    "lifelines": _lifelines_fit,
}


def surpyval_mixture(time, failed):
    import surpyval

    censored = (~failed).astype(int)
    return lambda: surpyval.MixtureModel(dist=surpyval.Weibull, m=2).fit(x=time, c=censored)


def _scipy_curve(time, failed):
    from scipy import stats

    return lambda: stats.ecdf(stats.CensoredData.right_censored(time, ~failed))


def _survival_curve(time, failed):
    from survival.surv_analysis import survfitkm

    status = failed.astype(np.int32)
    return lambda: survfitkm(time, status)


def _lifelines_curve(time, failed):
    import lifelines

    return lambda: lifelines.KaplanMeierFitter().fit(time, failed)


KAPLAN_MEIER = {"scipy": _scipy_curve, "survival": _survival_curve, "lifelines": _lifelines_curve}


def relife_renewal(shape, scale, until, ages):
    from relife.lifetime_models import Weibull
    from relife.stochastic_processes import RenewalProcess

    return lambda: RenewalProcess(Weibull(shape, 1 / scale)).renewal_function(until, ages)


def _relife_age(shape, scale):
    from relife.lifetime_models import Weibull
    from relife.policies import AgeReplacementPolicy

    return lambda: AgeReplacementPolicy(Weibull(shape, 1 / scale)).compute_optimal_ar(cf=5.0, cp=1.0)


def _repyability_age(shape, scale):
    import repyability
    import surpyval

    law = surpyval.Weibull.from_params([scale, shape])
    return lambda: repyability.NonRepairable(law, planned_cost=1, unplanned_cost=5).find_optimal_replacement()


def _reliability_age(shape, scale):
    from reliability.Repairable_systems import optimal_replacement_time

    quiet = {"show_time_plot": False, "show_ratio_plot": False, "print_results": False}
    return lambda: optimal_replacement_time(1, 5, scale, shape, **quiet)


AGE_REPLACEMENT = {"relife": _relife_age, "repyability": _repyability_age, "reliability": _reliability_age}

PANDAS_AND_LIFELINES = """
import sys, lifelines, pandas
log = pandas.read_csv(sys.argv[1])
log = log[log.hours > 0]
lifelines.KaplanMeierFitter().fit(log.hours, log.status == "failed")
lifelines.WeibullFitter().fit(log.hours, log.status == "failed")
"""


def survival_regression(time, failed, columns, family):
    """Through its formula interface, as a user calls it."""
    import survival

    formula, data = f"Surv(time, failed) ~ {' + '.join(columns)}", {"time": time, "failed": failed, **columns}
    return lambda: (survival.coxph if family == "cox" else survival.survreg)(formula, data)


def survival_regression_core(time, failed, columns, family):
    from survival import regression

    status, matrix = failed.astype(np.int32), np.column_stack([*columns.values()])
    if family == "cox":
        return lambda: regression.coxph_fit(time, status, matrix)
    matrix = np.column_stack([np.ones(len(time)), matrix])
    return lambda: regression.survreg_fit(
        regression.SurvregData(time, status, matrix), regression.SurvregDistribution(family)
    )

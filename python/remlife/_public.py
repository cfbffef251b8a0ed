"""Every public name."""

from typing import TYPE_CHECKING

from remlife._core import __version__
from remlife._errors import DataError, FitError, RemlifeError, RemlifeWarning
from remlife._runtime import get_threads, set_threads
from remlife._saving import load
from remlife.ageing._compare import dominance
from remlife.ageing._dominance import Dominance
from remlife.ageing._logrank import LogRank, logrank
from remlife.ageing._result import AgeingTest
from remlife.ageing._study import AgeingStudy, ageing_study
from remlife.ageing._test import ageing_test
from remlife.analysis._summary import summarize
from remlife.cautions._caution import Caution
from remlife.data._fleet import Fleet
from remlife.data._history import EventHistory
from remlife.data._life_data import LifeData
from remlife.data._reading import Reading
from remlife.data._readings import Readings
from remlife.data._records import Records
from remlife.fitting._check import Check
from remlife.fitting._demonstration import Demonstration, demonstration
from remlife.fitting._fit import Fit
from remlife.fitting._fitting import fit
from remlife.fitting._weibayes import Weibayes, weibayes
from remlife.fitting.percentiles._percentile import Percentile, percentile
from remlife.fitting.percentiles._table import PercentileTable, percentile_table
from remlife.fitting.percentiles._tolerance import ToleranceBound, tolerance_bound
from remlife.fitting.selection._ranking import Ranking, fit_all
from remlife.forecasting._backtest import Backtest
from remlife.forecasting._forecast import forecast
from remlife.forecasting._outlook import Forecast
from remlife.learning._calibration import plot_calibration
from remlife.learning._scores import brier_score, concordance
from remlife.models._custom import FromHazard, FromMRL
from remlife.models._derived import AddedHazard, Mixture, ProportionalHazard, Residual
from remlife.models._family import Family
from remlife.models._lifetime import Lifetime
from remlife.models._pilot import Pilot
from remlife.models._shape import Shape
from remlife.models._systems import KOutOfN, Parallel, Series
from remlife.models.families._additive_weibull import AdditiveWeibull
from remlife.models.families._competing_weibull import CompetingWeibull
from remlife.models.families._exponential import Exponential
from remlife.models.families._exponentiated_weibull import ExponentiatedWeibull
from remlife.models.families._frailty_weibull import FrailtyWeibull
from remlife.models.families._gamma import Gamma
from remlife.models.families._gompertz import Gompertz
from remlife.models.families._inverse_gaussian import InverseGaussian
from remlife.models.families._limited_weibull import LimitedWeibull
from remlife.models.families._linear_hazard import LinearHazard
from remlife.models.families._loglogistic import Loglogistic
from remlife.models.families._lognormal import Lognormal
from remlife.models.families._modified_weibull import ModifiedWeibull
from remlife.models.families._normal import Normal
from remlife.models.families._quadratic_hazard import QuadraticHazard
from remlife.models.families._smallest_extreme_value import SmallestExtremeValue
from remlife.models.families._truncated_normal import TruncatedNormal
from remlife.models.families._ubmrl import UBMRL
from remlife.models.families._weibull import Weibull
from remlife.models.families._weibull3 import Weibull3
from remlife.models.families._weibull_extension import WeibullExtension
from remlife.models.families._weibull_mixture import WeibullMixture
from remlife.policies._burn_in import BurnIn, burn_in
from remlife.policies._frontier import Choice, Frontier, reliability_cost
from remlife.policies._minimal_repair import minimal_repair
from remlife.policies._plan import Plan, PolicyComparison
from remlife.policies._policies import (
    age_replacement,
    block_replacement,
    compare_policies,
    opportunistic_replacement,
)
from remlife.policies._redundancy import Redundancy, redundancy
from remlife.policies._retirement import Retirement, retirement, retirement_age
from remlife.pooling._life import PooledLife
from remlife.pooling._pool import Pool
from remlife.pooling._pooling import pool
from remlife.prognostics._life import ForetoldLife
from remlife.reading._examples import example, example_events, example_fleet, example_readings, example_records
from remlife.reading._read import read, read_events, read_fleet, read_groups, read_modes, read_readings, read_records
from remlife.regression._model_test import ModelTest
from remlife.regression._regress import regress
from remlife.regression._regression import Regression
from remlife.regression._unit_life import UnitLife
from remlife.renewals._ages import AgeDistribution, age_distribution
from remlife.renewals._renewal import Renewal, renewal
from remlife.repairable._fit_process import fit_process
from remlife.repairable._growth import Growth, reliability_growth
from remlife.repairable._mcf import MeanCumulative, mcf
from remlife.repairable._process import Process
from remlife.repairable._trend import TrendTest, trend_test
from remlife.report._alarms import Alarms
from remlife.report._analyze import analyze
from remlife.report._analyze_strength import analyze_strength
from remlife.report._degradation import Degradation
from remlife.report._degrade import degradation
from remlife.report._fleet_forecast import FleetForecast
from remlife.report._fleet_plan import FleetPlan
from remlife.report._forecast_fleet import backtest, forecast_fleet
from remlife.report._groups import GroupReport
from remlife.report._monitor import monitor
from remlife.report._plan_fleet import fleet_plan
from remlife.report._plan_spares import spares_plan
from remlife.report._report import Report
from remlife.report._reserve import WarrantyReserve
from remlife.report._reserve_warranty import warranty_reserve
from remlife.report._spares import SparesPlan
from remlife.report._strength import StrengthReport
from remlife.residual._competing_risks import CompetingRisks
from remlife.residual._curve import Curve
from remlife.residual._hazard_bounds import HazardBounds, hazard_bounds
from remlife.residual._loss_bounds import LossBounds, mrl_loss_bounds
from remlife.residual._modes import competing_risks
from remlife.residual._mrl import mrl
from remlife.residual._peak import Peak

# Each loads only when it is asked for, since scikit-learn takes longer to import than most analyses take to run.
DEFERRED = {"LifeRegressor": "remlife.learning._estimator"}
if TYPE_CHECKING:
    from remlife.learning._estimator import LifeRegressor

__all__ = [
    "UBMRL",
    "AddedHazard",
    "AdditiveWeibull",
    "AgeDistribution",
    "AgeingStudy",
    "AgeingTest",
    "Alarms",
    "Backtest",
    "BurnIn",
    "Caution",
    "Check",
    "Choice",
    "CompetingRisks",
    "CompetingWeibull",
    "Curve",
    "DataError",
    "Degradation",
    "Demonstration",
    "Dominance",
    "EventHistory",
    "Exponential",
    "ExponentiatedWeibull",
    "Family",
    "Fit",
    "FitError",
    "Fleet",
    "FleetForecast",
    "FleetPlan",
    "Forecast",
    "ForetoldLife",
    "FrailtyWeibull",
    "FromHazard",
    "FromMRL",
    "Frontier",
    "Gamma",
    "Gompertz",
    "GroupReport",
    "Growth",
    "HazardBounds",
    "InverseGaussian",
    "KOutOfN",
    "LifeData",
    "LifeRegressor",
    "Lifetime",
    "LimitedWeibull",
    "LinearHazard",
    "LogRank",
    "Loglogistic",
    "Lognormal",
    "LossBounds",
    "MeanCumulative",
    "Mixture",
    "ModelTest",
    "ModifiedWeibull",
    "Normal",
    "Parallel",
    "Peak",
    "Percentile",
    "PercentileTable",
    "Pilot",
    "Plan",
    "PolicyComparison",
    "Pool",
    "PooledLife",
    "Process",
    "ProportionalHazard",
    "QuadraticHazard",
    "Ranking",
    "Reading",
    "Readings",
    "Records",
    "Redundancy",
    "Regression",
    "RemlifeError",
    "RemlifeWarning",
    "Renewal",
    "Report",
    "Residual",
    "Retirement",
    "Series",
    "Shape",
    "SmallestExtremeValue",
    "SparesPlan",
    "StrengthReport",
    "ToleranceBound",
    "TrendTest",
    "TruncatedNormal",
    "UnitLife",
    "WarrantyReserve",
    "Weibayes",
    "Weibull",
    "Weibull3",
    "WeibullExtension",
    "WeibullMixture",
    "__version__",
    "age_distribution",
    "age_replacement",
    "ageing_study",
    "ageing_test",
    "analyze",
    "analyze_strength",
    "backtest",
    "block_replacement",
    "brier_score",
    "burn_in",
    "compare_policies",
    "competing_risks",
    "concordance",
    "degradation",
    "demonstration",
    "dominance",
    "example",
    "example_events",
    "example_fleet",
    "example_readings",
    "example_records",
    "fit",
    "fit_all",
    "fit_process",
    "fleet_plan",
    "forecast",
    "forecast_fleet",
    "get_threads",
    "hazard_bounds",
    "load",
    "logrank",
    "mcf",
    "minimal_repair",
    "monitor",
    "mrl",
    "mrl_loss_bounds",
    "opportunistic_replacement",
    "percentile",
    "percentile_table",
    "plot_calibration",
    "pool",
    "read",
    "read_events",
    "read_fleet",
    "read_groups",
    "read_modes",
    "read_readings",
    "read_records",
    "redundancy",
    "regress",
    "reliability_cost",
    "reliability_growth",
    "renewal",
    "retirement",
    "retirement_age",
    "set_threads",
    "spares_plan",
    "summarize",
    "tolerance_bound",
    "trend_test",
    "warranty_reserve",
    "weibayes",
]

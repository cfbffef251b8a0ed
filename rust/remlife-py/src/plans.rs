//! Bindings of `remlife_core::plans`.

use crate::arrays::{Array, Floats, columns, optional_slice, require, require_same_length, require_starts, slices};
use crate::runtime::compute;
use numpy::{IntoPyArray, PyReadonlyArray1};
use pyo3::prelude::*;
use remlife_core::plans::curves::Curves;
use remlife_core::plans::knapsack::Candidates;
use remlife_core::plans::runs::{self, Draws, Fleet, Priced, Rule};
use remlife_core::plans::savings::{self, Classes, Units};

type Codes<'py> = PyReadonlyArray1<'py, u32>;
type CurveArrays<'py> = (PyReadonlyArray1<'py, u64>, Floats<'py>, Floats<'py>);

/// With the hazards of so many draws.
fn curves_of<'a>(arrays: &'a CurveArrays, draws: usize) -> PyResult<Curves<'a>> {
    let curves = Curves { starts: arrays.0.as_slice()?, ages: arrays.1.as_slice()?, hazards: arrays.2.as_slice()? };
    require_starts(curves.starts, curves.ages.len())?;
    require(curves.starts.windows(2).all(|pair| pair[1] - pair[0] > 1), "a curve needs two ages")?;
    require(curves.hazards.len() == draws * curves.ages.len(), "each draw needs a hazard for each age")?;
    Ok(curves)
}

fn codes_below<'a>(codes: &'a Codes, length: usize, limit: usize) -> PyResult<&'a [u32]> {
    let codes = codes.as_slice()?;
    require(codes.len() == length && codes.iter().all(|&code| (code as usize) < limit), "a code is out of range")?;
    Ok(codes)
}

#[pyfunction]
fn replacement_savings<'py>(
    curves: CurveArrays<'py>,
    classes: (Codes, Codes, Floats),
    units: (Codes, Floats, Floats),
    period: f64,
    discount: f64,
) -> PyResult<Vec<Array<'py>>> {
    let (py, curves, shares) = (curves.1.py(), curves_of(&curves, 1)?, classes.2.as_slice()?);
    let of_classes = |codes| codes_below(codes, shares.len(), curves.count());
    let classes = Classes { present: of_classes(&classes.0)?, new: of_classes(&classes.1)?, shares };
    let (ages, own) = (units.1.as_slice()?, units.2.as_slice()?);
    require_same_length(&[ages, own])?;
    let units = Units { classes: codes_below(&units.0, ages.len(), shares.len())?, ages, shares: own };
    let found = compute(py, 4 * ages.len(), |_| savings::worth(curves, &classes, &units, period, discount))?;
    Ok(columns(py, [found.savings, found.best_ages, found.due_ages]))
}

#[pyfunction]
fn within_budget<'py>(candidates: [Floats<'py>; 3], budget: f64) -> PyResult<Array<'py>> {
    let (py, own) = (candidates[0].py(), slices(&candidates)?);
    require_same_length(&own)?;
    let candidates = Candidates { costs: own[0], savings: own[1], counts: own[2] };
    Ok(compute(py, 0, |_| candidates.choose(budget))?.into_pyarray(py))
}

#[pyfunction]
fn plan_runs<'py>(
    curves: CurveArrays<'py>,
    groups: (Codes, Codes, [Floats; 4]),
    places: (Codes, [Floats; 2]),
    timing: (f64, usize, f64),
    rule: ([Floats; 3], Option<Floats>),
    draws: (Floats, usize, bool, u64),
) -> PyResult<Array<'py>> {
    let (py, of_groups, of_places, of_rule) = (curves.1.py(), slices(&groups.2)?, slices(&places.1)?, slices(&rule.0)?);
    let rule = Rule { savings: of_rule[0], due: of_rule[1], budgets: of_rule[2], first: optional_slice(&rule.1)? };
    let ((period, cells, discount), periods, factors) = (timing, rule.budgets.len(), draws.0.as_slice()?);
    require(periods > 0 && cells > 0 && factors.len() % periods == 0, "there must be periods, each with its factors")?;
    let (curves, ages, units) = (curves_of(&curves, factors.len() / periods)?, of_groups[0], of_groups[1]);
    require_same_length(&[ages, units, of_groups[2], of_groups[3], rule.first.unwrap_or(ages)])?;
    require_same_length(&of_places)?;
    let count = of_places[0].len();
    let states = (ages.len() + count) * (periods + 1) + count * periods * cells;
    require(rule.savings.len() == states && rule.due.len() == states, "the rule must cover every state")?;
    require(u32::try_from(states).is_ok(), "there are too many states")?;
    let priced = |codes, planned: &'_ [f64]| codes_below(codes, planned.len(), curves.count());
    let fleet = Fleet {
        groups: Priced { curves: priced(&groups.0, ages)?, planned: of_groups[2], failure: of_groups[3] },
        places_of_groups: codes_below(&groups.1, ages.len(), count)?,
        ages,
        units,
        places: Priced { curves: priced(&places.0, of_places[0])?, planned: of_places[0], failure: of_places[1] },
        period,
        periods,
        cells,
        discount,
    };
    let draws = Draws { curves, factors, repeats: draws.1, steadied: draws.2, seed: draws.3 };
    let cost = states * draws.repeats.max(1) * factors.len() / periods;
    Ok(compute(py, cost, |control| runs::runs(&fleet, &rule, &draws, control))?.into_pyarray(py))
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(replacement_savings, module)?)?;
    module.add_function(wrap_pyfunction!(within_budget, module)?)?;
    module.add_function(wrap_pyfunction!(plan_runs, module)?)
}

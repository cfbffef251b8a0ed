//! Bindings of `remlife_core::residual`.

use crate::arrays::{Array, Floats, columns, require, require_same_length, slices};
use crate::likelihood;
use crate::runtime::{compute, compute_with_progress};
use crate::table::Table;
use numpy::IntoPyArray;
use pyo3::prelude::*;
use remlife_core::residual::limits::{self, Branch, Limits};
use remlife_core::residual::scores::{self, Effects};
use remlife_core::residual::tail::Tail;
use remlife_core::residual::{band, greenwood, kaplan_meier, kernel, pexe, quantile, tabulate, type2};
use remlife_core::table::Risk;
use std::sync::Arc;

#[derive(FromPyObject)]
struct TailArgument<'py> {
    anchor: f64,
    area: f64,
    ages: Floats<'py>,
    scores: Floats<'py>,
    variance: f64,
}

/// Evaluates `at` on parts of the ages. `cost` is about how many rows one age costs.
fn in_parts<'py, const N: usize>(
    ages: Floats<'py>,
    cost: usize,
    at: impl Fn(&[f64]) -> Vec<[f64; N]> + Sync + Send,
) -> PyResult<Vec<Array<'py>>> {
    let (py, ages) = (ages.py(), ages.as_slice()?);
    let values = compute(py, cost * ages.len(), |control| {
        tabulate(ages, |part| if control.cancelled() { Vec::new() } else { at(part) })
    })?;
    Ok(columns(py, values))
}

fn at_ages<'py, const N: usize>(
    ages: Floats<'py>,
    cost: usize,
    at: impl Fn(f64) -> [f64; N] + Sync + Send,
) -> PyResult<Vec<Array<'py>>> {
    in_parts(ages, cost, |part| part.iter().map(|&age| at(age)).collect())
}

#[pyclass(frozen, module = "remlife._core")]
pub struct KaplanMeier(pub Arc<kaplan_meier::KaplanMeier>);

impl KaplanMeier {
    /// In a large table each age has a block to itself, and misses the cache.
    fn cost_of_age(&self) -> usize {
        if self.0.table.len() > 100_000 { 2 * kaplan_meier::BLOCK } else { 8 }
    }
}

#[pymethods]
impl KaplanMeier {
    #[new]
    #[pyo3(signature = (table, end, tail=None))]
    fn new(py: Python<'_>, table: &Table, end: f64, tail: Option<TailArgument>) -> PyResult<Self> {
        let tail = tail.map(|TailArgument { anchor, area, ages: knots, scores, variance }| {
            let (knots, scores) = (knots.as_slice()?, scores.as_slice()?);
            require(!knots.is_empty() && knots.len() == scores.len(), "each knot needs a score")?;
            Ok::<_, PyErr>(Tail::new(anchor, area, variance, knots, scores))
        });
        let (table, tail) = (table.0.clone(), tail.transpose()?);
        compute(py, table.len(), |_| Self(Arc::new(kaplan_meier::KaplanMeier::new(table, end, tail))))
    }

    fn estimates<'py>(&self, ages: Floats<'py>) -> PyResult<Vec<Array<'py>>> {
        in_parts(ages, self.cost_of_age(), |part| {
            self.0.estimates(part).iter().map(|found| [found.mrl, found.variance.sqrt(), found.tail]).collect()
        })
    }

    /// The lower and the upper limits of the curve by itself, at ages before its end or with no tail.
    fn interval<'py>(&self, ages: Floats<'py>, z: f64, restricted_to: f64) -> PyResult<Vec<Array<'py>>> {
        let branches = &[Branch { weight: 1.0, z }];
        let limits = Limits { risk: Risk::new(&self.0.table), branches, end: self.0.end, restricted_to };
        in_parts(ages, self.cost_of_age(), |part| {
            let estimates = part.iter().zip(self.0.estimates(part));
            estimates.map(|(&age, at)| limits.at(age, at.mrl, &[[at.mrl, at.variance.sqrt()]], 1.0)).collect()
        })
    }

    /// `columns` hold the ages, a curve's own MRL and the widening, and then an estimate and its error for each tail.
    fn limits<'py>(
        &self,
        py: Python<'py>,
        columns: Vec<Floats>,
        branches: Vec<(f64, f64)>,
        restricted_to: f64,
    ) -> PyResult<Vec<Array<'py>>> {
        let given = slices(&columns)?;
        require_same_length(&given)?;
        require(!branches.is_empty() && given.len() == 3 + 2 * branches.len(), "each tail needs two columns")?;
        let branches: Vec<Branch> = branches.into_iter().map(|(weight, z)| Branch { weight, z }).collect();
        let limits = Limits { risk: Risk::new(&self.0.table), branches: &branches, end: self.0.end, restricted_to };
        let at = |row: usize| {
            let estimates: Vec<[f64; 2]> = given[3..].chunks(2).map(|pair| [pair[0][row], pair[1][row]]).collect();
            limits.at(given[0][row], given[1][row], &estimates, given[2][row]).into()
        };
        let (lower, upper) = py.detach(|| (0..given[0].len()).map(at).unzip::<f64, f64, Vec<_>, Vec<_>>());
        Ok(self::columns(py, [lower, upper]))
    }

    fn survival<'py>(&self, ages: Floats<'py>) -> PyResult<Array<'py>> {
        Ok(at_ages(ages, kaplan_meier::BLOCK / 4, |age| [self.0.survival(age)])?.remove(0))
    }

    fn age_at_survival<'py>(&self, levels: Floats<'py>) -> PyResult<Array<'py>> {
        Ok(at_ages(levels, kaplan_meier::BLOCK / 4, |level| [self.0.age_at_survival(level)])?.remove(0))
    }

    fn largest_errors<'py>(
        &self,
        ages: Floats<'py>,
        resamples: usize,
        seed: u64,
        progress: Option<Py<PyAny>>,
    ) -> PyResult<Array<'py>> {
        let (py, ages) = (ages.py(), ages.as_slice()?);
        let cost = self.0.table.len() + resamples * ages.len();
        let largest = compute_with_progress(py, cost, progress, |control| {
            band::largest_errors(&self.0, ages, resamples, seed, control)
        })?;
        Ok(largest.into_pyarray(py))
    }
}

#[pyclass(frozen, module = "remlife._core")]
struct Pexe(pexe::Pexe);

#[pymethods]
impl Pexe {
    #[new]
    fn new(py: Python<'_>, table: &Table) -> PyResult<Self> {
        compute(py, table.0.len(), |_| Self(pexe::Pexe::new(&table.0)))
    }

    #[getter]
    fn end(&self) -> f64 {
        self.0.end()
    }

    fn at<'py>(&self, ages: Floats<'py>) -> PyResult<Vec<Array<'py>>> {
        at_ages(ages, 8, |age| self.0.at(age))
    }
}

#[pyclass(frozen, module = "remlife._core")]
struct Smoother(kernel::Smoother);

#[pymethods]
impl Smoother {
    #[new]
    fn new(py: Python<'_>, curve: &KaplanMeier) -> PyResult<Self> {
        compute(py, curve.0.table.len(), |_| Self(kernel::Smoother::new(curve.0.clone())))
    }

    fn at<'py>(&self, ages: Floats<'py>, starts: Floats, reaches: Floats) -> PyResult<Vec<Array<'py>>> {
        let spread = self.0.spread(starts.as_slice()?, reaches.as_slice()?);
        at_ages(ages, 4 * kaplan_meier::BLOCK, |age| spread.at(age))
    }

    fn unreflected_density<'py>(&self, ages: Floats<'py>, starts: Floats, reaches: Floats) -> PyResult<Array<'py>> {
        let spread = self.0.spread(starts.as_slice()?, reaches.as_slice()?);
        Ok(at_ages(ages, 2 * kaplan_meier::BLOCK, |age| [spread.unreflected_density(age)])?.remove(0))
    }
}

#[pyfunction]
fn relative_errors<'py>(mrl: Floats<'py>, errors: Floats) -> PyResult<Array<'py>> {
    let pairs = mrl.as_slice()?.iter().zip(errors.as_slice()?);
    Ok(pairs.map(|(&mrl, &error)| limits::relative_error(mrl, error)).collect::<Vec<_>>().into_pyarray(mrl.py()))
}

#[pyfunction]
fn tail_scores<'py>(
    sample: Vec<Floats>,
    surviving: Floats<'py>,
    failing: Floats,
    at_zero: f64,
) -> PyResult<(Array<'py>, Array<'py>, f64)> {
    let (py, sample) = (surviving.py(), likelihood::sample(&sample)?);
    let effects = Effects { surviving: surviving.as_slice()?, failing: failing.as_slice()?, at_zero };
    require_same_length(&[sample.ages, effects.surviving, effects.failing])?;
    let found = scores::scores(&sample, &effects);
    Ok((found.ages.into_pyarray(py), found.scores.into_pyarray(py), found.variance))
}

#[pyfunction]
fn survival_and_variance<'py>(table: &Table, first_row: usize, ages: Floats<'py>) -> PyResult<Vec<Array<'py>>> {
    let (py, ages) = (ages.py(), ages.as_slice()?);
    Ok(columns(py, py.detach(|| greenwood::survival_and_variance(&table.0, first_row, ages))))
}

#[pyfunction]
fn sample_quantile(py: Python<'_>, sample: Vec<Floats>, share: f64) -> PyResult<[f64; 2]> {
    let sample = likelihood::sample(&sample)?;
    Ok(py.detach(|| quantile::quantile(&sample, share)))
}

#[pyfunction]
fn resampled_quantiles<'py>(
    py: Python<'py>,
    sample: Vec<Floats>,
    share: f64,
    resamples: usize,
    seed: u64,
    progress: Option<Py<PyAny>>,
) -> PyResult<Vec<Array<'py>>> {
    let sample = likelihood::sample(&sample)?;
    let found = compute_with_progress(py, resamples * (sample.ages.len() + 100), progress, |control| {
        quantile::resampled(&sample, share, resamples, seed, control)
    })?;
    Ok(columns(py, found))
}

#[pyfunction]
fn type2_mean(py: Python<'_>, failures: Floats, units: f64) -> PyResult<Option<f64>> {
    let failures = failures.as_slice()?;
    compute(py, 200 * failures.len(), |_| type2::mean_life(failures, units))
}

#[pyfunction]
fn type2_mrl<'py>(py: Python<'py>, failures: Floats, units: f64, mean: f64, ages: Floats) -> PyResult<Array<'py>> {
    let (failures, ages) = (failures.as_slice()?, ages.as_slice()?);
    Ok(py.detach(|| type2::mrl(failures, units, mean, ages)).into_pyarray(py))
}

#[pyfunction]
fn type2_resample<'py>(
    failures: Floats<'py>,
    units: f64,
    ages: Floats,
    resamples: usize,
    seed: u64,
    progress: Option<Py<PyAny>>,
) -> PyResult<Array<'py>> {
    let (py, failures, ages) = (failures.py(), failures.as_slice()?, ages.as_slice()?);
    let curves = compute_with_progress(py, 200 * failures.len() * resamples, progress, |control| {
        type2::resample(failures, units, ages, resamples, seed, control).concat()
    })?;
    Ok(curves.into_pyarray(py))
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_class::<KaplanMeier>()?;
    module.add_class::<Pexe>()?;
    module.add_function(wrap_pyfunction!(relative_errors, module)?)?;
    module.add_function(wrap_pyfunction!(tail_scores, module)?)?;
    module.add_class::<Smoother>()?;
    module.add_function(wrap_pyfunction!(survival_and_variance, module)?)?;
    module.add_function(wrap_pyfunction!(sample_quantile, module)?)?;
    module.add_function(wrap_pyfunction!(resampled_quantiles, module)?)?;
    module.add_function(wrap_pyfunction!(type2_mean, module)?)?;
    module.add_function(wrap_pyfunction!(type2_mrl, module)?)?;
    module.add_function(wrap_pyfunction!(type2_resample, module)?)
}

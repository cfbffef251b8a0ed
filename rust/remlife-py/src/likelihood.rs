//! Bindings of `remlife_core::likelihood`.

use crate::arrays::{Array, Floats, require, require_same_length, slices};
use crate::runtime::{compute, compute_with_progress};
use numpy::IntoPyArray;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use remlife_core::likelihood::{self, Family, Law, Maximum, Parameters, Sample, bootstrap};

/// The law's name, whether it is that of ln(age), and whether the scale stays at 1.
type FamilyArgument = (String, bool, bool);

fn family((law, logarithmic, unit_scale): FamilyArgument) -> PyResult<Family> {
    let law = match law.as_str() {
        "extreme-value" => Law::ExtremeValue,
        "normal" => Law::Normal,
        "logistic" => Law::Logistic,
        _ => return Err(PyValueError::new_err("unknown law")),
    };
    Ok(Family { law, logarithmic, unit_scale })
}

/// Reads the columns in the order of `Sample`'s fields.
fn sample<'a>(columns: &'a [Floats]) -> PyResult<Sample<'a>> {
    let [ages, failures, censored, entry_ages, entries, lower, upper, between] = slices(columns)?[..] else {
        return Err(PyValueError::new_err("a sample has eight columns"));
    };
    require_same_length(&[ages, failures, censored])?;
    require_same_length(&[entry_ages, entries])?;
    require_same_length(&[lower, upper, between])?;
    require(ages.len() + lower.len() > 0, "the sample is empty")?;
    Ok(Sample { ages, failures, censored, entry_ages, entries, lower, upper, between })
}

fn rows(sample: &Sample) -> usize {
    sample.ages.len() + sample.entry_ages.len() + 8 * sample.lower.len()
}

fn flatten(Maximum { at, log_likelihood, covariance }: Maximum) -> [f64; 6] {
    [at.location, at.scale, log_likelihood, covariance[0], covariance[1], covariance[2]]
}

#[pyfunction]
fn fit_location_scale(
    py: Python<'_>,
    law: FamilyArgument,
    columns: Vec<Floats>,
    coarse: Option<Vec<Floats>>,
) -> PyResult<Option<[f64; 6]>> {
    let (family, sample) = (family(law)?, sample(&columns)?);
    let coarse = coarse.as_deref().map(self::sample).transpose()?;
    compute(py, rows(&sample), |control| likelihood::maximise(family, &sample, coarse.as_ref(), control).map(flatten))
}

#[pyfunction]
fn refit_location_scale<'py>(
    py: Python<'py>,
    law: FamilyArgument,
    columns: Vec<Floats>,
    start: (f64, f64),
    resamples: usize,
    seed: u64,
    progress: Option<Py<PyAny>>,
) -> PyResult<Array<'py>> {
    let (family, sample) = (family(law)?, sample(&columns)?);
    let start = Parameters { location: start.0, scale: start.1 };
    let found = compute_with_progress(py, resamples * (rows(&sample) + 100), progress, |control| {
        bootstrap::refit(family, &sample, start, resamples, seed, control)
    })?;
    Ok(found.into_iter().flatten().flat_map(flatten).collect::<Vec<_>>().into_pyarray(py))
}

/// Resamples cases for the families that Python refits.
#[pyclass(frozen, module = "remlife._core")]
struct Cases(bootstrap::Cases, u64);

#[pymethods]
impl Cases {
    #[new]
    fn new(py: Python<'_>, columns: Vec<Floats>, seed: u64) -> PyResult<Self> {
        let sample = sample(&columns)?;
        Ok(Self(py.detach(|| bootstrap::Cases::new(&sample, seed)), seed))
    }

    fn weights<'py>(&self, py: Python<'py>, resample: u64) -> Array<'py> {
        py.detach(|| self.0.weights(self.1, resample)).into_pyarray(py)
    }
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(fit_location_scale, module)?)?;
    module.add_function(wrap_pyfunction!(refit_location_scale, module)?)?;
    module.add_class::<Cases>()
}

//! Bindings of `remlife_core::optimiser`.

use crate::arrays::{Floats, require};
use pyo3::prelude::*;
use remlife_core::control::Control;
use remlife_core::likelihood::location_scale::Rescaling;
use remlife_core::optimiser::{self, Additive, Chart, Expansion, Region};
use std::cell::OnceCell;

#[pyclass(frozen, module = "remlife._core")]
pub struct Ascent(pub optimiser::Ascent);

#[pymethods]
impl Ascent {
    #[getter]
    fn point(&self) -> Vec<f64> {
        self.0.point.clone()
    }

    #[getter]
    fn root(&self) -> Option<Vec<f64>> {
        self.0.root()
    }

    #[getter]
    fn value(&self) -> f64 {
        self.0.value
    }

    #[getter]
    fn covariance(&self) -> Option<Vec<f64>> {
        self.0.covariance.clone()
    }
}

fn expanded(expand: &Bound<'_, PyAny>, point: &[f64]) -> PyResult<Expansion> {
    let (value, gradient, hessian): (f64, Vec<f64>, Vec<f64>) = expand.call1((point.to_vec(),))?.extract()?;
    require(gradient.len() == point.len() && hessian.len() == point.len().pow(2), "wrong number of derivatives")?;
    Ok(Expansion { value, gradient, hessian })
}

/// For an objective that Python computes. Its first error ends the search, and is raised.
///
/// With `locations`, its derivatives are those of `Rescaling`.
#[pyfunction]
#[pyo3(signature = (expand, weight, start, locations=0))]
fn maximise(expand: &Bound<'_, PyAny>, weight: f64, start: Vec<f64>, locations: usize) -> PyResult<Ascent> {
    require(locations <= start.len(), "too many locations")?;
    let chart: &dyn Chart = if locations > 0 { &Rescaling { locations } } else { &Additive };
    let (control, mut failure) = (Control::default(), None);
    let mut objective = |point: &[f64]| {
        expanded(expand, point).unwrap_or_else(|error| {
            failure = Some(error);
            control.cancel();
            Expansion::undefined()
        })
    };
    let end = optimiser::maximise(&mut objective, chart, weight, &start, &control);
    failure.map_or(Ok(Ascent(end)), Err)
}

/// After the first error nothing more is asked of Python, and that error is raised.
pub fn extremes_over(
    height: impl Fn(&[f64]) -> PyResult<Expansion>,
    quantities: &Bound<'_, PyAny>,
    floor: f64,
    start: &[f64],
    ceilings: Vec<f64>,
) -> PyResult<Vec<f64>> {
    fn unless_failed<R>(failure: &OnceCell<PyErr>, work: impl FnOnce() -> PyResult<R>) -> Option<R> {
        failure.get().is_none().then(work)?.map_err(|error| failure.set(error)).ok()
    }
    require(start.len() == ceilings.len(), "each coordinate needs a ceiling")?;
    let failure = OnceCell::new();
    let ask = |point: &[f64]| Ok(quantities.call1((point.to_vec(),))?.extract::<Floats>()?.as_array().to_vec());
    let mut height = |point: &[f64]| unless_failed(&failure, || height(point)).unwrap_or_else(Expansion::undefined);
    let mut region = Region::new(&mut height, floor, start.to_vec(), ceilings);
    let found =
        optimiser::extremes(&mut region, &mut |point| unless_failed(&failure, || ask(point)).unwrap_or_default());
    failure.into_inner().map_or(Ok(found), Err)
}

/// For a log-likelihood that Python computes.
#[pyfunction]
fn extremes(
    expand: &Bound<'_, PyAny>,
    quantities: &Bound<'_, PyAny>,
    floor: f64,
    start: Vec<f64>,
    ceilings: Vec<f64>,
) -> PyResult<Vec<f64>> {
    extremes_over(|point| expanded(expand, point), quantities, floor, &start, ceilings)
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(maximise, module)?)?;
    module.add_function(wrap_pyfunction!(extremes, module)?)?;
    module.add_class::<Ascent>()
}

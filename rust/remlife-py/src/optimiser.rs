//! Bindings of `remlife_core::optimiser`.

use crate::arrays::require;
use pyo3::prelude::*;
use remlife_core::control::Control;
use remlife_core::likelihood::location_scale::Rescaling;
use remlife_core::optimiser::{self, Additive, Chart, Expansion};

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

/// For an objective that Python computes. Its first error ends the search, and is raised.
///
/// With `locations`, its derivatives are those of `Rescaling`.
#[pyfunction]
#[pyo3(signature = (expand, weight, start, locations=0))]
fn maximise(expand: &Bound<'_, PyAny>, weight: f64, start: Vec<f64>, locations: usize) -> PyResult<Ascent> {
    require(locations <= start.len(), "too many locations")?;
    let chart: &dyn Chart = if locations > 0 { &Rescaling { locations } } else { &Additive };
    let (control, mut failure) = (Control::default(), None);
    let ask = |point: &[f64]| -> PyResult<Expansion> {
        let (value, gradient, hessian): (f64, Vec<f64>, Vec<f64>) = expand.call1((point.to_vec(),))?.extract()?;
        require(gradient.len() == point.len() && hessian.len() == point.len().pow(2), "wrong number of derivatives")?;
        Ok(Expansion { value, gradient, hessian })
    };
    let mut objective = |point: &[f64]| {
        ask(point).unwrap_or_else(|error| {
            failure = Some(error);
            control.cancel();
            Expansion::undefined()
        })
    };
    let end = optimiser::maximise(&mut objective, chart, weight, &start, &control);
    failure.map_or(Ok(Ascent(end)), Err)
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(maximise, module)?)?;
    module.add_class::<Ascent>()
}

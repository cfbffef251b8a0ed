//! Bindings of the special functions.

use crate::arrays::{Array, Floats, require_same_length};
use numpy::IntoPyArray;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use remlife_core::laws::{self, Weibull};
use remlife_core::program::{Operation, Program, special as functions};
use remlife_core::simd;

fn at_each(x: &[f64], function: &dyn Fn(f64) -> f64) -> Vec<f64> {
    x.iter().map(|&x| function(x)).collect()
}

fn evaluated(name: &str, x: &[f64], a: f64, b: f64) -> Option<Vec<f64>> {
    Some(match name {
        "beta_survival" => at_each(x, &|x| laws::beta_survival(a, b, x)),
        "gamma_fraction" => at_each(x, &|x| laws::gamma_fraction(a, x)),
        "scaled_e1" => at_each(x, &laws::scaled_e1),
        "weibull_mrl" => at_each(x, &|age| Weibull { shape: a, scale: b }.mrl(age)),
        "normal_age_at" => {
            let mut values = x.to_vec();
            simd::dispatch(
                #[inline(always)]
                || {
                    for value in &mut values {
                        *value = laws::normal_age_at(*value);
                    }
                },
            );
            values
        }
        "gamma_cumulative_hazard"
            if x.len() < 4 || a >= functions::LARGEST_SHAPE || x.iter().any(|x| !x.is_finite()) =>
        {
            at_each(x, &|x| functions::gamma_cumulative_hazard(a, x))
        }
        _ => Program::of_one(Operation::named(name)?).evaluate(&[a], x).remove(0),
    })
}

#[pyfunction]
#[pyo3(signature = (name, x, a=0.0, b=0.0))]
fn special<'py>(name: &str, x: Floats<'py>, a: f64, b: f64) -> PyResult<Array<'py>> {
    let (py, x) = (x.py(), x.as_slice()?);
    let values = py.detach(|| evaluated(name, x, a, b)).ok_or_else(|| PyValueError::new_err("unknown function"))?;
    Ok(values.into_pyarray(py))
}

#[pyfunction]
fn gamma_ages_at<'py>(shapes: Floats<'py>, cumulative_hazard: Floats) -> PyResult<Array<'py>> {
    let (py, shapes, hazards) = (shapes.py(), shapes.as_slice()?, cumulative_hazard.as_slice()?);
    require_same_length(&[shapes, hazards])?;
    let ages = shapes.iter().zip(hazards).map(|(&shape, &hazard)| laws::gamma_age_at(shape, hazard));
    Ok(py.detach(|| ages.collect::<Vec<_>>()).into_pyarray(py))
}

#[pyfunction]
fn log_beta(a: f64, b: f64) -> f64 {
    laws::log_beta(a, b)
}

#[pyfunction]
fn gamma_tail_start(shape: f64) -> f64 {
    laws::gamma_tail_start(shape)
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(special, module)?)?;
    module.add_function(wrap_pyfunction!(gamma_ages_at, module)?)?;
    module.add_function(wrap_pyfunction!(gamma_tail_start, module)?)?;
    module.add_function(wrap_pyfunction!(log_beta, module)?)
}

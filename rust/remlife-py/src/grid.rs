//! Bindings of `remlife_core::grid`.

use crate::arrays::{Array, Floats, require, require_same_length, slices};
use crate::runtime::compute;
use numpy::IntoPyArray;
use pyo3::prelude::*;
use remlife_core::grid;

#[pyfunction]
#[pyo3(signature = (values, positions, slope=false))]
fn interpolate<'py>(py: Python<'py>, values: Floats, positions: Floats, slope: bool) -> PyResult<Array<'py>> {
    let (values, positions) = (values.as_slice()?, positions.as_slice()?);
    require(values.len() >= grid::STENCIL, "too few values to interpolate")?;
    Ok(compute(py, positions.len(), |_| grid::interpolate(values, positions, slope))?.into_pyarray(py))
}

#[pyfunction]
fn backward_sums<'py>(py: Python<'py>, terms: Floats, carried: Floats) -> PyResult<Array<'py>> {
    let (terms, carried) = (terms.as_slice()?, carried.as_slice()?);
    require_same_length(&[terms, carried])?;
    Ok(py.detach(|| grid::backward_sums(terms, carried)).into_pyarray(py))
}

#[pyfunction]
#[pyo3(signature = (ages, weights, fineness=64))]
fn coarsen<'py>(
    py: Python<'py>,
    ages: Floats,
    weights: Vec<Floats>,
    fineness: usize,
) -> PyResult<Vec<(Array<'py>, Array<'py>)>> {
    let (ages, weights) = (ages.as_slice()?, slices(&weights)?);
    require_same_length(&[&[ages], &weights[..]].concat())?;
    let nodes = compute(py, ages.len() / 2, |_| grid::coarsen(ages, &weights, fineness.max(1)))?;
    Ok(nodes.into_iter().map(|nodes| (nodes.ages.into_pyarray(py), nodes.weights.into_pyarray(py))).collect())
}

#[pyfunction]
fn all_within(values: Floats, least: f64, most: f64) -> PyResult<bool> {
    Ok(values.as_slice()?.iter().fold(true, |within, value| within & (least..=most).contains(value)))
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(all_within, module)?)?;
    module.add_function(wrap_pyfunction!(interpolate, module)?)?;
    module.add_function(wrap_pyfunction!(backward_sums, module)?)?;
    module.add_function(wrap_pyfunction!(coarsen, module)?)
}

//! Arrays on their way in and out.

use numpy::{Element, IntoPyArray, PyArray1, PyReadonlyArray1};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use remlife_core::table::InvalidRows;

/// A contiguous float64 array from Python.
pub type Floats<'py> = PyReadonlyArray1<'py, f64>;
/// A float64 array for Python.
pub type Array<'py> = Bound<'py, PyArray1<f64>>;

pub fn optional_slice<'a, T: Element>(array: &'a Option<PyReadonlyArray1<T>>) -> PyResult<Option<&'a [T]>> {
    Ok(array.as_ref().map(|array| array.as_slice()).transpose()?)
}

pub fn slices<'a>(arrays: &'a [Floats]) -> PyResult<Vec<&'a [f64]>> {
    arrays.iter().map(|array| Ok(array.as_slice()?)).collect()
}

pub fn columns<const N: usize>(py: Python<'_>, values: [Vec<f64>; N]) -> Vec<Array<'_>> {
    values.into_iter().map(|column| column.into_pyarray(py)).collect()
}

/// Refuses arguments on which the core would panic.
pub fn require(condition: bool, message: &'static str) -> PyResult<()> {
    if condition { Ok(()) } else { Err(PyValueError::new_err(message)) }
}

pub fn require_same_length(arrays: &[&[f64]]) -> PyResult<()> {
    require(arrays.windows(2).all(|pair| pair[0].len() == pair[1].len()), "arrays must have one length")
}

/// `starts` has the first row of each group, and then the end of the last.
pub fn require_starts(starts: &[u64], rows: usize) -> PyResult<()> {
    require(starts.is_sorted() && starts.last() == Some(&(rows as u64)), "the groups must share out the rows")
}

pub fn invalid(_: InvalidRows) -> PyErr {
    PyValueError::new_err("ages must be finite and not negative, and fewer than 2**32")
}

//! Bindings of `remlife_core::workbook`. A damaged file is a `ValueError`, and one past a limit an `OverflowError`.

use pyo3::exceptions::{PyOverflowError, PyValueError};
use pyo3::prelude::*;
use remlife_core::workbook::{self, Fault, Limits};
use std::path::PathBuf;

fn raised(fault: Fault) -> PyErr {
    match fault {
        Fault::Damaged(cause) => PyValueError::new_err(cause),
        Fault::TooLarge(size) => PyOverflowError::new_err(size),
    }
}

#[pyfunction]
fn sheet_titles(py: Python<'_>, path: PathBuf, binary: bool) -> PyResult<(Vec<String>, bool)> {
    py.detach(|| workbook::titles(&path, binary)).map_err(raised)
}

#[pyfunction]
fn read_sheet(
    py: Python<'_>,
    path: PathBuf,
    binary: bool,
    title: &str,
    uncalculated: bool,
    most_cells: usize,
    most_bytes: usize,
) -> PyResult<(Vec<u64>, Vec<String>)> {
    let limits = Limits { cells: most_cells, bytes: most_bytes };
    py.detach(|| workbook::rows(&path, binary, title, uncalculated, limits)).map_err(raised)
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(sheet_titles, module)?)?;
    module.add_function(wrap_pyfunction!(read_sheet, module)?)
}

//! Bindings of `remlife_core::workbook`. A damaged file is a `ValueError`, and one past a limit an `OverflowError`.

use pyo3::exceptions::{PyOverflowError, PyValueError};
use pyo3::prelude::*;
use remlife_core::workbook::{self, Fault, Limits, Rows, Workbook};
use std::panic::{AssertUnwindSafe, catch_unwind};

/// calamine can panic on a damaged file.
fn guarded<R: Send>(py: Python<'_>, read: impl FnOnce() -> Result<R, Fault> + Send) -> PyResult<R> {
    let outcome = py.detach(|| catch_unwind(AssertUnwindSafe(read)).ok());
    outcome.unwrap_or_else(|| Err(Fault::Damaged("it is damaged".into()))).map_err(|fault| match fault {
        Fault::Damaged(cause) => PyValueError::new_err(cause),
        Fault::TooLarge(size) => PyOverflowError::new_err(size),
    })
}

#[pyclass(module = "remlife._core")]
struct Spreadsheet(Workbook);

#[pymethods]
impl Spreadsheet {
    #[new]
    fn new(py: Python<'_>, content: &[u8], format: &str) -> PyResult<Self> {
        guarded(py, || Workbook::new(content.to_vec(), format)).map(Self)
    }

    fn sheets(&self) -> Vec<(String, bool)> {
        self.0.sheets()
    }

    fn counts_from_1904(&self) -> bool {
        self.0.counts_from_1904()
    }

    fn rows(
        &mut self,
        py: Python<'_>,
        title: &str,
        uncalculated: bool,
        most_cells: usize,
        most_bytes: usize,
    ) -> PyResult<Rows> {
        guarded(py, || self.0.rows(title, uncalculated, Limits { cells: most_cells, bytes: most_bytes }))
    }

    fn merged(&mut self, py: Python<'_>, title: &str) -> PyResult<Vec<[u32; 4]>> {
        guarded(py, || self.0.merged(title))
    }
}

#[pyfunction]
fn tags_holding(py: Python<'_>, content: &[u8], part: &str, words: Vec<Vec<u8>>) -> PyResult<Vec<u8>> {
    guarded(py, || workbook::tags_holding(content, part, &words))
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(tags_holding, module)?)?;
    module.add_class::<Spreadsheet>()
}

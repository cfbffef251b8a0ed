//! The life table as a Python object, whose columns are read-only views.

use crate::arrays::{Array, Floats, columns, optional_slice, require};
use crate::runtime::compute;
use numpy::ndarray::ArrayView1;
use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::exceptions::PyValueError;
use pyo3::intern;
use pyo3::prelude::*;
use remlife_core::ranks;
use remlife_core::table::{Ages, LifeTable, Risk};
use std::sync::Arc;

#[pyclass(frozen, module = "remlife._core")]
pub struct Table(pub Arc<LifeTable>);

fn view<'py>(owner: &Bound<'py, Table>, column: fn(&LifeTable) -> &[f64]) -> PyResult<Array<'py>> {
    let values = ArrayView1::from(column(&owner.get().0));
    // SAFETY: the table is frozen, so the column never moves, and the array keeps the table alive.
    let array = unsafe { PyArray1::borrow_from_array(&values, owner.clone().into_any()) };
    // `make_nonwriteable` needs an exclusive borrow, which fails while another thread reads the column.
    array.call_method1(intern!(owner.py(), "setflags"), (false,))?;
    Ok(array)
}

#[pymethods]
impl Table {
    #[new]
    #[pyo3(signature = (time, failed=None, count=None, entry=None, entry_count=None, count_unit=1.0))]
    fn new(
        py: Python<'_>,
        time: Floats,
        failed: Option<PyReadonlyArray1<u8>>,
        count: Option<Floats>,
        entry: Option<Floats>,
        entry_count: Option<Floats>,
        count_unit: f64,
    ) -> PyResult<Self> {
        let exits = Ages { ages: time.as_slice()?, count: optional_slice(&count)? };
        let entries = Ages { ages: optional_slice(&entry)?.unwrap_or(&[]), count: optional_slice(&entry_count)? };
        let failed = optional_slice(&failed)?;
        compute(py, exits.ages.len(), |_| LifeTable::build(exits, failed, entries))?
            .map(|mut table| {
                if count_unit != 1.0 {
                    table.scale_counts(count_unit);
                }
                Self(Arc::new(table))
            })
            .map_err(|_| PyValueError::new_err("ages must be finite and not negative, in columns of one length"))
    }

    fn merged(&self, py: Python<'_>, other: &Self) -> Self {
        py.detach(|| Self(Arc::new(self.0.merged(&other.0))))
    }

    fn at_risk_after<'py>(&self, ages: Floats<'py>) -> PyResult<Array<'py>> {
        let risk = Risk::new(&self.0);
        Ok(PyArray1::from_iter(ages.py(), ages.as_slice()?.iter().map(|&age| risk.after(age))))
    }

    fn failure_ages<'py>(&self, py: Python<'py>, origin: f64, most: usize) -> Array<'py> {
        PyArray1::from_vec(py, py.detach(|| self.0.failure_ages(origin, most)))
    }

    fn truncation(&self, py: Python<'_>) -> (f64, Option<f64>, Option<f64>, f64) {
        let found = py.detach(|| Risk::new(&self.0).truncation());
        (found.first_age, found.exhaustion, found.gap, found.anchor)
    }

    fn enough_at_risk(&self) -> f64 {
        self.0.enough_at_risk()
    }

    fn well_observed_until(&self) -> f64 {
        self.0.well_observed_until()
    }

    #[getter]
    fn last_age(&self) -> f64 {
        self.0.last_age()
    }

    #[getter]
    fn failures_at_zero(&self) -> f64 {
        self.0.failures_at_zero()
    }

    #[getter]
    fn fails_only_at_end(&self) -> bool {
        self.0.fails_only_at_end()
    }

    #[getter]
    fn ends_censored(&self) -> bool {
        self.0.censored.last().is_some_and(|&units| units > 0.0)
    }

    #[getter]
    fn truncated(&self) -> bool {
        !self.0.entries.is_empty()
    }

    /// The columns of a likelihood's sample that has no intervals.
    fn positive_rows<'py>(this: &Bound<'py, Self>) -> PyResult<[Array<'py>; 3]> {
        fn from_first<'a>(table: &LifeTable, column: &'a [f64]) -> &'a [f64] {
            &column[usize::from(table.ages.first() == Some(&0.0))..]
        }
        Ok([
            view(this, |table| from_first(table, &table.ages))?,
            view(this, |table| from_first(table, &table.failures))?,
            view(this, |table| from_first(table, &table.censored))?,
        ])
    }

    fn __len__(&self) -> usize {
        self.0.len()
    }

    #[getter]
    fn units(&self) -> f64 {
        self.0.units
    }

    #[getter]
    fn total_failures(&self) -> f64 {
        self.0.total_failures
    }

    #[getter]
    fn ages<'py>(this: &Bound<'py, Self>) -> PyResult<Array<'py>> {
        view(this, |table| &table.ages)
    }

    #[getter]
    fn failures<'py>(this: &Bound<'py, Self>) -> PyResult<Array<'py>> {
        view(this, |table| &table.failures)
    }

    #[getter]
    fn censored<'py>(this: &Bound<'py, Self>) -> PyResult<Array<'py>> {
        view(this, |table| &table.censored)
    }

    #[getter]
    fn at_risk<'py>(this: &Bound<'py, Self>) -> PyResult<Array<'py>> {
        view(this, |table| &table.at_risk)
    }

    #[getter]
    fn entry_ages<'py>(this: &Bound<'py, Self>) -> PyResult<Array<'py>> {
        view(this, |table| &table.entry_ages)
    }

    #[getter]
    fn entries<'py>(this: &Bound<'py, Self>) -> PyResult<Array<'py>> {
        view(this, |table| &table.entries)
    }
}

#[pyfunction]
fn median_ranks<'py>(py: Python<'py>, table: &Table) -> Vec<Array<'py>> {
    columns(py, py.detach(|| ranks::median_ranks(&table.0)))
}

/// Each row's code, and the first row with each; `None` if over `most` are distinct.
#[pyfunction]
fn number_rows<'py>(
    bytes: PyReadonlyArray1<'py, u8>,
    width: usize,
    most: usize,
) -> PyResult<Option<[Bound<'py, PyArray1<u32>>; 2]>> {
    let (py, bytes) = (bytes.py(), bytes.as_slice()?);
    require(width > 0 && bytes.len() / width < u32::MAX as usize, "there must be 1 to 2**32 rows")?;
    let found = compute(py, bytes.len() / width, |_| remlife_core::table::number_rows(bytes, width, most))?;
    Ok(found.map(|found| [found.codes, found.firsts].map(|column| PyArray1::from_vec(py, column))))
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(number_rows, module)?)?;
    module.add_function(wrap_pyfunction!(median_ranks, module)?)?;
    module.add_class::<Table>()
}

//! Bindings of `remlife_core::groups`.

mod survey;

use crate::arrays::{Array, Floats, optional_slice, require, require_starts};
use crate::runtime::{compute, compute_with_progress};
use crate::table::Table;
use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use remlife_core::ageing::trend::Verdict;
use remlife_core::groups::{Fitted, Groups, Settings, Summary, verdict, weibull_gap};
use remlife_core::table::InvalidRows;

#[derive(FromPyObject)]
struct Rows<'py> {
    starts: PyReadonlyArray1<'py, u64>,
    ages: Floats<'py>,
    failed: PyReadonlyArray1<'py, u8>,
    counts: Option<Floats<'py>>,
    entries: Option<Floats<'py>>,
}

fn groups<'a>(rows: &'a Rows) -> PyResult<Groups<'a>> {
    let (starts, ages, failed) = (rows.starts.as_slice()?, rows.ages.as_slice()?, rows.failed.as_slice()?);
    let (count, entry) = (optional_slice(&rows.counts)?, optional_slice(&rows.entries)?);
    let whole = [count, entry].iter().flatten().all(|column| column.len() == ages.len()) && failed.len() == ages.len();
    require(whole, "arrays must have one length")?;
    require_starts(starts, ages.len())?;
    Ok(Groups { starts, ages, failed, count, entry })
}

fn refused(_: InvalidRows) -> PyErr {
    PyValueError::new_err("ages must be finite and not negative")
}

#[pyfunction]
fn group_tables(py: Python<'_>, rows: Rows) -> PyResult<Vec<Table>> {
    let groups = groups(&rows)?;
    compute(py, groups.ages.len(), |control| groups.map(control, Table))?.map_err(refused)
}

#[pyfunction]
fn summarise_groups<'py>(
    rows: Rows<'py>,
    ages: Floats,
    z: f64,
    significance: f64,
    check_level: f64,
    progress: Option<Py<PyAny>>,
) -> PyResult<Bound<'py, PyDict>> {
    let (py, groups) = (rows.ages.py(), groups(&rows)?);
    let settings = Settings { ages: ages.as_slice()?, z, significance, check_level };
    let found = compute_with_progress(py, 100 * groups.ages.len(), progress, |control| {
        groups.map(control, |table| Summary::new(table, &settings, control))
    })?;
    let (found, columns) = (found.map_err(refused)?, PyDict::new(py));
    let put = |name: &str, value: &dyn Fn(&Summary) -> Option<f64>| {
        columns.set_item(name, PyArray1::from_iter(py, found.iter().map(|group| value(group).unwrap_or(f64::NAN))))
    };
    let of_fit = |name: &str, value: &dyn Fn(&Fitted) -> f64| put(name, &|group| group.fitted.as_ref().ok().map(value));
    put("obstacle", &|group| group.fitted.as_ref().err().map(|&obstacle| f64::from(obstacle as u8)))?;
    put("units", &|group| Some(group.units))?;
    put("failures", &|group| Some(group.failures))?;
    put("failures_at_zero", &|group| Some(group.failures_at_zero))?;
    put("first_age", &|group| Some(group.truncation.first_age))?;
    put("exhaustion", &|group| group.truncation.exhaustion)?;
    put("observation_gap", &|group| group.truncation.gap)?;
    put("verdict", &|group| group.ageing.map(|test| f64::from(test.0 as u8)))?;
    put("pvalue", &|group| group.ageing.map(|test| test.1))?;
    put("heaped", &|group| group.ageing.map(|test| f64::from(test.2)))?;
    of_fit("shape", &|fit| fit.law.shape)?;
    of_fit("scale", &|fit| fit.law.scale)?;
    of_fit("survivors", &|fit| fit.survivors)?;
    of_fit("gap", &|fit| fit.gap)?;
    of_fit("first_share", &|fit| fit.first_share)?;
    for figure in 0..4 * settings.ages.len() {
        of_fit(&format!("life {figure}"), &|fit| fit.life[figure / 4][figure % 4])?;
    }
    Ok(columns)
}

#[pyfunction]
fn weibull_gaps<'py>(rows: Rows<'py>, fewest_failures: f64, level: f64) -> PyResult<Array<'py>> {
    let (py, groups) = (rows.ages.py(), groups(&rows)?);
    let gaps = compute(py, 100 * groups.ages.len(), |control| {
        groups.map(control, |table| {
            if table.total_failures < fewest_failures { 0.0 } else { weibull_gap(table, level, control) }
        })
    })?;
    Ok(PyArray1::from_vec(py, gaps.map_err(refused)?))
}

/// For each group, its verdict and then its p-value.
#[pyfunction]
fn group_verdicts<'py>(rows: Rows<'py>, significance: f64) -> PyResult<Array<'py>> {
    let (py, groups) = (rows.ages.py(), groups(&rows)?);
    let found = compute(py, 10 * groups.ages.len(), |control| {
        groups.map(control, |table| {
            verdict(&table, significance).map_or([f64::NAN; 2], |test| [f64::from(test.0 as u8), test.1])
        })
    })?;
    Ok(PyArray1::from_vec(py, found.map_err(refused)?.into_flattened()))
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_class::<survey::Survey>()?;
    module.add("VERDICTS", Verdict::NAMES)?;
    module.add_function(wrap_pyfunction!(group_tables, module)?)?;
    module.add_function(wrap_pyfunction!(weibull_gaps, module)?)?;
    module.add_function(wrap_pyfunction!(group_verdicts, module)?)?;
    module.add_function(wrap_pyfunction!(summarise_groups, module)?)
}

//! Bindings of `remlife_core::ageing`.

use crate::arrays::{Array, Floats, columns, require};
use crate::residual::KaplanMeier;
use crate::runtime::{compute, compute_with_progress};
use crate::table::Table;
use numpy::IntoPyArray;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use remlife_core::ageing::dominance::{Comparison, Side, Thresholds};
use remlife_core::ageing::published::{self, Method};
use remlife_core::ageing::rounding::{self, Rounding};
use remlife_core::ageing::{null, ttt};

#[pyfunction]
fn detect_rounding(py: Python<'_>, table: &Table) -> (f64, bool, f64) {
    let found = py.detach(|| rounding::detect(&table.0));
    (found.step, found.ties_only, found.isolated_share)
}

#[pyfunction]
fn ttt_places(
    py: Python<'_>,
    table: &Table,
    step: f64,
    ties_only: bool,
    credit: f64,
    splits: Vec<f64>,
) -> PyResult<Vec<[ttt::Places; 3]>> {
    let rounding = Rounding { step, ties_only, ..Rounding::default() };
    let readings = compute(py, table.0.len() / 2, |_| ttt::read(&table.0, rounding, credit, &splits))?;
    Ok(readings.iter().map(|reading| [reading.all, reading.early, reading.late]).collect())
}

#[pyfunction]
fn irwin_hall(terms: usize, total: f64) -> f64 {
    ttt::irwin_hall(terms, total)
}

#[pyfunction]
fn ttt_points<'py>(py: Python<'py>, table: &Table, points: usize) -> Vec<Array<'py>> {
    columns(py, py.detach(|| ttt::plot(&table.0, points)))
}

fn published_method(name: &str, table: &Table) -> PyResult<Method> {
    let has_exposure = table.0.ages.last().is_some_and(|&age| age > 0.0);
    require(table.0.total_failures > 0.0 && has_exposure, "the table needs failures and exposure")?;
    Ok(match name {
        "hollander-proschan" => Method::HollanderProschan,
        "aly" => Method::Aly,
        "ahmad" => Method::Ahmad,
        "chen-hollander-langberg" => Method::ChenHollanderLangberg,
        "lim-park" => Method::LimPark,
        "lim-koh" => Method::LimKoh,
        _ => return Err(PyValueError::new_err("unknown test")),
    })
}

#[pyfunction]
fn published_statistic(py: Python<'_>, method: &str, table: &Table) -> PyResult<(f64, f64)> {
    let method = published_method(method, table)?;
    compute(py, table.0.len(), |_| published::statistic(method, &table.0))
}

#[pyfunction]
fn simulate_null<'py>(
    py: Python<'py>,
    method: &str,
    table: &Table,
    resamples: usize,
    seed: u64,
    progress: Option<Py<PyAny>>,
) -> PyResult<Array<'py>> {
    let (method, table) = (published_method(method, table)?, &*table.0);
    let cost = table.len() + 8 * resamples * table.units.min(null::UNIT_BY_UNIT) as usize;
    let raw = compute_with_progress(py, cost, progress, |control| {
        null::simulate(method, table, table.units > null::UNIT_BY_UNIT, resamples, seed, control)
    })?;
    Ok(raw.into_pyarray(py))
}

/// A curve, and whether its sample is uncensored.
#[derive(FromPyObject)]
struct SideArgument<'py> {
    curve: Bound<'py, KaplanMeier>,
    complete: bool,
}

fn side<'a>(SideArgument { curve, complete }: &'a SideArgument) -> Side<'a> {
    Side { curve: &curve.get().0, complete: *complete }
}

fn critical_values<'a>(thresholds: &'a Floats) -> PyResult<Thresholds<'a>> {
    let thresholds = thresholds.as_slice()?;
    require(!thresholds.is_empty(), "no thresholds")?;
    Ok(Thresholds(thresholds))
}

#[pyfunction]
fn dominance_pieces<'py>(
    py: Python<'py>,
    sample: SideArgument,
    thresholds: Floats,
    start: f64,
    stop: f64,
) -> PyResult<Vec<Array<'py>>> {
    let (sample, thresholds) = (side(&sample), critical_values(&thresholds)?);
    let values = py.detach(|| {
        let pieces = sample.pieces(start, stop);
        [
            pieces.iter().map(|piece| piece.until).collect(),
            pieces.iter().map(|piece| piece.mean_age).collect(),
            pieces.iter().map(|piece| piece.variance).collect(),
            pieces.iter().map(|piece| thresholds.at(piece.at_risk)).collect(),
        ]
    });
    Ok(columns(py, values))
}

#[pyfunction]
fn dominance_shortfall(
    py: Python<'_>,
    first: SideArgument,
    second: SideArgument,
    thresholds: Floats,
    start: f64,
    stop: f64,
    backwards: bool,
) -> PyResult<Option<f64>> {
    let comparison =
        Comparison { first: side(&first), second: side(&second), thresholds: critical_values(&thresholds)? };
    Ok(py.detach(|| comparison.shortfall(start, stop, backwards)))
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(detect_rounding, module)?)?;
    module.add_function(wrap_pyfunction!(ttt_places, module)?)?;
    module.add_function(wrap_pyfunction!(irwin_hall, module)?)?;
    module.add_function(wrap_pyfunction!(ttt_points, module)?)?;
    module.add_function(wrap_pyfunction!(published_statistic, module)?)?;
    module.add_function(wrap_pyfunction!(simulate_null, module)?)?;
    module.add_function(wrap_pyfunction!(dominance_pieces, module)?)?;
    module.add_function(wrap_pyfunction!(dominance_shortfall, module)?)
}

//! Bindings of `remlife_core::ageing`.

use crate::arrays::{Array, Floats, columns, invalid, require};
use crate::residual::KaplanMeier;
use crate::runtime::{compute, compute_with_progress};
use crate::table::Table;
use numpy::IntoPyArray;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use remlife_core::ageing::dominance::{Comparison, Side, Thresholds};
use remlife_core::ageing::published::{self, Method};
use remlife_core::ageing::trend::{self, Verdict};
use remlife_core::ageing::{null, rounding, ttt};

#[pyfunction]
fn detect_rounding(py: Python<'_>, table: &Table) -> (f64, bool, f64) {
    let found = py.detach(|| rounding::detect(&table.0));
    (found.step, found.ties_only, found.isolated_share)
}

#[pyclass(frozen, module = "remlife._core")]
struct TotalTime(trend::TotalTime);

#[pymethods]
impl TotalTime {
    #[new]
    fn new(py: Python<'_>, table: &Table, step: Option<f64>, weighted: bool) -> PyResult<Self> {
        compute(py, table.0.len() / 2, |_| Self(trend::TotalTime::new(&table.0, step, weighted)))
    }

    #[getter]
    fn step(&self) -> f64 {
        self.0.step
    }

    #[getter]
    fn heaped(&self) -> bool {
        self.0.heaped
    }

    #[getter]
    fn exact(&self) -> bool {
        self.0.whole.is_exact()
    }

    #[getter]
    fn trends(&self) -> [(f64, f64); 3] {
        [self.0.whole, self.0.sides[0][0], self.0.sides[0][1]].map(|trend| (trend.failures, trend.z))
    }

    fn chances(&self) -> (f64, f64) {
        (self.0.whole.above(), self.0.whole.below())
    }

    fn turn(&self, significance: f64) -> Option<&'static str> {
        self.0.turn(significance).map(|verdict| Verdict::NAMES[verdict as usize])
    }
}

#[pyfunction]
fn trend_verdict(above: f64, below: f64, alternative: &str, significance: f64) -> (&'static str, f64) {
    let sought =
        [Verdict::WearOut, Verdict::Improving].into_iter().find(|&each| Verdict::NAMES[each as usize] == alternative);
    let (verdict, chance) = Verdict::of_trend(above, below, sought, significance);
    (Verdict::NAMES[verdict as usize], chance)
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

/// Each group's expected failures, and the covariance of its excess over them.
#[pyfunction]
fn logrank<'py>(py: Python<'py>, tables: Vec<Py<Table>>) -> PyResult<Vec<Array<'py>>> {
    let tables: Vec<_> = tables.iter().map(|table| &*table.get().0).collect();
    let cost = tables.iter().map(|table| table.len()).sum();
    let found = compute(py, cost, |_| remlife_core::ageing::logrank::logrank(&tables))?.map_err(invalid)?;
    Ok(columns(py, [found.expected, found.covariance]))
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(detect_rounding, module)?)?;
    module.add_function(wrap_pyfunction!(logrank, module)?)?;
    module.add_class::<TotalTime>()?;
    module.add_function(wrap_pyfunction!(trend_verdict, module)?)?;
    module.add_function(wrap_pyfunction!(ttt_points, module)?)?;
    module.add_function(wrap_pyfunction!(published_statistic, module)?)?;
    module.add_function(wrap_pyfunction!(simulate_null, module)?)?;
    module.add_function(wrap_pyfunction!(dominance_pieces, module)?)?;
    module.add_function(wrap_pyfunction!(dominance_shortfall, module)?)
}

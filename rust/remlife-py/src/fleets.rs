//! Bindings of `remlife_core::fleets`.

use crate::arrays::{Array, Floats, columns, optional_slice, require, require_same_length, slices};
use crate::runtime::compute;
use numpy::PyReadonlyArray1;
use pyo3::prelude::*;
use remlife_core::fleets::lexis::{self, Lives};
use remlife_core::fleets::paths::{self, Futures, Groups};

/// So many months bound the size of the tables.
const LONGEST_LIFE: f64 = 150_000.0;

#[pyfunction]
fn lexis_table<'py>(
    dates: [Floats<'py>; 3],
    failed: PyReadonlyArray1<u8>,
    count: Option<Floats>,
    date: f64,
    running_from: f64,
    month: f64,
) -> PyResult<(usize, f64, Vec<Array<'py>>)> {
    let (py, dates, failed, count) = (dates[0].py(), slices(&dates)?, failed.as_slice()?, optional_slice(&count)?);
    let (installed, first_seen, last_seen) = (dates[0], dates[1], dates[2]);
    require_same_length(&[installed, first_seen, last_seen, count.unwrap_or(installed)])?;
    require(
        failed.len() == installed.len() && !failed.is_empty() && date.is_finite() && month > 0.0,
        "a flag and a date are needed",
    )?;
    let in_order = |row: usize| installed[row] <= first_seen[row] && first_seen[row] <= last_seen[row];
    let sound = (0..failed.len()).all(|row| in_order(row) && date - installed[row] < LONGEST_LIFE * month);
    require(sound, "dates must be in order")?;
    let lives = Lives { installed, first_seen, last_seen, failed, count };
    let table = compute(py, failed.len(), |_| lexis::tabulate(&lives, date, running_from, month))?;
    Ok((table.months, table.bands_in_month, columns(py, [table.exposure, table.failures, table.removals])))
}

#[pyfunction]
fn fleet_outcomes<'py>(
    groups: [Floats<'py>; 4],
    futures: [Floats; 5],
    cell: f64,
    refilled: Option<f64>,
) -> PyResult<Vec<Array<'py>>> {
    let (py, groups, futures) = (groups[0].py(), slices(&groups)?, slices(&futures)?);
    require_same_length(&groups)?;
    let groups = Groups { ages: groups[0], units: groups[1], starts: groups[2], ends: groups[3] };
    let [edges, hazards, factors, removal, removal_factors] = [0, 1, 2, 3, 4].map(|place| futures[place]);
    let (count, bands) = (removal_factors.len(), removal.len());
    require(count > 0 && bands > 0 && !factors.is_empty(), "there must be futures, bands and cells")?;
    let matching = edges.len() == bands + 1 && hazards.len() == count * bands && factors.len() % count == 0;
    require(matching, "each future needs a hazard for each band and a factor for each cell")?;
    let futures = Futures { edges, hazards, factors, cell, removal, removal_factors, refilled };
    let found = compute(py, factors.len() * groups.ages.len(), |control| paths::outcomes(&groups, &futures, control))?;
    let failures = found.iter().flat_map(|each| &each.failures).copied().collect();
    let chances = found.iter().flat_map(|each| &each.chances).copied().collect();
    Ok(columns(py, [failures, found.iter().map(|each| each.variance).collect(), chances]))
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(lexis_table, module)?)?;
    module.add_function(wrap_pyfunction!(fleet_outcomes, module)?)
}

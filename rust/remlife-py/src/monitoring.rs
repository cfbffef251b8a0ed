//! Bindings of `remlife_core::monitoring`.

use crate::arrays::{Floats, optional_slice, require, require_same_length, require_starts, slices};
use crate::runtime::compute;
use numpy::PyReadonlyArray1;
use pyo3::prelude::*;
use remlife_core::monitoring::{self, Dated, Limits, Unit};
use remlife_core::parallel;

/// Its group and any lot; the dates of its start and of the alarm; the failures observed and expected; and its chart.
type Row = (usize, Option<f64>, [f64; 2], [f64; 2], Vec<f64>);

/// The columns are the days of installation, first sight and last sight, the vintage and the lot.
#[pyfunction]
fn group_alarms(
    starts: PyReadonlyArray1<u64>,
    columns: [Floats; 5],
    failed: PyReadonlyArray1<u8>,
    count: Option<Floats>,
    dates: Floats,
    limits: [f64; 3],
) -> PyResult<Vec<Row>> {
    let (py, starts, columns, dates) = (starts.py(), starts.as_slice()?, slices(&columns)?, dates.as_slice()?);
    let (failed, count, [chance, gain, of_lots]) = (failed.as_slice()?, optional_slice(&count)?, limits);
    require_same_length(&[&columns[..], &[count.unwrap_or(columns[0])]].concat())?;
    require_starts(starts, failed.len())?;
    require(failed.len() == columns[0].len() && !dates.is_empty() && dates.is_sorted(), "flags and dates are needed")?;
    let unit = |row: usize| {
        let [installed, first_seen, last_seen, vintage, lot] = [0, 1, 2, 3, 4].map(|column| columns[column][row]);
        Unit {
            lot,
            vintage,
            installed,
            first_seen,
            last_seen,
            failed: failed[row] > 0,
            count: count.map_or(1.0, |count| count[row]),
        }
    };
    let in_order = |unit: Unit| {
        unit.installed <= unit.first_seen && unit.first_seen <= unit.last_seen && unit.last_seen - unit.installed < 1e7
    };
    require((0..failed.len()).map(unit).all(in_order), "dates must be in order")?;
    let found = compute(py, failed.len() * dates.len(), |control| {
        parallel::map(starts.windows(2).enumerate().collect(), |(group, ends)| {
            let mut units: Vec<Unit> =
                (ends[0] as usize..ends[1] as usize).take_while(|_| !control.cancelled()).map(unit).collect();
            let row = |Dated { lot, dates, counts, points }| (group, lot, dates, counts, points.into_flattened());
            monitoring::alarms(&mut units, dates, &Limits { chance, gain, of_lots })
                .into_iter()
                .map(row)
                .collect::<Vec<Row>>()
        })
    })?;
    Ok(found.concat())
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(group_alarms, module)?)
}

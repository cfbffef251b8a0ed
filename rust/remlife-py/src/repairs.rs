//! Bindings of `remlife_core::repairs`.

use crate::arrays::{Array, Floats, columns, invalid, optional_slice, require, require_same_length};
use crate::runtime::compute;
use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;
use remlife_core::repairs::kijima::Repair;
use remlife_core::repairs::spells::{self, Spells};
use remlife_core::repairs::{self, History, windows};

#[derive(FromPyObject)]
struct Events<'py> {
    offsets: PyReadonlyArray1<'py, u64>,
    ages: Floats<'py>,
    entries: Floats<'py>,
    ends: Floats<'py>,
    resumed: PyReadonlyArray1<'py, u8>,
}

impl Events<'_> {
    fn history(&self) -> PyResult<History<'_>> {
        let (offsets, ages) = (self.offsets.as_slice()?, self.ages.as_slice()?);
        let (entries, ends) = (self.entries.as_slice()?, self.ends.as_slice()?);
        require_same_length(&[entries, ends])?;
        let whole = offsets.len() == ends.len() + 1 && offsets[0] == 0 && offsets[ends.len()] == ages.len() as u64;
        require(whole && offsets.is_sorted(), "offsets must rise from 0 to the number of failures")?;
        Ok(History { offsets, ages, entries, ends, resumed: self.resumed.as_slice()? })
    }
}

/// Where each unit's failures begin; and their ages and any costs. Neither may be negative.
#[pyfunction]
fn failures_by_unit<'py>(
    codes: PyReadonlyArray1<'py, u32>,
    units: usize,
    failed: PyReadonlyArray1<u8>,
    ages: Floats,
    costs: Option<Floats>,
) -> PyResult<(Bound<'py, PyArray1<u64>>, Vec<Array<'py>>)> {
    let (py, codes, failed) = (codes.py(), codes.as_slice()?, failed.as_slice()?);
    let (ages, costs) = (ages.as_slice()?, optional_slice(&costs)?);
    let lengths = [failed.len(), ages.len(), costs.unwrap_or(ages).len()];
    require(lengths == [codes.len(); 3], "arrays must have one length")?;
    require(codes.iter().max().is_none_or(|&code| (code as usize) < units), "a code is out of range")?;
    // The bits of such numbers sort as they do.
    let key = |value: f64| value.abs().to_bits();
    let (offsets, found) = compute(py, codes.len(), |_| match costs {
        None => {
            let (offsets, records) = repairs::by_unit(codes, failed, units, |row| key(ages[row]));
            (offsets, vec![records.into_iter().map(f64::from_bits).collect::<Vec<_>>()])
        }
        Some(costs) => {
            let (offsets, records) = repairs::by_unit(codes, failed, units, |row| [key(ages[row]), key(costs[row])]);
            (offsets, (0..2).map(|part| records.iter().map(|record| f64::from_bits(record[part])).collect()).collect())
        }
    })?;
    Ok((offsets.into_pyarray(py), found.into_iter().map(|column| column.into_pyarray(py)).collect()))
}

#[pyfunction]
fn mean_cumulative<'py>(py: Python<'py>, events: Events, amounts: Option<Floats>) -> PyResult<Vec<Array<'py>>> {
    let (history, amounts) = (events.history()?, optional_slice(&amounts)?);
    require_same_length(&[history.ages, amounts.unwrap_or(history.ages)])?;
    let found = compute(py, history.ages.len(), |_| repairs::mean_cumulative::mean_cumulative(history, amounts))?;
    Ok(columns(py, found.map_err(invalid)?))
}

#[pyfunction]
fn window_integrals<'py>(tops: Floats<'py>, widths: Floats, slope: f64) -> PyResult<Vec<Array<'py>>> {
    let (py, tops, widths) = (tops.py(), tops.as_slice()?, widths.as_slice()?);
    require_same_length(&[tops, widths])?;
    Ok(columns(py, compute(py, tops.len(), |_| windows::integrals(tops, widths, slope))?))
}

#[pyfunction]
fn log_clock(ages: Floats<'_>, last: f64) -> PyResult<Array<'_>> {
    let (py, ages) = (ages.py(), ages.as_slice()?);
    Ok(compute(py, ages.len(), |_| windows::log_clock(ages, last))?.into_pyarray(py))
}

#[pyfunction]
fn virtual_ages<'py>(py: Python<'py>, events: Events, firsts: Floats, q: f64, on_all: bool) -> PyResult<Array<'py>> {
    let (history, firsts) = (events.history()?, firsts.as_slice()?);
    require_same_length(&[history.ends, firsts])?;
    Ok(py.detach(|| Repair { q, on_all }.virtual_ages(history, firsts)).into_pyarray(py))
}

/// The oldest virtual age; the sum of the failures' readings; the moments; and the products of the units' sums.
#[pyfunction]
fn spell_sums<'py>(
    py: Python<'py>,
    spells: (Floats, PyReadonlyArray1<u8>, Option<Floats>),
    repair: (f64, bool),
    floor: f64,
    shape: f64,
    by_unit: bool,
) -> PyResult<(f64, f64, Vec<f64>, Vec<f64>)> {
    let spells =
        Spells { lengths: spells.0.as_slice()?, marks: spells.1.as_slice()?, seeds: optional_slice(&spells.2)? };
    require_same_length(&[spells.lengths, spells.seeds.unwrap_or(spells.lengths)])?;
    require(spells.marks.len() == spells.lengths.len(), "there must be a mark for each spell")?;
    let repair = Repair { q: repair.0, on_all: repair.1 };
    let sums = compute(py, 4 * spells.lengths.len(), |_| spells.sums(repair, floor, shape, by_unit))?;
    Ok((sums.last, sums.readings, sums.moments.to_vec(), sums.products.to_vec()))
}

#[pyfunction]
fn spell_hazards<'py>(
    starts: Floats<'py>,
    lengths: Floats,
    virtual_ages: Floats,
    edges: Floats,
    weibull: [f64; 2],
) -> PyResult<Vec<Array<'py>>> {
    let (py, edges) = (starts.py(), edges.as_slice()?);
    let given = [starts.as_slice()?, lengths.as_slice()?, virtual_ages.as_slice()?];
    require_same_length(&given)?;
    Ok(columns(py, compute(py, given[0].len() * edges.len(), |_| spells::hazards(given, edges, weibull))?))
}

#[pyfunction]
fn kijima_expected<'py>(
    ages: Floats<'py>,
    shape: f64,
    q: f64,
    on_all: bool,
    units: usize,
) -> PyResult<Vec<Array<'py>>> {
    let (py, ages) = (ages.py(), ages.as_slice()?);
    require(ages.is_sorted() && units > 0, "ages must be sorted, and there must be units")?;
    Ok(columns(py, compute(py, usize::MAX, |control| Repair { q, on_all }.expected(shape, ages, units, control))?))
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(failures_by_unit, module)?)?;
    module.add_function(wrap_pyfunction!(mean_cumulative, module)?)?;
    module.add_function(wrap_pyfunction!(window_integrals, module)?)?;
    module.add_function(wrap_pyfunction!(log_clock, module)?)?;
    module.add_function(wrap_pyfunction!(virtual_ages, module)?)?;
    module.add_function(wrap_pyfunction!(spell_hazards, module)?)?;
    module.add_function(wrap_pyfunction!(spell_sums, module)?)?;
    module.add_function(wrap_pyfunction!(kijima_expected, module)?)
}

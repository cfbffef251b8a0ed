//! Bindings of `remlife_core::maintenance`.

use crate::arrays::{Array, Floats, columns, require, require_same_length};
use crate::runtime::compute;
use numpy::IntoPyArray;
use pyo3::prelude::*;
use remlife_core::maintenance::opportunistic::{self, Component};
use remlife_core::maintenance::renewal;

/// Applies `work` to two series of one length.
fn on_series<'py>(
    left: Floats<'py>,
    right: Floats,
    work: impl Fn(&[f64], &[f64]) -> Vec<f64> + Sync,
) -> PyResult<Array<'py>> {
    let (py, left, right) = (left.py(), left.as_slice()?, right.as_slice()?);
    require_same_length(&[left, right])?;
    Ok(compute(py, left.len(), |_| work(left, right))?.into_pyarray(py))
}

#[pyfunction]
fn solve_renewal<'py>(first: Floats<'py>, survival: Floats) -> PyResult<Array<'py>> {
    on_series(first, survival, renewal::solve)
}

#[pyfunction]
fn later_generation<'py>(first: Floats<'py>, lifetime: Floats, lives: u64) -> PyResult<Array<'py>> {
    on_series(first, lifetime, |first, lifetime| renewal::later_generation(first, lifetime, lives))
}

fn on_lattice<'a>(components: &'a [(Floats, Floats, Floats)], cells: usize) -> PyResult<Vec<Component<'a>>> {
    let read = components.iter().map(|(survival, renewals, cell_survival)| {
        let (survival, renewals, cell_survival) =
            (survival.as_slice()?, renewals.as_slice()?, cell_survival.as_slice()?);
        require(
            survival.len().min(renewals.len()) > cells && cell_survival.len() >= cells,
            "the lattice is too short",
        )?;
        Ok(Component { survival, renewals, cell_survival })
    });
    read.collect()
}

#[pyfunction]
fn opportunistic_waits<'py>(
    py: Python<'py>,
    components: Vec<(Floats, Floats, Floats)>,
    end: usize,
) -> PyResult<Vec<Array<'py>>> {
    let components = on_lattice(&components, end)?;
    Ok(columns(py, py.detach(|| opportunistic::waits(&components, end))))
}

#[pyfunction]
fn cheapest_opportunities<'py>(
    py: Python<'py>,
    components: Vec<(Floats, Floats, Floats)>,
    outlays: Floats,
    breakdown: f64,
) -> PyResult<Vec<Array<'py>>> {
    let outlays = outlays.as_slice()?;
    let components = on_lattice(&components, outlays.len().saturating_sub(1))?;
    Ok(columns(py, py.detach(|| opportunistic::cheapest(&components, outlays, breakdown))))
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(solve_renewal, module)?)?;
    module.add_function(wrap_pyfunction!(later_generation, module)?)?;
    module.add_function(wrap_pyfunction!(cheapest_opportunities, module)?)?;
    module.add_function(wrap_pyfunction!(opportunistic_waits, module)?)
}

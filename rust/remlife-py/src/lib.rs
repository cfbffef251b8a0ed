//! `remlife._core`: converts arguments, releases the GIL and calls `remlife-core`.

mod ageing;
mod arrays;
mod check;
mod fleets;
mod grid;
mod groups;
mod laws;
mod likelihood;
mod maintenance;
mod monitoring;
mod optimiser;
mod plans;
mod pooling;
mod prognostics;
mod program;
mod regression;
mod repairs;
mod residual;
mod runtime;
mod table;
mod text;
mod turnbull;
mod workbook;

use pyo3::prelude::*;

/// Faulting in fresh pages for each large table costs a fifth of building it. This allocator keeps
/// freed memory for a moment, then returns it.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

#[pymodule(gil_used = true)]
fn _core(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    runtime::register(module)?;
    table::register(module)?;
    workbook::register(module)?;
    text::register(module)?;
    laws::register(module)?;
    groups::register(module)?;
    grid::register(module)?;
    optimiser::register(module)?;
    program::register(module)?;
    likelihood::register(module)?;
    check::register(module)?;
    residual::register(module)?;
    turnbull::register(module)?;
    repairs::register(module)?;
    ageing::register(module)?;
    regression::register(module)?;
    fleets::register(module)?;
    plans::register(module)?;
    pooling::register(module)?;
    monitoring::register(module)?;
    prognostics::register(module)?;
    maintenance::register(module)
}

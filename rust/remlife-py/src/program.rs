//! Bindings of `remlife_core::program`.

use crate::arrays::{Array, Floats, require};
use numpy::IntoPyArray;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use remlife_core::program::{self, Instruction, Operation};

#[derive(FromPyObject)]
struct Step {
    operation: String,
    target: usize,
    operands: Vec<usize>,
}

#[derive(FromPyObject)]
struct Listing {
    inputs: usize,
    constants: Vec<f64>,
    setup: Vec<Step>,
    guard: usize,
    broadcasts: Vec<(usize, usize)>,
    rows: Vec<Step>,
    registers: usize,
    outputs: Vec<usize>,
}

fn instructions(steps: Vec<Step>) -> PyResult<Vec<Instruction>> {
    let instruction = |Step { operation, target, operands }| {
        let operation = Operation::named(&operation).ok_or_else(|| PyValueError::new_err("unknown operation"))?;
        Ok(Instruction {
            operation,
            target,
            operands: std::array::from_fn(|at| operands.get(at).copied().unwrap_or(0)),
        })
    };
    steps.into_iter().map(instruction).collect()
}

#[pyclass(frozen, module = "remlife._core")]
pub struct Program(pub program::Program);

#[pymethods]
impl Program {
    #[new]
    fn new(listing: Listing) -> PyResult<Self> {
        let Listing { inputs, constants, setup, guard, broadcasts, rows, registers, outputs } = listing;
        let (setup, rows) = (instructions(setup)?, instructions(rows)?);
        let program = program::Program { inputs, constants, setup, guard, broadcasts, rows, registers, outputs };
        require(program.is_sound(), "the program names a register that it lacks")?;
        Ok(Self(program))
    }

    fn evaluate<'py>(&self, py: Python<'py>, inputs: Vec<f64>, ages: Floats) -> PyResult<Vec<Array<'py>>> {
        require(inputs.len() == self.0.inputs, "the program takes other inputs")?;
        let ages = ages.as_slice()?;
        let results = py.detach(|| self.0.evaluate(&inputs, ages));
        Ok(results.into_iter().map(|result| result.into_pyarray(py)).collect())
    }
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_class::<Program>()
}

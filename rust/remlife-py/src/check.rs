//! Bindings of `remlife_core::check`.

use crate::arrays::{Array, Floats, columns, require};
use crate::likelihood::sample;
use crate::runtime::compute;
use crate::table::Table;
use numpy::PyArray1;
use pyo3::prelude::*;
use remlife_core::check::{self, Cells, Law};

type Gap = (f64, f64, Option<[f64; 4]>);

#[pyclass(frozen, module = "remlife._core")]
struct Exposure(check::Exposure);

fn asking(cumulative_hazard: &Bound<'_, PyAny>) -> impl Fn(&[f64]) -> PyResult<Vec<f64>> {
    move |ages| {
        let answer = cumulative_hazard.call1((PyArray1::from_slice(cumulative_hazard.py(), ages),))?;
        let hazards = answer.extract::<Floats>()?.as_array().to_vec();
        require(hazards.len() == ages.len(), "a law must give one value for each age")?;
        Ok(hazards)
    }
}

fn each<'py>(values: &Floats<'py>, function: impl Fn(f64) -> f64) -> PyResult<Array<'py>> {
    Ok(PyArray1::from_iter(values.py(), values.as_slice()?.iter().copied().map(function)))
}

#[pymethods]
impl Exposure {
    #[new]
    fn new(py: Python<'_>, table: &Table, rows: Vec<Floats>, weighted: bool) -> PyResult<Self> {
        let rows = sample(&rows)?;
        require(!rows.ages.is_empty() && !table.0.ages.is_empty(), "there are no exact ages")?;
        compute(py, table.0.len() / 16, |_| Self(check::Exposure::new(table.0.clone(), &rows, weighted)))
    }

    #[getter]
    fn step(&self) -> f64 {
        self.0.step
    }

    fn observed_by<'py>(&self, ages: Floats<'py>) -> PyResult<Array<'py>> {
        each(&ages, |age| self.0.observed_by(age))
    }

    fn expected_by<'py>(&self, law: &Bound<'py, PyAny>, ages: Floats) -> PyResult<Array<'py>> {
        Ok(PyArray1::from_vec(law.py(), self.0.expected_by(&asking(law), ages.as_slice()?)?))
    }

    fn age_of_failure<'py>(&self, ranks: Floats<'py>) -> PyResult<Array<'py>> {
        each(&ranks, |rank| self.0.age_of_failure(rank))
    }

    fn between_steps<'py>(&self, ages: Floats<'py>) -> PyResult<Array<'py>> {
        each(&ages, |age| self.0.between_steps(age))
    }

    fn compare<'py>(
        &self,
        law: &Bound<'py, PyAny>,
        moved: Vec<[Bound<'py, PyAny>; 2]>,
    ) -> PyResult<(Vec<Array<'py>>, Vec<Gap>)> {
        let asked: Vec<_> = moved.iter().map(|pair| pair.each_ref().map(asking)).collect();
        let moved: Vec<[Law<PyErr>; 2]> = asked.iter().map(|[above, below]| [above as Law<PyErr>, below]).collect();
        let (Cells { edges, observed, expected }, gaps) = check::compare(&self.0, &asking(law), &moved)?;
        let gaps = gaps.into_iter().map(|gap| (gap.chance, gap.size, gap.stretch)).collect();
        Ok((columns(law.py(), [edges, observed, expected]), gaps))
    }
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_class::<Exposure>()
}

//! Bindings of `remlife_core::prognostics`. Each function gives one row of numbers for each unit, end to end.

use crate::arrays::{Array, Floats, require};
use crate::runtime::compute;
use numpy::{IntoPyArray, PyReadonlyArray1};
use pyo3::prelude::*;
use remlife_core::parallel;
use remlife_core::prognostics::filter::Scratch;
use remlife_core::prognostics::futures::{self, Lucks, Room};
use remlife_core::prognostics::health::{self, Fleet, Grid};
use remlife_core::prognostics::{Series, path::Path};

const UNITS_AT_ONCE: usize = 16;

/// Each unit's first row and its end; every row's age and wear; and each unit's stresses.
type Given<'py> = (PyReadonlyArray1<'py, i64>, PyReadonlyArray1<'py, i64>, Floats<'py>, Floats<'py>, Floats<'py>);

struct Panel<'a> {
    begins: &'a [i64],
    ends: &'a [i64],
    rows: Series<'a>,
    stresses: &'a [f64],
    width: usize,
}

impl<'a> Panel<'a> {
    fn new((begins, ends, ages, wear, stresses): &'a Given) -> PyResult<Self> {
        let (begins, ends, stresses) = (begins.as_slice()?, ends.as_slice()?, stresses.as_slice()?);
        let rows = Series { ages: ages.as_slice()?, wear: wear.as_slice()? };
        let within = |(&begin, &end): (&i64, &i64)| 0 <= begin && begin <= end && end as usize <= rows.ages.len();
        require(!begins.is_empty() && begins.len() == ends.len(), "units are needed")?;
        require(rows.ages.len() == rows.wear.len() && begins.iter().zip(ends).all(within), "rows are lacking")?;
        Ok(Panel { begins, ends, rows, stresses, width: stresses.len() / begins.len() })
    }

    fn paths<'b>(&self, numbers: &'b Floats) -> PyResult<Vec<Path<'b>>> {
        let (numbers, size) = (numbers.as_slice()?, Path::FIELDS + self.width);
        require(!numbers.is_empty() && numbers.len() % size == 0, "whole paths are needed")?;
        Ok(numbers.chunks(size).map(Path::new).collect())
    }

    fn one_each<'b>(&self, values: &'b Floats) -> PyResult<&'b [f64]> {
        require(values.as_slice()?.len() == self.begins.len(), "each unit needs one value")?;
        Ok(values.as_slice()?)
    }

    /// `work` takes a unit's place, readings and stresses, and adds to the numbers of its batch.
    fn by_unit<'py, S: Default>(
        &self,
        py: Python<'py>,
        cost: usize,
        work: impl Fn(usize, Series, &[f64], &mut S, &mut Vec<f64>) + Sync,
    ) -> PyResult<Array<'py>> {
        let found = compute(py, cost * self.begins.len(), |control| {
            parallel::map_ranges(self.begins.len(), UNITS_AT_ONCE, |units| {
                let (mut scratch, mut found) = (S::default(), Vec::new());
                for unit in units.take_while(|_| !control.cancelled()) {
                    let rows = self.begins[unit] as usize..self.ends[unit] as usize;
                    let series = Series { ages: &self.rows.ages[rows.clone()], wear: &self.rows.wear[rows] };
                    work(unit, series, &self.stresses[unit * self.width..][..self.width], &mut scratch, &mut found);
                }
                found
            })
        })?;
        Ok(found.concat().into_pyarray(py))
    }
}

/// A row for each batch of units, with the sum under each path.
#[pyfunction]
fn path_likelihoods<'py>(given: Given<'py>, paths: Floats<'py>) -> PyResult<Array<'py>> {
    let panel = Panel::new(&given)?;
    let all = panel.paths(&paths)?;
    panel.by_unit(paths.py(), 100 * all.len(), |_, series, stresses, scratch: &mut Scratch, sums| {
        sums.resize(all.len(), 0.0);
        futures::log_likelihoods(&all, series, stresses, scratch, sums);
    })
}

/// The quantiles of the time to each target, then the error, and whether the unit is odd or has strayed.
#[pyfunction]
fn path_outlooks<'py>(given: Given<'py>, paths: Floats<'py>, scores: Floats, targets: Floats) -> PyResult<Array<'py>> {
    let panel = Panel::new(&given)?;
    let (all, targets) = (panel.paths(&paths)?, panel.one_each(&targets)?);
    let scores = scores.as_slice()?.as_chunks().0;
    require(scores.len() >= all.len(), "each path needs a future")?;
    let lucks: Vec<Lucks> = scores.chunks(scores.len() / all.len()).map(Lucks::new).collect();
    panel.by_unit(paths.py(), 2 * scores.len(), |unit, series, stresses, room: &mut Room, found| {
        let outlook = futures::outlook(&all, &lucks, series, stresses, targets[unit], room);
        found.extend(outlook.quantiles);
        found.extend([outlook.error, f64::from(outlook.odd), f64::from(outlook.strayed)]);
    })
}

#[pyfunction]
fn path_crossings<'py>(given: Given<'py>, path: Floats<'py>, target: f64) -> PyResult<Array<'py>> {
    let panel = Panel::new(&given)?;
    let one = panel.paths(&path)?[0];
    panel.by_unit(path.py(), 100, |_, series, stresses, scratch: &mut Scratch, found| {
        found.push(futures::crossing(&one, series, stresses, target, scratch));
    })
}

#[pyfunction]
fn path_foresight<'py>(given: Given<'py>, path: Floats<'py>, ages: Floats, wear: Floats) -> PyResult<Array<'py>> {
    let panel = Panel::new(&given)?;
    let (one, ages, wear) = (panel.paths(&path)?[0], panel.one_each(&ages)?, panel.one_each(&wear)?);
    panel.by_unit(path.py(), 100, |unit, series, stresses, scratch: &mut Scratch, found| {
        found.extend(futures::foresight(&one, series, stresses, [ages[unit], wear[unit]], scratch));
    })
}

/// The fields of `Posterior`, in their order.
#[pyfunction]
fn health_posteriors<'py>(
    given: Given<'py>,
    failed: Floats<'py>,
    means: [f64; 4],
    root: [[f64; 4]; 4],
    noise_variance: f64,
    weibull: bool,
) -> PyResult<Array<'py>> {
    let (panel, fleet) = (Panel::new(&given)?, Fleet { means, root, noise_variance, weibull });
    let flags = panel.one_each(&failed)?;
    panel.by_unit(failed.py(), 10_000, |unit, series, _, grid: &mut Grid, found| {
        let own = health::posterior(&fleet, series, flags[unit] > 0.0, grid);
        for numbers in [&own.means[..], own.products.as_flattened(), &own.quantiles, &own.leverage, &own.errors] {
            found.extend(numbers);
        }
    })
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(path_likelihoods, module)?)?;
    module.add_function(wrap_pyfunction!(path_outlooks, module)?)?;
    module.add_function(wrap_pyfunction!(path_crossings, module)?)?;
    module.add_function(wrap_pyfunction!(path_foresight, module)?)?;
    module.add_function(wrap_pyfunction!(health_posteriors, module)?)
}

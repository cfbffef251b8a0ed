//! Bindings of `remlife_core::fleets`.

use crate::arrays::{Array, Floats, columns, optional_slice, require, require_same_length, slices};
use crate::runtime::compute;
use numpy::{IntoPyArray, PyReadonlyArray1};
use pyo3::prelude::*;
use remlife_core::fleets::drift::{Log, MOST_TERMS};
use remlife_core::fleets::futures::{Accounts, Chance};
use remlife_core::fleets::lexis::{self, Lives};
use remlife_core::fleets::paths::{self, Futures, Groups};
use remlife_core::fleets::predictive::Mixture;
use remlife_core::parallel;

/// So many months bound the size of the tables.
const LONGEST_LIFE: f64 = 150_000.0;
/// So many steps of one group along one future cost about as much as a visit to a row.
const STEPS_IN_VISIT: usize = 32;

#[pyfunction]
fn lexis_table<'py>(
    dates: [Floats<'py>; 3],
    failed: PyReadonlyArray1<u8>,
    count: Option<Floats>,
    date: f64,
    running_from: f64,
    month: f64,
) -> PyResult<Vec<Array<'py>>> {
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
    let table = compute(py, failed.len(), |_| lexis::tabulate(&lives, date, running_from, month).coarse())?;
    let [exposure, failures, removals] = table.tables;
    Ok(columns(py, [table.times, table.ages, exposure, failures, removals]))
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
    let cost = factors.len() * groups.ages.len() / STEPS_IN_VISIT;
    let found = compute(py, cost, |control| paths::outcomes(&groups, &futures, control))?;
    Ok(columns(py, [found.failures, found.variances, found.chances]))
}

#[pyclass(frozen, module = "remlife._core")]
struct DriftAccounts(Accounts);

#[pymethods]
impl DriftAccounts {
    /// `log` holds the times, the exposure, the failures, the calendar's terms, the curve's, and their priors.
    #[new]
    fn new(py: Python<'_>, log: [Floats; 6], sizes: Vec<usize>, drifts: Floats) -> PyResult<Self> {
        let (log, drifts) = (slices(&log)?, drifts.as_slice()?.as_chunks().0);
        let [times, exposure, failures] = [0, 1, 2].map(|place| log[place].to_vec());
        let (calendar, terms) = (log[3].as_chunks().0.to_vec(), log[4].as_chunks().0.to_vec());
        let log = Log { times, exposure, failures, calendar, terms, priors: log[5].try_into()? };
        require_same_length(&[&log.exposure, &log.failures])?;
        let periods = log.periods();
        require(periods > 0 && log.times.len() == periods + 1, "each period needs its ends and its terms")?;
        let whole = log.exposure.len() == periods * log.bands() && (1..=log.terms.len()).contains(&log.bands());
        require(whole && sizes.iter().all(|&size| size <= MOST_TERMS), "each band needs its column and its terms")?;
        Ok(Self(py.detach(|| Accounts::new(log, &sizes, drifts))))
    }

    fn evidence<'py>(&self, py: Python<'py>) -> Array<'py> {
        self.0.evidence().into_pyarray(py)
    }

    /// The hazards and the moves.
    fn draw<'py>(&self, pairs: Vec<usize>, random: [Floats<'py>; 3]) -> PyResult<Vec<Array<'py>>> {
        let (py, random, sizes) = (random[0].py(), slices(&random)?, self.0.sizes());
        let chance = Chance { pairs: &pairs, normals: random[0], levels: random[1], floors: random[2] };
        require_same_length(&random[1..])?;
        let normals: usize = pairs.iter().zip(&sizes).map(|(pairs, size)| pairs * size).sum();
        let needed = [sizes.len(), normals, 2 * pairs.iter().sum::<usize>()];
        require([pairs.len(), chance.normals.len(), chance.levels.len()] == needed, "each future needs its numbers")?;
        let futures = py.detach(|| self.0.draw(&chance));
        Ok(columns(py, [futures.hazards, futures.moves]))
    }
}

/// For each count, its quantiles. The moments have a row for each draw, and `edges` cut the draws into runs.
#[pyfunction]
fn predictive_quantiles<'py>(moments: [Floats<'py>; 2], edges: Vec<usize>, chances: Vec<f64>) -> PyResult<Array<'py>> {
    let (py, moments, draws) = (moments[0].py(), slices(&moments)?, edges.last().copied().unwrap_or(0));
    require_same_length(&moments)?;
    let cut = draws > 0 && edges.is_sorted_by(|one, next| one < next) && moments[0].len() % draws == 0;
    require(cut, "the runs must share out the draws")?;
    let counts = moments[0].len() / draws;
    let of_count = |count: usize| {
        let own = (0..draws).map(|draw| [moments[0][draw * counts + count], moments[1][draw * counts + count]]);
        let mixture = Mixture::new(own.collect(), &edges);
        chances.iter().map(|&chance| mixture.quantile(chance)).collect::<Vec<_>>()
    };
    let found = compute(py, counts * (draws + edges.len() * chances.len()), |control| {
        parallel::map((0..counts).collect(), |count| if control.cancelled() { Vec::new() } else { of_count(count) })
    })?;
    Ok(found.concat().into_pyarray(py))
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_class::<DriftAccounts>()?;
    module.add_function(wrap_pyfunction!(lexis_table, module)?)?;
    module.add_function(wrap_pyfunction!(predictive_quantiles, module)?)?;
    module.add_function(wrap_pyfunction!(fleet_outcomes, module)?)
}

//! Bindings of `remlife_core::pooling`.

use crate::arrays::{Array, Floats, columns, optional_slice, require, require_same_length, require_starts};
use crate::runtime::compute;
use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;
use remlife_core::control::Control;
use remlife_core::laws::Weibull;
use remlife_core::parallel;
use remlife_core::pooling::exposure::{self, Exposure, Life, ROW};
use remlife_core::pooling::posterior::{self, PARAMETERS, Population, Scratch};

/// About so many row visits go into one posterior.
const COST: usize = 1000;

#[derive(FromPyObject)]
struct Exposures<'py> {
    rows: Floats<'py>,
    sizes: Floats<'py>,
    intervals: Floats<'py>,
}

fn exposures<'a>(given: &'a Exposures) -> PyResult<Vec<Exposure<'a>>> {
    let (rows, sizes, mut rest) =
        (given.rows.as_slice()?, given.sizes.as_slice()?, given.intervals.as_slice()?.as_chunks().0);
    let whole = rows.len() == ROW * sizes.len() && sizes.iter().map(|&size| size as usize).sum::<usize>() == rest.len();
    require(whole && rows.iter().all(|value| value.is_finite()), "each group needs its row and its intervals")?;
    let next = |(row, &size): (&'a [f64], &f64)| Exposure {
        row,
        intervals: rest.split_off(..size as usize).unwrap_or_default(),
    };
    Ok(rows.chunks(ROW).zip(sizes).map(next).collect())
}

fn populations(age: f64, points: &Floats) -> PyResult<Vec<Population>> {
    let points = points.as_slice()?;
    require(points.len() >= PARAMETERS && points.iter().all(|value| value.is_finite()), "a population is needed")?;
    Ok(points.as_chunks().0.iter().map(|&point| Population::new(age, point)).collect())
}

/// The results of `work` on each of so many items, end to end. It stops short if cancelled.
fn each<R: IntoIterator<Item = f64>>(
    py: Python<'_>,
    items: usize,
    cost: usize,
    work: impl Fn(usize, &mut Scratch) -> R + Sync + Send,
) -> PyResult<Array<'_>> {
    let all = |control: &Control| {
        parallel::map_ranges(items, (32 * COST).div_ceil(cost.max(1)), |range| {
            let mut scratch = Scratch::default();
            range.take_while(|_| !control.cancelled()).flat_map(|item| work(item, &mut scratch)).collect::<Vec<_>>()
        })
        .concat()
    };
    Ok(PyArray1::from_vec(py, compute(py, items * cost, all)?))
}

#[pyfunction]
fn group_exposures<'py>(
    starts: PyReadonlyArray1<'py, u64>,
    lower: Floats,
    upper: Floats,
    entry: Option<Floats>,
    count: Option<Floats>,
) -> PyResult<Vec<Array<'py>>> {
    let (py, starts, lower, upper) = (starts.py(), starts.as_slice()?, lower.as_slice()?, upper.as_slice()?);
    let (entry, count) = (optional_slice(&entry)?, optional_slice(&count)?);
    require_same_length(&[lower, upper, entry.unwrap_or(lower), count.unwrap_or(lower)])?;
    require_starts(starts, lower.len())?;
    let life = |row: u64| {
        let at = |column: Option<&[f64]>, usual: f64| column.map_or(usual, |column| column[row as usize]);
        Life { lower: lower[row as usize], upper: upper[row as usize], entry: at(entry, 0.0), units: at(count, 1.0) }
    };
    let found = compute(py, 20 * lower.len(), |_| {
        let summary = |ends: &[u64]| exposure::summarise(&mut (ends[0]..ends[1]).map(life).collect::<Vec<_>>());
        parallel::map(starts.windows(2).collect(), summary)
    })?;
    let rows = found.iter().flat_map(|each| each.0).collect();
    let intervals = found.iter().flat_map(|each| each.1.as_flattened()).copied().collect();
    Ok(columns(py, [rows, found.iter().map(|each| each.1.len() as f64).collect(), intervals]))
}

/// For each group: its log-likelihood, its scores, the chance that it is odd, its shape, scale and log failures expected.
#[pyfunction]
fn pooled_posteriors<'py>(groups: Exposures<'py>, age: f64, point: Floats) -> PyResult<Array<'py>> {
    let (py, groups, population) = (groups.rows.py(), exposures(&groups)?, populations(age, &point)?[0]);
    each(py, groups.len(), COST, |group, scratch| {
        let found = posterior::posterior(&groups[group], population, scratch);
        let rest = [found.chance_odd, found.law.shape, found.law.scale, found.log_expected];
        [found.loglik].into_iter().chain(found.scores).chain(rest)
    })
}

#[pyfunction]
fn pooled_logliks<'py>(groups: Exposures<'py>, age: f64, points: Floats) -> PyResult<Array<'py>> {
    let (py, groups, populations) = (groups.rows.py(), exposures(&groups)?, populations(age, &points)?);
    each(py, populations.len(), COST * groups.len(), |place, scratch| {
        [groups.iter().map(|group| posterior::loglik(group, populations[place], scratch)).sum()]
    })
}

/// For each group, the shapes and then the scales. The uniform numbers are three a draw, for all groups or for each.
#[pyfunction]
fn pooled_draws<'py>(
    groups: Exposures<'py>,
    age: f64,
    points: Floats,
    uniforms: Floats,
    count: usize,
) -> PyResult<Array<'py>> {
    let (py, groups, populations) = (groups.rows.py(), exposures(&groups)?, populations(age, &points)?);
    let uniforms = uniforms.as_slice()?.as_chunks().0;
    require(count > 0 && !uniforms.is_empty() && uniforms.len() % count == 0, "each draw needs three numbers")?;
    each(py, groups.len(), COST * populations.len(), |group, scratch| {
        let laws = posterior::draws(
            &groups[group],
            &populations,
            &uniforms[group * count % uniforms.len()..][..count],
            scratch,
        );
        laws.iter().map(|law| law.shape).chain(laws.iter().map(|law| law.scale)).collect::<Vec<_>>()
    })
}

#[pyfunction]
fn weibull_mrls<'py>(shapes: Floats<'py>, scales: Floats, age: f64) -> PyResult<Array<'py>> {
    let (py, shapes, scales) = (shapes.py(), shapes.as_slice()?, scales.as_slice()?);
    require_same_length(&[shapes, scales])?;
    each(py, shapes.len(), 5, |law, _| [Weibull { shape: shapes[law], scale: scales[law] }.mrl(age)])
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(group_exposures, module)?)?;
    module.add_function(wrap_pyfunction!(pooled_posteriors, module)?)?;
    module.add_function(wrap_pyfunction!(pooled_logliks, module)?)?;
    module.add_function(wrap_pyfunction!(pooled_draws, module)?)?;
    module.add_function(wrap_pyfunction!(weibull_mrls, module)?)
}

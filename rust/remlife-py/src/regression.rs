//! Bindings of `remlife_core::regression`.

use crate::arrays::{Array, Floats, columns, invalid, optional_slice, require, require_same_length, slices};
use crate::likelihood::location_scale;
use crate::runtime::{compute, return_freed_memory};
use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyList};
use remlife_core::grid::STENCIL;
use remlife_core::optimiser::Expansion;
use remlife_core::regression::accelerated::AcceleratedLife;
use remlife_core::regression::cox::Cox;
use remlife_core::regression::design::{self, Design, Factor, Surface};
use remlife_core::regression::exposure::Spells;
use remlife_core::regression::mean_life::MeanLife;
use remlife_core::regression::spans::{SteppedHazard, Units};
use remlife_core::regression::steps::{self, Staircase};
use remlife_core::regression::{Clusters, Lives, brier, gather, risk_sets, survival};
use remlife_core::table;

type Codes<'py> = PyReadonlyArray1<'py, u32>;
type Baseline<'py> = (Vec<Array<'py>>, Vec<usize>, f64);
type Derivatives<'py> = (f64, Array<'py>, Array<'py>);

/// A factor is a column with its centre and scale; or, with a scale of zero, with the code of a level.
fn terms(given: &Bound<'_, PyAny>) -> PyResult<Vec<Vec<Factor>>> {
    let factor = |(column, centre, scale): (usize, f64, f64)| match scale {
        0.0 => Factor::Level { column, code: centre },
        _ => Factor::Number { column, centre, scale },
    };
    Ok(given.extract::<Vec<Vec<_>>>()?.into_iter().map(|factors| factors.into_iter().map(factor).collect()).collect())
}

#[derive(FromPyObject)]
struct GivenDesign<'py> {
    columns: Vec<Floats<'py>>,
    #[pyo3(from_py_with = terms)]
    terms: Vec<Vec<Factor>>,
    rows: usize,
}

impl GivenDesign<'_> {
    fn checked(&self) -> PyResult<Design<'_>> {
        let columns = slices(&self.columns)?;
        let known = |(Factor::Number { column, .. } | Factor::Level { column, .. }): &Factor| *column < columns.len();
        require(columns.iter().all(|column| column.len() == self.rows), "columns must have one length")?;
        require(self.terms.first().is_some_and(Vec::is_empty), "the first term must be the intercept")?;
        require(self.terms.iter().flatten().all(known), "no such column")?;
        Ok(Design { columns, terms: &self.terms, rows: self.rows })
    }
}

#[derive(FromPyObject)]
struct GivenLives<'py> {
    lower: Floats<'py>,
    upper: Floats<'py>,
    entry: Option<Floats<'py>>,
    weights: Option<Floats<'py>>,
}

impl GivenLives<'_> {
    fn checked(&self, rows: usize) -> PyResult<Lives<'_>> {
        let (lower, upper) = (self.lower.as_slice()?, self.upper.as_slice()?);
        let (entry, count) = (optional_slice(&self.entry)?, optional_slice(&self.weights)?);
        require(
            [Some(lower), Some(upper), entry, count].iter().flatten().all(|each| each.len() == rows),
            "wrong length",
        )?;
        Ok(Lives { lower, upper, entry, count })
    }
}

fn clusters<'a>(codes: &'a Codes, rows: usize) -> PyResult<Clusters<'a>> {
    let of_row = codes.as_slice()?;
    require(of_row.len() == rows, "there must be a code for each row")?;
    Ok(Clusters { of_row, count: of_row.iter().max().map_or(0, |&last| last as usize + 1) })
}

/// Each row's cluster, and each cluster's weight.
type WeightedClusters<'py> = (Codes<'py>, Floats<'py>);

fn weighted<'a>(given: &'a WeightedClusters, rows: usize) -> PyResult<(Clusters<'a>, &'a [f64])> {
    let (clusters, weights) = (clusters(&given.0, rows)?, given.1.as_slice()?);
    require(weights.len() == clusters.count, "there must be a weight for each cluster")?;
    Ok((clusters, weights))
}

fn cost(design: &Design) -> usize {
    design.rows * design.size()
}

fn derivatives(py: Python<'_>, found: Expansion) -> Derivatives<'_> {
    (found.value, found.gradient.into_pyarray(py), found.hessian.into_pyarray(py))
}

#[pyfunction]
fn term_sums<'py>(py: Python<'py>, design: GivenDesign, weights: Option<Floats>) -> PyResult<Array<'py>> {
    let (design, weights) = (design.checked()?, optional_slice(&weights)?);
    require(weights.is_none_or(|weights| weights.len() == design.rows), "there must be a weight for each row")?;
    Ok(compute(py, cost(&design), |_| design.sums(weights))?.into_pyarray(py))
}

#[pyfunction]
fn gram<'py>(py: Python<'py>, design: GivenDesign, weights: Option<Floats>) -> PyResult<Array<'py>> {
    let (design, weights) = (design.checked()?, optional_slice(&weights)?);
    require(weights.is_none_or(|weights| weights.len() == design.rows), "there must be a weight for each row")?;
    Ok(compute(py, cost(&design), |_| design.gram(weights))?.into_pyarray(py))
}

#[pyfunction]
fn predictor<'py>(py: Python<'py>, design: GivenDesign, coefficients: Floats) -> PyResult<Array<'py>> {
    let (design, coefficients) = (design.checked()?, coefficients.as_slice()?);
    Ok(compute(py, cost(&design), |_| design.predictor(coefficients))?.into_pyarray(py))
}

#[pyfunction]
fn predictor_variance<'py>(py: Python<'py>, design: GivenDesign, directions: Floats) -> PyResult<Array<'py>> {
    let (design, directions) = (design.checked()?, directions.as_slice()?);
    Ok(compute(py, cost(&design), |_| design.variance(directions))?.into_pyarray(py))
}

#[pyfunction]
fn varying_predictor<'py>(
    design: GivenDesign,
    values: Floats<'py>,
    width: usize,
    first: Floats,
    second: Floats,
) -> PyResult<Array<'py>> {
    let (py, design, surface) = (values.py(), design.checked()?, Surface { values: values.as_slice()?, width });
    let (first, second) = (first.as_slice()?, second.as_slice()?);
    require(first.len() == design.rows && second.len() == design.rows, "there must be a place for each row")?;
    require(width > 0 && surface.values.len() >= width * design.size(), "the surface is empty")?;
    Ok(compute(py, cost(&design), |_| design.varying_predictor(&surface, first, second))?.into_pyarray(py))
}

fn accelerated<'a>(
    law: &str,
    logarithmic: bool,
    design: &'a Design,
    lives: &'a GivenLives,
) -> PyResult<AcceleratedLife<'a>> {
    Ok(AcceleratedLife { family: location_scale(law, logarithmic, false)?, design, lives: lives.checked(design.rows)? })
}

#[pyfunction]
fn accelerated_expansion<'py>(
    law: &str,
    logarithmic: bool,
    design: GivenDesign,
    lives: GivenLives,
    coefficients: Floats<'py>,
    scale: f64,
) -> PyResult<Derivatives<'py>> {
    let (py, design, coefficients) = (coefficients.py(), &design.checked()?, coefficients.as_slice()?);
    let model = accelerated(law, logarithmic, design, &lives)?;
    Ok(derivatives(py, compute(py, cost(design), |_| model.expand(coefficients, scale))?))
}

#[pyfunction]
fn accelerated_slopes<'py>(
    law: &str,
    logarithmic: bool,
    design: GivenDesign,
    lives: GivenLives,
    coefficients: Floats<'py>,
    scale: f64,
) -> PyResult<Vec<Array<'py>>> {
    let (py, design, coefficients) = (coefficients.py(), &design.checked()?, coefficients.as_slice()?);
    let model = accelerated(law, logarithmic, design, &lives)?;
    Ok(columns(py, compute(py, cost(design), |_| model.row_slopes(coefficients, scale))?))
}

#[pyfunction]
fn accelerated_score_products<'py>(
    law: &str,
    logarithmic: bool,
    design: GivenDesign,
    lives: GivenLives,
    coefficients: Floats<'py>,
    scale: f64,
    clusters: WeightedClusters,
) -> PyResult<Array<'py>> {
    let (py, design, coefficients) = (coefficients.py(), &design.checked()?, coefficients.as_slice()?);
    let (model, (clusters, weights)) =
        (accelerated(law, logarithmic, design, &lives)?, weighted(&clusters, design.rows)?);
    Ok(compute(py, cost(design), |_| model.score_products(coefficients, scale, clusters, weights))?.into_pyarray(py))
}

/// The row that each continues, and the rows in an order that has each after that one.
type Links<'py> = (Codes<'py>, Codes<'py>);

fn spells<'a>(design: &'a Design, lives: &'a GivenLives, links: &'a Links) -> PyResult<Spells<'a>> {
    let (earlier, order) = (links.0.as_slice()?, links.1.as_slice()?);
    let known = |rows: &[u32]| rows.len() == design.rows && rows.iter().all(|&row| (row as usize) < design.rows);
    require(known(earlier) && known(order), "there must be a link and a place for each row")?;
    Ok(Spells { design, lives: lives.checked(design.rows)?, earlier, order })
}

#[pyfunction]
fn exposure_expansion<'py>(
    law: &str,
    design: GivenDesign,
    lives: GivenLives,
    links: Links,
    coefficients: Floats<'py>,
    scale: f64,
) -> PyResult<Derivatives<'py>> {
    let (py, design, coefficients) = (coefficients.py(), &design.checked()?, coefficients.as_slice()?);
    let (law, spells) = (location_scale(law, true, false)?.law, spells(design, &lives, &links)?);
    Ok(derivatives(py, compute(py, cost(design), |_| spells.expand(law, coefficients, scale))?))
}

#[pyfunction]
fn exposures<'py>(
    design: GivenDesign,
    lives: GivenLives,
    links: Links,
    coefficients: Floats<'py>,
) -> PyResult<Vec<Array<'py>>> {
    let (py, design, coefficients) = (coefficients.py(), &design.checked()?, coefficients.as_slice()?);
    let spells = spells(design, &lives, &links)?;
    let found = compute(py, cost(design), |_| spells.exposures(coefficients))?;
    Ok(columns(py, [found.logs, found.means]))
}

/// Risk sets are as large as the data, which leaves no room for freed memory to linger.
fn tidy(rows: usize) {
    if rows >= 100_000 {
        return_freed_memory();
    }
}

#[pyclass(frozen, module = "remlife._core")]
struct RiskSets {
    sets: risk_sets::RiskSets,
    rows: usize,
}

impl RiskSets {
    fn cost(&self) -> usize {
        self.sets.items() * self.sets.size()
    }

    fn run<R: Send>(&self, coefficients: &Floats, work: impl FnOnce(&[f64]) -> R + Send) -> PyResult<R> {
        let (py, coefficients) = (coefficients.py(), coefficients.as_slice()?);
        let found = compute(py, self.cost(), |_| work(coefficients));
        tidy(self.rows);
        found
    }
}

impl Drop for RiskSets {
    fn drop(&mut self) {
        self.sets = Default::default();
        tidy(self.rows);
    }
}

#[pymethods]
impl RiskSets {
    #[new]
    fn new(py: Python<'_>, design: GivenDesign, lives: GivenLives, strata: Option<Codes>) -> PyResult<Self> {
        let design = design.checked()?;
        require(design.rows > 0, "there are no rows")?;
        let (lives, strata) =
            (lives.checked(design.rows)?, strata.as_ref().map(|codes| clusters(codes, design.rows)).transpose()?);
        let sets =
            compute(py, cost(&design), |_| risk_sets::RiskSets::new(&design, lives, strata, || tidy(design.rows)))?
                .map_err(invalid)?;
        Ok(Self { sets, rows: design.rows })
    }

    fn failed_before<'py>(&self, py: Python<'py>) -> PyResult<Array<'py>> {
        Ok(compute(py, self.sets.items(), |_| self.sets.failed_before())?.map_err(invalid)?.into_pyarray(py))
    }

    #[pyo3(signature = (coefficients, efron, emphasis=None))]
    fn expansion<'py>(
        &self,
        coefficients: Floats<'py>,
        efron: bool,
        emphasis: Option<Floats>,
    ) -> PyResult<Derivatives<'py>> {
        let emphasis = optional_slice(&emphasis)?;
        require(emphasis.is_none_or(|each| each.len() == self.sets.tie_count()), "wrong number of weights")?;
        // Each step of a search reuses the memory of the last, so none is given back.
        let (py, at) = (coefficients.py(), coefficients.as_slice()?);
        Ok(derivatives(py, compute(py, self.cost(), |_| Cox::new(&self.sets, at, efron).expand(emphasis))?))
    }

    fn score_products<'py>(
        &self,
        coefficients: Floats<'py>,
        efron: bool,
        clusters: WeightedClusters,
    ) -> PyResult<Array<'py>> {
        let (clusters, weights) = weighted(&clusters, self.rows)?;
        let scores = self.run(&coefficients, |at| Cox::new(&self.sets, at, efron).score_products(clusters, weights))?;
        Ok(scores.into_pyarray(coefficients.py()))
    }

    fn baselines<'py>(&self, coefficients: Floats<'py>, efron: bool) -> PyResult<Vec<Baseline<'py>>> {
        let found = self.run(&coefficients, |at| Cox::new(&self.sets, at, efron).baselines())?.into_iter();
        let py = coefficients.py();
        Ok(found
            .map(|one| (columns(py, [one.ages, one.hazards, one.cells, one.exposure]), one.sizes, one.last_age))
            .collect())
    }

    fn concordant_pairs(&self, coefficients: Floats) -> PyResult<[f64; 2]> {
        self.run(&coefficients, |at| self.sets.concordant_pairs(at))?.map_err(invalid)
    }

    fn mean_life_equations<'py>(&self, coefficients: Floats<'py>, join: f64) -> PyResult<Vec<Array<'py>>> {
        let found = self.run(&coefficients, |at| MeanLife::new(&self.sets, at, join).equations())?;
        Ok(columns(coefficients.py(), found.into()))
    }

    fn mean_lives<'py>(&self, coefficients: Floats<'py>, join: f64) -> PyResult<(Vec<Array<'py>>, Vec<usize>)> {
        require(self.sets.has_failure_at(join), "the join must be a failure age")?;
        let one = self.run(&coefficients, |at| MeanLife::new(&self.sets, at, join).mean_lives())?;
        Ok((columns(coefficients.py(), [one.ages, one.before, one.after, one.cells, one.variance]), one.sizes))
    }
}

#[pyfunction]
fn steps_through<'py>(py: Python<'py>, steps: Floats, ages: Floats) -> PyResult<Bound<'py, PyArray1<i64>>> {
    let (steps, ages) = (steps.as_slice()?, ages.as_slice()?);
    Ok(compute(py, ages.len(), |_| steps::steps_through(steps, ages))?.into_pyarray(py))
}

type GivenHazard<'py> = (Option<Floats<'py>>, Floats<'py>);

fn stepped<'a>(hazard: &'a GivenHazard, knots: &'a Floats, tail: (f64, f64)) -> PyResult<SteppedHazard<'a>> {
    let (shared, scaled, knots) = (optional_slice(&hazard.0)?, hazard.1.as_slice()?, knots.as_slice()?);
    require_same_length(&[shared.unwrap_or(scaled), scaled, knots])?;
    require(!knots.is_empty(), "there must be a join")?;
    Ok(SteppedHazard { shared, scaled, knots, log_joining: tail.0, tail_scale: tail.1 })
}

#[pyfunction]
fn log_spans<'py>(
    hazard: GivenHazard<'py>,
    knots: Floats,
    tail: (f64, f64),
    units: (Floats, Floats, PyReadonlyArray1<i64>),
    further: [f64; 3],
) -> PyResult<Vec<Array<'py>>> {
    let (py, hazard) = (hazard.1.py(), stepped(&hazard, &knots, tail)?);
    let units = Units { log_risks: units.0.as_slice()?, ages: units.1.as_slice()?, steps: units.2.as_slice()? };
    require_same_length(&[units.log_risks, units.ages])?;
    let known = units.steps.iter().all(|&steps| (steps as usize) < hazard.knots.len());
    require(known && units.steps.len() == units.ages.len(), "each unit must have passed some of the steps")?;
    Ok(columns(py, compute(py, 3 * units.ages.len(), |_| hazard.log_spans(units, further))?))
}

#[pyfunction]
fn ages_at_hazard<'py>(
    hazard: GivenHazard<'py>,
    knots: Floats,
    tail: (f64, f64),
    log_risks: Floats,
    goal: f64,
) -> PyResult<Array<'py>> {
    let (py, hazard, log_risks) = (hazard.1.py(), stepped(&hazard, &knots, tail)?, log_risks.as_slice()?);
    Ok(compute(py, log_risks.len(), |_| hazard.ages_at(log_risks, goal))?.into_pyarray(py))
}

fn matrix<'py>(py: Python<'py>, shape: [usize; 2], fill: impl FnOnce() -> Vec<f64> + Send) -> PyResult<Array<'py>> {
    require(shape[1] > 0, "there are no ages")?;
    Ok(compute(py, shape[0] * shape[1] / 8, |_| fill())?.into_pyarray(py))
}

#[pyfunction]
fn survival_of_risks<'py>(risks: Floats<'py>, shared: Floats, scaled: Floats) -> PyResult<Array<'py>> {
    let (py, risks, shared, scaled) = (risks.py(), risks.as_slice()?, shared.as_slice()?, scaled.as_slice()?);
    require_same_length(&[shared, scaled])?;
    matrix(py, [risks.len(), scaled.len()], || survival::of_risks(risks, shared, scaled))
}

#[pyfunction]
fn survival_of_locations<'py>(law: &str, locations: Floats<'py>, positions: Floats) -> PyResult<Array<'py>> {
    let (py, law) = (locations.py(), location_scale(law, false, false)?.law);
    let (locations, positions) = (locations.as_slice()?, positions.as_slice()?);
    matrix(py, [locations.len(), positions.len()], || survival::of_locations(law, locations, positions))
}

#[pyfunction]
fn squared_errors<'py>(
    lives: GivenLives,
    shares: Floats<'py>,
    survival: Floats,
    ages: Floats,
    cuts: Floats,
) -> PyResult<Array<'py>> {
    let (py, shares, survival) = (shares.py(), shares.as_slice()?, survival.as_slice()?);
    let (lives, ages, cuts) = (lives.checked(shares.len())?, ages.as_slice()?, cuts.as_slice()?);
    require_same_length(&[ages, cuts])?;
    require(survival.len() == shares.len() * ages.len(), "there must be a chance for each row and age")?;
    Ok(compute(py, survival.len(), |_| brier::squared_errors(lives, shares, survival, ages, cuts))?.into_pyarray(py))
}

#[pyfunction]
fn log_lives_after_next<'py>(
    steps: Floats<'py>,
    hazards: Floats,
    risks: Floats,
    at_end: Floats,
    ages: Floats,
    positions: Floats,
) -> PyResult<Array<'py>> {
    let (py, stairs) = (steps.py(), Staircase { ages: steps.as_slice()?, hazards: hazards.as_slice()? });
    let (risks, at_end, ages, positions) =
        (risks.as_slice()?, at_end.as_slice()?, ages.as_slice()?, positions.as_slice()?);
    [[stairs.ages, stairs.hazards], [risks, at_end], [ages, positions]]
        .iter()
        .try_for_each(|pair| require_same_length(pair))?;
    require(risks.len() >= STENCIL && !stairs.ages.is_empty(), "too few risks or steps")?;
    let found =
        compute(py, ages.len() + stairs.ages.len(), |_| stairs.log_lives_after_next(risks, at_end, ages, positions))?;
    Ok(found.into_pyarray(py))
}

/// The rows from the youngest up.
#[pyfunction]
fn order<'py>(py: Python<'py>, ages: Floats) -> PyResult<Bound<'py, PyArray1<i64>>> {
    let ages = ages.as_slice()?;
    let work = |_: &_| Ok(table::order(ages)?.into_iter().map(i64::from).collect::<Vec<_>>());
    Ok(compute(py, ages.len(), work)?.map_err(invalid)?.into_pyarray(py))
}

#[pyfunction]
fn gathered<'py>(py: Python<'py>, columns: Vec<Floats>, rows: Codes) -> PyResult<Vec<Array<'py>>> {
    let (columns, rows) = (slices(&columns)?, rows.as_slice()?);
    require_same_length(&columns)?;
    require(columns.first().is_none_or(|column| rows.iter().all(|&row| (row as usize) < column.len())), "no such row")?;
    let copies = compute(py, rows.len() * columns.len(), |_| gather::gathered(&columns, rows))?;
    Ok(copies.into_iter().map(|copy| copy.into_pyarray(py)).collect())
}

#[pyfunction]
fn finite_copy<'py>(column: Floats<'py>) -> PyResult<Option<Array<'py>>> {
    let (py, column) = (column.py(), column.as_slice()?);
    Ok(compute(py, column.len() / 4, |_| gather::finite_copy(column))?.map(|copy| copy.into_pyarray(py)))
}

/// Each value's place among the distinct ones, and those in the order in which they first come.
#[pyfunction]
fn distinct_objects<'py>(
    values: PyReadonlyArray1<'py, Py<PyAny>>,
) -> PyResult<(Bound<'py, PyArray1<u32>>, Bound<'py, PyList>)> {
    const RECENT: usize = 1 << 14;
    let (py, values) = (values.py(), values.as_slice()?);
    // A category's rows mostly share their objects, which are then known by their addresses.
    let (known, mut recent) = (PyDict::new(py), vec![(std::ptr::null_mut(), 0); RECENT]);
    let mut codes = Vec::with_capacity(values.len());
    for value in values {
        let slot = &mut recent[((value.as_ptr() as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32) as usize % RECENT];
        if slot.0 != value.as_ptr() {
            let code = match known.get_item(value)? {
                Some(code) => code.extract()?,
                None => known.len() as u32,
            };
            if code as usize == known.len() {
                known.set_item(value, code)?;
            }
            *slot = (value.as_ptr(), code);
        }
        codes.push(slot.1);
    }
    Ok((codes.into_pyarray(py), known.keys()))
}

#[pyfunction]
fn extent(py: Python<'_>, column: Floats) -> PyResult<[f64; 3]> {
    let column = column.as_slice()?;
    require(!column.is_empty(), "there are no rows")?;
    compute(py, column.len(), |_| design::extent(column))
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(term_sums, module)?)?;
    module.add_function(wrap_pyfunction!(gram, module)?)?;
    module.add_function(wrap_pyfunction!(predictor, module)?)?;
    module.add_function(wrap_pyfunction!(predictor_variance, module)?)?;
    module.add_function(wrap_pyfunction!(varying_predictor, module)?)?;
    module.add_function(wrap_pyfunction!(accelerated_expansion, module)?)?;
    module.add_function(wrap_pyfunction!(accelerated_slopes, module)?)?;
    module.add_function(wrap_pyfunction!(accelerated_score_products, module)?)?;
    module.add_function(wrap_pyfunction!(distinct_objects, module)?)?;
    module.add_function(wrap_pyfunction!(exposure_expansion, module)?)?;
    module.add_function(wrap_pyfunction!(exposures, module)?)?;
    module.add_function(wrap_pyfunction!(steps_through, module)?)?;
    module.add_function(wrap_pyfunction!(log_spans, module)?)?;
    module.add_function(wrap_pyfunction!(ages_at_hazard, module)?)?;
    module.add_function(wrap_pyfunction!(survival_of_risks, module)?)?;
    module.add_function(wrap_pyfunction!(survival_of_locations, module)?)?;
    module.add_function(wrap_pyfunction!(squared_errors, module)?)?;
    module.add_function(wrap_pyfunction!(log_lives_after_next, module)?)?;
    module.add_function(wrap_pyfunction!(order, module)?)?;
    module.add_function(wrap_pyfunction!(gathered, module)?)?;
    module.add_function(wrap_pyfunction!(finite_copy, module)?)?;
    module.add_function(wrap_pyfunction!(extent, module)?)?;
    module.add_class::<RiskSets>()
}

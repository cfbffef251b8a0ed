//! Bindings of `remlife_core::groups::Survey`. A fit is named by its place in `fits`.

use crate::arrays::{Array, Floats, columns, require};
use crate::runtime::compute;
use crate::table::Table;
use pyo3::exceptions::PyArithmeticError;
use pyo3::prelude::*;
use remlife_core::check::Cells;
use remlife_core::groups::{self, Family, Law, Obstacle, replacement};

type Gap = (f64, f64, Option<[f64; 4]>);
/// The family, the shape and the scale, the log-likelihood, the errors, the distance and the survival at the last age.
type Fit = (&'static str, f64, f64, f64, [f64; 3], f64, f64);

#[pyclass(frozen, module = "remlife._core")]
pub struct Survey(groups::Survey);

fn awkward(obstacle: Obstacle) -> PyErr {
    PyArithmeticError::new_err(format!("{obstacle:?}"))
}

impl Survey {
    fn law(&self, place: usize) -> PyResult<Law> {
        require(place < self.0.fits.len(), "there is no such fit").map(|()| self.0.fits[place].law)
    }
}

#[pymethods]
impl Survey {
    #[new]
    fn new(py: Python<'_>, table: &Table, few: bool) -> PyResult<Self> {
        compute(py, table.0.len(), |control| groups::Survey::new(table.0.clone(), few, control))?
            .map(Self)
            .map_err(awkward)
    }

    /// The errors are the variance of ln(shape), its covariance with ln(scale), and the variance of that.
    #[getter]
    fn fits(&self) -> Vec<Fit> {
        let table = &self.0.observed.table;
        let fits = self.0.fits.iter().map(|fit| {
            let (law, [first, second]) = (fit.law, fit.directions);
            let name = match law.family {
                Family::Exponential => "exponential",
                Family::Weibull => "weibull",
                Family::Gamma => "gamma",
                Family::Lognormal => "lognormal",
                Family::Loglogistic => "loglogistic",
            };
            let product = |one: usize, other: usize| first[one] * first[other] + second[one] * second[other];
            let (errors, distance) =
                ([product(1, 1), -product(0, 1), product(0, 0)], self.0.steps.distance(table, law));
            (name, law.shape, law.scale, fit.loglik, errors, distance, (-law.cumulative_hazard(table.last_age())).exp())
        });
        fits.collect()
    }

    /// Past the age from which the curve is sound.
    #[getter]
    fn first_failure(&self) -> f64 {
        self.0.steps.ages.first().copied().unwrap_or(self.0.observed.table.last_age())
    }

    fn compare<'py>(&self, py: Python<'py>, place: usize) -> PyResult<(Vec<Array<'py>>, Vec<Gap>)> {
        self.law(place)?;
        let (Cells { edges, observed, expected }, gaps) = self.0.fits[place].compared(&self.0.exposure);
        let gaps = gaps.into_iter().map(|gap| (gap.chance, gap.size, gap.stretch)).collect();
        Ok((columns(py, [edges, observed, expected]), gaps))
    }

    /// Six columns.
    fn life_left<'py>(
        &self,
        tails: Vec<(usize, f64)>,
        ages: Floats<'py>,
        z: f64,
        plausible: f64,
    ) -> PyResult<Vec<Array<'py>>> {
        require(!tails.is_empty() && tails.iter().all(|tail| tail.0 < self.0.fits.len()), "each tail must be a fit")?;
        let rows = self.0.life_left(&tails, ages.as_slice()?, z, plausible).map_err(awkward)?;
        Ok(columns(ages.py(), [0, 1, 2, 3, 4, 5].map(|column| rows.iter().map(|row| row[column]).collect())))
    }

    /// Each with its limits, as are the next two.
    fn mrls(&self, place: usize, ages: Vec<f64>, z: f64) -> PyResult<Vec<[f64; 3]>> {
        self.law(place)?;
        ages.into_iter().map(|age| self.0.with_limits(place, z, |law| law.mrl(age)).map_err(awkward)).collect()
    }

    fn ages_at(&self, place: usize, hazards: Vec<f64>, z: f64) -> PyResult<Vec<[f64; 3]>> {
        self.law(place)?;
        hazards.into_iter().map(|each| self.0.with_limits(place, z, |law| law.age_at(each)).map_err(awkward)).collect()
    }

    fn cumulative_hazards(&self, place: usize, ages: Vec<f64>, z: f64) -> PyResult<Vec<[f64; 3]>> {
        self.law(place)?;
        let at = |age| self.0.with_limits(place, z, |law| law.cumulative_hazard(age)).map_err(awkward);
        ages.into_iter().map(at).collect()
    }

    fn percentiles(&self, place: usize, shares: Vec<f64>) -> PyResult<Vec<f64>> {
        let law = self.law(place)?;
        Ok(shares.into_iter().map(|share| law.age_at(-(-share).ln_1p())).collect())
    }

    fn straying(&self, place: usize, ages: Vec<f64>) -> PyResult<f64> {
        self.law(place)?;
        Ok(ages.into_iter().map(|age| self.0.straying(place, age)).fold(0.0, f64::max))
    }

    fn best_age(&self, place: usize, ratio: f64) -> PyResult<f64> {
        Ok(replacement::best_age(self.law(place)?, ratio))
    }

    fn cost_rate(&self, place: usize, age: f64, ratio: f64) -> PyResult<f64> {
        Ok(replacement::cost_rate(self.law(place)?, age, ratio))
    }

    fn plan_limits(&self, place: usize, age: f64, ratio: f64, z: f64) -> PyResult<[(f64, f64); 2]> {
        let (law, ring) = (self.law(place)?, self.0.ring(place, z).map_err(awkward)?);
        Ok(replacement::limits(law, age, &ring, ratio).map(Into::into))
    }

    fn own_gain(&self, place: usize, age: f64, ratio: f64, until: f64, z: f64) -> PyResult<f64> {
        Ok(replacement::own_gain(&self.0.steps, self.law(place)?, age, ratio, until, z))
    }
}

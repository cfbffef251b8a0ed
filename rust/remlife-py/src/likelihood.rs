//! Bindings of `remlife_core::likelihood`.

use crate::arrays::{Array, Floats, columns, require, require_same_length, slices};
use crate::optimiser::{Ascent, extremes_over};
use crate::program::Program;
use crate::runtime::{compute, compute_with_progress};
use numpy::IntoPyArray;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use remlife_core::likelihood::formula::Formula;
use remlife_core::likelihood::location_scale::{Law, LocationScale};
use remlife_core::likelihood::{self, Sample, Summary, bootstrap, condensed};
use remlife_core::parallel;

/// Reads the columns in the order of `Sample`'s fields.
pub fn sample<'a>(columns: &'a [Floats]) -> PyResult<Sample<'a>> {
    let [ages, failures, censored, entry_ages, entries, lower, upper, between] = slices(columns)?[..] else {
        return Err(PyValueError::new_err("a sample has eight columns"));
    };
    require_same_length(&[ages, failures, censored])?;
    require_same_length(&[entry_ages, entries])?;
    require_same_length(&[lower, upper, between])?;
    require(ages.len() + lower.len() > 0, "the sample is empty")?;
    Ok(Sample { ages, failures, censored, entry_ages, entries, lower, upper, between })
}

fn rows(sample: &Sample) -> usize {
    sample.ages.len() + sample.entry_ages.len() + 8 * sample.lower.len()
}

fn formula<'a>(programs: &'a [Py<Program>], known: &'a [f64]) -> Formula<'a> {
    let [failure, survival, interval] = [0, 1, 2].map(|at| &programs[at].get().0);
    Formula { failure, survival, interval, prior: programs.get(3).map(|program| &program.get().0), known }
}

pub fn location_scale(law: &str, logarithmic: bool, unit_scale: bool) -> PyResult<LocationScale> {
    let law = match law {
        "extreme-value" => Law::ExtremeValue,
        "normal" => Law::Normal,
        "logistic" => Law::Logistic,
        _ => return Err(PyValueError::new_err("unknown law")),
    };
    Ok(LocationScale { law, logarithmic, unit_scale })
}

enum Kind {
    LocationScale(LocationScale),
    Formula { programs: Vec<Py<Program>>, known: Vec<f64> },
}

#[pyclass(frozen, module = "remlife._core")]
struct Likelihood {
    kind: Kind,
    parameters: usize,
}

impl Likelihood {
    fn with<R>(
        &self,
        points: &[Vec<f64>],
        work: impl FnOnce(&dyn likelihood::Likelihood) -> PyResult<R>,
    ) -> PyResult<R> {
        require(points.iter().all(|point| point.len() == self.parameters), "a point has the wrong length")?;
        match &self.kind {
            Kind::LocationScale(family) => work(family),
            Kind::Formula { programs, known } => work(&formula(programs, known)),
        }
    }
}

#[pymethods]
impl Likelihood {
    #[staticmethod]
    fn location_scale(law: &str, logarithmic: bool, unit_scale: bool) -> PyResult<Self> {
        let kind = Kind::LocationScale(location_scale(law, logarithmic, unit_scale)?);
        Ok(Self { kind, parameters: if unit_scale { 1 } else { 2 } })
    }

    #[staticmethod]
    fn formula(
        failure: Py<Program>,
        survival: Py<Program>,
        interval: Py<Program>,
        prior: Option<Py<Program>>,
        parameters: usize,
        known: Vec<f64>,
    ) -> PyResult<Self> {
        let programs: Vec<_> = [failure, survival, interval].into_iter().chain(prior).collect();
        let agree = programs.iter().all(|program| program.get().0.inputs == parameters + known.len());
        require(agree, "the programs take other inputs")?;
        Ok(Self { kind: Kind::Formula { programs, known }, parameters })
    }

    #[pyo3(signature = (near, whole=None, faithful=true))]
    fn only_peak(
        &self,
        py: Python<'_>,
        near: Vec<Floats>,
        whole: Option<Vec<Floats>>,
        faithful: bool,
    ) -> PyResult<Ascent> {
        let Kind::LocationScale(family) = &self.kind else {
            return Err(PyValueError::new_err("a formula may have several peaks"));
        };
        let (near, whole) = (sample(&near)?, whole.as_deref().map(sample).transpose()?);
        compute(py, rows(whole.as_ref().unwrap_or(&near)), |control| {
            Ascent(family.fit(&near, whole.as_ref(), faithful, control))
        })
    }

    fn percentiles<'py>(
        &self,
        points: Floats<'py>,
        covariances: Floats,
        cumulative_hazard: f64,
        near: f64,
    ) -> PyResult<Vec<Array<'py>>> {
        let (py, size, points, covariances) =
            (points.py(), self.parameters, points.as_slice()?, covariances.as_slice()?);
        require(size > 0 && covariances.len() == size * points.len(), "each point needs a covariance")?;
        let Kind::Formula { programs, known } = &self.kind else {
            return Err(PyValueError::new_err("only a formula's percentiles need a search"));
        };
        let formula = formula(programs, known);
        let found = compute(py, 500 * points.len(), |_| {
            parallel::map(
                points.chunks_exact(size).zip(covariances.chunks(size * size)).collect(),
                |(point, covariance)| formula.percentile(point, covariance, cumulative_hazard, near),
            )
        })?;
        Ok(columns(py, [0, 1].map(|column| found.iter().map(|pair| pair[column]).collect())))
    }

    fn values(&self, py: Python<'_>, columns: Vec<Floats>, points: Vec<Vec<f64>>) -> PyResult<Vec<f64>> {
        let sample = sample(&columns)?;
        self.with(&points, |of| {
            let cost = points.len() * rows(&sample) * of.row_cost();
            compute(py, cost, |_| points.iter().map(|point| of.expand(&sample, point).value).collect())
        })
    }

    fn maximise(&self, py: Python<'_>, columns: Vec<Floats>, starts: Vec<Vec<f64>>) -> PyResult<Vec<Ascent>> {
        let sample = sample(&columns)?;
        self.with(&starts, |of| {
            // Separate searches are worth threads for their many steps, however few their rows.
            let steps = if starts.len() > 1 { 20 * starts.len() } else { 1 };
            compute(py, steps * rows(&sample) * of.row_cost(), |control| {
                parallel::map(starts.iter().collect(), |start| {
                    Ascent(likelihood::maximise(of, &sample, start, control))
                })
            })
        })
    }

    fn extremes(
        &self,
        columns: Vec<Floats>,
        quantities: &Bound<'_, PyAny>,
        floor: f64,
        start: Vec<f64>,
        ceilings: Vec<f64>,
    ) -> PyResult<Vec<f64>> {
        let sample = sample(&columns)?;
        self.with(std::slice::from_ref(&start), |of| {
            extremes_over(|point| Ok(of.expand(&sample, point)), quantities, floor, &start, ceilings)
        })
    }

    fn refit<'py>(
        &self,
        py: Python<'py>,
        columns: Vec<Floats>,
        cases: &Cases,
        start: Vec<f64>,
        resamples: usize,
        progress: Option<Py<PyAny>>,
    ) -> PyResult<(Array<'py>, Array<'py>)> {
        let sample = sample(&columns)?;
        require(cases.0.belong_to(&sample), "the cases are those of another sample")?;
        let ends = self.with(std::slice::from_ref(&start), |of| {
            compute_with_progress(py, resamples * (rows(&sample) + 100) * of.row_cost(), progress, |control| {
                bootstrap::refit(of, &sample, &cases.0, &start, resamples, cases.1, control)
            })
        })?;
        let (points, covariances): (Vec<_>, Vec<_>) =
            ends.into_iter().filter_map(|end| Some((end.point, end.covariance?))).unzip();
        Ok((points.concat().into_pyarray(py), covariances.concat().into_pyarray(py)))
    }
}

#[pyfunction]
fn summarise<'py>(py: Python<'py>, sample: Vec<Floats>, fineness: usize) -> PyResult<Option<Vec<Array<'py>>>> {
    let sample = self::sample(&sample)?;
    require(fineness > 0, "fineness must be positive")?;
    let summary = compute(py, sample.ages.len() + sample.entry_ages.len(), |_| Summary::new(&sample, fineness))?;
    Ok(summary.map(|few| columns(py, [few.ages, few.failures, few.censored, few.entry_ages, few.entries])))
}

/// A sample's cases, and the seed of their resamples.
#[pyclass(frozen, module = "remlife._core")]
struct Cases(bootstrap::Cases, u64);

#[pymethods]
impl Cases {
    #[new]
    fn new(py: Python<'_>, columns: Vec<Floats>, seed: u64) -> PyResult<Self> {
        let sample = sample(&columns)?;
        Ok(Self(py.detach(|| bootstrap::Cases::new(&sample, seed)), seed))
    }

    fn condensed<'py>(
        &self,
        py: Python<'py>,
        whole: Vec<Floats>,
        fineness: usize,
    ) -> PyResult<(Vec<Array<'py>>, Self)> {
        let sample = sample(&whole)?;
        require(self.0.belong_to(&sample), "the cases are those of another sample")?;
        require(fineness > 0, "fineness must be positive")?;
        let (few, cases) = py.detach(|| condensed::condense(&sample, &self.0, fineness));
        Ok((columns(py, few), Self(cases, self.1)))
    }

    fn weights<'py>(&self, py: Python<'py>, resample: u64) -> Array<'py> {
        py.detach(|| self.0.weights(self.1, resample)).into_pyarray(py)
    }
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(summarise, module)?)?;
    module.add_class::<Likelihood>()?;
    module.add_class::<Cases>()
}

//! The check of a fit to exact ages: gaps between observed and expected failures, each with its chance and its size.

mod cells;
mod ends;
mod exposure;

pub use cells::Cells;
use exposure::Expected;
pub use exposure::Exposure;

/// A law's cumulative hazard at each age. Whoever supplies it may fail.
pub type Law<'a, E> = &'a dyn Fn(&[f64]) -> Result<Vec<f64>, E>;

/// The share of the test's level that each part takes.
const OF_CELLS: f64 = 0.2;
const OF_BENDS: f64 = 0.4;
const OF_START: f64 = 0.1;
const OF_END: f64 = 0.3;

pub struct Gap {
    /// This allows for the other gaps that were looked for, and so may pass 1.
    pub chance: f64,
    /// As a share of the failures.
    pub size: f64,
    /// From which age to which, and the failures observed and expected there. `None` if it is spread over the cells.
    pub stretch: Option<[f64; 4]>,
}

/// `moved` holds the laws a little to either side of the fit, along each direction that was estimated.
pub fn compare<E>(exposure: &Exposure, law: Law<E>, moved: &[[Law<E>; 2]]) -> Result<(Cells, Vec<Gap>), E> {
    let expected = Expected::new(exposure, law)?;
    let (cells, mut gaps) = cells::gaps(&expected, moved)?;
    gaps.extend(ends::at_start(&expected)?);
    gaps.extend(ends::at_end(&expected)?);
    Ok((cells, gaps))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::likelihood::Sample;
    use crate::table::{Ages, LifeTable};
    use std::sync::Arc;

    /// The least chance of any gap, for the quantiles of a unit exponential against a Weibull of this shape.
    fn least_chance(shape: f64) -> f64 {
        let ages: Vec<f64> = (0..400).map(|row| -(1.0 - (f64::from(row) + 0.5) / 400.0).ln()).collect();
        let table = Arc::new(LifeTable::build(Ages { ages: &ages, count: None }, None, Ages::default()).unwrap());
        let rows = Sample { ages: &ages, failures: &table.failures, censored: &table.censored, ..Sample::default() };
        let law = |ages: &[f64]| Ok::<_, ()>(ages.iter().map(|age| age.powf(shape)).collect());
        let (cells, gaps) = compare(&Exposure::new(table.clone(), &rows, false), &law, &[]).unwrap();
        assert_eq!(cells.observed.iter().sum::<f64>(), 400.0);
        gaps.iter().map(|gap| gap.chance).fold(1.0, f64::min)
    }

    #[test]
    fn the_right_law_leaves_no_gap_and_a_wrong_one_does() {
        assert_eq!(least_chance(1.0), 1.0);
        assert!(least_chance(1.4) < 1e-6);
    }

    #[test]
    fn gamma_tails_match_scipy_on_both_sides() {
        let references = [
            (0.3, 9.0, 9.99991726e-01, 8.27369600e-06),
            (4.0, 0.01, 4.13347183e-10, 1.00000000e+00),
            (900.0, 1100.0, 1.00000000e+00, 2.19765142e-10),
            (4000000.0, 3992000.0, 3.13379248e-05, 9.99968662e-01),
        ];
        for (shape, x, below, above) in references {
            let found = crate::program::special::gamma_tails(shape, x);
            assert!((found[0] / below - 1.0).abs() < 1e-5 && (found[1] / above - 1.0).abs() < 1e-5, "{shape}");
        }
    }
}

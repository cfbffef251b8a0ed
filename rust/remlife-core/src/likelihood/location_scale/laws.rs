//! The three standard laws.

use crate::math::{LN_ROOT_TAU, exp, ln, ln_1p, mills_ratio};

/// A logarithm and its first two derivatives in the standardised age.
pub type Curve = [f64; 3];

pub trait StandardLaw {
    /// The log density and the log survival.
    fn at(z: f64) -> (Curve, Curve);
}

pub struct ExtremeValue;
pub struct Normal;
pub struct Logistic;

impl StandardLaw for ExtremeValue {
    #[inline(always)]
    fn at(z: f64) -> (Curve, Curve) {
        // Capped so that sums of its multiples stay finite.
        let hazard = exp(z.min(500.0));
        ([z - hazard, 1.0 - hazard, -hazard], [-hazard; 3])
    }
}

impl StandardLaw for Normal {
    #[inline(always)]
    fn at(z: f64) -> (Curve, Curve) {
        let log_density = -0.5 * z * z - LN_ROOT_TAU;
        let (density, ratio) = (exp(log_density), mills_ratio(z.abs()));
        let left_tail = density * ratio;
        // One logarithm and one division serve both sides of the median.
        let right = z > 0.0;
        let argument = if right { ratio } else { 1.0 - left_tail };
        let inverse = 1.0 / argument;
        let remainder = if right { log_density } else { ((1.0 - argument) - left_tail) * inverse };
        let hazard = if right { inverse } else { density * inverse };
        ([log_density, -z, -1.0], [ln(argument) + remainder, -hazard, hazard * (z - hazard)])
    }
}

impl StandardLaw for Logistic {
    #[inline(always)]
    fn at(z: f64) -> (Curve, Curve) {
        let odds = exp(-z.abs());
        let larger = 1.0 / (1.0 + odds);
        let failed = if z > 0.0 { larger } else { odds * larger };
        let log_survival = -z.max(0.0) - ln_1p(odds);
        let density = odds * larger * larger;
        ([z + 2.0 * log_survival, 1.0 - 2.0 * failed, -2.0 * density], [log_survival, -failed, -density])
    }
}

//! The age at which a cumulative hazard reaches a given value.

/// In ln(age): beyond this an age is zero or infinite.
const FURTHEST: f64 = 700.0;

/// Newton's method on log scales, kept inside a bracket. `at` gives the cumulative hazard and ln(hazard) at an age.
pub fn age_at(wanted: f64, start: f64, mut at: impl FnMut(f64) -> [f64; 2]) -> f64 {
    let (mut low, mut high) = (f64::NEG_INFINITY, f64::INFINITY);
    let (mut position, mut stride) = (libm::log(start).clamp(-FURTHEST, FURTHEST), 1.0);
    for iteration in 0..200 {
        let [cumulative, log_hazard] = at(libm::exp(position));
        let short = cumulative < wanted;
        *(if short { &mut low } else { &mut high }) = position;
        let step = libm::log(wanted / cumulative) * libm::exp(libm::log(cumulative) - position - log_hazard);
        if step.abs() < 1e-9 && (cumulative - wanted).abs() < 1e-6 * wanted {
            return libm::exp(position + step);
        }
        if low >= FURTHEST || high <= -FURTHEST {
            return if short { f64::INFINITY } else { 0.0 };
        }
        if high - low < 1e-14 * position.abs().max(1.0) {
            break;
        }
        let (newton, bracketed) = (position + step.clamp(-stride, stride), (high - low).is_finite());
        // At a jump Newton's steps stay short for ever, so bisection takes over.
        position = match low < newton && newton < high && iteration < 30 {
            true => newton,
            false if bracketed => (low + high) / 2.0,
            false => position + if short { stride } else { -stride },
        };
        (position, stride) = (position.clamp(-FURTHEST, FURTHEST), 2.0 * stride);
    }
    libm::exp(high)
}

#[cfg(test)]
mod tests {
    use super::age_at;

    #[test]
    fn finds_smooth_roots_jumps_and_levels_never_reached() {
        let square = |age: f64| [age * age, (2.0 * age).ln()];
        assert!((age_at(9.0, 1e-50, square) - 3.0).abs() < 1e-13);
        let jump = |age: f64| [if age < 5.0 { 0.0 } else { 2.0 }, f64::NEG_INFINITY];
        assert!((age_at(1.0, 1.0, jump) - 5.0).abs() < 1e-12);
        assert_eq!(age_at(3.0, 1.0, jump), f64::INFINITY);
    }
}

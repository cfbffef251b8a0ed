//! Truncated power series, multiplied and inverted by FFT.

use realfft::RealFftPlanner;
use realfft::num_complex::Complex64;
use std::cell::RefCell;

/// Below this many terms the schoolbook sums are quicker.
const DIRECT_TERMS: usize = 48;
/// Longer plans are dropped after use, so that one long horizon does not pin memory.
const LONGEST_KEPT_PLAN: usize = 1 << 16;

thread_local! {
    static PLANNER: RefCell<RealFftPlanner<f64>> = RefCell::new(RealFftPlanner::new());
}

fn plan<R>(size: usize, make: impl FnOnce(&mut RealFftPlanner<f64>) -> R) -> R {
    if size <= LONGEST_KEPT_PLAN { PLANNER.with_borrow_mut(make) } else { make(&mut RealFftPlanner::new()) }
}

/// A size of at least `terms` with small factors only.
fn fft_size(terms: usize) -> usize {
    let power = terms.next_power_of_two();
    [power / 16 * 9, power / 8 * 5, power / 4 * 3]
        .into_iter()
        .find(|&size| size >= terms && size % 2 == 0)
        .unwrap_or(power)
}

/// The product of two series modulo z^size − 1.
fn cyclic_product(left: &[f64], right: &[f64], size: usize) -> Vec<f64> {
    let (forward, inverse) = plan(size, |planner| (planner.plan_fft_forward(size), planner.plan_fft_inverse(size)));
    let mut values = vec![0.0; size];
    let [mut spectrum, other] = [left, right].map(|terms| {
        values[..terms.len()].copy_from_slice(terms);
        values[terms.len()..].fill(0.0);
        let mut spectrum: Vec<Complex64> = forward.make_output_vec();
        forward.process(&mut values, &mut spectrum).expect("buffers are sized by the plan");
        spectrum
    });
    spectrum.iter_mut().zip(other).for_each(|(term, factor)| *term *= factor / size as f64);
    // Real series have real end terms; the inverse refuses any rounding or NaN left there.
    (spectrum[0].im, spectrum[size / 2].im) = (0.0, 0.0);
    inverse.process(&mut spectrum, &mut values).expect("buffers are sized by the plan");
    values
}

/// The product of two series of one length, cut to that length.
pub fn multiply(left: &[f64], right: &[f64]) -> Vec<f64> {
    let mut product = cyclic_product(left, right, fft_size(2 * left.len().max(1)));
    product.truncate(left.len());
    product
}

/// 1/series, to as many terms, by Newton's doubling.
pub fn invert(series: &[f64]) -> Vec<f64> {
    let terms = series.len();
    if terms <= DIRECT_TERMS {
        let mut inverse: Vec<f64> = Vec::with_capacity(terms);
        for term in 0..terms {
            let known: f64 = inverse.iter().rev().zip(&series[1..]).map(|(earlier, factor)| earlier * factor).sum();
            inverse.push((f64::from(u8::from(term == 0)) - known) / series[0]);
        }
        return inverse;
    }
    let mut inverse = invert(&series[..terms.div_ceil(2)]);
    let (known, size) = (inverse.len(), fft_size(terms));
    // The wrapped-round terms land only on those already known to be 1, 0, 0, …
    let residual = cyclic_product(series, &inverse, size);
    let correction = cyclic_product(&residual[known..terms], &inverse, size);
    inverse.extend(correction[..terms - known].iter().map(|term| -term));
    inverse
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_series_times_its_inverse_is_one_by_the_schoolbook_product() {
        for terms in [1, 2, 48, 49, 97, 520, 1001] {
            let series: Vec<f64> = (0..terms).map(|term| 0.9 / (1.0 + term as f64).sqrt()).collect();
            let inverse = invert(&series);
            let quick = multiply(&series, &inverse);
            for term in 0..terms {
                let direct: f64 = (0..=term).map(|part| series[part] * inverse[term - part]).sum();
                assert!((direct - f64::from(u8::from(term == 0))).abs() < 1e-13);
                assert!((direct - quick[term]).abs() < 1e-13);
            }
        }
    }
}

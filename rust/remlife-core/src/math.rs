//! Elementary functions without branches or tables, so that loops over them vectorise.
//!
//! Fused multiply-adds are spelled out, and sums keep `LANES` running totals whatever the register
//! width: every instruction set gives the same bits.

use std::f64::consts::{FRAC_1_SQRT_2, LOG2_E};

pub const LANES: usize = 8;
/// Values handled at a time, in buffers on the stack.
pub const BATCH: usize = 32 * LANES;

pub const EULER: f64 = 0.577_215_664_901_532_9;
pub const LN_ROOT_TAU: f64 = 0.918_938_533_204_672_8;
const LN_2_HIGH: f64 = 0.693_147_180_369_123_8;
const LN_2_LOW: f64 = 1.908_214_929_270_587_7e-10;
/// Adding this leaves the nearest integer in the low bits.
const ROUNDER: f64 = (3u64 << 51) as f64;

/// In four interleaved parts, to shorten the chain of dependent operations. Four must divide `N`.
#[inline(always)]
fn polynomial<const N: usize>(x: f64, ascending: &[f64; N]) -> f64 {
    let square = x * x;
    let fourth = square * square;
    let groups = ascending.as_chunks::<4>().0;
    let mut parts = groups[N / 4 - 1];
    for [a, b, c, d] in groups[..N / 4 - 1].iter().rev() {
        parts = [
            fourth.mul_add(parts[0], *a),
            fourth.mul_add(parts[1], *b),
            fourth.mul_add(parts[2], *c),
            fourth.mul_add(parts[3], *d),
        ];
    }
    square.mul_add(x.mul_add(parts[3], parts[2]), x.mul_add(parts[1], parts[0]))
}

/// (e^x − 1)/x, for |x| ≤ ln 2 / 2.
#[inline(always)]
pub fn exp_slope(x: f64) -> f64 {
    // A Chebyshev fit.
    const SERIES: [f64; 12] = [
        1.0,
        0.5000000000000006,
        0.1666666666666667,
        0.041666666666573086,
        0.008333333333326136,
        0.0013888888932508548,
        0.00019841269874815834,
        2.4801504321690158e-05,
        2.7557255406285044e-06,
        2.7626367775723217e-07,
        2.5105214474751413e-08,
        0.0,
    ];
    polynomial(x, &SERIES)
}

/// e^x, saturating at e^±700.
#[inline(always)]
pub fn exp(x: f64) -> f64 {
    let x = x.clamp(-700.0, 700.0);
    let shifted = x.mul_add(LOG2_E, ROUNDER);
    let twos = shifted - ROUNDER;
    let rest = twos.mul_add(-LN_2_LOW, twos.mul_add(-LN_2_HIGH, x));
    let mantissa = rest.mul_add(exp_slope(rest), 1.0);
    f64::from_bits(mantissa.to_bits().wrapping_add(shifted.to_bits() << 52))
}

/// The logarithm of a positive normal number. Smaller numbers give about −709.
#[inline(always)]
pub fn ln(x: f64) -> f64 {
    // Chebyshev fit of 2·atanh(s)/s in s², on |s| ≤ 3 − 2√2.
    const SERIES: [f64; 8] = [
        2.0,
        0.6666666666666765,
        0.3999999999930194,
        0.2857142876073187,
        0.22222197047088985,
        0.18183632204378253,
        0.153125141119238,
        0.14809857144897,
    ];
    let bits = x.to_bits().wrapping_add(1f64.to_bits() - FRAC_1_SQRT_2.to_bits());
    let twos = f64::from_bits(ROUNDER.to_bits() + (bits >> 52)) - (ROUNDER + 1023.0);
    let mantissa = f64::from_bits((bits & ((1 << 52) - 1)) + FRAC_1_SQRT_2.to_bits());
    let ratio = (mantissa - 1.0) / (mantissa + 1.0);
    twos.mul_add(LN_2_HIGH, ratio.mul_add(polynomial(ratio * ratio, &SERIES), twos * LN_2_LOW))
}

/// ln(1 + x) for x > −½.
#[inline(always)]
pub fn ln_1p(x: f64) -> f64 {
    let sum = 1.0 + x;
    ln(sum) + (x - (sum - 1.0)) / sum
}

/// The standard normal's survival over its density, for x ≥ 0.
#[inline(always)]
pub fn mills_ratio(x: f64) -> f64 {
    // Chebyshev fit of (x + 5) times the ratio, in (x − 5)/(x + 5).
    const SERIES: [f64; 24] = [
        1.9280810471531575,
        -1.66786659518896,
        1.2415470615738775,
        -0.7859110755465564,
        0.4136447157321585,
        -0.17325473408686237,
        0.05212550242204108,
        -0.007503282824110726,
        -0.001999962068763271,
        0.0013658591836822514,
        -0.00014883252059344195,
        -0.00012473575030704642,
        4.1812674011026156e-05,
        9.975019887056722e-06,
        -6.940506858753588e-06,
        -8.364769829555506e-07,
        1.0865133209531299e-06,
        9.714014063729512e-08,
        -1.6895078588786814e-07,
        -1.7716963082651302e-08,
        2.3233082810126316e-08,
        3.314020668482012e-09,
        -1.9658975117262993e-09,
        -3.5573872689803867e-10,
    ];
    let inverse = 1.0 / (x + 5.0);
    inverse * polynomial((x - 5.0) * inverse, &SERIES)
}

/// The sum of `values`, taken in `LANES` interleaved parts.
#[inline(always)]
pub fn sum(values: &[f64]) -> f64 {
    let (groups, rest) = values.as_chunks::<LANES>();
    let mut lanes = [0.0; LANES];
    for group in groups {
        for (lane, value) in lanes.iter_mut().zip(group) {
            *lane += value;
        }
    }
    lanes.iter().chain(rest).sum()
}

/// Adds arrays of sums term by term, in order.
pub fn add_up<const N: usize>(parts: impl IntoIterator<Item = [f64; N]>) -> [f64; N] {
    parts.into_iter().fold([0.0; N], |total, part| std::array::from_fn(|index| total[index] + part[index]))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn assert_close(found: f64, expected: f64, tolerance: f64) {
        assert!((found - expected).abs() <= tolerance * expected.abs(), "{found} is not {expected}");
    }

    #[test]
    fn exp_and_ln_agree_with_the_standard_library() {
        for step in -69_000..69_000 {
            let x = f64::from(step) * 0.010_123;
            assert_close(exp(x), x.exp(), 5e-16);
            assert_close(ln(x.exp()), x.exp().ln(), 7e-16);
            assert_close(ln_1p(x.exp()), x.exp().ln_1p(), 7e-16);
        }
    }

    #[test]
    fn mills_ratio_agrees_with_erfc() {
        for step in 0..2000 {
            let x = f64::from(step) * 0.01;
            let expected = libm::erfc(x * FRAC_1_SQRT_2) * (x * x / 2.0).exp() * std::f64::consts::FRAC_PI_2.sqrt();
            assert_close(mills_ratio(x), expected, 1e-15 * (2.0 + x * x));
        }
        assert_close(mills_ratio(1e9), 1e-9, 1e-14);
    }
}

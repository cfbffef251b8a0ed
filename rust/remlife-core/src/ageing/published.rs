//! Six published statistics, each the integral of a function of the survival curve over the mean life.

use crate::math::{self, BATCH, LANES};
use crate::parallel;
use crate::simd::vectorised;
use crate::table::LifeTable;
use std::ops::Range;

const CHUNK: usize = 64 * BATCH;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Method {
    HollanderProschan,
    Aly,
    Ahmad,
    ChenHollanderLangberg,
    LimPark,
    LimKoh,
}

impl Method {
    /// The weight of a stretch of age on which survival is `s`, among `n` units.
    #[inline(always)]
    pub fn weight(self, s: f64, n: f64) -> f64 {
        match self {
            // The order statistics' coefficients, summed over the survivors.
            Self::HollanderProschan => {
                let through = |k: f64| {
                    let pairs = k * (k + 1.0 / n) / 2.0;
                    let squares = pairs * (2.0 * k + 1.0 / n) / 3.0;
                    4.0 / 3.0 * pairs * pairs - (4.0 + 0.5 / n) * squares + (3.0 + 1.0 / (6.0 * n * n)) * pairs
                        - (1.0 - 1.0 / n) * k / 2.0
                };
                through(1.0) - through(1.0 - s)
            }
            // A stretch counts towards a pair's minimum if both survive it, and its maximum unless neither does.
            Self::Ahmad => {
                let both = |share: f64| share * (share * n - 1.0) / (n - 1.0);
                (3.0 * both(s) - 1.0 + both(1.0 - s)) / 2.0
            }
            Self::Aly | Self::LimKoh => s * (1.0 + math::ln(s)),
            Self::ChenHollanderLangberg => -s / 6.0 + s * s / 2.0 - s * s * s * s / 3.0,
            Self::LimPark => 2.0 * s * s - s,
        }
    }

    /// ∫ weight(u)²/u from 0 to e^(−x), for the tests of censored data.
    #[inline(always)]
    fn variance_beyond(self, x: f64) -> f64 {
        let s = math::exp(-x);
        let scaled = match self {
            Self::ChenHollanderLangberg => {
                1.0 / 72.0 + s * (-1.0 / 18.0 + s * (1.0 / 16.0 + s * (1.0 / 45.0 + s * (s * s / 72.0 - 1.0 / 18.0))))
            }
            Self::LimPark => 0.5 + s * (s - 4.0 / 3.0),
            _ => 0.25 + x * (x - 1.0) / 2.0,
        };
        s * s * scaled
    }
}

/// Runs `$work` with `$fixed` a constant equal to `$method`, so that loops in it hold no branch and vectorise.
macro_rules! for_method {
    ($method:expr, $fixed:ident => $work:expr) => {
        for_method!($method, $fixed => $work; HollanderProschan Aly Ahmad ChenHollanderLangberg LimPark LimKoh)
    };
    ($method:expr, $fixed:ident => $work:expr; $($name:ident)*) => {
        match $method {
            $(Method::$name => {
                const $fixed: Method = Method::$name;
                vectorised!($work)
            })*
        }
    };
}

/// The integrals of the weight and of survival, from `start` at height `survival` to the table's last age.
pub fn integrals(method: Method, table: &LifeTable, units: f64, start: f64, mut survival: f64) -> [f64; 2] {
    // Each chunk starts at the height that those before it leave; a last one leaves none that matters.
    let falls =
        parallel::map_ranges((table.len().max(1) - 1) / CHUNK * CHUNK, CHUNK, |rows| vectorised!(fall(table, rows)));
    let chunks = (0..table.len()).step_by(CHUNK).zip(falls.into_iter().chain([0.0])).map(|(first, fall)| {
        let height = survival;
        survival *= fall;
        (first..table.len().min(first + CHUNK), height)
    });
    math::add_up(parallel::map(chunks.collect(), |(rows, height)| {
        let start = rows.start.checked_sub(1).map_or(start, |row| table.ages[row]);
        for_method!(method, FIXED => chunk_integrals(FIXED, table, rows, units, start, height))
    }))
}

#[inline(always)]
fn fall(table: &LifeTable, rows: Range<usize>) -> f64 {
    let mut lanes = [1.0; LANES];
    for (failures, at_risk) in
        table.failures[rows.clone()].as_chunks::<LANES>().0.iter().zip(table.at_risk[rows].as_chunks::<LANES>().0)
    {
        for lane in 0..LANES {
            lanes[lane] *= (at_risk[lane] - failures[lane]) / at_risk[lane];
        }
    }
    lanes.iter().product()
}

#[inline(always)]
fn chunk_integrals(
    method: Method,
    table: &LifeTable,
    rows: Range<usize>,
    units: f64,
    mut start: f64,
    mut survival: f64,
) -> [f64; 2] {
    let (mut heights, mut areas, mut weighted) = ([0.0; BATCH], [0.0; BATCH], [0.0; BATCH]);
    let mut totals = [0.0; 2];
    let columns = [&table.ages, &table.failures, &table.at_risk].map(|column| column[rows.clone()].chunks(BATCH));
    let [ages, failures, at_risk] = columns;
    for ((ages, failures), at_risk) in ages.zip(failures).zip(at_risk) {
        let len = ages.len();
        for ((share, failures), at_risk) in heights.iter_mut().zip(failures).zip(at_risk) {
            *share = (at_risk - failures) / at_risk;
        }
        for ((height, gap), &age) in heights.iter_mut().zip(&mut areas).zip(ages) {
            survival *= std::mem::replace(height, survival);
            *gap = age - std::mem::replace(&mut start, age);
        }
        for ((term, area), &height) in weighted.iter_mut().zip(&mut areas).zip(&heights[..len]) {
            *term = *area * method.weight(height, units);
            *area *= height;
        }
        totals = [totals[0] + math::sum(&weighted[..len]), totals[1] + math::sum(&areas[..len])];
    }
    totals
}

/// The raw statistic, and its standardised form.
pub fn statistic(method: Method, table: &LifeTable) -> (f64, f64) {
    let n = table.units;
    let [weighted, mean] = integrals(method, table, n, 0.0, 1.0);
    let raw = weighted / mean;
    let (centre, variance) = match method {
        Method::HollanderProschan => (0.0, 1.0 / 210.0),
        Method::Ahmad => (0.0, 1.0 / 3.0),
        Method::Aly => aly_moments(n),
        _ => (0.0, censored_variance(method, table, mean)),
    };
    (raw, (raw - centre) * (n / variance).sqrt())
}

/// The means of 1 + ln(k/n) and of its square, over k = 1 to n.
fn aly_moments(n: f64) -> (f64, f64) {
    let summed = n.min(2000.0);
    let term = |k: f64| 1.0 + libm::log(k / n);
    let [mut first, mut second] = math::add_up((1..=summed as u32).map(|k| term(k.into())).map(|t| [t, t * t]));
    // Euler–Maclaurin for the rest, so that counts cost nothing.
    let rest = |k: f64| {
        let t = term(k);
        [k * (t - 1.0) + t / 2.0 + 1.0 / (12.0 * k), k * (t * t - 2.0 * t + 2.0) + t * t / 2.0 + t / (6.0 * k)]
    };
    first += rest(n)[0] - rest(summed)[0];
    second += rest(n)[1] - rest(summed)[1];
    (first / n, second / n)
}

/// The null variance, with the share of units at risk taken from the data.
fn censored_variance(method: Method, table: &LifeTable, mean: f64) -> f64 {
    let (n, last) = (table.units, table.len() - 1);
    let parts = parallel::map_ranges(
        last,
        CHUNK,
        |rows| for_method!(method, FIXED => variance_terms(FIXED, table, rows, mean)),
    );
    // Chen, Hollander and Langberg's variance is used as Ruflin prints it, with the last term added.
    let closing = if method == Method::ChenHollanderLangberg { 2.0 } else { 0.0 };
    let at_end = (closing - 1.0 / table.at_risk[last]) * method.variance_beyond(table.ages[last] / mean);
    method.variance_beyond(0.0) + n * (parts.iter().sum::<f64>() + at_end)
}

#[inline(always)]
fn variance_terms(method: Method, table: &LifeTable, rows: Range<usize>, mean: f64) -> f64 {
    let (mut terms, rate) = (vec![0.0; rows.len()], 1.0 / mean);
    let columns =
        table.ages[rows.clone()].iter().zip(&table.at_risk[rows.clone()]).zip(&table.at_risk[rows.start + 1..]);
    for (term, ((age, at_risk), next)) in terms.iter_mut().zip(columns) {
        *term = (at_risk - next) / (at_risk * next) * method.variance_beyond(age * rate);
    }
    math::sum(&terms)
}

//! The peak of each account of a log, which is a curve by age together with a drift of the calendar.
//!
//! A point holds the curve's terms, the calendar's, and last one for each period. A period's term is a random walk plus
//! a shock, so those are solved for in one pass each way, as in a Kalman filter. That leaves at most ten equations.

use super::abreast::{Abreast, ONE, ZERO, combination, dot, multiply};
use crate::math::LANES;
use crate::simd::vectorised;

/// Today's level, the trend, and four of the season.
pub const CALENDAR: usize = 6;
pub const MOST_TERMS: usize = 4;
/// The standard deviations of a month's step, of a month's shock, and of each of the calendar's terms.
pub const DRIFT: usize = 2 + CALENDAR;
const COMMON: usize = MOST_TERMS + CALENDAR;
const SETTLED: f64 = 1e-3;
const MOST_STEPS: usize = 200;

/// The tables have a row for each period, and a column for each band of ages that was watched.
pub struct Log {
    /// The edges of the periods, up to zero.
    pub times: Vec<f64>,
    pub exposure: Vec<f64>,
    pub failures: Vec<f64>,
    pub calendar: Vec<[f64; CALENDAR]>,
    /// The terms of the fullest curve in each band, and then in later ones. A lesser curve has only the first few.
    pub terms: Vec<[f64; MOST_TERMS]>,
    /// Their standard deviations.
    pub priors: [f64; MOST_TERMS],
}

impl Log {
    pub fn periods(&self) -> usize {
        self.calendar.len()
    }

    pub fn bands(&self) -> usize {
        self.exposure.len() / self.periods()
    }
}

/// What every step needs of the log.
pub(super) struct Margins {
    /// Scaled so that a rate of one gives the failures that were seen; and the same with a row for each band.
    exposure: Vec<f64>,
    by_band: Vec<f64>,
    in_bands: Vec<f64>,
    in_periods: Vec<f64>,
}

impl Margins {
    pub fn of(log: &Log) -> Self {
        let (periods, bands) = (log.periods(), log.bands());
        let in_periods: Vec<f64> = log.failures.chunks(bands).map(|row| row.iter().sum()).collect();
        let rate = in_periods.iter().sum::<f64>() / log.exposure.iter().sum::<f64>();
        let exposure: Vec<f64> = log.exposure.iter().map(|each| each * rate).collect();
        let (mut by_band, mut in_bands) = (vec![0.0; exposure.len()], vec![0.0; bands]);
        for period in 0..periods {
            for band in 0..bands {
                by_band[band * periods + period] = exposure[period * bands + band];
                in_bands[band] += log.failures[period * bands + band];
            }
        }
        Self { exposure, by_band, in_bands, in_periods }
    }
}

#[derive(Clone, Default)]
pub(super) struct Period {
    /// The variances of its shock, and of the walk's step to it from the next period.
    pub shock: Abreast,
    pub walk: Abreast,
    /// The likelihood's curvature in its own term, which is the failures expected; and across that and each common one.
    pub expected: Abreast,
    pub across: [Abreast; COMMON],
    /// The share of what is known of its term that passes to the walk; and of that, to the next period.
    to_walk: Abreast,
    to_next: Abreast,
}

/// One curve under several drifts, each in a lane.
pub(super) struct Climb {
    /// The curve's number of terms.
    pub size: usize,
    pub point: Vec<Abreast>,
    /// The lower triangle for the terms that are common to all periods, with their priors.
    pub curvature: [[Abreast; COMMON]; COMMON],
    pub periods: Vec<Period>,
    pub evidence: Abreast,
    precisions: [Abreast; COMMON],
    /// The priors' precision times the point.
    pull: Vec<Abreast>,
    slopes: Vec<Abreast>,
    step: Vec<Abreast>,
    pivots: [Abreast; COMMON],
    by_age: Vec<Abreast>,
    of_bands: Vec<Abreast>,
    by_period: Vec<Abreast>,
    of_periods: Vec<Abreast>,
}

impl Climb {
    fn new(log: &Log, size: usize, drifts: &[[f64; DRIFT]]) -> Self {
        let variance = |column| {
            let deviation = Abreast::column(drifts.as_flattened(), DRIFT, 0, column);
            deviation * deviation
        };
        let mut precisions = [ZERO; COMMON];
        for (term, precision) in precisions[..size + CALENDAR].iter_mut().enumerate() {
            *precision =
                ONE / if term < size { Abreast::all(log.priors[term].powi(2)) } else { variance(2 + term - size) };
        }
        let ago = |period: usize| log.times.get(period + 1).map_or(0.0, |end| -(log.times[period] + end) / 2.0);
        let (step, shock) = (variance(0), variance(1));
        let period = |period: usize| Period {
            shock: shock / (log.times[period + 1] - log.times[period]),
            walk: step * (ago(period) - ago(period + 1)),
            ..Period::default()
        };
        let (zeros, terms) = (|count| vec![ZERO; count], size + CALENDAR + log.periods());
        Self {
            size,
            point: zeros(terms),
            curvature: [[ZERO; COMMON]; COMMON],
            periods: (0..log.periods()).map(period).collect(),
            evidence: ZERO,
            precisions,
            pull: zeros(terms),
            slopes: zeros(terms),
            step: zeros(terms),
            pivots: [ONE; COMMON],
            by_age: zeros(log.bands()),
            of_bands: zeros(log.bands()),
            by_period: zeros(log.periods()),
            of_periods: zeros(log.periods()),
        }
    }

    /// Finds the slopes and curvatures at the point.
    #[inline(always)]
    fn expand(&mut self, log: &Log, margins: &Margins) {
        let (size, common) = (self.size, self.size + CALENDAR);
        for (factor, terms) in self.by_age.iter_mut().zip(&log.terms) {
            *factor = combination(terms, &self.point[..size]).exp();
        }
        for ((factor, terms), own) in self.by_period.iter_mut().zip(&log.calendar).zip(&self.point[common..]) {
            *factor = (combination(terms, &self.point[size..common]) + *own).exp();
        }
        for (slope, pull) in self.slopes.iter_mut().zip(&self.pull) {
            *slope = ZERO - *pull;
        }
        for (term, row) in self.curvature.iter_mut().enumerate() {
            *row = [ZERO; COMMON];
            row[term] = self.precisions[term];
        }
        multiply(&margins.by_band, &self.by_period, &mut self.of_bands);
        for (band, terms) in log.terms[..self.by_age.len()].iter().enumerate() {
            let expected = self.of_bands[band] * self.by_age[band];
            for term in 0..size {
                self.slopes[term] -= (expected - margins.in_bands[band]) * terms[term];
                for (sum, other) in self.curvature[term][..=term].iter_mut().zip(terms) {
                    sum.add_product(expected, Abreast::all(terms[term] * other));
                }
            }
        }
        for term in 0..size {
            for ((weighted, factor), terms) in self.of_bands.iter_mut().zip(&self.by_age).zip(&log.terms) {
                *weighted = *factor * terms[term];
            }
            multiply(&margins.exposure, &self.of_bands, &mut self.of_periods);
            for ((period, sum), factor) in self.periods.iter_mut().zip(&self.of_periods).zip(&self.by_period) {
                period.across[term] = *sum * *factor;
            }
        }
        multiply(&margins.exposure, &self.by_age, &mut self.of_periods);
        for (place, (period, terms)) in self.periods.iter_mut().zip(&log.calendar).enumerate() {
            period.expected = self.of_periods[place] * self.by_period[place];
            let excess = period.expected - margins.in_periods[place];
            self.slopes[common + place] -= excess;
            for (term, &value) in (size..common).zip(terms) {
                period.across[term] = period.expected * value;
                self.slopes[term] -= excess * value;
                for (sum, across) in self.curvature[term][..=term].iter_mut().zip(&period.across) {
                    sum.add_product(*across, Abreast::all(value));
                }
            }
        }
    }

    /// Finds Newton's step, and gives twice the rise that it promises.
    #[inline(always)]
    fn solve(&mut self) -> Abreast {
        let common = self.size + CALENDAR;
        // The slopes are the last row.
        let mut reduced = [[ZERO; COMMON]; COMMON + 1];
        reduced[..common].copy_from_slice(&self.curvature[..common]);
        reduced[common][..common].copy_from_slice(&self.slopes[..common]);
        let (mut information, mut carried, mut own) = (ZERO, [ZERO; COMMON + 1], [ZERO; COMMON + 1]);
        for (period, slope) in self.periods.iter_mut().zip(&self.slopes[common..]) {
            own[..COMMON].copy_from_slice(&period.across);
            own[common] = *slope;
            period.to_walk = ONE / (ONE + period.shock * period.expected);
            information += period.to_walk * period.expected;
            period.to_next = ONE / (ONE + period.walk * information);
            let (of_shock, of_walk) = (ZERO - period.shock * period.to_walk, ZERO - period.walk * period.to_next);
            for row in 0..=common {
                carried[row].add_product(period.to_walk, own[row]);
                let (shocked, walked) = (of_shock * own[row], of_walk * carried[row]);
                for ((sum, own), carried) in reduced[row].iter_mut().zip(&own[..=row]).zip(&carried) {
                    sum.add_product(shocked, *own);
                    sum.add_product(walked, *carried);
                }
            }
            for each in carried[..=common].iter_mut().chain([&mut information]) {
                *each = *each * period.to_next;
            }
        }
        for pivot in 0..common {
            self.pivots[pivot] = reduced[pivot][pivot];
            for row in pivot + 1..=common {
                let factor = reduced[row][pivot] / self.pivots[pivot];
                #[expect(clippy::needless_range_loop, reason = "one row is written while others are read")]
                for column in pivot + 1..common.min(row + 1) {
                    let other = reduced[column][pivot];
                    reduced[row][column] -= factor * other;
                }
            }
        }
        let (step, own_steps) = self.step.split_at_mut(common);
        for term in (0..common).rev() {
            let mut rest = reduced[common][term];
            for later in term + 1..common {
                rest -= reduced[later][term] * step[later];
            }
            step[term] = rest / self.pivots[term];
        }
        let (mut carried, mut walk) = (ZERO, ZERO);
        for (place, period) in self.periods.iter().enumerate() {
            own_steps[place] = self.slopes[common + place] - dot(&period.across, step);
            self.of_periods[place] = carried + period.to_walk * own_steps[place];
            carried = period.to_next * self.of_periods[place];
        }
        for (place, period) in self.periods.iter().enumerate().rev() {
            walk = period.to_next * (walk + period.walk * self.of_periods[place]);
            own_steps[place] = period.to_walk * (walk + period.shock * own_steps[place]);
        }
        dot(&self.step, &self.slopes)
    }

    /// The step is cut short where it would raise some rate manyfold.
    #[inline(always)]
    fn advance(&mut self, log: &Log) {
        let (size, common) = (self.size, self.size + CALENDAR);
        let (mut by_age, mut by_period) = (Abreast::all(f64::NEG_INFINITY), Abreast::all(f64::NEG_INFINITY));
        for terms in &log.terms[..self.by_age.len()] {
            by_age = by_age.at_least(combination(terms, &self.step[..size]));
        }
        for (terms, own) in log.calendar.iter().zip(&self.step[common..]) {
            by_period = by_period.at_least(combination(terms, &self.step[size..common]) + *own);
        }
        let share = ONE / ((by_age + by_period) * 0.5).at_least(ONE);
        for (term, step) in self.step.iter().enumerate() {
            self.point[term] += share * *step;
            // The whole curvature times the step is the slope. The prior has what the likelihood does not.
            self.pull[term] += share
                * match term.checked_sub(common).map(|place| &self.periods[place]) {
                    Some(own) => self.slopes[term] - own.expected * *step - dot(&own.across, &self.step[..common]),
                    None => self.precisions[term] * *step,
                };
        }
    }

    /// By Laplace's approximation.
    #[inline(always)]
    fn weigh(&mut self, log: &Log, margins: &Margins) {
        let (size, common) = (self.size, self.size + CALENDAR);
        let (mut loglik, mut occam) = (ZERO, ZERO);
        for (terms, &failures) in log.terms.iter().zip(&margins.in_bands) {
            loglik += combination(terms, &self.point[..size]) * failures;
        }
        for (place, (period, terms)) in self.periods.iter().zip(&log.calendar).enumerate() {
            let log_rate = combination(terms, &self.point[size..common]) + self.point[common + place];
            loglik += log_rate * margins.in_periods[place] - period.expected;
            occam += (period.to_walk * period.to_next).ln();
        }
        for (precision, pivot) in self.precisions[..common].iter().zip(&self.pivots) {
            occam += (*precision / *pivot).ln();
        }
        self.evidence = loglik + (occam - dot(&self.pull, &self.point)) * 0.5;
    }
}

/// Of the curve with so many terms, by Newton's method.
pub(super) fn peaks(log: &Log, margins: &Margins, size: usize, drifts: &[[f64; DRIFT]]) -> Vec<Climb> {
    let mut climbs: Vec<Climb> = drifts.chunks(LANES).map(|drifts| Climb::new(log, size, drifts)).collect();
    for _ in 0..MOST_STEPS {
        let mut settled = true;
        for climb in &mut climbs {
            vectorised!(climb.expand(log, margins));
            settled &= vectorised!(climb.solve()).0.iter().all(|&rise| rise < SETTLED);
        }
        if settled {
            break;
        }
        climbs.iter_mut().for_each(|climb| vectorised!(climb.advance(log)));
    }
    climbs.iter_mut().for_each(|climb| vectorised!(climb.weigh(log, margins)));
    climbs
}

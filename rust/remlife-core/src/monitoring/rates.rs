//! Whether a group's latest failures exceed what its own past foretold, from any start within a year.

use super::cells::{Cells, IN_MONTH, IN_YEAR};
use super::curve::{BENDS, Curve, Places};
use super::{Alarm, Limits};
use crate::laws::beta_survival;
use crate::math;
use std::f64::consts::TAU;

const MONTHS_OF_HISTORY: usize = 3;
const MONTHS_OF_SCATTER: usize = 36;
const MONTHS_DRAWN: usize = 24;
/// Real rates waver, and a large fleet would show every slight rise to be beyond chance.
const LEAST_RATIO: f64 = 1.25;
/// In log-likelihood: a rise at a date must beat every curve by age alone by this much.
const BEATS_AGEING: f64 = 4.0;
/// And how much better each kind of curve must be than the one before, and a season than none.
const CLEARLY_BETTER: f64 = 1.0;
const SEASONAL: f64 = 2.0;

/// From the data before one month.
#[derive(Clone)]
struct Forecast {
    curve: Curve,
    straight: Curve,
    /// What the curve expects up to each of the month's periods.
    so_far: [f64; IN_MONTH],
}

/// Totals by band, up to the start of each period.
pub struct RateChart<'a> {
    places: &'a Places,
    bands: usize,
    exposure: Vec<f64>,
    failures: Vec<f64>,
    counts: Vec<f64>,
    first_month: usize,
    forecasts: Vec<Option<Forecast>>,
    latest: Option<[Curve; BENDS.len()]>,
}

fn likeliest(curves: &[Curve]) -> &Curve {
    let merit = |curve: &Curve| curve.evidence - CLEARLY_BETTER * curve.kind as f64;
    curves.iter().fold(&curves[0], |best, curve| if merit(curve) > merit(best) { curve } else { best })
}

fn deviance(observed: f64, expected: f64) -> f64 {
    observed * math::ln(observed / expected) - observed + expected
}

/// Of a count whose mean is out by this variance of its logarithm. The count itself has half its chance.
fn chance_of_more(observed: f64, expected: f64, variance: f64) -> f64 {
    let depth = libm::log1p(1.0 / (variance * expected));
    (beta_survival(1.0 / variance, observed, depth) + beta_survival(1.0 / variance, observed + 1.0, depth)) / 2.0
}

impl<'a> RateChart<'a> {
    pub fn new(cells: &Cells, places: &'a Places, left_out: &[bool]) -> Self {
        let (bands, periods) = (cells.bands(), cells.periods.len());
        let (mut exposure, mut failures, mut counts) = (vec![0.0; bands], vec![0.0; bands], vec![0.0]);
        for (period, own) in cells.periods.iter().enumerate() {
            exposure.extend_from_within(period * bands..);
            failures.extend_from_within(period * bands..);
            counts.push(counts[period]);
            for cell in own.iter().filter(|cell| !left_out[cell.lot as usize]) {
                exposure[(period + 1) * bands + cell.band as usize] += cell.exposure;
                failures[(period + 1) * bands + cell.band as usize] += cell.failures;
                counts[period + 1] += cell.failures;
            }
        }
        let first_month = exposure.iter().position(|&time| time > 0.0).map_or(periods, |at| at / bands - 1) / IN_MONTH;
        let forecasts = vec![None; periods / IN_MONTH + 1];
        Self { places, bands, exposure, failures, counts, first_month, forecasts, latest: None }
    }

    fn exposure_by(&self, period: usize) -> &[f64] {
        &self.exposure[period * self.bands..][..self.bands]
    }

    fn exposure_in(&self, start: usize, end: usize) -> Vec<f64> {
        self.exposure_by(end).iter().zip(self.exposure_by(start)).map(|(end, start)| end - start).collect()
    }

    /// With half a failure more, in the time before `start`, so that a group with none has a rate.
    fn failures_by(&self, end: usize, start: usize) -> Vec<f64> {
        let half = self.places.spread_late(0.5, self.exposure_by(start));
        self.failures[end * self.bands..].iter().zip(half).map(|(failures, more)| failures + more).collect()
    }

    fn counts_in(&self, curve: &Curve, start: usize, end: usize) -> [f64; 2] {
        [self.counts[end] - self.counts[start], curve.expected(&self.exposure_in(start, end))]
    }

    fn prepare(&mut self, month: usize) {
        if self.forecasts[month].is_none() {
            let (start, last) = (month * IN_MONTH, self.counts.len() - 1);
            let (exposure, failures) = (self.exposure_by(start), self.failures_by(start, start));
            let earlier = |kind: usize| self.latest.as_ref().map(|curves| &curves[kind]);
            let curves = std::array::from_fn(|kind| Curve::fit(self.places, exposure, &failures, kind, earlier(kind)));
            let curve = likeliest(&curves).clone();
            let so_far = std::array::from_fn(|period| curve.expected(self.exposure_by(last.min(start + period))));
            (self.forecasts[month], self.latest) =
                (Some(Forecast { curve, straight: curves[0].clone(), so_far }), Some(curves));
        }
    }

    /// The counts in each of the three years' months before this one.
    fn months_before(&self, curve: &Curve, month: usize) -> impl Iterator<Item = (usize, [f64; 2])> {
        let months = month.saturating_sub(MONTHS_OF_SCATTER).max(self.first_month)..month;
        months.map(move |month| (month, self.counts_in(curve, month * IN_MONTH, (month + 1) * IN_MONTH)))
    }

    /// By the score test for a yearly wave, at the 1% level.
    fn has_seasons(&self, straight: &Curve, month: usize) -> bool {
        let [sines, cosines, total] = math::add_up(self.months_before(straight, month).map(|(past, [seen, due])| {
            let (sine, cosine) = libm::sincos(TAU * (month - past) as f64 / 12.0);
            [(seen - due) * sine, (seen - due) * cosine, due]
        }));
        sines * sines + cosines * cosines > 4.6 * total
    }

    /// The variance of a month's log rate, as far as the months before this clearly varied by more than chance.
    fn scatter(&self, curve: &Curve, month: usize) -> f64 {
        let counts = self.months_before(curve, month).map(|(_, counts)| counts);
        let [squares, months, total] = math::add_up(
            counts
                .filter(|counts| counts[1] > 0.5)
                .map(|[observed, expected]| [(observed - expected).powi(2) / expected, 1.0, expected]),
        );
        ((squares - months - 2.0 * (2.0 * months).sqrt()) / total).max(0.0)
    }

    /// The chance of so many failures from `start` to `end`, and what the curve's forecast of them is multiplied by.
    fn judged(&self, forecast: &Forecast, start: usize, end: usize, raised_since: Option<usize>) -> (f64, f64) {
        let Forecast { curve, straight, .. } = forecast;
        let scatter = self.scatter(curve, start / IN_MONTH);
        let lasting = scatter / ((end - start) as f64 / IN_MONTH as f64).sqrt();
        let mut variance = curve.variance(self.places, &self.exposure_in(start, end)) + lasting;
        let [observed, expected] = self.counts_in(curve, start, end);
        // A rise that the same season showed in earlier years is expected. A bent curve may have taken it for ageing.
        let years = (1..=3).map(|years| years * IN_YEAR).filter(|&ago| ago <= start);
        let [seen, due] = math::add_up(years.map(|ago| self.counts_in(straight, start - ago, end - ago)));
        let seasonal = (seen > due && deviance(seen, due) > SEASONAL) || self.has_seasons(straight, start / IN_MONTH);
        let season = if seasonal { [seen, due * expected / self.counts_in(straight, start, end)[1]] } else { [0.0; 2] };
        // So is one that has had its alarm.
        let raised = raised_since.map(|since| self.counts_in(curve, since.max(start.saturating_sub(IN_YEAR)), start));
        let mut factor = 1.0;
        for [seen, due] in raised.into_iter().chain([season]) {
            if seen > factor * due && due > 0.0 {
                (factor, variance) = (seen / due, lasting + (variance - lasting).max(1.0 / seen));
            }
        }
        let matters = observed >= LEAST_RATIO * factor * expected;
        (if matters { chance_of_more(observed, factor * expected, variance.max(1e-9)) } else { 1.0 }, factor)
    }

    /// Whether a curve that is fitted to these failures too still needs a rise at `start`.
    fn is_more_than_ageing(&self, curve: &Curve, start: usize, end: usize, limits: &Limits) -> bool {
        let (before, within, failures) =
            (self.exposure_by(start), self.exposure_in(start, end), self.failures_by(end, start));
        let [observed, expected] = self.counts_in(curve, start, end);
        let fitted = |kind: usize, rise: f64| {
            let exposure: Vec<f64> =
                before.iter().zip(&within).map(|(before, within)| before + math::exp(rise) * within).collect();
            let mut curve = Curve::fit(self.places, &exposure, &failures, kind, None);
            curve.evidence += rise * observed;
            curve
        };
        let with_rise = |kind: usize| {
            let (mut low, mut high) = (0.0, math::ln(observed / expected) + 1.0);
            for _ in 0..10 {
                let rise = (low + high) / 2.0;
                *(if math::exp(rise) * fitted(kind, rise).expected(&within) < observed {
                    &mut low
                } else {
                    &mut high
                }) = rise;
            }
            fitted(kind, (low + high) / 2.0)
        };
        let by_age: [f64; BENDS.len()] = std::array::from_fn(|kind| fitted(kind, 0.0).evidence);
        let risen: [Curve; BENDS.len()] = std::array::from_fn(with_rise);
        let best = likeliest(&risen);
        best.evidence - by_age[best.kind] > limits.gain
            && by_age.iter().all(|other| best.evidence - other > BEATS_AGEING)
    }

    /// By month, from before the rise up to the latest period.
    fn history(&self, curve: &Curve, start: usize, factor: f64) -> Vec<[f64; 3]> {
        let last = self.counts.len() - 1;
        let first = start - IN_MONTH * MONTHS_DRAWN.min(start / IN_MONTH - self.first_month);
        let month = |from: usize| {
            let until = last.min(from + IN_MONTH);
            let [observed, expected] = self.counts_in(curve, from, until);
            [until as f64, observed, expected * if from < start { 1.0 } else { factor }]
        };
        let months = (first..last).step_by(IN_MONTH).take(3 * MONTHS_DRAWN).map(month);
        [[first as f64, 0.0, 0.0]].into_iter().chain(months).collect()
    }

    /// At the start of the period `end`. The group's latest alarm of this kind is given by its start and its end.
    pub(super) fn alarm(&mut self, end: usize, latest: Option<[usize; 2]>, limits: &Limits) -> Option<Alarm> {
        let first = (IN_MONTH * (self.first_month + MONTHS_OF_HISTORY)).max(end.saturating_sub(IN_YEAR));
        let starts = first.max(latest.map_or(0, |alarm| alarm[1]))..(end + 1).saturating_sub(IN_MONTH);
        // Evidence rises only with a failure.
        if starts.is_empty() || self.counts[end] == self.counts[end - 1] {
            return None;
        }
        let months = starts.start / IN_MONTH..starts.end.div_ceil(IN_MONTH);
        months.clone().for_each(|month| self.prepare(month));
        let mut best: Option<(f64, f64, usize, &Curve)> = None;
        for (month, forecast @ Forecast { curve, so_far, .. }) in
            months.filter_map(|month| Some((month, self.forecasts[month].as_ref()?)))
        {
            let by_end = curve.expected(self.exposure_by(end));
            for start in (month * IN_MONTH..(month + 1) * IN_MONTH).filter(|start| starts.contains(start)) {
                let (observed, expected) = (self.counts[end] - self.counts[start], by_end - so_far[start % IN_MONTH]);
                if expected > 0.0 && observed >= LEAST_RATIO * expected && deviance(observed, expected) > limits.gain {
                    let (chance, factor) = self.judged(forecast, start, end, latest.map(|alarm| alarm[0]));
                    if chance < best.map_or(limits.chance, |best| best.0) {
                        best = Some((chance, factor, start, curve));
                    }
                }
            }
        }
        let (_, factor, start, curve) = best.filter(|best| self.is_more_than_ageing(best.3, best.2, end, limits))?;
        let ([observed, expected], points) = (self.counts_in(curve, start, end), self.history(curve, start, factor));
        Some(Alarm { lot: None, start, end, observed, expected: factor * expected, points })
    }
}

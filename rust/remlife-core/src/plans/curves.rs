//! Lives whose hazard is level within bands of age.

use crate::fleets::paths::mean_survival;

/// Many curves, end to end.
#[derive(Clone, Copy)]
pub struct Curves<'a> {
    /// Where each begins, and where the last ends.
    pub starts: &'a [u64],
    pub ages: &'a [f64],
    pub hazards: &'a [f64],
}

impl<'a> Curves<'a> {
    pub fn count(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn get(&self, curve: usize) -> Curve<'a> {
        let nodes = self.starts[curve] as usize..self.starts[curve + 1] as usize;
        Curve { ages: &self.ages[nodes.clone()], hazards: &self.hazards[nodes] }
    }
}

/// The cumulative hazard at two or more rising ages from zero. At zero it is that of failing on arrival.
#[derive(Clone, Copy)]
pub struct Curve<'a> {
    pub ages: &'a [f64],
    pub hazards: &'a [f64],
}

impl Curve<'_> {
    /// The last goes on for ever.
    pub fn band(&self, age: f64) -> usize {
        self.ages.partition_point(|&edge| edge <= age).clamp(1, self.ages.len() - 1) - 1
    }

    pub fn rate(&self, band: usize) -> f64 {
        (self.hazards[band + 1] - self.hazards[band]) / (self.ages[band + 1] - self.ages[band])
    }

    pub fn within(&self, band: usize, age: f64) -> f64 {
        self.hazards[band] + self.rate(band) * (age - self.ages[band])
    }

    pub fn at(&self, age: f64) -> f64 {
        self.within(self.band(age), age)
    }

    /// Minus the logarithm of the mean survival between two ages.
    pub fn over(&self, from: f64, to: f64) -> f64 {
        let (mut band, mut age, mut survival, mut area) = (self.band(from), from, 1.0, 0.0);
        let before = self.within(band, from);
        while age < to {
            let end = if band + 2 == self.ages.len() { to } else { self.ages[band + 1].min(to) };
            let hazard = self.rate(band) * (end - age);
            let mean = survival * mean_survival(hazard);
            (area, survival, age, band) = (area + mean * (end - age), survival - mean * hazard, end, band + 1);
        }
        before - libm::log(area / (to - from))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn mean_survival_is_that_of_an_exponential() {
        let curve = Curve { ages: &[0.0, 1.0, 3.0], hazards: &[0.0, 0.5, 1.5] };
        let exact = ((-0.25f64).exp() - (-2.5f64).exp()) / 0.5 / 4.5;
        assert!((curve.over(0.5, 5.0) + exact.ln()).abs() < 1e-9 && (curve.at(5.0) - 2.5).abs() < 1e-15);
    }
}

//! Random streams and resampling.

use crate::control::Control;
use crate::parallel;
use rand::{RngExt, SeedableRng};
use rand_distr::{Binomial, Distribution};
use rand_xoshiro::{SplitMix64, Xoshiro256PlusPlus};

pub type Stream = Xoshiro256PlusPlus;

/// The stream of one resample. It is the same whichever thread draws from it.
pub fn stream(seed: u64, resample: u64) -> Stream {
    // Scrambled first, so that neighbouring seeds share no streams.
    let base = rand::Rng::next_u64(&mut SplitMix64::seed_from_u64(seed));
    Stream::seed_from_u64(base ^ resample)
}

/// Successes among a whole number of `trials`.
pub fn binomial(rng: &mut Stream, trials: f64, chance: f64) -> f64 {
    Binomial::new(trials as u64, chance.clamp(0.0, 1.0)).map_or(0.0, |law| law.sample(rng) as f64)
}

/// Draws units with replacement from groups of given sizes, as many as there are.
pub struct Resampler<'a> {
    sizes: &'a [f64],
    units: f64,
    /// Empty where groups are so large that one binomial each is quicker.
    group_of_unit: Vec<u32>,
}

impl<'a> Resampler<'a> {
    pub fn new(sizes: &'a [f64]) -> Self {
        let units: f64 = sizes.iter().sum();
        let mut group_of_unit = Vec::new();
        if units <= 16.0 * sizes.len() as f64 && units < f64::from(u32::MAX) {
            for (group, &size) in sizes.iter().enumerate() {
                group_of_unit.extend(std::iter::repeat_n(group as u32, size as usize));
            }
        }
        Self { sizes, units, group_of_unit }
    }

    /// Calls `take` with a group and a number of units drawn from it, perhaps often for one group.
    pub fn draw(&self, rng: &mut Stream, mut take: impl FnMut(usize, f64)) {
        if self.group_of_unit.is_empty() {
            let (mut to_draw, mut left) = (self.units, self.units);
            for (group, &size) in self.sizes.iter().enumerate().filter(|(_, size)| **size > 0.0) {
                let drawn = binomial(rng, to_draw, size / left);
                take(group, drawn);
                to_draw -= drawn;
                left -= size;
            }
        }
        let units = self.group_of_unit.len() as u32;
        for _ in 0..units {
            take(self.group_of_unit[rng.random_range(0..units) as usize] as usize, 1.0);
        }
    }
}

/// Runs `draw` once for each resample, on that resample's stream. Stops short if cancelled.
pub fn repeat<S, R: Send>(
    resamples: usize,
    seed: u64,
    control: &Control,
    new_scratch: impl Fn() -> S + Sync + Send,
    draw: impl Fn(&mut S, &mut Stream) -> R + Sync + Send,
) -> Vec<R> {
    let results = parallel::map_with((0..resamples as u64).collect(), new_scratch, |scratch, resample| {
        let result = (!control.cancelled()).then(|| draw(scratch, &mut stream(seed, resample)));
        control.advance(1);
        result
    });
    results.into_iter().flatten().collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn resampled_groups_are_multinomial_by_either_route() {
        for sizes in [[1.0, 0.0, 3.0, 6.0], [100.0, 0.0, 300.0, 600.0]] {
            let resampler = Resampler::new(&sizes);
            let thirds = repeat(
                20_000,
                1,
                &Control::default(),
                || (),
                |(), rng| {
                    let mut drawn = [0.0; 4];
                    resampler.draw(rng, |group, units| drawn[group] += units);
                    assert_eq!((drawn.iter().sum::<f64>(), drawn[1]), (resampler.units, 0.0));
                    drawn[2]
                },
            );
            let variance = thirds.iter().map(|drawn| (drawn - sizes[2]).powi(2)).sum::<f64>() / 20_000.0;
            assert!((variance / (0.21 * resampler.units) - 1.0).abs() < 0.04);
        }
    }
}

//! The renewal equation U = G + U ∗ dF on a lattice.
//!
//! With S̄(z) the series of survival's averages over the cells, 1 − (1 − z)·S̄(z) is the law of a
//! lifetime shared between its two nearest lattice points. That keeps the mean exact, and needs no
//! density. The triangular Toeplitz system is then a division of power series.

use super::series::{invert, multiply};

/// U's cell averages, from those of the first failure's law G and of a new unit's survival.
///
/// Dividing by S̄ and then by 1 − z magnifies rounding by the cells in a life. Dividing by their product magnifies it
/// by the lives on the lattice. The lesser of the two is at most the root of the number of cells.
pub fn solve(first: &[f64], survival: &[f64]) -> Vec<f64> {
    let cells_in_a_life: f64 = survival.iter().sum();
    if cells_in_a_life.powi(2) > 4.0 * survival.len() as f64 {
        let before = std::iter::once(&0.0).chain(survival);
        let product: Vec<f64> = survival.iter().zip(before).map(|(now, before)| now - before).collect();
        return multiply(first, &invert(&product));
    }
    let mut renewals = multiply(first, &invert(survival));
    let mut total = 0.0;
    for cell in &mut renewals {
        total += *cell;
        *cell = total;
    }
    renewals
}

/// The cell averages of the law of the failure that comes `lives` whole lives after the first.
pub fn later_generation(first: &[f64], lifetime: &[f64], mut lives: u64) -> Vec<f64> {
    let (mut generation, mut power) = (first.to_vec(), lifetime.to_vec());
    while lives > 0 {
        if lives % 2 == 1 {
            generation = multiply(&generation, &power);
        }
        lives /= 2;
        if lives > 0 {
            power = multiply(&power, &power);
        }
    }
    generation
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn exponential_lives_renew_at_a_constant_rate() {
        let step = 1e-3;
        let survival: Vec<f64> =
            (0..5000).map(|cell| (-f64::from(cell) * step).exp() * -(-step).exp_m1() / step).collect();
        let first: Vec<f64> = survival.iter().map(|surviving| 1.0 - surviving).collect();
        for (cell, renewals) in solve(&first, &survival).into_iter().enumerate() {
            assert!((renewals - (cell as f64 + 0.5) * step).abs() < 1e-6);
        }
    }
}

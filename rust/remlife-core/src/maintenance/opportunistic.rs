//! The opportunistic policy's wait: components are replaced one by one until age τ, and the whole
//! system at the next failure or at age T.

use crate::math;
use crate::simd::vectorised;

/// One component on a lattice of n cells.
pub struct Component<'a> {
    /// At the n + 1 edges.
    pub survival: &'a [f64],
    pub renewals: &'a [f64],
    /// Survival averaged over each cell.
    pub cell_survival: &'a [f64],
}

/// For τ at each edge (rows) and T at each of the increasing edges `ends` (columns): the mean wait in
/// cells, and the chance that it lasts until T. Entries with τ beyond T are zero.
pub fn waits(components: &[Component], ends: &[usize]) -> [Vec<f64>; 2] {
    let edges = ends.last().map_or(0, |end| end + 1);
    // For the current τ: each component's chance of no failure between τ and each later edge.
    let mut quiet: Vec<Vec<f64>> = components
        .iter()
        .map(|component| component.survival[..edges].iter().map(|s| s * (1.0 + component.renewals[0])).collect())
        .collect();
    let [mut mean_waits, mut full_waits] = [(); 2].map(|()| vec![0.0; edges * ends.len()]);
    let mut system = vec![0.0; edges];
    vectorised!(for tau in 0..edges {
        system[tau..].fill(1.0);
        for (component, quiet) in components.iter().zip(&mut quiet) {
            if tau > 0 {
                let renewed = component.renewals[tau] - component.renewals[tau - 1];
                for (chance, surviving) in quiet[tau..].iter_mut().zip(component.cell_survival) {
                    *chance += renewed * surviving;
                }
            }
            // No time has passed at τ itself; dividing by the chance there removes the lattice's drift.
            let norm = 1.0 / quiet[tau].max(f64::MIN_POSITIVE);
            for (all, one) in system[tau..].iter_mut().zip(&quiet[tau..]) {
                *all *= one * norm;
            }
        }
        let (mut summed_to, mut total) = (tau, 0.0);
        for (column, &end) in ends.iter().enumerate().filter(|(_, end)| **end >= tau) {
            total += math::sum(&system[summed_to..end]);
            summed_to = end;
            mean_waits[tau * ends.len() + column] = total + (system[end] - system[tau]) / 2.0;
            full_waits[tau * ends.len() + column] = system[end];
        }
    });
    [mean_waits, full_waits]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_exponential_component_waits_the_same_from_any_age() {
        let step = 0.005;
        let survival: Vec<f64> = (0..=200).map(|edge| (-f64::from(edge) * step).exp()).collect();
        let cell_survival: Vec<f64> = survival.windows(2).map(|pair| (pair[0] - pair[1]) / step).collect();
        let renewals: Vec<f64> = (0..=200).map(|edge| f64::from(edge) * step).collect();
        let component = Component { survival: &survival, renewals: &renewals, cell_survival: &cell_survival };
        let [mean, full] = waits(&[component], &[200]);
        for tau in [0, 77, 200] {
            assert!((full[tau] - survival[200 - tau]).abs() < 1e-12);
            assert!((mean[tau] * step - (1.0 - survival[200 - tau])).abs() < 1e-5);
        }
    }
}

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

/// Calls `take` with each edge τ, and the chance that no component fails between τ and each edge from τ on.
#[inline(always)]
fn for_each_tau(components: &[Component], edges: usize, mut take: impl FnMut(usize, &[f64])) {
    let mut quiet: Vec<Vec<f64>> = components
        .iter()
        .map(|component| component.survival[..edges].iter().map(|s| s * (1.0 + component.renewals[0])).collect())
        .collect();
    let mut system = vec![0.0; edges];
    for tau in 0..edges {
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
        take(tau, &system[tau..]);
    }
}

/// For τ at each edge up to T, which is at the edge `end`: the mean wait in cells, and the chance that it lasts until T.
pub fn waits(components: &[Component], end: usize) -> [Vec<f64>; 2] {
    let [mut mean_waits, mut full_waits] = [(); 2].map(|()| vec![0.0; end + 1]);
    vectorised!(for_each_tau(
        components,
        end + 1,
        #[inline(always)]
        |tau, quiet| {
            full_waits[tau] = quiet[end - tau];
            mean_waits[tau] = math::sum(&quiet[..end - tau]) + (full_waits[tau] - quiet[0]) / 2.0;
        }
    ));
    [mean_waits, full_waits]
}

/// For T at each edge: the least cost for each cell of time, and the edge τ that gives it.
///
/// A cycle costs what `outlays` gives for its τ, and `breakdown` more unless it lasts until T.
pub fn cheapest(components: &[Component], outlays: &[f64], breakdown: f64) -> [Vec<f64>; 2] {
    let edges = outlays.len();
    let (mut least, mut taus, mut lengths) = (vec![f64::INFINITY; edges], vec![0.0; edges], vec![0.0; edges]);
    vectorised!(for_each_tau(
        components,
        edges,
        #[inline(always)]
        |tau, quiet| {
            let mut total = tau as f64 - quiet[0] / 2.0;
            for (length, chance) in lengths.iter_mut().zip(quiet) {
                *length = total + chance / 2.0;
                total += chance;
            }
            for ((least, best), (length, lasts)) in
                least[tau..].iter_mut().zip(&mut taus[tau..]).zip(lengths.iter().zip(quiet))
            {
                let rate = (outlays[tau] + breakdown * (1.0 - lasts)) / length;
                (*least, *best) = if rate < *least { (rate, tau as f64) } else { (*least, *best) };
            }
        }
    ));
    [least, taus]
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
        let components = [component];
        let [mean, full] = waits(&components, 200);
        let outlays: Vec<f64> = (0..=200).map(|edge| 1.0 + (f64::from(edge - 50) * step).powi(2)).collect();
        let rate = |tau: usize| (outlays[tau] + 0.5 * (1.0 - full[tau])) / (tau as f64 + mean[tau]);
        let [least, taus] = cheapest(&components, &outlays, 0.5);
        assert!((least[200] - (0..=200).map(rate).fold(f64::INFINITY, f64::min)).abs() < 1e-14);
        assert!((least[200] - rate(taus[200] as usize)).abs() < 1e-14);
        for tau in [0, 77, 200] {
            assert!((full[tau] - survival[200 - tau]).abs() < 1e-12);
            assert!((mean[tau] * step - (1.0 - survival[200 - tau])).abs() < 1e-5);
        }
    }
}

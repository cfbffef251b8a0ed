use super::*;
use crate::random::{Stream, stream};
use rand::RngExt;
use std::collections::BTreeMap;

fn singles(ages: &[f64]) -> Ages<'_> {
    Ages { ages, count: None }
}

fn assert_matches_ordered_map(ages: &[f64], failed: &[u8], count: Option<&[f64]>) {
    let mut expected = BTreeMap::<u64, [f64; 2]>::new();
    for (row, age) in ages.iter().enumerate() {
        expected.entry(age.abs().to_bits()).or_default()[usize::from(failed[row])] += count.map_or(1.0, |c| c[row]);
    }
    let build = || LifeTable::build(Ages { ages, count }, Some(failed), Ages::default()).unwrap();
    let table = build();
    assert_eq!(table.len(), expected.len());
    let mut remaining: f64 = expected.values().flatten().sum();
    assert_eq!(table.units, remaining);
    for (row, (&bits, &[censored, failures])) in expected.iter().enumerate() {
        let found = (table.ages[row].to_bits(), table.failures[row], table.censored[row], table.at_risk[row]);
        assert_eq!(found, (bits, failures, censored, remaining));
        remaining -= censored + failures;
    }
    let pool = rayon::ThreadPoolBuilder::new().num_threads(3).build().unwrap();
    assert_eq!(pool.install(build), table);
}

#[test]
fn every_spread_of_ages_is_tabulated_exactly() {
    let spreads: [fn(&mut Stream) -> f64; 8] = [
        |rng| rng.random::<f64>(),
        |rng| (rng.random::<f64>() * 50.0).floor(),
        |rng| (rng.random::<f64>() * 1e5).floor() / 10.0,
        |rng| 1e9 + rng.random::<f64>() * 1e-3,
        |rng| f64::from_bits(rng.random_range(0..f64::MAX.to_bits())),
        |rng| if rng.random_bool(0.5) { -0.0 } else { rng.random() },
        |rng| if rng.random_bool(0.999) { 7.0 } else { 14.0 * rng.random::<f64>() },
        |_| 3.0,
    ];
    for (case, spread) in spreads.iter().enumerate() {
        for len in [1, 2, 300, 5_000, 70_000] {
            let mut rng = stream(case as u64, len);
            let ages: Vec<f64> = (0..len).map(|_| spread(&mut rng)).collect();
            let failed: Vec<u8> = (0..len).map(|_| rng.random_range(0..2)).collect();
            let count: Vec<f64> = (0..len).map(|_| f64::from(rng.random_range(1..4))).collect();
            assert_matches_ordered_map(&ages, &failed, None);
            assert_matches_ordered_map(&ages, &failed, Some(&count));
        }
    }
}

#[test]
fn a_unit_entering_at_a_failure_age_is_not_at_risk_for_it() {
    let table = LifeTable::build(singles(&[0.0, 2.0, 3.0, 5.0]), None, singles(&[0.0, 0.0, 2.0, 1.0])).unwrap();
    assert_eq!(table.at_risk, [2.0, 2.0, 2.0, 1.0]);
    assert_eq!(table.entry_ages, [1.0, 2.0]);
}

#[test]
fn invalid_ages_are_refused_at_any_size() {
    for bad in [-1.0, f64::NAN, f64::INFINITY] {
        for len in [3, 100_000] {
            for mut ages in [vec![1.0; len], (0..len).map(|row| row as f64).collect()] {
                ages[len - 1] = bad;
                assert_eq!(LifeTable::build(singles(&ages), None, Ages::default()), Err(InvalidRows));
            }
        }
    }
}

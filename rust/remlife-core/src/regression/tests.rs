use super::accelerated::AcceleratedLife;
use super::cox::Cox;
use super::design::{Design, Factor};
use super::risk_sets::{RiskSets, cell_sizes};
use super::steps::{search, steps_through};
use super::{Clusters, Lives};
use crate::likelihood::location_scale::{Law, LocationScale};

const ROWS: usize = 700;

fn column(of_row: impl Fn(usize) -> f64) -> Vec<f64> {
    (0..ROWS).map(of_row).collect()
}

/// Tied ages, counts and late entry, with a number, a level and their product.
fn with_sample(test: impl Fn(&Design, Lives)) {
    let (number, level) =
        (Factor::Number { column: 0, centre: 0.4, scale: 2.0 }, Factor::Level { column: 1, code: 1.0 });
    let (numbers, codes) = (column(|row| (row as f64).sin()), column(|row| (row % 3) as f64));
    let terms = [vec![], vec![number], vec![level], vec![number, level]];
    let design = Design { columns: vec![&numbers, &codes], terms: &terms, rows: ROWS };
    let lower = column(|row| (row * 37 % 41 + 3) as f64);
    let upper = column(|row| if row % 4 == 0 { f64::INFINITY } else { lower[row] });
    let (entry, count) = (column(|row| (row % 5) as f64 / 2.0), column(|row| (row % 2 + 1) as f64));
    test(&design, Lives { lower: &lower, upper: &upper, entry: Some(&entry), count: Some(&count) });
}

fn assert_close(found: f64, expected: f64) {
    assert!((found - expected).abs() < 1e-5 * (1.0 + expected.abs()), "{found} is not {expected}");
}

#[test]
fn coxs_derivatives_are_those_of_his_likelihood_and_the_scores_add_up_to_them() {
    with_sample(|design, lives| {
        let (sets, point) = (RiskSets::new(design, lives, None, || ()).unwrap(), [0.0, 0.3, -0.5, 0.8]);
        for efron in [false, true] {
            let moved = |term: usize, step: f64| {
                let mut moved = point;
                moved[term] += step;
                Cox::new(&sets, &moved, efron).expand(None)
            };
            let all = Clusters { of_row: &[0; ROWS], count: 1 };
            let products = Cox::new(&sets, &point, efron).score_products(all, &[1.0]);
            for term in 0..4 {
                let (here, above, below) = (moved(term, 0.0), moved(term, 1e-5), moved(term, -1e-5));
                assert_close(here.gradient[term], (above.value - below.value) / 2e-5);
                assert_close(products[4 * term + 1], here.gradient[term] * here.gradient[1]);
                for other in 0..4 {
                    assert_close(
                        here.hessian[4 * term + other],
                        (above.gradient[other] - below.gradient[other]) / 2e-5,
                    );
                }
            }
        }
    });
}

#[test]
fn the_shifts_of_an_accelerated_life_are_in_units_of_its_scale() {
    with_sample(|design, lives| {
        for law in [Law::ExtremeValue, Law::Normal, Law::Logistic] {
            let family = LocationScale { law, logarithmic: true, unit_scale: false };
            let moved = |term: usize, step: f64| {
                let mut moved = [3.0, 0.3, -0.5, 0.8];
                moved[term] += 0.7 * step;
                AcceleratedLife { family, design, lives }.expand(&moved, 0.7)
            };
            for term in 0..4 {
                let (here, above, below) = (moved(term, 0.0), moved(term, 1e-5), moved(term, -1e-5));
                assert_close(here.gradient[term], (above.value - below.value) / 2e-5);
                assert_close(here.hessian[5 * term + 1], (above.gradient[1] - below.gradient[1]) / 2e-5);
            }
        }
    });
}

#[test]
fn cells_cover_every_age_and_searches_find_every_place() {
    for ages in [0, 1, 2, 255, 256, 257, 1001, 5_000_000] {
        let sizes = cell_sizes(ages);
        assert_eq!(sizes.iter().sum::<usize>(), ages);
        assert!(sizes.len() < 2000 && (ages > 257 || sizes.len() == ages));
    }
    for steps in 0..40 {
        let mut found = vec![0; steps + 1];
        search(steps, &mut found, |query, step| step < query);
        assert!(found.into_iter().eq(0..=steps as i64));
    }
}

#[test]
fn the_extent_of_a_column_is_found_wherever_its_extremes_lie() {
    for rows in [1, 7, 9, 3 * super::CHUNK + 5, 9 * super::CHUNK + 5] {
        for place in [0, rows / 2, rows - 1] {
            let mut column = vec![2.0; rows];
            column[place] = -5.0;
            let mean = (2.0 * rows as f64 - 7.0) / rows as f64;
            assert_eq!(super::design::extent(&column), [-5.0, if rows > 1 { 2.0 } else { -5.0 }, mean]);
        }
    }
}

#[test]
fn steps_are_counted_for_ages_in_any_order_and_of_any_density() {
    let steps: Vec<f64> = (0..200_000).map(|step| f64::from(step / 2)).collect();
    for (count, gap) in [(1, 5.0), (20_000, 0.25), (20_000, 7.0), (20_000, -3.0)] {
        let ages: Vec<f64> = (0..count).map(|place| (f64::from(place) * gap).rem_euclid(150_000.0) - 1.0).collect();
        let expected = ages.iter().map(|age| (2 * (age.floor() as i64 + 1)).min(200_000));
        assert!(steps_through(&steps, &ages).into_iter().eq(expected));
    }
}

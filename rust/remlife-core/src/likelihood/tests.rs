use super::location_scale::{Law, LocationScale};
use super::*;
use crate::control::Control;

const WEIBULL: LocationScale = LocationScale { law: Law::ExtremeValue, logarithmic: true, unit_scale: false };

fn assert_weibull(sample: Sample, shape: f64, scale: f64) {
    let found = fit(WEIBULL, &sample);
    assert!(found.covariance.is_some());
    assert!(((-found.point[1]).exp() / shape - 1.0).abs() < 1e-5, "{found:?}");
    assert!((found.point[0].exp() / scale - 1.0).abs() < 1e-5, "{found:?}");
}

fn fit(family: LocationScale, sample: &Sample) -> Ascent {
    maximise(&family, sample, &family.start(sample), &Control::default())
}

#[test]
fn heavy_censoring_and_intervals_match_reference_fits() {
    let (ages, failures) = (&[1.0, 2.0, 3.0, 4.0, 5.0, 6.0], &[1.0, 1.0, 1.0, 1.0, 1.0, 0.0]);
    let censored = &[0.0, 0.0, 0.0, 0.0, 0.0, 100.0];
    assert_weibull(Sample { ages, failures, censored, ..Sample::default() }, 1.21554, 71.832);
    let (lower, upper) = (&[1.0, 10.0, 100.0], &[10.0, 100.0, 1000.0]);
    assert_weibull(Sample { lower, upper, between: &[1.0; 3], ..Sample::default() }, 0.65306, 73.393);
}

#[test]
fn a_lone_failure_at_the_last_age_has_no_maximum() {
    let sample = Sample { ages: &[1.0, 2.0], failures: &[0.0, 1.0], censored: &[3.0, 0.0], ..Sample::default() };
    for law in [Law::ExtremeValue, Law::Normal, Law::Logistic] {
        assert_eq!(fit(LocationScale { law, ..WEIBULL }, &sample).covariance, None);
    }
}

#[test]
fn derivatives_match_finite_differences() {
    let sample = Sample {
        ages: &[0.5, 1.0, 4.0],
        failures: &[1.0, 0.0, 2.0],
        censored: &[0.0, 3.0, 1.0],
        entry_ages: &[0.2],
        entries: &[2.0],
        lower: &[0.0, 1.0],
        upper: &[0.7, 3.0],
        between: &[1.0, 2.0],
    };
    let step = 1e-4;
    for law in [Law::ExtremeValue, Law::Normal, Law::Logistic] {
        for logarithmic in [true, false] {
            let family = LocationScale { law, logarithmic, unit_scale: false };
            let at =
                |a: f64, b: f64| family.expand(&sample, &family.chart().moved(&[0.6, 0.26], &[a * step, b * step]));
            let value = |a, b| at(a, b).value;
            let expected = [
                (value(1.0, 0.0) - value(-1.0, 0.0)) / (2.0 * step),
                (value(0.0, 1.0) - value(0.0, -1.0)) / (2.0 * step),
                (value(1.0, 0.0) - 2.0 * value(0.0, 0.0) + value(-1.0, 0.0)) / (step * step),
                (value(1.0, 1.0) - value(1.0, -1.0) - value(-1.0, 1.0) + value(-1.0, -1.0)) / (4.0 * step * step),
                (value(0.0, 1.0) - 2.0 * value(0.0, 0.0) + value(0.0, -1.0)) / (step * step),
            ];
            let Expansion { gradient, hessian, .. } = at(0.0, 0.0);
            for (found, expected) in [gradient[0], gradient[1], hessian[0], hessian[1], hessian[3]].iter().zip(expected)
            {
                assert!((found - expected).abs() < 1e-5 * (1.0 + expected.abs()), "{law:?}: {found} {expected}");
            }
        }
    }
}

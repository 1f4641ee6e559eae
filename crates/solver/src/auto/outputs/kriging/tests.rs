use crnopt_core::Stream;

use super::*;
use crate::tally::Tally;

fn truth(u: &[f64]) -> f64 {
    3.0 + 2.0 * u[0] - u[1] + u[0] * u[1] + 0.5 * u[1] * u[1]
}

/// A fit to 48 points in groups of four, with noise of these sizes for each group and each point.
fn fitted([of_group, of_point]: [f64; 2], seed: u64) -> (Layout, Kriging, Variances) {
    let (mut stream, mut z) = (Stream::new(seed, "test"), [0.0; 48 * 4]);
    stream.fill_normal(&mut z);
    let sites =
        (0..48).map(|i| Site::new(vec![0.3 * z[4 * i], 0.3 * z[4 * i + 1]], 2, i as u64 / 4, 1));
    let layout = Layout::new(sites.collect());
    let noise = |i: usize| of_group * z[i / 4 * 16 + 2] + of_point * z[4 * i + 3];
    let values = Mat::from_fn(48, 1, |i, _| truth(&layout.sites[i].u) + noise(i));
    let mut variances = Variances::default();
    for _ in 0..30 {
        Kriging::fit(&layout, &values, &mut variances).unwrap().teach(&layout, &mut variances);
    }
    let kriging = Kriging::fit(&layout, &values, &mut variances).unwrap();
    (layout, kriging, variances)
}

#[test]
fn without_noise_a_quadratic_and_its_derivatives_are_recovered() {
    let (layout, kriging, _) = fitted([0.0; 2], 1);
    let at = Site::of_mean(&[0.2, -0.1], 2);
    assert!((kriging.means(&layout, &at)[0] - truth(&at.u)).abs() < 1e-5);
    let slopes = kriging.slopes(&layout, &at);
    assert!((slopes[(0, 0)] - 1.9).hypot(slopes[(1, 0)] + 0.9) < 1e-4);
    let curvature = kriging.curvature(&layout, &at, &[2.0], 0.01);
    assert!((curvature - faer::mat![[0.0, 2.0], [2.0, 2.0]]).norm_max() < 1e-2);
}

#[test]
fn noise_that_a_seed_fixes_blurs_the_level_and_not_the_slopes() {
    let (layout, kriging, _) = fitted([1.0, 0.0], 2);
    assert!((kriging.slopes(&layout, &Site::of_mean(&[0.0; 2], 2))[(0, 0)] - 2.0).abs() < 1e-3);
    let error = kriging.unit * kriging.variance(&layout, &Site::of_mean(&[0.0; 2], 2)).sqrt();
    assert!((0.5..1.5).contains(&(error * 12.0_f64.sqrt())), "{error}");
}

#[test]
fn errors_are_as_large_as_they_are_said_to_be() {
    let score = |seed| {
        let ((layout, kriging, _), at) = (fitted([0.2, 0.2], seed), Site::of_mean(&[0.1, 0.1], 2));
        let error = kriging.unit * kriging.variance(&layout, &at).sqrt();
        (kriging.means(&layout, &at)[0] - truth(&at.u)) / error
    };
    let variance = Tally::of((0..60).map(score)).variance();
    assert!((0.6..1.7).contains(&variance), "{variance}");
}

#[test]
fn a_prospect_foretells_what_an_observation_does_to_the_level_s_variance() {
    let (layout, kriging, mut variances) = fitted([0.2, 0.1], 3);
    let next = [Site::new(vec![0.1, -0.2], 2, 11, 1)];
    let prospect = kriging.prospect(&next, &Links::new(&next, &layout));
    let foretold = prospect.with_plane()[(0, 0)].powi(2) / prospect.variance(0);

    let longer = Layout::new([&layout.sites[..], &next].concat());
    let values = Mat::from_fn(49, 1, |i, _| truth(&longer.sites[i].u));
    let after = Kriging::fit(&longer, &values, &mut variances).unwrap();
    let fall = kriging.plane_covariance()[(0, 0)] - after.plane_covariance()[(0, 0)];
    assert!((foretold / fall - 1.0).abs() < 0.01, "{foretold} and {fall}");
}

#[test]
fn the_effect_of_an_option_is_all_in_its_plane() {
    let site = |(x, option): (f64, f64)| Site::new(vec![x, option], 1, 0, 1);
    let points = [-0.2, 0.0, 0.1, 0.3].into_iter().flat_map(|x| [(x, 0.0), (x, 0.5)]);
    let layout = Layout::new(points.map(site).collect());
    let value = |u: &[f64]| u[0] * u[0] + (4.0 + u[0]) * u[1];
    let values = Mat::from_fn(8, 1, |i, _| value(&layout.sites[i].u));
    let mut variances = Variances::default();
    for _ in 0..30 {
        Kriging::fit(&layout, &values, &mut variances).unwrap().teach(&layout, &mut variances);
    }
    let kriging = Kriging::fit(&layout, &values, &mut variances).unwrap();
    assert!((kriging.planes[(2, 0)] - 4.0).abs() < 0.01);
    let slopes = kriging.slopes(&layout, &Site::of_mean(&[0.0, 0.5], 1));
    assert!((slopes[(0, 0)] - 0.5).abs() < 0.01);
}

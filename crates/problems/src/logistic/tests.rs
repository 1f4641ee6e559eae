use crnopt_core::{Directions, PointList, Points, Scheme, Stencil, Stream};
use rand::RngExt;
use rand::seq::SliceRandom;

use super::*;

/// Random rows, a few of them empty. Whole values take the coded layout, and others the plain.
/// Half of the whole sets have no negative value, and so may have a copy in bytes. A quarter have
/// one value alone, as indicators do.
fn random_data(stream: &mut Stream, rows: usize, columns: usize, whole: bool) -> Dataset {
    let density = stream.random_range(0.1..0.9);
    let least = if stream.random_bool(0.5) { -3.0 } else { 0.0 };
    let only = (whole && stream.random_bool(0.25)).then_some(least + 2.0);
    let rows = (0..rows).map(|row| {
        let entries = (0..columns).filter_map(|column| {
            let value: f64 = only.unwrap_or(stream.random_range(least..3.0));
            let kept = row % 11 != 5 && stream.random_bool(density);
            kept.then_some((column, if whole { value.round() } else { value }))
        });
        ((row % 2) as f64, entries.collect::<Vec<_>>())
    });
    Dataset::from_rows(rows).unwrap().widen(columns).unwrap()
}

fn random_vector(stream: &mut Stream, length: usize, scale: f64) -> Vec<f64> {
    (0..length).map(|_| scale * stream.random_range(-1.0..1.0)).collect()
}

/// Runs `check` on seeded problems of many shapes, with a point and some samples.
fn for_random_problems(check: impl Fn(&mut Stream, &Logistic, &[f64], &[u64])) {
    let (mut plain, mut indicators, mut copied) = (0, 0, 0);
    for seed in 0..200 {
        let stream = &mut Stream::new(seed, "logistic");
        let columns = stream.random_range(1..80);
        let problem = Logistic::new("random", &random_data(stream, 40, columns, seed % 2 == 0));
        let problem = problem.unwrap();
        plain += usize::from(matches!(problem.storage, Storage::Plain(_)));
        indicators += usize::from(matches!(problem.storage, Storage::Indicator(_)));
        copied += usize::from(problem.bytes.is_some());
        let x = random_vector(stream, columns, [0.0, 0.1, 1.0, 30.0, 1e3][seed as usize % 5]);
        let count = stream.random_range(0..140);
        let samples: Vec<u64> = (0..count).map(|_| stream.random_range(0..40)).collect();
        check(stream, &problem, &x, &samples);
    }
    assert!((50..=100).contains(&plain), "the plain layout is covered: {plain}");
    assert!((10..=50).contains(&indicators), "so are the other two: {indicators}");
    assert!(copied >= 20, "the copy in bytes is covered: {copied}");
}

/// Holds the batch path to the one-point path, within the rounding of the margin and the value.
fn assert_paths_agree(problem: &Logistic, points: &dyn Points, samples: &[u64]) {
    let batch = Batch::new(points, samples);
    let mut values = vec![f64::NAN; batch.len()];
    problem.batch(&batch, &mut values).unwrap().unwrap();
    for (point, x) in batch.coordinates().chunks(points.dimension()).enumerate() {
        let terms: f64 = x.iter().map(|x| x.abs()).sum();
        for (position, &sample) in samples.iter().enumerate() {
            let got = values[position * points.len() + point];
            let want = problem.value(x, sample).unwrap();
            let agree = match want.is_finite() {
                true => (got - want).abs() <= 2e-15 * (want + terms),
                false => !got.is_finite(),
            };
            assert!(agree, "point {point} of {batch:?}: {got} ≠ {want}");
        }
    }
}

fn assert_stencils_agree(problem: &Logistic, x: &[f64], along: &Directions, samples: &[u64]) {
    for (scheme, radius) in [
        (Scheme::Central, 1e-8),
        (Scheme::Central, 5e-3),
        (Scheme::Central, 2.0),
        (Scheme::Forward, 1e-3),
        (Scheme::Forward, 0.1),
    ] {
        assert_paths_agree(problem, &Stencil::new(x, along, radius, scheme).unwrap(), samples);
    }
}

#[test]
fn stencils_along_axes_agree_with_single_values() {
    for_random_problems(|stream, problem, x, samples| {
        let mut axes: Vec<usize> = (0..x.len()).collect();
        axes.shuffle(stream);
        axes.truncate([1, 2, 3, 9, 80][stream.random_range(0..5)]);
        assert_stencils_agree(problem, x, &Directions::axes(x.len(), axes, 1.0).unwrap(), samples);
    });
}

#[test]
fn stencils_along_dense_directions_agree_with_single_values() {
    for_random_problems(|stream, problem, x, samples| {
        let most = [4, 70][stream.random_range(0..2)];
        let count = stream.random_range(1..most);
        let vectors = random_vector(stream, count * x.len(), 0.5);
        assert_stencils_agree(
            problem,
            x,
            &Directions::dense(x.len(), vectors, 1.0).unwrap(),
            samples,
        );
    });
}

#[test]
fn centres_moves_and_arbitrary_points_agree_with_single_values() {
    for_random_problems(|stream, problem, x, samples| {
        let mut coordinates = Vec::new();
        for _ in 0..stream.random_range(1..50) {
            let (mut point, column) = (x.to_vec(), stream.random_range(0..x.len()));
            match stream.random_range(0..12) {
                0 => {}
                1 => point = random_vector(stream, x.len(), 2.0),
                2 => point[column] = [0.0, f64::NAN, f64::INFINITY][stream.random_range(0..3)],
                _ => point[column] += stream.random_range(-1.0..1.0),
            }
            coordinates.extend(point);
        }
        assert_paths_agree(problem, &PointList::new(&coordinates, x.len()).unwrap(), samples);
    });
}

#[test]
fn a_huge_or_infinite_centre_spoils_no_other_point() {
    let data = random_data(&mut Stream::new(1, "logistic"), 20, 2, false);
    let (problem, samples) = (Logistic::new("", &data).unwrap(), Vec::from_iter(0..20));
    for far in [1e20, 1e200, f64::INFINITY, f64::NAN] {
        let coordinates = [far, 1.0, far, 2.0, 0.5, 1.0, far, 1.0];
        assert_paths_agree(&problem, &PointList::new(&coordinates, 2).unwrap(), &samples);
        let axes = Directions::axes(2, vec![0, 1], 1.0).unwrap();
        assert_stencils_agree(&problem, &[far, 1.0], &axes, &samples);
    }
}

#[test]
fn the_expected_value_is_the_mean_over_the_rows() {
    for_random_problems(|_, problem, x, _| {
        let mean = (0..40).map(|row| problem.value(x, row).unwrap()).sum::<f64>() / 40.0;
        assert!((problem.expected(x) - mean).abs() <= 4e-15 * mean);
    });
}

#[test]
fn a_value_follows_the_formula_with_the_larger_label_positive() {
    let data = Dataset::read_libsvm("4 1:0.5 3:2\n2 2:1".as_bytes()).unwrap();
    let (problem, x) = (Logistic::new("", &data).unwrap(), [2.0, 3.0, -1.0]);
    for (row, exponent) in [(0, 1.0), (1, 3.0)] {
        let want = (1.0 + f64::exp(exponent)).ln() + 14.0 / 4.0;
        assert!((problem.value(&x, row).unwrap() - want).abs() < 1e-14);
    }
    assert!(problem.value(&x, 2).unwrap_err().to_string().contains("no sample 2"));
    assert!(problem.value(&x[1..], 0).unwrap_err().to_string().contains("has 3 variables"));
    assert!(Batch::new(&PointList::one(&x), &[0, 7]).evaluate(&problem).is_err());
    assert!(problem.expected(&x[1..]).is_nan());
}

/// The least of ln(1 + exp(−a x)) + x²/2, by bisection on its derivative.
fn minimum_of_one_row(a: f64) -> f64 {
    let (mut low, mut high) = (0.0, a);
    for _ in 0..200 {
        let x = 0.5 * (low + high);
        if x < a / (1.0 + (a * x).exp()) { low = x } else { high = x }
    }
    (-a * low).exp().ln_1p() + 0.5 * low * low
}

#[test]
fn rows_that_share_no_column_have_the_optimum_of_their_own_problems() {
    // The first is factored; the second is too wide for that, and has many empty columns.
    for (rows, spacing) in [(30, 1), (3000, 997)] {
        let size = |row: usize| 10f64.powi(row as i32 % 9 - 3);
        let entries = (0..rows).map(|row| ((row % 2) as f64, [(row * spacing, size(row))]));
        let problem = Logistic::new("", &Dataset::from_rows(entries).unwrap()).unwrap();
        let want = (0..rows).map(|row| minimum_of_one_row(size(row))).sum::<f64>() / rows as f64;
        assert!((problem.optimal_value().unwrap() - want).abs() < 1e-13, "{rows} rows");
    }
}

#[test]
fn extreme_data_gives_the_optimum_or_none() {
    let optimum = |text: &str| {
        Logistic::new("", &Dataset::read_libsvm(text.as_bytes()).unwrap()).unwrap().optimal_value()
    };
    for at_start in ["1 1:1\n0 1:1", "1 1:1e-300\n0 2:1e-300"] {
        assert!((optimum(at_start).unwrap() - 2f64.ln()).abs() < 1e-15);
    }
    let dependent = optimum("1 1:1e12 2:1e12\n1 1:1e12 2:1e12\n0 1:1e12 2:1e12").unwrap();
    assert!((dependent - (2.0 * 1.5f64.ln() + 3f64.ln()) / 3.0).abs() < 1e-13);
    assert_eq!(optimum("1 1:1e300\n0 2:1e300"), None);
}

#[test]
fn the_identity_follows_the_content_alone() {
    let identity = |name, text: &str| {
        Logistic::new(name, &Dataset::read_libsvm(text.as_bytes()).unwrap()).unwrap().identity()
    };
    let first = identity("a", "+1 1:0.5 3:2\n-1 2:1");
    assert_eq!(first, identity("b", "2 3:2 1:.5\n1 2:1"));
    for other in [
        "-1 1:0.5 3:2\n+1 2:1",
        "+1 2:0.5 3:2\n-1 2:1",
        "+1 1:0.5 3:2\n-1 2:1.0000000000000002",
        "+1 1:0.5\n-1 3:-2 2:1",
    ] {
        assert_ne!(first, identity("a", other), "{other}");
    }
}

#[test]
fn badly_scaled_data_has_one_optimum_however_its_rows_are_ordered() {
    for seed in 0..60 {
        let stream = &mut Stream::new(seed, "scales");
        let (rows, columns) = (stream.random_range(2..60), stream.random_range(1..30));
        let scales: Vec<f64> =
            (0..columns).map(|_| 10f64.powi(stream.random_range(-4..8))).collect();
        let data = random_data(stream, rows, columns, seed % 2 == 0);
        let scaled = data.iter().map(|(label, indices, values)| {
            let entries = indices.iter().map(|&j| j as usize).zip(values);
            (label, entries.map(|(j, value)| (j, value * scales[j])))
        });
        let data = Dataset::from_rows(scaled).unwrap().widen(columns).unwrap();
        let optimum = |data: &Dataset| Logistic::new("", data).unwrap().optimal_value().unwrap();
        let (first, second) = (optimum(&data), optimum(&data.select((0..rows).rev()).unwrap()));
        assert!(first > 0.0 && first <= 2f64.ln() + 1e-15, "seed {seed}: {first}");
        assert!((first - second).abs() <= 1e-12 * first, "seed {seed}: {first} ≠ {second}");
    }
}

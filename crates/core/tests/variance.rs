//! Every route to an estimate and its variance, against the formulas written out.

use crnopt_core::{
    DirectionSet, Estimate, Estimator, Family, Points, Reduction, Scheme, Stencil, Stream, Vectors,
};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

/// g_i = γ Σ_j c_j u_j for one sample's values.
fn one_sample(stencil: &Stencil<'_>, values: &[f64]) -> Vec<f64> {
    let (directions, radius) = (stencil.directions(), stencil.radius());
    let (d, n) = (directions.dimension(), directions.count());
    let quotient = |j: usize| match stencil.scheme() {
        Scheme::Central => (values[j] - values[n + j]) / (2.0 * radius),
        Scheme::Forward => (values[j] - values[n]) / radius,
    };
    let entry = |j: usize, k: usize| match directions.vectors() {
        Vectors::Axes(indices) => f64::from(indices[j] == k),
        Vectors::Dense(vectors) => vectors[j * d + k],
    };
    let coordinate = |k| (0..n).map(|j| quotient(j) * entry(j, k)).sum::<f64>();
    (0..d).map(|k| directions.weight() * coordinate(k)).collect()
}

fn squared_distance(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| (a - b).powi(2)).sum()
}

/// Checks `estimate` against `values`, of which the first `subset` samples give the variance.
fn check(estimate: &Estimate, stencil: &Stencil<'_>, values: &[f64], subset: usize) {
    let usable = |row: &&[f64]| row.iter().all(|value| value.is_finite());
    let rows: Vec<&[f64]> = values.chunks(stencil.len()).filter(usable).collect();
    assert_eq!(estimate.sample_size(), rows.len());
    if rows.is_empty() {
        return assert_eq!(estimate.variance(), None);
    }
    let each: Vec<Vec<f64>> = rows.iter().map(|row| one_sample(stencil, row)).collect();
    let mean = |k: usize| each.iter().map(|g| g[k]).sum::<f64>() / each.len() as f64;
    let g: Vec<f64> = (0..stencil.dimension()).map(mean).collect();
    assert!(squared_distance(estimate.gradient(), &g) <= 1e-20 * estimate.squared_norm());

    let value = rows.concat().iter().sum::<f64>() / (rows.len() * stencil.len()) as f64;
    assert!((estimate.value() - value).abs() <= 1e-10 * value.abs().max(1.0));

    let m = values.chunks(stencil.len()).take(subset).filter(usable).count();
    assert_eq!(estimate.variance().is_some(), m >= 2);
    if let Some(ours) = estimate.variance() {
        let literal =
            each[..m].iter().map(|g_i| squared_distance(g_i, &g)).sum::<f64>() / (m - 1) as f64;
        assert!((ours / literal - 1.0).abs() < 1e-7, "{ours} is not {literal}");
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 1_000,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn any_chunks_subset_and_failures_give_the_literal_formulas(
        family in prop::sample::select(Family::ALL),
        scheme in prop::sample::select(&[Scheme::Central, Scheme::Forward][..]),
        (dimension, count) in (1..30_usize, 1..24_usize),
        (samples, chunk) in (1..60_usize, 1..60_usize),
        subset in prop_oneof![0..60_usize, Just(usize::MAX)],
        // Expecting many samples takes the Gram matrix, and expecting none the direct product.
        expected in prop::sample::select(&[0, 1_000][..]),
        failures in prop::collection::vec(
            (any::<prop::sample::Index>(), prop::sample::select(&[f64::NAN, f64::INFINITY][..])),
            0..4,
        ),
        // A mean that dwarfs the scatter would ruin a variance taken as E g² − (E g)².
        signal in prop::sample::select(&[0.0, 1e6][..]),
        seed: u64,
    ) {
        let mut stream = Stream::new(seed, "test");
        let directions = Estimator::central(family, count).draw(dimension, &mut stream).unwrap();
        let center = vec![0.0; dimension];
        let stencil = Stencil::new(&center, &directions, 0.01, scheme).unwrap();

        let mut values = vec![0.0; samples * stencil.len()];
        stream.fill_normal(&mut values);
        values.iter_mut().step_by(stencil.len()).for_each(|value| *value += signal);
        for (index, failure) in failures {
            *index.get_mut(&mut values) = failure;
        }

        let (reduction, mut estimate) = (Reduction::new(stencil, expected), Estimate::empty());
        for (index, part) in values.chunks(chunk * stencil.len()).enumerate() {
            estimate.merge(reduction.reduce(part, subset.saturating_sub(index * chunk)));
        }
        check(&estimate, &stencil, &values, subset);
    }
}

#[test]
fn an_estimate_over_many_chunks_gives_the_literal_formulas() {
    let objective = |x: &[f64], seed: u64| match seed % 50 {
        0 if x[0] > 1.0 => f64::NAN,
        _ => x.iter().zip(seed..).map(|(x, k)| (x * k as f64).sin()).sum(),
    };
    let (x, samples): (_, Vec<u64>) = ([1.0; 8], (0..5_000).collect());
    for &family in Family::ALL {
        let (estimator, stream) = (Estimator::central(family, 8), || Stream::new(1, "test"));
        let estimate = estimator.estimate(objective, &x, 1e-4, samples.clone(), &mut stream());

        let directions = estimator.draw(x.len(), &mut stream()).unwrap();
        let stencil = Stencil::new(&x, &directions, 1e-4, Scheme::Central).unwrap();
        let points = crnopt_core::Batch::new(&stencil, &[]).coordinates();
        let values: Vec<f64> = samples
            .iter()
            .flat_map(|&seed| points.chunks(8).map(move |x| objective(x, seed)))
            .collect();
        assert_eq!(estimate.as_ref().unwrap().sample_size(), 4_900);
        check(&estimate.unwrap(), &stencil, &values, usize::MAX);
    }
}

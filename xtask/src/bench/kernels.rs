//! The inner loops, each against the least work that could do its job.

use std::hint::black_box;

use anyhow::anyhow;
use crnopt::Method;
use crnopt_core::{
    Batch, DirectionSet, Estimator, Family, Points, Reduction, Scheme, Stencil, Stream,
};
use crnopt_problems::{LeastSquares, Logistic, NoiseModel, Problem};
use faer::{Accum, Mat, Par};

use super::measure::{duration, race, ratio};
use super::runs::Setting;
use super::{heading, row};

const ROUNDS: usize = 51;

pub(super) fn products() -> anyhow::Result<()> {
    heading(
        "Kernels against faer's bare product",
        &["Kernel", "Product", "Whole kernel", "faer", "Share of faer's speed"],
    );
    let bdqrtic = LeastSquares::paper("bdqrtic", NoiseModel::Absolute, 1e-3)?;
    let large = LeastSquares::scaled("bdqrtic", 500, NoiseModel::Absolute, 1e-3)?;
    for (problem, directions, samples) in
        [(&bdqrtic, 5, 128), (&bdqrtic, 50, 128), (&large, 500, 128)]
    {
        let shape = [2 * directions, problem.residual_count(), samples];
        batch("Least-squares batch", problem, directions, shape)?;
    }
    let mnist = Logistic::mnist_2000();
    batch("Logistic batch, on sparse rows", &mnist, 100, [101, mnist.start().len(), 128])?;

    let (dimension, count, samples) = (784, 100, 128);
    let mut stream = Stream::new(0, "bench");
    let directions = Estimator::central(Family::Sphere, count).draw(dimension, &mut stream)?;
    let stencil = Stencil::new(mnist.start(), &directions, 1e-6, Scheme::Central)?;
    let mut values = vec![0.0; samples * stencil.len()];
    stream.fill_normal(&mut values);
    against_faer("Gradient and variance", [dimension, count, samples], || {
        black_box(Reduction::new(stencil, samples).reduce(&values, samples));
        Ok(())
    })
}

/// Times a batch on a dense stencil. The last size of `shape` is its number of samples.
fn batch(
    name: &str,
    problem: &impl Problem,
    count: usize,
    shape: [usize; 3],
) -> anyhow::Result<()> {
    let estimator = Estimator::central(Family::Sphere, count);
    let directions = estimator.draw(problem.start().len(), &mut Stream::new(0, "bench"))?;
    let stencil = Stencil::new(problem.start(), &directions, 1e-6, Scheme::Central)?;
    let samples: Vec<u64> = (0..shape[2] as u64).collect();
    let batch = Batch::new(&stencil, &samples);
    let mut values = vec![0.0; batch.len()];
    against_faer(name, shape, || {
        let outcome = problem.batch(&batch, black_box(&mut values));
        outcome.ok_or(anyhow!("there is no batch path"))?.map_err(anyhow::Error::from_boxed)
    })
}

fn against_faer(
    name: &str,
    [m, k, n]: [usize; 3],
    mut kernel: impl FnMut() -> anyhow::Result<()>,
) -> anyhow::Result<()> {
    let (a, b, mut product) = (Mat::full(m, k, 0.5), Mat::full(k, n, 0.25), Mat::zeros(m, n));
    let [ours, bare] = race(ROUNDS, |side| {
        if side == 0 {
            return kernel();
        }
        faer::linalg::matmul::matmul(
            black_box(&mut product),
            Accum::Replace,
            &a,
            &b,
            1.0,
            Par::Seq,
        );
        Ok(())
    })?;
    let share = format!("{:.0}%", 100.0 * bare / ours);
    row(&[&name, &format!("{m} × {k} × {n}"), &duration(ours), &duration(bare), &share]);
    Ok(())
}

/// A bowl whose centre moves with the seed. It has noise, so no method stops early.
fn trivial(x: &[f64], seed: u64) -> f64 {
    let center = f64::from(seed as u8) / 256.0;
    x.iter().map(|x| (x - center) * (x - center)).sum()
}

pub(super) fn overhead() -> anyhow::Result<()> {
    const START: [f64; 10] = [3.0, -1.0, 2.0, 5.0, -4.0, 1.0, 2.0, -3.0, 4.0, -2.0];
    heading(
        "The solver's own cost per evaluation, on a trivial closure in 10 variables",
        &["Method", "Budget", "In a run", "In a bare loop", "The solver's part", "Run over loop"],
    );
    // The step is so short that the sample size stays small, which costs the most per evaluation.
    let fixed = |estimator, directions| Setting::new(estimator, directions, -20.0, 0).method();
    let methods = [
        ("FixedStep, cFD", fixed("cFD", 10)?.into(), 200_000),
        ("FixedStep, cSS 5", fixed("cSS", 5)?.into(), 200_000),
        ("FixedStep, cRC 1", fixed("cRC", 1)?.into(), 200_000),
        ("Auto", Method::default(), 2_000),
        ("Auto", Method::default(), 200_000),
    ];
    for (name, method, budget) in methods {
        let mut evaluations = budget;
        let times = race(11, |side| {
            if side == 0 {
                let run = crnopt::minimize(trivial, &START).method(method.clone()).budget(budget);
                evaluations = run.run()?.evaluations;
            } else {
                (0..evaluations).for_each(|seed| _ = black_box(trivial(black_box(&START), seed)));
            }
            Ok(())
        })?;
        let [run, bare] = times.map(|seconds| seconds / evaluations as f64);
        row(&[
            &name,
            &budget,
            &duration(run),
            &duration(bare),
            &duration(run - bare),
            &ratio(run / bare),
        ]);
    }
    Ok(())
}

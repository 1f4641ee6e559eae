//! Two threads against one: across the runs of a study, and within one large run.

use anyhow::ensure;
use crnopt_bench_harness::{Run, Study};
use crnopt_core::Stream;
use crnopt_problems::{LeastSquares, NoiseModel};
use rayon::ThreadPoolBuilder;
use rayon::prelude::*;

use super::digits::{Digits, PIXELS};
use super::measure::{duration, race, ratio};
use super::runs::Setting;
use super::{heading, row};

pub(super) fn report(digits: &Digits) -> anyhow::Result<()> {
    heading("Two threads", &["Work", "One thread", "Two", "Speed-up", "Results"]);

    let problem = LeastSquares::paper("bdqrtic", NoiseModel::Absolute, 1e-3)?;
    let study = Study::new(&problem, 500_000)?;
    let method = Setting::new("cSS", 5, -14.0, 500_000).method()?;
    let pool = |threads| ThreadPoolBuilder::new().num_threads(threads).build();
    let pools = [pool(1)?, pool(2)?];
    compare("The machine's ceiling: 20 independent sums", |threads| {
        Ok(pools[threads - 1]
            .install(|| (0..20_u32).into_par_iter().with_max_len(1).map(sum).collect()))
    })?;
    compare("A study: 20 runs on bdqrtic", |threads| {
        let runs = pools[threads - 1].install(|| study.runs(method.clone(), 20))?;
        Ok(runs.iter().map(Run::final_gap).collect())
    })?;

    let problem = digits.problem()?;
    let setting = Setting::new("cFD", PIXELS, -2.0, 235_200_000);
    compare(
        &format!("One run: cFD on {}, a twentieth of the paper's budget", digits.name()),
        |threads| Ok(setting.on(&problem)?.threads(threads).run()?.x),
    )
}

/// Arithmetic that shares nothing and stays in the first cache.
fn sum(seed: u32) -> f64 {
    let (mut stream, mut draws, mut sum) = (Stream::new(seed.into(), "bench"), [0.0; 1024], 0.0);
    for _ in 0..10_000 {
        stream.fill_normal(&mut draws);
        sum += draws[0];
    }
    sum
}

/// Times `work` on each number of threads, and fails unless it always gives the same numbers.
fn compare(name: &str, work: impl Fn(usize) -> anyhow::Result<Vec<f64>>) -> anyhow::Result<()> {
    let mut first = None;
    let [one, two] = race(7, |side| {
        let bits: Vec<u64> = work(side + 1)?.into_iter().map(f64::to_bits).collect();
        ensure!(*first.get_or_insert_with(|| bits.clone()) == bits, "{name}: the results differ");
        Ok(())
    })?;
    row(&[&name, &duration(one), &duration(two), &ratio(one / two), &"the same bits"]);
    Ok(())
}

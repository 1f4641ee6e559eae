//! The paper's method with a sampling rule of your own: a norm test that at most doubles the set.
//!
//! `cargo run -p crnopt --example own_sampling`

use crnopt::{Estimate, FixedStep, NormTest, SamplingRule, Stream};

/// One estimate that is near zero by chance cannot make this rule spend the whole budget.
#[derive(Debug)]
struct AtMostDouble(NormTest);

impl SamplingRule for AtMostDouble {
    // The answer depends on the estimate alone, so that a checkpoint replays.
    fn required_size(&self, estimate: &Estimate) -> Option<usize> {
        Some(self.0.required_size(estimate)?.min(2 * estimate.sample_size()))
    }
}

/// Its mean is least at 1.
fn simulate(x: &[f64], seed: u64) -> f64 {
    let mut noise = [0.0];
    Stream::new(seed, "noise").fill_normal(&mut noise);
    (x[0] - 1.0 - 0.3 * noise[0]).powi(2)
}

fn report(name: &str, method: FixedStep) -> Result<f64, crnopt::Error> {
    let solution = crnopt::minimize(simulate, &[5.0]).method(method).budget(5_000).run()?;
    let sizes: Vec<usize> = solution.history.iter().map(|record| record.sample_size).collect();
    println!("{name}: x = {:.4}, sample sizes {sizes:?}", solution.x[0]);
    Ok(solution.x[0])
}

fn main() -> Result<(), crnopt::Error> {
    let plain: FixedStep = "cFD,1,1e-6,2^-2".parse()?;
    let capped = plain.clone().sampling(AtMostDouble(NormTest::default()));
    report("norm test", plain)?;
    let x = report("at most double", capped)?;
    assert!((x - 1.0).abs() < 0.1);
    Ok(())
}

#[test]
fn it_finds_the_minimum() {
    main().unwrap();
}

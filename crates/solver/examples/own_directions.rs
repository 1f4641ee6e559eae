//! The paper's method with a direction set of your own: random signs, as in Spall's SPSA.
//!
//! `cargo run -p crnopt --example own_directions`

use crnopt::{
    DirectionSet, Directions, Estimator, EstimatorError, Family, FixedStep, Scheme, Stream,
};
use rand::RngExt;

/// Directions whose coordinates are +1 or −1 with equal chance.
#[derive(Debug)]
struct Signs {
    count: usize,
}

impl DirectionSet for Signs {
    // All randomness comes from `stream`, so that a seed fixes the run and a checkpoint replays.
    fn draw(&self, dimension: usize, stream: &mut Stream) -> Result<Directions, EstimatorError> {
        let signs = (0..dimension * self.count).map(|_| if stream.random() { 1.0 } else { -1.0 });
        // E[u uᵀ] = I, so the weight γ = 1/N leaves the estimate unbiased.
        Directions::dense(dimension, signs.collect(), 1.0 / self.count as f64)
    }
}

/// Its mean is least where every variable is 1.
fn simulate(x: &[f64], seed: u64) -> f64 {
    let mut noise = vec![0.0; x.len()];
    Stream::new(seed, "noise").fill_normal(&mut noise);
    x.iter().zip(noise).map(|(x, z)| (x - 1.0 - 0.1 * z).powi(2)).sum()
}

fn main() -> Result<(), crnopt::Error> {
    let (radius, step_size) = (1e-6, 0.0625);
    for method in [
        FixedStep::with_directions(Signs { count: 3 }, Scheme::Central, radius, step_size),
        FixedStep::new(Estimator::central(Family::Gaussian, 3), radius, step_size),
    ] {
        let run = crnopt::minimize(simulate, &[0.0; 10]).method(method.clone());
        let solution = run.budget(20_000).run()?;
        println!("{method}\n{solution}\n");
        assert!(solution.x.iter().all(|x| (x - 1.0).abs() < 0.05));
    }
    Ok(())
}

#[test]
fn it_finds_the_minimum() {
    main().unwrap();
}

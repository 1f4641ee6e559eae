//! The newsvendor buys stock before the day's demand is known, and salvages what is left.

use crnopt_core::Stream;
use rand::RngExt;
use rand_distr::Exp1;

use super::{Model, search};

const COST: f64 = 4.0;
const PRICE: f64 = 10.0;
const SALVAGE: f64 = 1.0;
/// Demand is the sum of two exponentials of this mean: an Erlang distribution with mean 100.
const STAGE_MEAN: f64 = 50.0;

pub(super) const MODEL: Model = Model {
    name: "newsvendor",
    start: &[10.0],
    bounds: &[(0.0, 1_000.0)],
    simulate,
    expected,
    optimum: || search::minimizer(expected, MODEL.bounds, 1),
};

fn loss(stock: f64, sales: f64) -> f64 {
    COST * stock - PRICE * sales - SALVAGE * (stock - sales)
}

fn simulate(x: &[f64], seed: u64) -> f64 {
    let mut stream = Stream::new(seed, "demand");
    let stages: [f64; 2] = std::array::from_fn(|_| stream.sample(Exp1));
    loss(x[0], x[0].min(STAGE_MEAN * (stages[0] + stages[1])))
}

/// Mean sales are the integral of P(demand > t) = (1 + t/m) exp(−t/m) from 0 to the stock.
fn expected(x: &[f64]) -> f64 {
    let stages = x[0] / STAGE_MEAN;
    loss(x[0], STAGE_MEAN * (2.0 - (2.0 + stages) * (-stages).exp()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_optimum_is_the_critical_fractile() {
        let stages = (MODEL.optimum)()[0] / STAGE_MEAN;
        let covered = 1.0 - (1.0 + stages) * (-stages).exp();
        assert!((covered - (PRICE - COST) / (PRICE - SALVAGE)).abs() < 1e-7);
    }
}

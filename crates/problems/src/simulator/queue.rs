//! An M/M/1 queue whose server costs more the faster it works.

use crnopt_core::Stream;
use rand::RngExt;
use rand_distr::Exp1;

use super::Model;

const CUSTOMERS: usize = 200;
/// λ.
const ARRIVAL_RATE: f64 = 1.0;
/// The cost of one unit of service rate μ, in units of a customer's time.
const RATE_COST: f64 = 1.0;

pub(super) const MODEL: Model = Model {
    name: "queue",
    start: &[6.0],
    bounds: &[(1.05 * ARRIVAL_RATE, 20.0)],
    simulate,
    expected: |x| 1.0 / (x[0] - ARRIVAL_RATE) + RATE_COST * x[0],
    optimum: || vec![ARRIVAL_RATE + 1.0 / RATE_COST.sqrt()],
};

fn simulate(x: &[f64], seed: u64) -> f64 {
    let rate = x[0];
    let mut arrivals = Stream::new(seed, "arrivals");
    let mut services = Stream::new(seed, "services");

    // In the long run a customer's time in the system is exponential with rate μ − λ. Starting
    // behind such a customer leaves no warm-up bias.
    let mut sojourn = Stream::new(seed, "backlog").sample::<f64, _>(Exp1) / (rate - ARRIVAL_RATE);
    let mut total = 0.0;
    for _ in 0..CUSTOMERS {
        // Lindley's recursion.
        let wait = (sojourn - arrivals.sample::<f64, _>(Exp1) / ARRIVAL_RATE).max(0.0);
        sojourn = wait + services.sample::<f64, _>(Exp1) / rate;
        total += sojourn;
    }
    total / CUSTOMERS as f64 + RATE_COST * rate
}

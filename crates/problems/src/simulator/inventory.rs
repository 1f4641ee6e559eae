//! An (s, S) inventory with exponential demand, backorders and immediate delivery.
//!
//! The variables are s and S − s, so that box bounds keep S above s.

use crnopt_core::Stream;
use rand::RngExt;
use rand_distr::Exp1;

use super::Model;

const PERIODS: usize = 100;
/// μ, for each period.
const MEAN_DEMAND: f64 = 100.0;
/// K, for each order.
const ORDER_COST: f64 = 100.0;
/// h, for each unit in stock at the end of a period.
const HOLDING_COST: f64 = 1.0;
/// p, for each unit owed at the end of a period.
const BACKORDER_COST: f64 = 10.0;

pub(super) const MODEL: Model = Model {
    name: "inventory",
    start: &[20.0, 60.0],
    bounds: &[(0.0, 2_000.0); 2],
    simulate,
    expected,
    optimum,
};

fn simulate(x: &[f64], seed: u64) -> f64 {
    let (reorder_point, spread) = (x[0], x[1]);
    let full = reorder_point + spread;

    // In the long run a period opens at S with probability μ / (μ + S − s), and otherwise uniformly
    // between s and S. Starting from that distribution leaves no warm-up bias.
    let position: f64 = Stream::new(seed, "opening stock").random();
    let mut stock = full.min(reorder_point + position * (spread + MEAN_DEMAND));

    let mut demands = Stream::new(seed, "demand");
    let mut cost = 0.0;
    for _ in 0..PERIODS {
        stock -= MEAN_DEMAND * demands.sample::<f64, _>(Exp1);
        cost += HOLDING_COST * stock.max(0.0) + BACKORDER_COST * (-stock).max(0.0);
        if stock < reorder_point {
            cost += ORDER_COST;
            stock = full;
        }
    }
    cost / PERIODS as f64
}

/// By renewal reward: the mean cost from one order to the next, over the mean periods between them.
fn expected(x: &[f64]) -> f64 {
    let (reorder_point, spread) = (x[0], x[1]);
    let net_stock =
        reorder_point - MEAN_DEMAND + spread * (reorder_point + spread / 2.0) / MEAN_DEMAND;
    let owed = MEAN_DEMAND * (-reorder_point / MEAN_DEMAND).exp();
    let cycle = ORDER_COST + HOLDING_COST * (net_stock + owed) + BACKORDER_COST * owed;
    cycle / (1.0 + spread / MEAN_DEMAND)
}

/// S − s = √(2Kμ/h), the economic order quantity, and exp(s/μ) = (h + p) / (h + h (S − s)/μ).
fn optimum() -> Vec<f64> {
    let spread = (2.0 * ORDER_COST * MEAN_DEMAND / HOLDING_COST).sqrt();
    let odds = (HOLDING_COST + BACKORDER_COST) / (HOLDING_COST * (1.0 + spread / MEAN_DEMAND));
    vec![MEAN_DEMAND * odds.ln(), spread]
}

//! A warehouse under an (s, S) policy: the classic test of simulation optimisation.
//!
//! Each morning, if the stock on hand and on order is below s, it orders enough to reach S. Demand
//! and delivery times are random. The program prints the mean cost of a day.
//!
//! ```text
//! inventory --s 20 --S 80 --seed 1     one run
//! inventory --stream                   a run for each line `seed s S` of standard input
//! ```
//!
//! It needs no crate: `rustc -O inventory.rs` builds it.

use std::error::Error;
use std::process::ExitCode;

const DAYS: usize = 2_000;
const MEAN_DEMAND: f64 = 10.0;
/// A delivery takes from one to this many days.
const LONGEST_DELAY: usize = 4;
const COST_OF_ORDER: f64 = 120.0;
/// The costs of one unit for one day, in stock and owed to a customer.
const COST_OF_HOLDING: f64 = 0.5;
const COST_OF_BACKLOG: f64 = 9.0;

fn daily_cost(reorder: f64, order_up_to: f64, seed: u64) -> f64 {
    let mut random = SplitMix(seed);
    let (mut stock, mut cost) = (order_up_to, 0.0);
    let mut due = [0.0; LONGEST_DELAY];
    for _ in 0..DAYS {
        // Every day draws the same numbers whether or not it orders, so that two policies under
        // one seed meet the same demand and the same delays.
        let demand = -MEAN_DEMAND * (1.0 - random.uniform()).ln();
        let delay = (random.uniform() * LONGEST_DELAY as f64) as usize;

        stock += std::mem::take(&mut due[0]);
        due.rotate_left(1);
        let position = stock + due.iter().sum::<f64>();
        if position < reorder.min(order_up_to) {
            due[delay] += order_up_to - position;
            cost += COST_OF_ORDER;
        }
        stock -= demand;
        cost += COST_OF_HOLDING * stock.max(0.0) + COST_OF_BACKLOG * (-stock).max(0.0);
    }
    cost / DAYS as f64
}

/// The SplitMix64 generator of Steele, Lea and Flood.
struct SplitMix(u64);

impl SplitMix {
    fn uniform(&mut self) -> f64 {
        self.0 = self.0.wrapping_add(0x9E37_79B9_7F4A_7C15);
        let z = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        let z = (z ^ (z >> 27)).wrapping_mul(0x94D0_49BB_1331_11EB);
        ((z ^ (z >> 31)) >> 11) as f64 / (1_u64 << 53) as f64
    }
}

fn run(arguments: &[&str]) -> Result<(), Box<dyn Error>> {
    match arguments {
        ["--s", reorder, "--S", order_up_to, "--seed", seed] => {
            println!(
                "cost = {}",
                daily_cost(reorder.parse()?, order_up_to.parse()?, seed.parse()?)
            );
        }
        ["--stream"] => {
            for line in std::io::stdin().lines() {
                let line = line?;
                let [seed, s, up_to] = line.split_whitespace().collect::<Vec<_>>()[..] else {
                    return Err("expected a line `seed s S`".into());
                };
                run(&["--s", s, "--S", up_to, "--seed", seed])?;
            }
        }
        _ => return Err("usage: inventory --s NUMBER --S NUMBER --seed INTEGER | --stream".into()),
    }
    Ok(())
}

fn main() -> ExitCode {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    match run(&arguments.iter().map(String::as_str).collect::<Vec<_>>()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("inventory: {error}");
            ExitCode::FAILURE
        }
    }
}

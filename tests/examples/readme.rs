//! The README's example.

use crnopt::Objective;
use crnopt_problems::Simulator;

fn main() -> Result<(), crnopt::Error> {
    // The cost per period of an (s, S) stock policy, over 100 periods of random demand.
    let inventory = Simulator::inventory();
    let simulate = |x: &[f64], seed: u64| inventory.value(x, seed);

    let solution = crnopt::minimize(simulate, &[20.0, 60.0]) // s, and S − s
        .bounds(&[(0.0, 2_000.0); 2])
        .budget(1_500)
        .run()?;
    println!("{solution}");
    Ok(())
}

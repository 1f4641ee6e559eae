//! The README's example.

/// One day's loss from stocking `x` of two goods, which cost 5 and sell for 9.
fn simulate(x: &[f64], seed: u64) -> f64 {
    let mut noise = [0.0; 2];
    crnopt::Stream::new(seed, "demand").fill_normal(&mut noise);
    let demand = [100.0 + 20.0 * noise[0], 40.0 + 10.0 * noise[1]];
    (0..2).map(|i| 5.0 * x[i] - 9.0 * x[i].min(demand[i])).sum()
}

fn main() -> Result<(), crnopt::Error> {
    let solution = crnopt::minimize(simulate, &[50.0, 20.0]).budget(2_000).run()?;
    println!("{solution}"); // x, its value and gain with their errors, and why it stopped
    Ok(())
}

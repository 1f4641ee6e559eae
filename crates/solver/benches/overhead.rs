//! What a checkpoint and ask/tell cost per evaluation, beside a plain run and a bare write.

use std::error::Error;
use std::hint::black_box;
use std::io::Write;
use std::time::Instant;

use crnopt::{Method, Optimizer, minimize};

const BUDGET: u64 = 20_000;
const ROUNDS: usize = 7;
/// About the length of one value's record.
const RECORD_BYTES: usize = 24;

type Outcome<T> = Result<T, Box<dyn Error>>;

/// A noisy valley that takes next to no time.
fn valley(x: &[f64], seed: u64) -> f64 {
    let shift = 1.0 + (seed % 1_024) as f64 / 4_096.0;
    x.iter().zip(1..).map(|(x, j)| f64::from(j) * (x - shift).powi(2)).sum()
}

/// The least microseconds per evaluation over several rounds of `run`, which returns its count.
fn best(mut run: impl FnMut() -> Outcome<u64>) -> Outcome<f64> {
    (0..ROUNDS).try_fold(f64::INFINITY, |best, _| {
        let started = Instant::now();
        let evaluations = run()?;
        Ok(best.min(1e6 * started.elapsed().as_secs_f64() / evaluations as f64))
    })
}

fn main() -> Outcome<()> {
    let write = best(|| {
        let mut file = tempfile::tempfile()?;
        (0..BUDGET).try_for_each(|_| file.write_all(&[0; RECORD_BYTES]))?;
        file.sync_data()?;
        Ok(BUDGET)
    })?;
    println!("a bare write of {RECORD_BYTES} bytes: {write:.2} µs");
    for (spec, variables) in [("auto", 10), ("auto", 200), ("cFD,10,1e-6,2^-5", 10)] {
        let start = vec![0.0; variables];
        let method: Method = spec.parse()?;
        let run = || minimize(valley, &start).method(method.clone()).budget(BUDGET);
        let plain = best(|| Ok(run().run()?.evaluations))?;
        let saved = best(|| {
            let file = tempfile::NamedTempFile::new()?;
            Ok(run().checkpoint(file.path()).run()?.evaluations)
        })?;
        let told = best(|| {
            let builder = Optimizer::builder(&start).method(method.clone());
            let mut optimizer = builder.budget(BUDGET).build()?;
            while !optimizer.is_finished() {
                for request in optimizer.ask()? {
                    optimizer.tell(request.id, valley(black_box(&request.x), request.seed))?;
                }
            }
            Ok(optimizer.solution().evaluations)
        })?;
        let writes = (saved - plain) / write;
        println!(
            "{spec}, {variables} variables: plain {plain:.2} µs, checkpoint {saved:.2} µs \
             (adds {writes:.1} bare writes), ask/tell {told:.2} µs"
        );
    }
    Ok(())
}

//! Clocks, peak memory, and how both are written.

use std::hint::black_box;
use std::path::PathBuf;
use std::process::Command;
use std::time::Instant;

use anyhow::{Context, ensure};
use crnopt_problems::Dataset;
use serde::{Deserialize, Serialize};

use super::scaling::Workload;

pub(super) fn time<T>(work: impl FnOnce() -> T) -> (f64, T) {
    let started = Instant::now();
    let result = black_box(work());
    (started.elapsed().as_secs_f64(), result)
}

/// Measures sides 0 and 1 in turn, `rounds` times, and gives the round whose ratio of `seconds` is
/// the median. A machine's speed drifts, but it is much the same for neighbouring measurements.
pub(super) fn median_round<T>(
    rounds: usize,
    mut measure: impl FnMut(usize) -> anyhow::Result<T>,
    seconds: impl Fn(&T) -> f64,
) -> anyhow::Result<[T; 2]> {
    let pairs = (0..rounds).map(|_| Ok([measure(0)?, measure(1)?]));
    let mut pairs = pairs.collect::<anyhow::Result<Vec<_>>>()?;
    let ratio = |[first, second]: &[T; 2]| seconds(first) / seconds(second);
    pairs.sort_by(|a, b| ratio(a).total_cmp(&ratio(b)));
    pairs.into_iter().nth(rounds / 2).context("there were no rounds")
}

/// The times of `work(0)` and `work(1)` in the [`median_round`].
pub(super) fn race(
    rounds: usize,
    mut work: impl FnMut(usize) -> anyhow::Result<()>,
) -> anyhow::Result<[f64; 2]> {
    let measure = |side| {
        let (seconds, outcome) = time(|| work(side));
        outcome.map(|()| seconds)
    };
    median_round(rounds, measure, |&seconds| seconds)
}

/// Work whose memory is measured.
#[derive(Debug, Serialize, Deserialize)]
pub(super) enum Job {
    Parse(PathBuf),
    Run(Workload),
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(super) struct Usage {
    pub(super) seconds: f64,
    /// How far the peak of resident memory rose, where the system tells (Linux does).
    pub(super) bytes: Option<f64>,
}

impl Job {
    /// Does the job in a new process.
    pub(super) fn measure(&self) -> anyhow::Result<Usage> {
        let mut command = Command::new(std::env::current_exe()?);
        command.args(["bench", "--job", &serde_json::to_string(self)?]);
        let output = command.output().context("cannot start a second process")?;
        ensure!(output.status.success(), "{self:?}: {}", String::from_utf8_lossy(&output.stderr));
        Ok(serde_json::from_slice(&output.stdout)?)
    }

    /// Does the job in this process, and prints its usage for [`measure`](Self::measure).
    pub(super) fn perform(&self) -> anyhow::Result<()> {
        let before = peak_memory();
        let seconds = match self {
            Self::Parse(path) => {
                let (seconds, data) = time(|| Dataset::from_libsvm(path));
                data.map(|_| seconds)?
            }
            Self::Run(workload) => workload.time()?,
        };
        let bytes = peak_memory().zip(before).map(|(after, before)| after - before);
        println!("{}", serde_json::to_string(&Usage { seconds, bytes })?);
        Ok(())
    }
}

fn peak_memory() -> Option<f64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let peak = status.lines().find_map(|line| line.strip_prefix("VmHWM:"))?;
    Some(1024.0 * peak.trim().strip_suffix(" kB")?.parse::<f64>().ok()?)
}

fn three_digits(value: f64) -> String {
    let decimals = [99.95, 9.995].iter().filter(|&&bound| value < bound).count();
    format!("{value:.decimals$}")
}

pub(super) fn duration(seconds: f64) -> String {
    let units = [(1.0, "s"), (1e-3, "ms"), (1e-6, "µs")];
    let (unit, name) = units.into_iter().find(|(unit, _)| seconds >= *unit).unwrap_or((1e-9, "ns"));
    format!("{} {name}", three_digits(seconds / unit))
}

pub(super) fn megabytes(bytes: Option<f64>) -> String {
    bytes.map_or("unknown".into(), |bytes| format!("{} MB", three_digits(bytes / 1e6)))
}

pub(super) fn ratio(ratio: impl Into<Option<f64>>) -> String {
    ratio.into().map_or("unknown".into(), |ratio| format!("{}×", three_digits(ratio)))
}

pub(super) fn geometric_mean(values: &[f64]) -> f64 {
    (values.iter().map(|value| value.ln()).sum::<f64>() / values.len() as f64).exp()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_median_round_is_chosen_by_its_ratio() {
        let mut times = [1.0, 2.0, 9.0, 1.0, 30.0, 10.0].into_iter();
        let round = median_round(3, |_| times.next().context("no more"), |&seconds| seconds);
        assert_eq!(round.unwrap(), [30.0, 10.0]);
    }

    #[test]
    fn figures_have_three_digits_and_a_unit() {
        assert_eq!(
            [12.34, 0.123_4, 9.999e-6, 3e-10].map(duration),
            ["12.3 s", "123 ms", "10.0 µs", "0.30 ns"]
        );
        assert_eq!(ratio(geometric_mean(&[2.0, 8.0])), "4.00×");
        assert_eq!([Some(1.5e6), None].map(megabytes), ["1.50 MB", "unknown"]);
    }
}

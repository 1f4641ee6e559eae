//! What the tests share.

use std::ops::Range;
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::SeqCst};

use crnopt::{
    CheckpointFault, Error, Method, Minimize, Objective, ObjectiveError, Record, Solution, Stream,
    minimize,
};

pub(crate) const START: [f64; 3] = [0.0; 3];
pub(crate) const CENTER: [f64; 3] = [1.0, 2.0, 3.0];

pub(crate) fn fixed_step() -> Method {
    "cSS,2,1e-6,2^-3".parse().unwrap()
}

pub(crate) fn methods() -> [Method; 2] {
    [fixed_step(), Method::Auto]
}

/// Σ (x_j − j − 0.1 z_j)², counting j from 1, for standard normal z.
pub(crate) fn bowl(x: &[f64], seed: u64) -> f64 {
    let mut noise = vec![0.0; x.len()];
    Stream::new(seed, "bowl").fill_normal(&mut noise);
    x.iter().zip(noise).zip(1..).map(|((x, z), j)| (x - f64::from(j) - 0.1 * z).powi(2)).sum()
}

/// The objective of a run that must be refused before any evaluation.
pub(crate) fn never(_: &[f64], _: u64) -> f64 {
    panic!("evaluated")
}

/// The bowl, but one seed in twenty fails.
pub(crate) fn flaky_bowl(x: &[f64], seed: u64) -> f64 {
    if seed.is_multiple_of(20) { f64::NAN } else { bowl(x, seed) }
}

#[track_caller]
pub(crate) fn assert_near(x: &[f64], expected: &[f64], tolerance: f64) {
    let is_near = x.iter().zip(expected).all(|(x, expected)| (x - expected).abs() <= tolerance);
    assert!(is_near && x.len() == expected.len(), "{x:?} is not {expected:?}");
}

/// Compares every field, history included. Unlike `==`, it takes NaN as equal to itself. It leaves
/// out the warning of idle workers, which alone may depend on their number.
#[track_caller]
pub(crate) fn assert_same_bits(a: &Solution, b: &Solution) {
    let bits = |solution: &Solution| {
        let mut solution = solution.clone();
        solution.warnings.retain(|warning| !warning.contains("idle"));
        format!("{solution:?}")
    };
    assert!(bits(a) == bits(b), "the runs differ:\n{a}\n\n{b}");
}

/// Whether `history` begins with the records of `earlier`, bit for bit.
pub(crate) fn continues(history: &[Record], earlier: &[Record]) -> bool {
    history.get(..earlier.len()).is_some_and(|front| format!("{front:?}") == format!("{earlier:?}"))
}

/// The flaky bowl, which counts its calls and can interrupt its run.
#[derive(Default)]
pub(crate) struct Counted {
    calls: AtomicU64,
    failures: AtomicU64,
    /// The count of calls at which the flag is set.
    interrupt_at: AtomicU64,
    flag: AtomicBool,
}

impl Counted {
    pub(crate) fn calls(&self) -> u64 {
        self.calls.load(SeqCst)
    }

    /// The calls that gave a value.
    pub(crate) fn successes(&self) -> u64 {
        self.calls() - self.failures.load(SeqCst)
    }

    pub(crate) fn interrupt_after(&self, calls: u64) {
        self.interrupt_at.store(self.calls() + calls, SeqCst);
    }

    pub(crate) fn minimize(&self, method: &Method, budget: u64) -> Minimize<'_, &Self> {
        self.flag.store(false, SeqCst);
        minimize(self, &START).method(method.clone()).budget(budget).interrupt(&self.flag)
    }
}

impl Objective for Counted {
    fn value(&self, x: &[f64], seed: u64) -> Result<f64, ObjectiveError> {
        let value = flaky_bowl(x, seed);
        let calls = self.calls.fetch_add(1, SeqCst) + 1;
        self.failures.fetch_add(value.is_nan().into(), SeqCst);
        // A failure that comes with the interrupt would be evaluated again.
        if (1..=calls).contains(&self.interrupt_at.load(SeqCst)) && value.is_finite() {
            self.interrupt_at.store(0, SeqCst);
            self.flag.store(true, SeqCst);
        }
        Ok(value)
    }
}

/// The flaky bowl's run with nothing in its way.
pub(crate) fn unbroken(method: &Method, budget: u64) -> Solution {
    Counted::default().minimize(method, budget).run().unwrap()
}

/// A place for a checkpoint, in a folder of its own.
pub(crate) struct Scratch {
    pub(crate) path: PathBuf,
    pub(crate) folder: tempfile::TempDir,
}

impl Scratch {
    pub(crate) fn new() -> Self {
        let folder = tempfile::tempdir().unwrap();
        Self { path: folder.path().join("run.crn"), folder }
    }

    pub(crate) fn holding(bytes: &[u8]) -> Self {
        let scratch = Self::new();
        std::fs::write(&scratch.path, bytes).unwrap();
        scratch
    }

    pub(crate) fn bytes(&self) -> Vec<u8> {
        std::fs::read(&self.path).unwrap()
    }
}

/// The checkpoint that the flaky bowl's run leaves.
pub(crate) fn finished_checkpoint(method: &Method, budget: u64) -> Vec<u8> {
    let scratch = Scratch::new();
    Counted::default().minimize(method, budget).checkpoint(&scratch.path).run().unwrap();
    scratch.bytes()
}

#[track_caller]
pub(crate) fn fault<T: std::fmt::Debug>(result: Result<T, Error>) -> CheckpointFault {
    match result {
        Err(Error::Checkpoint { fault, .. }) => fault,
        other => panic!("expected a checkpoint's fault, but got {other:?}"),
    }
}

/// The bytes before a checkpoint's first record, and before the content of each.
pub(crate) const PREAMBLE: usize = 22;
pub(crate) const FRAME: usize = 12;

/// The first byte of a step's record.
pub(crate) const STEP: u8 = 1;

/// Where each record's content lies, by the documented layout.
pub(crate) fn records(file: &[u8]) -> Vec<Range<usize>> {
    let after = |end: usize| {
        let len = u32::from_le_bytes(*file[end..].first_chunk()?) as usize;
        Some(end + FRAME..end + FRAME + len)
    };
    std::iter::successors(after(PREAMBLE), |record| after(record.end)).collect()
}

/// A file with the preamble of `like`, and these contents under valid checksums.
pub(crate) fn assemble(like: &[u8], contents: &[Vec<u8>]) -> Vec<u8> {
    let mut file = like[..PREAMBLE].to_vec();
    for content in contents {
        let len = (content.len() as u32).to_le_bytes();
        file.extend(len);
        file.extend(crc32fast::hash(&len).to_le_bytes());
        file.extend(crc32fast::hash(content).to_le_bytes());
        file.extend(content);
    }
    file
}

pub(crate) fn contents(file: &[u8]) -> Vec<Vec<u8>> {
    records(file).into_iter().map(|record| file[record].to_vec()).collect()
}

/// The position after the `count` integers that start at `at` in a record's `content`.
pub(crate) fn after_integers(content: &[u8], at: usize, count: usize) -> usize {
    (0..count).fold(at, |at, _| match content[at] {
        ..=250 => at + 1,
        marker => at + 1 + (2 << (marker - 251)),
    })
}

/// Where the record of a step from [`START`] has the version of its state.
pub(crate) fn state_version_at(step: &[u8]) -> usize {
    // Three integers come before the point and the value, and three after.
    after_integers(step, after_integers(step, 1, 3) + 8 * (START.len() + 1), 3)
}

/// The evaluations of `solution` that gave a value.
pub(crate) fn successes(solution: &Solution) -> u64 {
    solution.evaluations - solution.failures
}

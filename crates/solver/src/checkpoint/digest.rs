//! Digests that tell one problem, or one batch, from another. They are part of the format.

use crnopt_core::{Batch, Population};

use crate::Method;
use crate::settings::{Plan, Settings};

/// The odd integer nearest 2⁶⁴ over the golden ratio.
const GOLDEN: u64 = 0x9E37_79B9_7F4A_7C15;

/// Folds words into `state`. This guards against accidents, and not against forgery.
fn digest(state: u64, words: impl IntoIterator<Item = u64>) -> u64 {
    words.into_iter().fold(state, |state, word| {
        let product = u128::from(state.wrapping_add(GOLDEN) ^ word) * u128::from(GOLDEN);
        (product >> 64) as u64 ^ product as u64
    })
}

fn bits(numbers: &[f64]) -> impl Iterator<Item = u64> {
    numbers.iter().map(|number| number.to_bits())
}

/// A digest of `bytes`, taken eight at a time.
pub(super) fn of_bytes(bytes: &[u8]) -> u64 {
    let (words, rest) = bytes.as_chunks();
    let words = words.iter().copied().map(u64::from_le_bytes);
    digest(bytes.len() as u64, words.chain(rest.iter().copied().map(u64::from)))
}

/// A digest of every point and sample of `batch`.
pub(super) fn fingerprint(batch: &Batch<'_>) -> u64 {
    let points = batch.points();
    let mut x = vec![0.0; points.dimension()];
    let samples = digest(points.len() as u64, batch.samples().iter().copied());
    (0..points.len()).fold(samples, |state, index| {
        points.write(index, &mut x);
        digest(state, bits(&x))
    })
}

/// A digest of each setting that a run cannot change and still be the same run.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Problem(pub(super) [u64; 8]);

impl Problem {
    const SETTINGS: [&str; 8] =
        ["start", "bounds", "scale", "seed", "method", "maximize", "population", "label"];

    pub(crate) fn new(settings: &Settings, plan: &Plan) -> Self {
        let bounds = (0..settings.start.len()).flat_map(|j| {
            let unbounded = (f64::NEG_INFINITY, f64::INFINITY);
            let (low, high) = settings.bounds.as_ref().map_or(unbounded, |bounds| bounds[j]);
            [low.to_bits(), high.to_bits()]
        });
        let mut method = plan.method.to_string();
        if let Method::FixedStep(fixed) = &plan.method {
            method += &fixed.departures();
        }
        let rows = match plan.population {
            Population::Endless => 0,
            Population::Finite(rows) => rows as u64,
        };
        Self([
            digest(0, bits(&settings.start)),
            digest(0, bounds),
            digest(0, bits(settings.scale.as_deref().unwrap_or_default())),
            plan.seed,
            of_bytes(method.as_bytes()),
            plan.maximize.into(),
            rows,
            of_bytes(&settings.label),
        ])
    }

    /// The name of the first setting in which the two differ.
    pub(super) fn difference(self, other: Self) -> Option<&'static str> {
        (0..self.0.len()).find(|&i| self.0[i] != other.0[i]).map(|i| Self::SETTINGS[i])
    }
}

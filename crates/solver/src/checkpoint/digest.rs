//! Digests that tell one problem, or one batch, from another. They are part of the format.

use crnopt_core::{Batch, Population, Seeds};

use crate::problem::{Limit, MAX_BATCH_SIZE, Schema};
use crate::{Kind, Variable};

/// The odd integer nearest 2⁶⁴ over the golden ratio.
const GOLDEN: u64 = 0x9E37_79B9_7F4A_7C15;

/// Marks a population that is a range of seeds, and not the rows of a data set.
const FEW_SEEDS: u64 = 1 << 63;

/// Marks the method's digest in a local run. The bits below it are marked with the batch size less
/// one. So the defaults leave the digest as it is, and a difference shows which of the three it is in.
const LOCAL: u64 = 1 << 16;
const _: () = assert!(MAX_BATCH_SIZE as u64 <= LOCAL);

/// The word that says whether to maximise needs one bit for that. These bits of it hold a digest of
/// the names, kinds and options of the variables, which is 0 for a bare start.
const VARIABLES: u64 = 0xFFFF_FFFE;
/// These hold a digest of the constraints, which is 0 if there are none.
const CONSTRAINTS: u64 = 0xFFFF_FFFF << 32;

/// These bits of the label's digest are marked with one of the objective's name, or of a fit.
const OBJECTIVE: u64 = 0xFF_FFFF;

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

fn of_variables(variables: &[Variable]) -> u64 {
    variables.iter().fold(0, |state, variable| {
        let (kind, options) = match &variable.kind {
            Kind::Real => (0, &[][..]),
            Kind::Log => (1, &[][..]),
            Kind::Integer => (2, &[][..]),
            Kind::Choice(options) => (3, &options[..]),
        };
        let texts = [&variable.name].into_iter().chain(options);
        digest(state, [kind].into_iter().chain(texts.map(|text| of_bytes(text.as_bytes()))))
    })
}

fn of_objective(schema: &Schema) -> u64 {
    match schema {
        Schema::Value => 0,
        Schema::Residuals(_) => 1,
        Schema::Named { objective, .. } => of_bytes(objective.as_bytes()) & OBJECTIVE | 2,
    }
}

fn of_limit(limit: &Limit) -> u64 {
    let outputs = limit.outputs.iter().map(|(name, a)| [of_bytes(name.as_bytes()), a.to_bits()]);
    let variables = limit.variables.iter().map(|&(index, a)| [index as u64, a.to_bits()]);
    let words = outputs.chain(variables).flatten().chain([limit.bound.to_bits()]);
    digest(limit.is_equation.into(), words)
}

/// A digest of every point and sample of `batch`; `None` if a coordinate is NaN.
pub(super) fn fingerprint(batch: &Batch<'_>) -> Option<u64> {
    let points = batch.points();
    let mut x = vec![0.0; points.dimension()];
    let samples = digest(points.len() as u64, batch.samples().iter().copied());
    (0..points.len()).try_fold(samples, |state, index| {
        points.write(index, &mut x);
        (!x.iter().any(|x| x.is_nan())).then(|| digest(state, bits(&x)))
    })
}

/// The settings that a run cannot change and still be the same run.
pub(crate) struct Identity<'a> {
    /// Empty for a bare start.
    pub(crate) variables: &'a [Variable],
    pub(crate) start: &'a [f64],
    pub(crate) bounds: Option<&'a [(f64, f64)]>,
    pub(crate) scale: Option<&'a [f64]>,
    pub(crate) constraints: Vec<u64>,
    pub(crate) schema: &'a Schema,
    pub(crate) seed: u64,
    /// The largest seed, unless it is the usual one.
    pub(crate) max_seed: Option<u64>,
    /// The method and all of its settings, as text.
    pub(crate) method: String,
    pub(crate) is_local: bool,
    pub(crate) batch_size: usize,
    pub(crate) maximize: bool,
    pub(crate) population: Population,
    pub(crate) label: &'a [u8],
}

impl Identity<'_> {
    /// Whether the run may evaluate `x` under `sample`.
    pub(super) fn admits(&self, x: &[f64], sample: u64) -> bool {
        let is_inside = |(x, &(low, high)): (&f64, &(f64, f64))| (low..=high).contains(x);
        let is_sample = match self.population {
            Population::Endless => (1..=self.max_seed.unwrap_or(Seeds::COUNT)).contains(&sample),
            Population::Finite(rows) => sample < rows as u64,
        };
        is_sample
            && x.len() == self.start.len()
            && x.iter().zip(self.bounds.unwrap_or_default()).all(is_inside)
    }
}

/// A digest of each part of an [`Identity`].
#[derive(Clone, Copy, Debug)]
pub(super) struct Problem(pub(super) [u64; 8]);

impl Problem {
    const SETTINGS: [&str; 8] =
        ["start", "bounds", "scale", "seed", "method", "maximize", "population", "label"];
    const MAXIMIZE: usize = 5;

    pub(super) fn new(identity: &Identity<'_>) -> Self {
        let bounds = (0..identity.start.len()).flat_map(|j| {
            let unbounded = (f64::NEG_INFINITY, f64::INFINITY);
            let (low, high) = identity.bounds.map_or(unbounded, |bounds| bounds[j]);
            [low.to_bits(), high.to_bits()]
        });
        let rows = match identity.population {
            Population::Endless => identity.max_seed.map_or(0, |max| FEW_SEEDS | max),
            Population::Finite(rows) => rows as u64,
        };
        let options = (u64::from(identity.is_local) * LOCAL) | (identity.batch_size as u64 - 1);
        let limits = identity.schema.limits().iter().map(of_limit);
        Self([
            digest(0, bits(identity.start)),
            digest(0, bounds),
            digest(0, bits(identity.scale.unwrap_or_default())),
            identity.seed,
            of_bytes(identity.method.as_bytes()) ^ options,
            u64::from(identity.maximize)
                | (of_variables(identity.variables) & VARIABLES)
                | (digest(0, identity.constraints.iter().copied().chain(limits)) & CONSTRAINTS),
            rows,
            of_bytes(identity.label) ^ of_objective(identity.schema),
        ])
    }

    /// The name of the first setting in which the two differ.
    pub(super) fn difference(self, other: Self) -> Option<&'static str> {
        // Constraints may be why the variables have names, and other variables why the start differs.
        let [ours, theirs] = [self, other].map(|problem| problem.0[Self::MAXIMIZE]);
        if (ours & CONSTRAINTS == 0) != (theirs & CONSTRAINTS == 0) {
            return Some("constraints");
        } else if (ours ^ theirs) & VARIABLES != 0 {
            return Some("variables");
        }
        let at = (0..self.0.len()).find(|&i| self.0[i] != other.0[i])?;
        let changed = self.0[at] ^ other.0[at];
        Some(match Self::SETTINGS[at] {
            "method" if changed < LOCAL => "batch_size",
            "method" if changed < 2 * LOCAL => "local",
            "maximize" if changed & CONSTRAINTS != 0 => "constraints",
            "population" if (self.0[at] | other.0[at]) & FEW_SEEDS != 0 => "max_seed",
            "label" if changed <= OBJECTIVE => "objective",
            setting => setting,
        })
    }
}

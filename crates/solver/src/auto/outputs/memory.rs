//! The observations that the model is fitted to, and what they have taught of its variances.

use serde::{Deserialize, Serialize};

use super::chart::Frame;
use super::kriging::Variances;
use super::model::Model;
use super::record::Observation;
use crate::oracle::Goal;
use crate::problem::{Limit, Space};

/// The observations kept for each coordinate and for one more, and so many besides. More average
/// out more of the model's misfit, at a cost that grows as their cube.
const CAPACITY: (usize, usize) = (12, 50);
/// The most of them, and of their outputs in all…
const MOST: (usize, usize) = (300, 1 << 22);
/// …unless that leaves fewer than this many for each coordinate and for one more.
const LEAST: usize = 3;
/// An observation that strays this many times further than all before it has hit a pole or a
/// stand-in for failure. No smooth model could hold it without losing the rest.
const WILD: f64 = 30.0;

/// A variable's unit grows until it does this share of what the others' do, since one that has come
/// near 0 would otherwise be lost in the noise there.
const FAINT: f64 = 0.3;
/// It changes by at most the first factor in a step, and by the second in all.
const STRETCHING: (f64, f64) = (1.2, 50.0);

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Memory {
    /// The oldest comes first. It is never empty, and none has failed.
    seen: Vec<Observation>,
    /// One for all the residuals, or one for the cost and one for each limit.
    variances: Vec<Variances>,
    /// For each variable, the factor by which its unit is longer than its size suggests.
    stretches: Vec<f64>,
    dimension: usize,
}

impl Memory {
    /// The first of `seen` must not have failed.
    pub(super) fn new(seen: Vec<Observation>, goal: Goal<'_>, dimension: usize) -> Self {
        let families = if matches!(goal, Goal::Fit) { 1 } else { seen[0].means.len() };
        let stretches = vec![1.0; seen[0].z.len()];
        let mut memory = Self {
            seen: Vec::new(),
            variances: vec![Variances::default(); families],
            stretches,
            dimension,
        };
        memory.seen.extend(seen.into_iter().filter(|it| !it.has_failed()));
        memory
    }

    pub(super) fn outputs(&self) -> usize {
        self.seen[0].means.len()
    }

    pub(super) fn capacity(&self) -> usize {
        let terms = self.dimension + 1;
        let wanted = CAPACITY.0 * terms + CAPACITY.1;
        wanted.min(MOST.0).min(MOST.1 / self.outputs()).max(LEAST * terms)
    }

    /// Whether some outputs were the same at all of the first points.
    pub(super) fn was_level(&self) -> bool {
        self.variances.iter().any(|it| it.was_level)
    }

    /// Whether the outputs of this `family` have yet to vary.
    pub(super) fn is_level(&self, family: usize) -> bool {
        !self.variances[family].is_known()
    }

    /// Notes which of the `limits` are on an output that has been nothing but 0 or 1.
    pub(super) fn expect_events(&mut self, limits: &[Limit]) {
        for ((k, limit), variances) in (1..).zip(limits).zip(&mut self.variances[1..]) {
            let is_count = |it: &Observation| {
                let (share, _) = limit.share_of_events(it.means[k]).unwrap_or((f64::NAN, 0.0));
                let events = share * it.seeds as f64;
                (events - events.round().clamp(0.0, it.seeds as f64)).abs() < 1e-6
            };
            let chance = limit.share_of_events(0.0).filter(|_| self.seen.iter().all(is_count));
            variances.chance = chance.filter(|&(p, _)| 0.0 < p && p < 1.0);
        }
    }

    /// Keeps what it can use of `seen`, and says for each whether it did.
    pub(super) fn add(&mut self, seen: Vec<Observation>) -> Vec<bool> {
        let (latest, size) =
            (&self.seen[self.seen.len() - 1], self.outputs() / self.variances.len());
        let strays =
            |it: &Observation| {
                let families = it.means.chunks(size).zip(latest.means.chunks(size));
                Vec::from_iter(families.map(|(a, b)| {
                    a.iter().zip(b).fold(0.0, |most, (a, b)| (a - b).abs().max(most))
                }))
            };
        // A family's own size counts too, so that one which had all but ceased to vary may move again.
        let mut known = Vec::from_iter(
            latest.means.chunks(size).map(|it| it.iter().fold(0.0, |a, b| b.abs().max(a))),
        );
        for strays in self.seen.iter().map(strays) {
            known.iter_mut().zip(strays).for_each(|(known, stray)| *known = stray.max(*known));
        }
        let is_tame = |it: &Observation| {
            let mut families = strays(it).into_iter().zip(&known).zip(&self.variances);
            !it.has_failed()
                && families.all(|((stray, known), it)| stray <= WILD * known || !it.is_known())
        };
        let are_kept = Vec::from_iter(seen.iter().map(is_tame));
        self.seen.extend(seen.into_iter().zip(&are_kept).filter(|it| *it.1).map(|it| it.0));
        self.seen.drain(..self.seen.len().saturating_sub(self.capacity()));
        are_kept
    }

    /// Forgets all but `seen`, which is not empty and of which none has failed.
    pub(super) fn restart(&mut self, seen: Vec<Observation>) {
        self.seen = seen;
        self.variances.iter_mut().for_each(Variances::forget);
    }

    /// The model about `origin`. If the observations are too unlike for one, the older half go.
    pub(super) fn model<'a>(&mut self, space: &'a Space, origin: &[f64]) -> Option<Model<'a>> {
        loop {
            let model = Model::fit(
                Frame::new(space, origin, &self.stretches),
                &self.seen,
                &mut self.variances,
            );
            if model.is_some() || self.seen.len() == 1 {
                return model;
            }
            tracing::debug!(observations = self.seen.len(), "the model starts afresh");
            self.seen.drain(..self.seen.len() / 2);
            self.variances.iter_mut().for_each(Variances::forget);
        }
    }

    /// Lengthens the unit of each variable that does little in `model`, and shortens it again if not.
    pub(super) fn stretch(&mut self, model: &Model<'_>) {
        let influences = model.influences();
        let typical =
            (influences.iter().sum::<f64>() / influences.len() as f64).max(f64::MIN_POSITIVE);
        for (stretch, influence) in self.stretches.iter_mut().zip(influences) {
            let factor =
                (FAINT * typical / influence).sqrt().clamp(STRETCHING.0.recip(), STRETCHING.0);
            *stretch = if factor.is_nan() {
                *stretch
            } else {
                (*stretch * factor).clamp(1.0, STRETCHING.1)
            };
        }
    }

    /// Learns the variances from `model`, and returns the largest share of any family's degrees of
    /// freedom that went to noise.
    pub(super) fn learn(&mut self, model: &Model<'_>) -> f64 {
        let families = model.families.iter().zip(&mut self.variances);
        families
            .map(|(family, variances)| family.teach(&model.layout, variances))
            .fold(0.0, f64::max)
    }
}

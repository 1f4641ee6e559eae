//! A trust-region search on a quadratic, for few evaluations.
//!
//! The quadratic is fitted to all the nearby points that this search has paid for. The region is
//! the distribution of CMA-ES, since the usual ratio of actual to promised gain is mostly noise.
//! Each iteration evaluates the model's least point in the region, and a few drawn ones that keep
//! the fit well posed. The more of their scatter the model explains, the further the region moves
//! towards that point, and the more it takes the shape of the model's level sets.

use serde::{Deserialize, Serialize};

use super::{Advance, Proposal, Search};
use crate::auto::Rule;
use crate::auto::diagnosis::{Diagnosis, Means};
use crate::auto::evaluator::Evaluator;
use crate::auto::math::coordinates;
use crate::auto::math::vector::{add_scaled, difference, dot, sum};
use crate::auto::parts::archive::Archive;
use crate::auto::parts::generation::{
    Focus, Generation, Lineage, least_and_spread, planned_size, usual_size,
};
use crate::auto::parts::regression::Quadratic;
use crate::oracle::Halt;
use crate::tally::Tally;

/// A quadratic in d variables has d²/2 terms, and its fit costs their cube.
pub(crate) const MAX_VARIABLES: usize = 20;
/// The iterations that are planned for, over √d.
const ITERATIONS: f64 = 20.0;
/// The fewest points of one and the most, as multiples of CMA-ES's. The model stands in for the rest.
const SIZES: (f64, f64) = (0.65, 4.0);
/// For the same reason, with the fewest points the region adapts this many times as fast.
const HASTE: f64 = 1.45;
/// The region's radius, as a share of the distance of a drawn point.
const RADIUS: f64 = 0.9;
/// If the fit is perfect, the centre goes this share of the way to the model's least point, and
/// the shape to the model's.
const STRIDE: f64 = 0.5;
/// A kept seed gives way once it has had this share of what was left when it was drawn.
const TENURE: f64 = 2.0 / 3.0;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Model {
    lineage: Lineage,
    archive: Archive,
    z: Vec<f64>,
    value: f64,
    size: usize,
    /// The seed in use, and the evaluations that will be left when it gives way.
    seed: Option<(u64, f64)>,
    /// The point to evaluate next: the last model's least, or the incumbent under a new seed.
    least: Option<(Vec<f64>, Vec<usize>)>,
}

impl Search for Model {
    fn roams() -> bool {
        true
    }

    /// A fit pools independent noise over many iterations. Under one seed, ranks are already sure.
    fn suits(diagnosis: &Diagnosis) -> bool {
        let most = if diagnosis.noise.is_independent() { Means::Modest } else { Means::FewBatches };
        diagnosis.means <= most && diagnosis.scale.len() <= MAX_VARIABLES
    }

    fn new(z: &[f64], evaluator: &Evaluator<'_, '_>) -> Self {
        let size = planned_size(ITERATIONS, SIZES, evaluator);
        let mut lineage = Lineage::new(z, evaluator);
        lineage.gaussian.haste = (HASTE * (SIZES.0 * usual_size(z.len()) / size).sqrt()).max(1.0);
        let (archive, seed, least) = Default::default();
        Self { lineage, archive, z: z.to_vec(), value: f64::NAN, size: size as usize, seed, least }
    }

    fn advance(&mut self, evaluator: &mut Evaluator<'_, '_>) -> Result<Advance, Halt> {
        let (last_seed, spent) = (self.seed.map(|(seed, _)| seed), evaluator.spent());
        let (seed, has_incumbent) = (self.seed(evaluator), has_incumbent(evaluator));
        if has_incumbent && last_seed != Some(seed) {
            self.lineage.forget_best();
            self.least = Some(self.lineage.choices.split(&self.z));
        }
        let generation = self.lineage.breed(self.least.take(), self.size, seed, evaluator)?;
        // A seed has no more to tell once it has been tried at all the integers nearby.
        self.seed.take_if(|_| evaluator.spent() == spent);
        self.value = Tally::of(generation.values.iter().copied()).working_mean();
        let noise = &evaluator.diagnosis.noise;
        let has_own_level = noise.is_noisy() && !noise.is_independent();
        self.archive.add(&generation, if has_own_level { seed } else { 0 });
        match Quadratic::fit(&self.archive.observations(&self.lineage, &generation)) {
            Some(model) => self.follow(&model, &generation, evaluator),
            None => self.lineage.select(&generation, &generation.values),
        }
        self.z = self.lineage.point(has_incumbent, evaluator);
        Ok(if self.lineage.is_spent(evaluator) { Advance::Stalled } else { Advance::Unsure })
    }

    fn focus(&self) -> Focus {
        self.lineage.focus()
    }

    fn retreat_to(&mut self, z: &[f64]) {
        self.lineage.retreat_to(z);
        (self.z, self.seed, self.least) = (z.to_vec(), None, None);
    }

    fn proposal(&self) -> Proposal<'_> {
        Proposal { z: &self.z, value: self.value, sample_size: 1 }
    }
}

/// Whether evaluations are so few that a close fit to one path is worth more than a loose fit to many.
fn keeps_seeds(evaluator: &Evaluator<'_, '_>) -> bool {
    let diagnosis = &*evaluator.diagnosis;
    // Points that meet share a value under one seed, and would then average no noise.
    let must_average = evaluator.space().merges_points() && diagnosis.noise.is_independent();
    diagnosis.means == Means::FewEvaluations && !must_average && evaluator.uses(Rule::KeptSeed)
}

/// Whether to propose the best point under the kept seed, and make it defend its place under each
/// new one. A region that has no time to narrow has its centre far above that point, on rugged ground.
fn has_incumbent(evaluator: &Evaluator<'_, '_>) -> bool {
    let Diagnosis { noise, is_repeatable, .. } = &*evaluator.diagnosis;
    let is_fixed_by_a_seed = noise.is_noisy() && *is_repeatable && !noise.is_independent();
    is_fixed_by_a_seed && keeps_seeds(evaluator) && evaluator.uses(Rule::Incumbent)
}

impl Model {
    /// The kept seed while it lasts, and otherwise a fresh one.
    fn seed(&mut self, evaluator: &mut Evaluator<'_, '_>) -> u64 {
        let left = evaluator.remaining() as f64;
        let kept = self.seed.filter(|&(_, end)| left > end && keeps_seeds(evaluator));
        let fresh = || (evaluator.samples.fresh(1)[0], (1.0 - TENURE) * left);
        self.seed.insert(kept.unwrap_or_else(fresh)).0
    }

    /// The point that `u`, the least of `model` within the region, stands for. If that is not whole
    /// or breaks a constraint, the other variables make up for what must change.
    fn admissible(
        &self,
        model: &Quadratic,
        u: &[f64],
        picks: &[usize],
        evaluator: &Evaluator<'_, '_>,
    ) -> Vec<f64> {
        let Lineage { gaussian, choices, .. } = &self.lineage;
        let z = sum(&gaussian.mean, 1.0, &gaussian.step(u));
        if !evaluator.space().merges_points() {
            return z;
        }
        // The trust region's multiplier, at which the slope along u is zero. Differences are exact.
        let multiplier = (-model.at(&sum(u, 1.0, u), &[])) / (4.0 * dot(u, u));
        let penalized = |z: &[f64]| {
            let u = gaussian.standardize(z);
            model.at(&u, &[]) + multiplier.max(0.0) * dot(&u, &u)
        };
        let admit =
            |z: &[f64]| choices.ordered(&evaluator.bounds().admitted(&choices.join(z, picks)));
        coordinates::descend(penalized, admit, &z, gaussian.mean_width())
    }

    /// Ranks the points by the mean of their values and the model's, and then moves the region.
    fn follow(
        &mut self,
        model: &Quadratic,
        generation: &Generation,
        evaluator: &Evaluator<'_, '_>,
    ) {
        let Generation { points, picks, values, .. } = generation;
        let (gaussian, spread) = (&self.lineage.gaussian, least_and_spread(values).1);
        let choices = &self.lineage.choices;
        let fit =
            |k: usize| model.at(&gaussian.standardize(&points[k]), &choices.indicators(&picks[k]));
        let fitted: Vec<f64> = (0..points.len()).map(fit).collect();
        let scores = sum(values, spread, &fitted);
        let explained = (1.0 + model.scatter / Tally::of(fitted).variance()).recip();
        let Some(bowl) = model.principal_form().filter(|_| explained > 0.0) else {
            return self.lineage.select(generation, values);
        };
        let least = bowl.least(RADIUS * (gaussian.mean.len() as f64).sqrt());
        let picks = choices.cheapest(model.effects());
        self.least = least.map(|u| (self.admissible(model, &u, &picks, evaluator), picks));
        let level_set = bowl.level_set(model.scatter.sqrt());
        let shape: Vec<Vec<f64>> = level_set.iter().map(|axis| gaussian.stretch(axis)).collect();

        self.lineage.select(generation, &scores);
        let gaussian = &mut self.lineage.gaussian;
        if evaluator.uses(Rule::Reshaping) {
            gaussian.reshape(&shape, STRIDE * explained);
        }
        if let Some((least, _)) = &self.least {
            let way = difference(least, &gaussian.mean);
            add_scaled(&mut gaussian.mean, STRIDE * explained, &way);
        }
    }
}

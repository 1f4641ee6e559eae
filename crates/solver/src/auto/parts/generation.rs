//! Points drawn about a mean, their values under one shared seed, and selection among them.

use serde::{Deserialize, Serialize};

use super::choices::Choices;
use super::gaussian::Gaussian;
use super::integers::Integers;
use super::paid::Paid;
use crate::auto::evaluator::Evaluator;
use crate::auto::math::vector::{magnitude, sum};
use crate::oracle::Halt;

/// The first standard deviation, as a share of a variable's range, so that the points span the box…
const OF_RANGE: f64 = 0.25;
/// …but no more than this many times its magnitude, since wide bounds often stand for none. The
/// second is for a variable that can change its sign, and so may be near zero by chance.
const FARTHEST: (f64, f64) = (3.0, 10.0);
/// The same with no range, or in a local run, as a share of the variable's magnitude.
const OF_MAGNITUDE: f64 = 0.4;
/// Above this many variables the covariance is diagonal, so that memory is linear in d.
const MAX_DENSE: usize = 100;
/// The fewest points that can be ranked to any purpose.
const LEAST_SIZE: usize = 4;
/// A draw that lies a standard deviation outside every bound counts as this many spreads worse.
/// With less the mean gets lost out there, and with more it cannot settle on a bound.
const PENALTY: f64 = 3.0;
/// A search that has narrowed by this factor has chosen its basin.
const SETTLED: f64 = 0.003;
/// It has also done what noise lets it, once it has not narrowed by this factor
/// in this many evaluations for each variable, and for three more.
const HOVERING: (f64, usize) = (0.85, 30);
/// Without noise, a search is over once it has narrowed by this factor…
const NARROWED: f64 = 1e-7;
/// …or has found no better point in this many evaluations for each variable, and for five more.
const PATIENCE: usize = 25;

/// How far a distribution has closed in on a basin.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Focus {
    Open,
    /// It has ceased to narrow.
    Hovering,
    Narrow,
    /// No noise has stopped it.
    Sharp,
}

pub(crate) struct Generation {
    draws: Vec<Vec<f64>>,
    /// The nearest place to each that counts as admissible.
    cells: Vec<Vec<f64>>,
    /// The points that were evaluated for those, but for the choices…
    pub(crate) points: Vec<Vec<f64>>,
    /// …which are these.
    pub(crate) picks: Vec<Vec<usize>>,
    /// NaN where a point failed.
    pub(crate) values: Vec<f64>,
}

/// The distribution that generations are drawn from, and how they have fared.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Lineage {
    /// Over the coordinates that have an order.
    pub(crate) gaussian: Gaussian,
    pub(crate) choices: Choices,
    integers: Integers,
    paid: Paid,
    /// What it was at first.
    first: Gaussian,
    /// Its mean width when it last narrowed, and the evaluations since.
    narrowest: (f64, usize),
    /// The least value and its point, which mean something only under one seed or with no noise.
    best: Option<(f64, Vec<f64>)>,
    /// The evaluations since then.
    stale: usize,
}

/// Hansen's 4 + 3 ln d.
pub(crate) fn usual_size(dimension: usize) -> f64 {
    4.0 + 3.0 * (dimension as f64).ln()
}

/// The size at which what is left pays for so many `generations`, times √d, kept between these
/// multiples of the usual size. A larger population sees through ripples and noise.
pub(crate) fn planned_size(
    generations: f64,
    (least, most): (f64, f64),
    evaluator: &Evaluator<'_, '_>,
) -> f64 {
    let dimension = evaluator.space().dimension();
    let size = evaluator.remaining() as f64 / (generations * (dimension as f64).sqrt());
    size.clamp(least * usual_size(dimension), most * usual_size(dimension))
}

/// The least of `values`, and how far above it the median lies. Failures count as the worst.
pub(crate) fn least_and_spread(values: &[f64]) -> (f64, f64) {
    let mut values: Vec<f64> = values.iter().map(|value| value.min(f64::INFINITY)).collect();
    values.sort_by(f64::total_cmp);
    (values[0], values[values.len() / 2] - values[0])
}

impl Lineage {
    pub(crate) fn new(z: &[f64], evaluator: &Evaluator<'_, '_>) -> Self {
        let deviation = |j: usize| {
            let (below, above) = evaluator.bounds().room(z, j);
            let is_open = evaluator.oracle.is_local() || (below + above).is_infinite();
            let has_one_sign = z[j] >= below || -z[j] >= above;
            let farthest = if has_one_sign { FARTHEST.0 } else { FARTHEST.1 };
            let most = magnitude(z[j]) * if is_open { OF_MAGNITUDE } else { farthest };
            let spacing = evaluator.bounds().spacing(j);
            (OF_RANGE * (below + above + spacing)).min(most).max(spacing)
        };
        let choices = Choices::new(z, evaluator.space());
        let ordered = choices.ordered(&Vec::from_iter(0..z.len()));
        let deviations: Vec<f64> = ordered.iter().copied().map(deviation).collect();
        let gaussian = Gaussian::new(&choices.ordered(z), &deviations, ordered.len() > MAX_DENSE);
        let spacings = ordered.iter().map(|&j| evaluator.bounds().spacing(j)).collect();
        Self {
            first: gaussian.clone(),
            gaussian,
            choices,
            integers: Integers { spacings },
            paid: Paid::default(),
            narrowest: (f64::INFINITY, 0),
            best: None,
            stale: 0,
        }
    }

    /// Evaluates `given` and enough drawn points to make `size`, or to fill the batch, under `seed`.
    /// They come in mirrored pairs, in which the curvature cancels.
    pub(crate) fn breed(
        &mut self,
        given: Option<(Vec<f64>, Vec<usize>)>,
        size: usize,
        seed: u64,
        evaluator: &mut Evaluator<'_, '_>,
    ) -> Result<Generation, Halt> {
        self.gaussian.widen(|j| self.integers.least_deviation(j));
        let Gaussian { mean, .. } = &self.gaussian;
        let size = evaluator.filled(size).min(evaluator.affordable(1)).max(LEAST_SIZE);
        evaluator.require(size, 1)?;
        let (mut draws, mut picks): (Vec<_>, Vec<_>) = given.into_iter().unzip();
        let mut u = vec![0.0; mean.len()];
        while draws.len() < size {
            evaluator.samples.stream.fill_normal(&mut u);
            let step = self.gaussian.step(&u);
            draws.extend([1.0, -1.0].map(|side| sum(mean, side, &step)));
        }
        draws.truncate(size);
        picks.resize_with(size, || self.choices.draw(&mut evaluator.samples.stream));
        let admitted =
            |k: usize| evaluator.bounds().admitted(&self.choices.join(&draws[k], &picks[k]));
        let points: Vec<Vec<f64>> = (0..size).map(admitted).collect();
        let center = evaluator.bounds().nearest(&self.choices.join(mean, &picks[0]));
        let values = self.paid.values(&points, &center, seed, evaluator)?;
        if self.gaussian.mean_width() < HOVERING.0 * self.narrowest.0 {
            self.narrowest = (self.gaussian.mean_width(), 0);
        }
        (self.narrowest.1, self.stale) = (self.narrowest.1 + size, self.stale + size);
        for (z, &value) in points.iter().zip(&values).filter(|(_, value)| !value.is_nan()) {
            if self.best.as_ref().is_none_or(|(best, _)| value < *best) {
                (self.best, self.stale) = (Some((value, z.clone())), 0);
            }
        }
        let points = Vec::from_iter(points.iter().map(|z| self.choices.ordered(z)));
        let cells =
            (0..size).map(|k| self.cell(&draws[k], &points[k], &picks[k], evaluator)).collect();
        Ok(Generation { draws, cells, points, picks, values })
    }

    /// The nearest place to a `draw` that stands for its `point`. Where constraints may tie reals to
    /// integers, only the box counts for the reals: they give way to each step of an integer, and
    /// to charge for that would freeze it.
    fn cell(
        &self,
        draw: &[f64],
        point: &[f64],
        picks: &[usize],
        evaluator: &Evaluator<'_, '_>,
    ) -> Vec<f64> {
        let (mut cell, spacings) =
            (self.integers.within_rounding(point, draw), &self.integers.spacings);
        if evaluator.space().is_constrained() && spacings.iter().any(|&spacing| spacing > 0.0) {
            let boxed =
                self.choices.ordered(&evaluator.bounds().nearest(&self.choices.join(draw, picks)));
            (0..cell.len()).filter(|&j| spacings[j] == 0.0).for_each(|j| cell[j] = boxed[j]);
        }
        cell
    }

    /// Moves the distribution towards the draws of `generation` that have the least `scores`. If
    /// their values are all alike, it looks further off, or nearer if they all failed.
    pub(crate) fn select(&mut self, generation: &Generation, scores: &[f64]) {
        let Generation { draws, cells, points, picks, values } = generation;
        if values.iter().all(|value| value.is_nan()) {
            self.gaussian.step_size /= 2.0;
        } else if values.iter().all(|&value| value == values[0]) {
            self.gaussian.step_size *= (2.0 * self.first.width() / self.gaussian.width()).min(1.5);
        } else {
            let penalty = PENALTY * least_and_spread(scores).1.min(f64::MAX / PENALTY);
            let rank = |k: usize| {
                let outside = self.gaussian.mean_square_deviations(&draws[k], &cells[k]);
                ((scores[k] + penalty * outside).min(f64::INFINITY), outside, k)
            };
            let mut ranks: Vec<_> = (0..draws.len()).map(rank).collect();
            ranks.sort_by(|a, b| a.0.total_cmp(&b.0).then(a.1.total_cmp(&b.1)));
            let mut draws = draws.clone();
            for &(.., k) in &ranks[..ranks.len() / 2] {
                self.integers.center(&mut draws[k], &points[k], &self.gaussian.mean);
            }
            self.gaussian.update(&ranks.iter().map(|rank| &draws[rank.2][..]).collect::<Vec<_>>());
            self.choices.update(&ranks.iter().map(|rank| &picks[rank.2][..]).collect::<Vec<_>>());
        }
    }

    pub(crate) fn retreat_to(&mut self, z: &[f64]) {
        self.gaussian.mean = self.choices.ordered(z);
        self.choices.lean_to(z, 0.5);
        self.gaussian.step_size /= 2.0;
    }

    pub(crate) fn forget_best(&mut self) {
        self.best = None;
    }

    /// The point to propose: the mean, or the best so far if the values `share_a_seed` or there is no
    /// noise as far as is known. A distribution that has left the range of floats starts again.
    pub(crate) fn point(&mut self, share_a_seed: bool, evaluator: &Evaluator<'_, '_>) -> Vec<f64> {
        if !self.gaussian.is_finite() {
            self.gaussian.clone_from(&self.first);
        }
        let best =
            self.best.as_ref().filter(|_| share_a_seed || !evaluator.diagnosis.noise.is_noisy());
        let centre = || self.choices.join(&self.gaussian.mean, &self.choices.likeliest());
        evaluator.bounds().admitted(&best.map_or_else(centre, |(_, z)| z.clone()))
    }

    pub(crate) fn focus(&self) -> Focus {
        if self.gaussian.width() < NARROWED * self.first.width() {
            Focus::Sharp
        } else if self.gaussian.width() < SETTLED * self.first.width() {
            Focus::Narrow
        } else if self.narrowest.1 > HOVERING.1 * (self.gaussian.mean.len() + 3) {
            Focus::Hovering
        } else {
            Focus::Open
        }
    }

    /// Whether there is no noise, and nothing more to find.
    pub(crate) fn is_spent(&self, evaluator: &Evaluator<'_, '_>) -> bool {
        let is_stale = self.stale > PATIENCE * (self.gaussian.mean.len() + 5);
        !evaluator.diagnosis.noise.is_noisy() && (is_stale || self.focus() == Focus::Sharp)
    }
}

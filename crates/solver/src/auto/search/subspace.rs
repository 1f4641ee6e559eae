//! Steps along a few random directions, for more variables than gradients could be paid for.
//!
//! Each iteration is the paper's cRC estimator in a random basis, on a fresh seed. On a quadratic, the best step along
//! a random direction is its slope over the mean curvature, and the same probes measure both. Noise
//! calls for less. So now and then the search also probes along its own recent path, and goes to
//! the least point there. That averages the steps if they were jitter, and acts as momentum if not.

use serde::{Deserialize, Serialize};

use super::{Advance, Proposal, Search};
use crate::auto::Rule;
use crate::auto::diagnosis::{Diagnosis, Means};
use crate::auto::evaluator::Evaluator;
use crate::auto::math::vector::{add_scaled, difference, dot, shorten};
use crate::auto::parts::pairs::differences;
use crate::auto::parts::sweep::Sweep;
use crate::oracle::Halt;

/// The directions of an iteration. More would share one centre, but get in each other's way where
/// few variables matter.
const DIRECTIONS: usize = 6;
/// The first radius and the widest, for each coordinate.
const RADII: (f64, f64) = (0.13, 1.0);
/// The probes rise this many standard deviations of the noise that no seed fixes…
const CONTRAST: f64 = 30.0;
/// …and reach this many steps out, since a wide difference smooths over what a step cannot resolve.
const REACH: f64 = 4.0;
/// The share of its weight that a measurement keeps from one iteration to the next.
const MEMORY: f64 = 0.8;
/// The first share of the best step without noise that is taken, and the most.
const GAINS: (f64, f64) = (0.5, 1.0);
/// How quickly the gain follows where the least point of the path lies.
const RESPONSE: f64 = 0.15;
/// A path takes this many directions, or this share of the evaluations so far if that is more.
const PATH: (f64, f64) = (24.0, 0.04);
/// One more seed probes a path for this many directions in it.
const DIRECTIONS_PER_SEED: usize = 50;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Subspace {
    z: Vec<f64>,
    value: f64,
    sweep: Sweep,
    radius: f64,
    gain: f64,
    /// Fading sums of the curvatures, of the squared slopes, and of their weights.
    sums: [f64; 3],
    /// Where the recent path began, and the directions that it has taken.
    anchor: Vec<f64>,
    directions: usize,
}

impl Search for Subspace {
    fn suits(diagnosis: &Diagnosis) -> bool {
        diagnosis.means <= Means::FewBatches && diagnosis.scale.len() > super::model::MAX_VARIABLES
    }

    fn new(z: &[f64], _: &Evaluator<'_, '_>) -> Self {
        let (radius, anchor) = (RADII.0 * (z.len() as f64).sqrt(), z.to_vec());
        let (sums, directions) = Default::default();
        Self {
            z: z.to_vec(),
            value: f64::NAN,
            sweep: Sweep::new(z.len()),
            radius,
            gain: GAINS.0,
            sums,
            anchor,
            directions,
        }
    }

    fn advance(&mut self, evaluator: &mut Evaluator<'_, '_>) -> Result<Advance, Halt> {
        let count =
            (evaluator.filled(2 * DIRECTIONS + 1).min(evaluator.affordable(1)).max(3) - 1) / 2;
        evaluator.require(2 * count + 1, 1)?;
        let vectors = (0..count)
            .map(|_| self.sweep.next(&mut evaluator.samples.stream))
            .collect::<Result<Vec<_>, _>>()?;
        let directions: Vec<&[f64]> = vectors.iter().map(Vec::as_slice).collect();
        let (value, fits) = differences(&self.z, &directions, self.radius, 1, evaluator)?;
        let usable: Vec<_> =
            directions.into_iter().zip(fits).filter(|(_, fit)| fit[1].is_finite()).collect();
        if value.is_nan() {
            self.retreat_to(&self.anchor.clone());
        } else if usable.is_empty() {
            self.radius /= 2.0;
        } else {
            self.value = value;
            self.descend(&usable, evaluator);
        }
        let is_due = self.directions as f64 >= PATH.0.max(PATH.1 * evaluator.spent() as f64);
        if is_due && evaluator.affordable(3) > 0 && evaluator.uses(Rule::PathSearch) {
            self.review_path(evaluator)?;
        }
        Ok(Advance::Unsure)
    }

    fn retreat_to(&mut self, z: &[f64]) {
        (self.z, self.anchor, self.directions) = (z.to_vec(), z.to_vec(), 0);
        (self.gain, self.radius) = (self.gain / 2.0, self.radius / 2.0);
    }

    fn proposal(&self) -> Proposal<'_> {
        Proposal { z: &self.z, value: self.value, sample_size: 1 }
    }
}

impl Subspace {
    /// Steps against the slope along each direction, and sets the next radius.
    fn descend(&mut self, fits: &[(&[f64], [f64; 2])], evaluator: &Evaluator<'_, '_>) {
        self.sums = self.sums.map(|sum| MEMORY * sum);
        for &(_, [slope, bend]) in fits {
            add_scaled(&mut self.sums, 1.0, &[bend, slope * slope, 1.0]);
        }
        let slope = (self.sums[1] / self.sums[2]).sqrt();
        // Where the function hardly bends, a step stays near its probes.
        let curvature = (self.sums[0] / self.sums[2]).max(slope / (2.0 * self.radius));
        let mut step = vec![0.0; self.z.len()];
        fits.iter().for_each(|&(u, [slope, _])| add_scaled(&mut step, -slope / curvature, u));
        shorten(&mut step, 1.0);
        self.z = evaluator.bounds().moved(&self.z, self.gain, &step);
        self.directions += fits.len();

        let noise = evaluator.diagnosis.noise.jitter().sqrt();
        let wanted = (2.0 * CONTRAST * noise / curvature).sqrt().max(REACH * slope / curvature);
        let widest = RADII.1 * dot(&self.z, &self.z).max(self.z.len() as f64).sqrt();
        self.radius *= (wanted.min(widest) / self.radius).powf(0.3);
    }

    /// Goes to the least point along the recent path. If that lies behind, the steps were too long.
    fn review_path(&mut self, evaluator: &mut Evaluator<'_, '_>) -> Result<(), Halt> {
        let path = difference(&self.z, &self.anchor);
        let reach = (self.radius / dot(&path, &path).sqrt()).max(1.0);
        let seeds = (1 + self.directions / DIRECTIONS_PER_SEED).max(evaluator.filled(3) / 3);
        if reach.is_finite() {
            let seeds = seeds.min(evaluator.affordable(3));
            let [slope, bend] = differences(&self.z, &[&path], reach, seeds, evaluator)?.1[0];
            let ahead = -slope / bend.max(slope.abs());
            if ahead.is_finite() {
                self.gain = (self.gain * (RESPONSE * ahead).exp()).min(GAINS.1);
                self.z = evaluator.bounds().moved(&self.z, ahead, &path);
            }
        }
        (self.anchor, self.directions) = (self.z.clone(), 0);
        Ok(())
    }
}

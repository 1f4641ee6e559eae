//! Where to observe next, and under which seeds: a greedy design for the least expected loss
//! (Chaloner and Verdinelli's Bayesian A-optimality).

use crnopt_core::Stream;
use faer::Mat;

use super::kriging::{Links, Prospect, Site};
use super::model::Model;
use super::stakes::Stakes;
use crate::auto::math::matrix::{product, times, transpose_times};
use crate::auto::math::vector::{add_scaled, dot};
use crate::problem::Coordinate;

/// Candidates lie at these multiples of the last design's radius, which so finds its own level.
const RADII: [f64; 3] = [0.4, 1.0, 2.5];
/// The directions that are drawn beyond one for each point. More give a better design, and cost time.
const SPARE_DIRECTIONS: usize = 4;
/// Points that share no seeds are many small batches, so their worth counts for only this share.
const APART: f64 = 0.95;
/// The group of seeds that are yet to be drawn.
const FRESH: u64 = u64::MAX - 1;

/// The seeds that a design's points get.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Seeding {
    /// Those that earlier points had, which shows the shape of the function and not its noise.
    Kept,
    /// The same new ones for all, which shows slopes with little noise.
    Shared,
    /// New ones for each, which shows the most of the level.
    Apart,
}

pub(super) struct Design {
    /// Points of the space. The one that was required comes first.
    pub(super) points: Vec<Vec<f64>>,
    pub(super) seeding: Seeding,
    /// The typical radius of those that were chosen.
    pub(super) radius: f64,
    /// By how much it is expected to lower the loss.
    worth: f64,
}

/// The points that a design is chosen from.
pub(super) struct Candidates {
    points: Vec<Vec<f64>>,
    radii: Vec<f64>,
}

impl Candidates {
    /// The `required` point, and enough to choose `count` from at about `radius` from the origin.
    pub(super) fn draw(
        model: &Model<'_>,
        stakes: &Stakes,
        required: Vec<f64>,
        count: usize,
        radius: f64,
        stream: &mut Stream,
    ) -> Self {
        let (frame, mut draws) = (&model.frame, vec![0.0; model.frame.dimension()]);
        let (mut points, mut radii) = (vec![required], vec![radius]);
        for k in 0..count + SPARE_DIRECTIONS {
            stream.fill_normal(&mut draws);
            // Two directions in three lean to where the gradient is most in doubt, or an error in it costs most.
            let costly = |x: &[f64]| times(&stakes.directions, x);
            let direction = match k % 3 {
                0 => times(&stakes.doubt, &costly(&draws)),
                1 => costly(&transpose_times(
                    &stakes.directions,
                    &times(&stakes.doubt, &costly(&draws)),
                )),
                _ => draws.clone(),
            };
            let length = Mat::from_fn(direction.len(), 1, |j, _| direction[j]).norm_l2();
            stream.fill_normal(&mut draws);
            for length_sign in RADII.iter().flat_map(|it| [it * radius, -it * radius]) {
                let mut u = Vec::from_iter(direction.iter().map(|it| it / length * length_sign));
                frame.confine(&mut u);
                let mut z = frame.point(&u);
                // However short the radius, the discrete variable that it moves most takes one step.
                let discrete = frame.axes.iter().filter(|axis| axis.kind != Coordinate::Real);
                let most = discrete.max_by(|a, b| {
                    (u[a.place] * draws[a.place])
                        .abs()
                        .total_cmp(&(u[b.place] * draws[b.place]).abs())
                });
                if let Some(axis) = most.filter(|_| k % 2 == 0) {
                    let (j, from) = (axis.variable, frame.origin[axis.variable]);
                    z[j] = match axis.kind {
                        Coordinate::Integer { spacing } => {
                            from + (z[j] - from).abs().max(spacing).copysign(u[axis.place])
                        }
                        Coordinate::Choice { options } => (0..options)
                            .filter(|&it| it as f64 != from)
                            .max_by(|a, b| u[axis.place + a].total_cmp(&u[axis.place + b]))
                            .map_or(from, |it| it as f64),
                        Coordinate::Real => z[j],
                    };
                }
                points.push(frame.admitted(z));
                radii.push(length_sign.abs());
            }
        }
        Self { points, radii }
    }

    /// The best design of `count` points with so many `seeds` each. `kept` is the group of that
    /// size that may be used again, if there is one.
    pub(super) fn design(
        &self,
        model: &Model<'_>,
        stakes: &Stakes,
        count: usize,
        seeds: usize,
        kept: Option<u64>,
        may_part: bool,
    ) -> Design {
        let mut designs = Vec::new();
        let fresh: &[Seeding] =
            if may_part { &[Seeding::Shared, Seeding::Apart] } else { &[Seeding::Shared] };
        let groups =
            kept.map(|group| (group, &[Seeding::Kept][..])).into_iter().chain([(FRESH, fresh)]);
        for (group, seedings) in groups {
            let sites = Vec::from_iter(
                self.points
                    .iter()
                    .map(|z| Site::new(model.frame.locate(z), model.frame.ordered, group, seeds)),
            );
            let links = Links::new(&sites, &model.layout);
            let prospects =
                model.families.iter().zip(&stakes.roots).filter_map(|(family, root)| {
                    root.as_ref().map(|root| (family.prospect(&sites, &links), root))
                });
            let prospects = Vec::from_iter(prospects);
            designs.extend(seedings.iter().map(|&seeding| self.choose(&prospects, count, seeding)));
        }
        let worth = |design: &Design| {
            design.worth * if design.seeding == Seeding::Apart { APART } else { 1.0 }
        };
        let best =
            (0..designs.len()).max_by(|&a, &b| worth(&designs[a]).total_cmp(&worth(&designs[b])));
        designs.swap_remove(best.unwrap_or(0))
    }

    /// Takes the required point, and then each time the one that adds most to those before it.
    fn choose(
        &self,
        prospects: &[(Prospect<'_>, &Mat<f64>)],
        count: usize,
        seeding: Seeding,
    ) -> Design {
        let size = self.points.len();
        let mut outlooks = Vec::from_iter(
            prospects.iter().map(|(prospect, root)| Outlook::new(prospect, root, size)),
        );
        let (mut chosen, mut worth) = (Vec::new(), 0.0);
        while chosen.len() < count {
            let open =
                (0..if chosen.is_empty() { 1 } else { size }).filter(|k| !chosen.contains(k));
            let gains = open.map(|k| (outlooks.iter().map(|it| it.gain(k)).sum::<f64>(), k));
            let Some((gain, best)) = gains.max_by(|a, b| a.0.total_cmp(&b.0)) else { break };
            outlooks.iter_mut().for_each(|it| it.take(best, seeding != Seeding::Apart));
            chosen.push(best);
            worth += gain;
        }
        let free = &chosen[usize::from(chosen.len() > 1)..];
        let radius =
            (free.iter().map(|&k| self.radii[k].ln()).sum::<f64>() / free.len() as f64).exp();
        Design {
            points: chosen.iter().map(|&k| self.points[k].clone()).collect(),
            seeding,
            radius,
            worth,
        }
    }
}

/// What each candidate would tell of one family, given those that have been taken.
struct Outlook<'a> {
    prospect: &'a Prospect<'a>,
    /// A column for each: its covariance with the costly errors.
    effects: Mat<f64>,
    variances: Vec<f64>,
    least_variances: Vec<f64>,
    /// The columns of the Cholesky factor of the candidates' covariance, for those taken.
    taken: Vec<Vec<f64>>,
}

impl<'a> Outlook<'a> {
    fn new(prospect: &'a Prospect<'a>, root: &Mat<f64>, size: usize) -> Self {
        let effects = product(root.as_ref(), prospect.with_plane().as_ref());
        let variances = Vec::from_iter((0..size).map(|k| prospect.variance(k)));
        let least_variances = variances.iter().map(|it| 1e-10 * it).collect();
        Self { prospect, effects, variances, least_variances, taken: Vec::new() }
    }

    fn variance(&self, k: usize) -> f64 {
        self.variances[k].max(self.least_variances[k])
    }

    fn gain(&self, k: usize) -> f64 {
        let effect = self.effects.col_as_slice(k);
        (dot(effect, effect) / self.variance(k)).max(0.0)
    }

    fn take(&mut self, k: usize, share_seeds: bool) {
        let (size, deviation) = (self.variances.len(), self.variance(k).sqrt());
        let mut column =
            Vec::from_iter((0..size).map(|other| self.prospect.covariance(k, other, share_seeds)));
        self.taken.iter().for_each(|earlier| add_scaled(&mut column, -earlier[k], earlier));
        let effect = self.effects.col_as_slice(k).to_vec();
        for (other, link) in column.iter_mut().enumerate() {
            *link /= deviation;
            self.variances[other] -= *link * *link;
            add_scaled(self.effects.col_as_slice_mut(other), -*link / deviation, &effect);
        }
        self.taken.push(column);
    }
}

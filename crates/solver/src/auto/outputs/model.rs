//! The model of all the outputs about one point.

use std::ops::Range;

use faer::Mat;

use super::chart::Frame;
use super::kriging::{Kriging, Layout, Site, Variances};
use super::record::Observation;
use crate::auto::math::vector::difference;

/// A move that is long enough to show a variable's curvature where it has no slope.
const TELLING_MOVE: f64 = 0.5;
/// A slope is slight below this share of the steepest. With more, heavy noise would hold back
/// variables that matter.
const SLIGHT: f64 = 0.03;

pub(super) struct Model<'a> {
    pub(super) frame: Frame<'a>,
    pub(super) layout: Layout,
    /// Each has a run of the outputs, in their order.
    pub(super) families: Vec<Kriging>,
}

/// The outputs of family `k`, when so many `outputs` are shared out among so many `families`.
fn members(k: usize, families: usize, outputs: usize) -> Range<usize> {
    k * outputs / families..(k + 1) * outputs / families
}

impl<'a> Model<'a> {
    /// A family for each of `variances`; `None` if the numbers are beyond a float's range.
    pub(super) fn fit(
        frame: Frame<'a>,
        record: &[Observation],
        variances: &mut [Variances],
    ) -> Option<Self> {
        let site = |seen: &Observation| {
            Site::new(frame.locate(&seen.z), frame.ordered, seen.group, seen.seeds)
        };
        let layout = Layout::new(record.iter().map(site).collect());
        let (count, outputs) = (variances.len(), record.first()?.means.len());
        let family = |(k, variances): (usize, &mut Variances)| {
            let members = members(k, count, outputs);
            let values = Mat::from_fn(record.len(), members.len(), |i, j| {
                record[i].means[members.start + j]
            });
            Kriging::fit(&layout, &values, variances)
        };
        let families = variances.iter_mut().enumerate().map(family).collect::<Option<_>>()?;
        Some(Self { frame, layout, families })
    }

    pub(super) fn outputs(&self) -> usize {
        self.families.iter().map(|family| family.shares.len()).sum()
    }

    /// Each family, with the places of its outputs.
    pub(super) fn each(&self) -> impl Iterator<Item = (&Kriging, Range<usize>)> {
        let (count, outputs) = (self.families.len(), self.outputs());
        self.families.iter().enumerate().map(move |(k, it)| (it, members(k, count, outputs)))
    }

    pub(super) fn means(&self, u: &[f64]) -> Vec<f64> {
        let site = Site::of_mean(u, self.frame.ordered);
        self.families.iter().flat_map(|family| family.means(&self.layout, &site)).collect()
    }

    /// For each variable, the largest share that it has in what moving each alone does to a family.
    pub(super) fn influences(&self) -> Vec<f64> {
        let (axes, zero) = (&self.frame.axes, self.frame.zero());
        let (here, mut changes) =
            (self.means(&zero), vec![vec![0.0; axes.len()]; self.families.len()]);
        for (axis, sign) in axes.iter().flat_map(|axis| [(axis, 1.0), (axis, -1.0)]) {
            let mut u = zero.clone();
            u[axis.place] = sign * TELLING_MOVE;
            let change = difference(&self.means(&u), &here);
            for ((family, members), changes) in self.each().zip(&mut changes) {
                changes[axis.variable] +=
                    change[members].iter().map(|it| (it / family.unit).powi(2)).sum::<f64>();
            }
        }
        let share =
            |changes: &Vec<f64>, j: usize| (changes[j] / changes.iter().sum::<f64>()).sqrt();
        (0..axes.len()).map(|j| changes.iter().map(|it| share(it, j)).fold(0.0, f64::max)).collect()
    }

    /// The coordinates along which the first family's slopes are slight beside the steepest, and
    /// no more than its errors could make them.
    pub(super) fn inert(&self) -> Vec<usize> {
        let (family, zero) = (&self.families[0], self.frame.zero());
        let (slopes, covariance) = (self.slopes(&zero), family.plane_covariance());
        let lengths = Vec::from_iter(slopes.row_iter().map(|row| row.norm_l2()));
        let slight = SLIGHT * lengths.iter().fold(0.0, |most: f64, it| most.max(*it));
        let by_chance =
            |j: usize| family.unit * (self.outputs() as f64 * covariance[(j + 1, j + 1)]).sqrt();
        (0..zero.len()).filter(|&j| lengths[j] <= slight.min(by_chance(j))).collect()
    }

    /// The standard errors of the means.
    pub(super) fn errors(&self, u: &[f64]) -> Vec<f64> {
        let site = Site::of_mean(u, self.frame.ordered);
        let errors = self.families.iter().flat_map(|family| {
            let variance = family.variance(&self.layout, &site);
            family.shares.iter().map(move |share| family.unit * (share * variance).sqrt())
        });
        errors.collect()
    }

    /// A column for each output: its gradient.
    pub(super) fn slopes(&self, u: &[f64]) -> Mat<f64> {
        let (site, mut slopes) =
            (Site::of_mean(u, self.frame.ordered), Mat::zeros(u.len(), self.outputs()));
        for (family, members) in self.each() {
            slopes
                .subcols_mut(members.start, members.len())
                .copy_from(family.slopes(&self.layout, &site));
        }
        slopes
    }

    /// The Hessian of the outputs' sum with these `multiples`, as seen over `radius`.
    pub(super) fn curvature(&self, u: &[f64], multiples: &[f64], radius: f64) -> Mat<f64> {
        let (site, mut sum) = (Site::of_mean(u, self.frame.ordered), Mat::zeros(u.len(), u.len()));
        for (family, members) in self.each() {
            if multiples[members.clone()].iter().any(|&multiple| multiple != 0.0) {
                sum += family.curvature(&self.layout, &site, &multiples[members], radius);
            }
        }
        sum
    }
}

//! The residuals at one point over many samples, in memory that does not grow with their number.

use super::BEYOND_TWO_ERRORS;
use crate::oracle::Rows;
use crate::tally::Tally;

/// The groups hold about this many numbers at most…
const MAX_NUMBERS: usize = 1 << 22;
/// …and more groups than this would add little to an error's precision.
const MAX_GROUPS: usize = 256;

/// The samples are dealt into groups in turn, and only each group's count and mean are kept.
#[derive(Clone, Debug, Default)]
pub(crate) struct Residuals {
    groups: Vec<(f64, Vec<f64>)>,
    dealt: usize,
}

impl Residuals {
    pub(super) fn add(&mut self, rows: &Rows) {
        for position in (0..rows.values.len()).filter(|_| rows.width > 0) {
            let group = self.dealt % (MAX_NUMBERS / rows.width).min(MAX_GROUPS);
            self.dealt += 1;
            if group == self.groups.len() {
                self.groups.push((0.0, vec![0.0; rows.width]));
            }
            if !rows.values[position].is_nan() {
                let (count, means) = &mut self.groups[group];
                *count += 1.0;
                means.iter_mut().zip(rows.row(position)).for_each(|(m, r)| *m += (r - *m) / *count);
            }
        }
    }

    /// The pseudo-values of the gain over the `start`, which had the first samples.
    pub(super) fn gains_over(&self, start: &Self) -> Tally {
        let [before, after] = [start.paired_with(self), self.paired_with(start)];
        Tally::of_changes(&before.pseudo_values(), &after.pseudo_values())
    }

    /// Only the groups that `other` has too, so that the two can be compared group by group.
    fn paired_with(&self, other: &Self) -> Self {
        let pairs = self.groups.iter().zip(&other.groups).filter(|pair| pair.1.0 > 0.0);
        Self { groups: pairs.map(|pair| pair.0.clone()).collect(), dealt: 0 }
    }

    fn filled(&self) -> impl Iterator<Item = &(f64, Vec<f64>)> {
        self.groups.iter().filter(|group| group.0 > 0.0)
    }

    pub(crate) fn means(&self) -> Vec<f64> {
        let mut means = self.filled().next().map_or(Vec::new(), |group| group.1.clone());
        for (index, (_, group)) in self.filled().enumerate() {
            means.iter_mut().zip(group).for_each(|(m, y)| *m += (y - *m) / (index + 1) as f64);
        }
        means
    }

    /// Vectors whose outer products add up to the covariance of one sample's residuals; none if
    /// there is only one sample.
    pub(super) fn deviations(&self) -> impl Iterator<Item = Vec<f64>> {
        let (means, freedom) = (self.means(), self.filled().count() as f64 - 1.0);
        self.filled().filter(move |_| freedom > 0.0).map(move |(count, group)| {
            group.iter().zip(&means).map(|(y, m)| (y - m) * (count / freedom).sqrt()).collect()
        })
    }

    /// The factor by which Student's t widens an error that is taken from these few groups.
    pub(super) fn widening(&self) -> f64 {
        Tally::of(self.filled().map(|group| group.0)).student(BEYOND_TWO_ERRORS) / 2.0
    }

    /// The jackknife's pseudo-values of U = ‖ȳ‖² − Σ ‖y − ȳ‖² / (k (k − 1)), over the k groups'
    /// means y. U is unbiased for Σ (E r)²; it is their mean, and their scatter gives its error.
    pub(super) fn pseudo_values(&self) -> Vec<f64> {
        let (means, k) = (self.means(), self.filled().count() as f64);
        let moments = |(_, group): &(f64, Vec<f64>)| {
            let terms = group.iter().zip(&means).map(|(y, m)| (m * (y - m), (y - m) * (y - m)));
            terms.fold((0.0, 0.0), |sum, term| (sum.0 + term.0, sum.1 + term.1))
        };
        let moments = Vec::from_iter(self.filled().map(moments));
        let scatter: f64 = moments.iter().map(|moment| moment.1).sum();
        let u = means.iter().map(|m| m * m).sum::<f64>() - scatter / (k * (k - 1.0)).max(1.0);
        if scatter == 0.0 {
            return vec![u; moments.len()];
        } else if k < 3.0 {
            return vec![u];
        }
        let pseudo = |&(along, squared): &(f64, f64)| {
            u + 2.0 * along + 2.0 * (scatter / k - squared) / (k - 2.0)
        };
        moments.iter().map(pseudo).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn of(samples: &[[f64; 2]]) -> Residuals {
        let mut residuals = Residuals::default();
        let values = samples.iter().map(|row| row[0]).collect();
        residuals.add(&Rows { values, further: samples.concat(), width: 2 });
        residuals
    }

    /// The mean product of the residuals of two different samples.
    fn cross_products(samples: &[[f64; 2]]) -> f64 {
        let pairs = (0..samples.len()).flat_map(|a| (0..a).map(move |b| (samples[a], samples[b])));
        let products = Vec::from_iter(pairs.map(|(a, b)| a[0] * b[0] + a[1] * b[1]));
        crate::tally::mean(&products)
    }

    #[test]
    fn the_pseudo_values_are_those_of_leaving_each_sample_out() {
        let samples = [[1.0, -2.0], [0.5, 3.0], [4.0, 0.25], [-1.0, 1.0], [2.0, 2.0]];
        for (index, pseudo) in of(&samples).pseudo_values().into_iter().enumerate() {
            let rest = [&samples[..index], &samples[index + 1..]].concat();
            let expected = 5.0 * cross_products(&samples) - 4.0 * cross_products(&rest);
            assert!((pseudo - expected).abs() < 1e-12, "{pseudo} against {expected}");
        }
    }

    #[test]
    fn many_samples_take_no_more_room_and_failed_ones_are_left_out() {
        let residuals = of(&[[1.0, 2.0], [f64::NAN; 2], [1.0, 2.0]].repeat(1_000));
        assert_eq!((residuals.groups.len(), residuals.means()), (MAX_GROUPS, vec![1.0, 2.0]));
    }
}

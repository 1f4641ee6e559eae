//! A gradient estimate with its sample variance, mergeable across chunks of samples.

use crate::linear::dot;

/// The mean g of the per-sample estimates g_i, and how much they scatter about it.
///
/// It takes O(d) memory however many samples it covers.
#[derive(Clone, Debug, PartialEq)]
pub struct Estimate {
    all: Mean,
    /// The samples that count towards the variance, when they are not all of them.
    subset: Option<Mean>,
    /// Σ ‖g_i − ḡ‖² over those samples, about their own mean ḡ.
    scatter: f64,
}

#[derive(Clone, Debug, Default, PartialEq)]
struct Mean {
    count: usize,
    gradient: Vec<f64>,
    value: f64,
}

impl Mean {
    fn absorb(&mut self, other: &Self) {
        if self.count == 0 && other.count > 0 {
            self.clone_from(other);
        } else if other.count > 0 {
            self.count += other.count;
            let share = other.count as f64 / self.count as f64;
            self.value += share * (other.value - self.value);
            for (mine, theirs) in self.gradient.iter_mut().zip(&other.gradient) {
                *mine += share * (theirs - *mine);
            }
        }
    }

    fn squared_distance(&self, other: &Self) -> f64 {
        self.gradient.iter().zip(&other.gradient).map(|(a, b)| (a - b).powi(2)).sum()
    }
}

impl Estimate {
    /// An estimate from no samples, to [`merge`](Self::merge) others into.
    #[doc(hidden)]
    pub fn empty() -> Self {
        Self { all: Mean::default(), subset: None, scatter: 0.0 }
    }

    /// Without a `scatter`, these samples are left out of the variance.
    pub(crate) fn new(count: usize, gradient: Vec<f64>, value: f64, scatter: Option<f64>) -> Self {
        Self {
            all: Mean { count, gradient, value },
            subset: scatter.is_none().then(Mean::default),
            scatter: scatter.unwrap_or(0.0),
        }
    }

    /// The estimate g; empty if there are no samples.
    pub fn gradient(&self) -> &[f64] {
        &self.all.gradient
    }

    /// ‖g‖².
    pub fn squared_norm(&self) -> f64 {
        dot(self.gradient(), self.gradient())
    }

    /// The number of samples |S|, not counting those dropped for a failed evaluation.
    pub fn sample_size(&self) -> usize {
        self.all.count
    }

    /// The mean of the values at the probe points, which estimates F at their centre; NaN if there
    /// are no samples.
    pub fn value(&self) -> f64 {
        if self.all.count == 0 { f64::NAN } else { self.all.value }
    }

    /// V = Σ ‖g_i − g‖² / (m − 1) over m samples, or `None` if m < 2. Those are all of them,
    /// unless a run's sampling rule asked for a subset.
    ///
    /// V / |S| estimates the squared error that sampling leaves in g, for these directions.
    pub fn variance(&self) -> Option<f64> {
        let (count, offset) = match &self.subset {
            Some(subset) => (subset.count, subset.squared_distance(&self.all)),
            None => (self.all.count, 0.0),
        };
        (count >= 2).then(|| (self.scatter + count as f64 * offset) / (count - 1) as f64)
    }

    /// The estimate with 0 for each component g_j that `is_blocked(j, g_j)`, as where a bound
    /// stops the step. The samples' scatter stays as it is.
    #[doc(hidden)]
    #[must_use]
    pub fn projected(&self, is_blocked: impl Fn(usize, f64) -> bool) -> Self {
        let mut projected = self.clone();
        for (j, _) in self.gradient().iter().enumerate().filter(|&(j, &g)| is_blocked(j, g)) {
            let means = std::iter::once(&mut projected.all).chain(&mut projected.subset);
            means.filter_map(|mean| mean.gradient.get_mut(j)).for_each(|g| *g = 0.0);
        }
        projected
    }

    /// Takes in further samples, as if all had been evaluated at once. That holds only if both
    /// estimates are from one [`Stencil`](crate::Stencil): the same point, directions and radius.
    pub fn merge(&mut self, other: Self) {
        if self.all.count == 0 {
            *self = other;
            return;
        }
        // The pairwise update of Chan, Golub and LeVeque, which subtracts no large sums.
        let (mine, theirs) = (self.varied(), other.varied());
        let (m, n) = (mine.count as f64, theirs.count as f64);
        let between = mine.squared_distance(theirs) * m * n / (m + n).max(1.0);
        if self.subset.is_some() || other.subset.is_some() {
            let mut subset = mine.clone();
            subset.absorb(theirs);
            self.subset = Some(subset);
        }
        self.scatter += other.scatter + between;
        self.all.absorb(&other.all);
    }

    fn varied(&self) -> &Mean {
        self.subset.as_ref().unwrap_or(&self.all)
    }
}

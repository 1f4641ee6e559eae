//! From the values on a stencil to a gradient estimate: the estimator's formula.

use faer::{Mat, MatRef};

use crate::linear::{self, SHORT, add_scaled, dot, vectorized, zeros};
use crate::{Estimate, Points, Scheme, Stencil, Vectors};

/// The values in a chunk: 128 kB, which stays in a core's own cache.
const CHUNK_VALUES: usize = 1 << 14;
/// Each chunk gives a whole gradient to merge, so it wants this many samples to share the cost.
const AXES_CHUNK_SAMPLES: usize = 32;
/// Dense directions are read once per chunk, so they want a sample for each variable to share
/// the cost, within this range…
const DENSE_CHUNK_SAMPLES: (usize, usize) = (128, 512);
/// …as long as the chunk has no more values than this.
const MAX_CHUNK_VALUES: usize = 1 << 19;
/// Fewer directions than this fill SIMD registers poorly.
const FEW_DIRECTIONS: usize = 16;
/// The values of this many samples on few directions stay in the nearest cache.
const BLOCK_SAMPLES: usize = 64;

/// Turns values on one stencil into estimates, a chunk of samples at a time.
///
/// Sample i gives g_i = γ Σ_j c_ij u_j, where c_ij is its difference quotient along u_j. Chunks
/// can be reduced on any threads; merged in order, they give the same bits.
/// [`Stencil::estimate`] does all of this in one call.
///
/// It is public for the solver alone, and may change in any release.
#[doc(hidden)]
#[derive(Debug)]
pub struct Reduction<'a> {
    stencil: Stencil<'a>,
    /// UᵀU, when there are enough samples to repay it.
    gram: Option<Mat<f64>>,
}

impl<'a> Reduction<'a> {
    /// Prepares for about `variance_samples` samples to count towards the variance.
    pub fn new(stencil: Stencil<'a>, variance_samples: usize) -> Self {
        let (d, n, m) = (stencil.dimension(), stencil.directions().count(), variance_samples);
        // Σ ‖U c_i‖² takes d·N·m products directly, and N²(d + m)/2 as trace(UᵀU · Σ c_i c_iᵀ).
        let repaid = m >= 16 && n.saturating_mul(d.saturating_add(m)) / 2 < d.saturating_mul(m);
        let vectors = stencil.directions().oblique().filter(|_| repaid);
        let gram = vectors.map(|u| linear::gram(MatRef::from_column_major_slice(u, d, n)));
        Self { stencil, gram }
    }

    /// How many samples to evaluate at once.
    pub fn chunk_size(&self) -> usize {
        let points = self.stencil.len();
        let least = match self.stencil.directions().vectors() {
            Vectors::Axes(_) => AXES_CHUNK_SAMPLES,
            Vectors::Dense(_) => {
                self.stencil.dimension().clamp(DENSE_CHUNK_SAMPLES.0, DENSE_CHUNK_SAMPLES.1)
            }
        };
        (CHUNK_VALUES / points).max((MAX_CHUNK_VALUES / points).clamp(1, least))
    }

    /// The estimate from one chunk's values, laid out as in a [`Batch`](crate::Batch). Only its
    /// first `variance_samples` samples count towards the variance.
    ///
    /// A sample with a value that is not finite is dropped at all of its points alike, since
    /// keeping the rest would bias the differences.
    pub fn reduce(&self, values: &[f64], variance_samples: usize) -> Estimate {
        let split = variance_samples.saturating_mul(self.stencil.len()).min(values.len());
        let mut estimate = self.reduce_part(&values[..split], true);
        if split < values.len() {
            estimate.merge(self.reduce_part(&values[split..], false));
        }
        estimate
    }

    fn reduce_part(&self, values: &[f64], with_variance: bool) -> Estimate {
        vectorized(
            #[inline(always)]
            || self.estimate(values, with_variance),
        )
    }

    #[inline(always)]
    fn estimate(&self, values: &[f64], with_variance: bool) -> Estimate {
        let (directions, points) = (self.stencil.directions(), self.stencil.len());
        let total = linear::sum(values);
        let kept: Vec<f64>;
        let (values, total) = if total.is_finite() {
            (values, total)
        } else {
            let usable =
                values.chunks_exact(points).filter(|row| row.iter().all(|v| v.is_finite()));
            kept = usable.flatten().copied().collect();
            (&kept[..], linear::sum(&kept))
        };
        let samples = values.len() / points;
        if samples == 0 {
            return Estimate::empty();
        }
        let mut space = zeros((samples + 1) * directions.count());
        let (mean, deviations) = space.split_at_mut(directions.count());
        self.center_differences(values, deviations, mean);
        let scale = directions.weight()
            / match self.stencil.scheme() {
                Scheme::Central => 2.0 * self.stencil.radius(),
                Scheme::Forward => self.stencil.radius(),
            };
        let scatter = match with_variance {
            true => Some(scale * (scale * self.squared_length(deviations, samples))),
            false => None,
        };
        Estimate::new(
            samples,
            directions.combine(scale, mean),
            total / values.len() as f64,
            scatter,
        )
    }

    /// Whether differences are stored a direction at a time, and not a sample at a time. SIMD
    /// lanes run along whichever is stored together, so few directions would leave them empty.
    fn by_direction(&self, samples: usize) -> bool {
        samples > 2 && self.stencil.directions().count() < samples.min(FEW_DIRECTIONS)
    }

    /// Writes each sample's N differences less their mean over the samples, and adds up that mean.
    #[inline(always)]
    fn center_differences(&self, values: &[f64], differences: &mut [f64], mean: &mut [f64]) {
        let (n, points) = (self.stencil.directions().count(), self.stencil.len());
        let central = self.stencil.scheme() == Scheme::Central;
        let samples = differences.len() / n;
        if self.by_direction(samples) {
            for (block, values) in values.chunks(BLOCK_SAMPLES * points).enumerate() {
                for j in 0..n {
                    let behind = if central { n + j } else { n };
                    let column = &mut differences[j * samples + block * BLOCK_SAMPLES..];
                    for (out, row) in column.iter_mut().zip(values.chunks_exact(points)) {
                        *out = row[j] - row[behind];
                    }
                }
            }
            for (column, mean) in differences.chunks_exact_mut(samples).zip(&mut *mean) {
                *mean = linear::sum(column) / samples as f64;
                column.iter_mut().for_each(|difference| *difference -= *mean);
            }
            return;
        }
        for (row, out) in values.chunks_exact(points).zip(differences.chunks_exact_mut(n)) {
            let (ahead, behind) = row.split_at(n);
            for (j, (out, sum)) in out.iter_mut().zip(&mut *mean).enumerate() {
                *out = ahead[j] - if central { behind[j] } else { behind[0] };
                *sum += *out;
            }
        }
        mean.iter_mut().for_each(|sum| *sum /= samples as f64);
        for row in differences.chunks_exact_mut(n) {
            add_scaled(row, -1.0, mean);
        }
    }

    /// Σ_i ‖U c_i‖² for the coefficient vectors c_i of some samples, which sum to zero.
    #[inline(always)]
    fn squared_length(&self, coefficients: &[f64], samples: usize) -> f64 {
        let directions = self.stencil.directions();
        let Some(vectors) = directions.oblique() else {
            // Orthonormal directions preserve length.
            return dot(coefficients, coefficients);
        };
        let (d, n) = (directions.dimension(), directions.count());
        if samples == 2 && d <= SHORT {
            // The first sample size, at which most iterations run. The two vectors are opposite.
            let sum = &mut [0.0; SHORT][..d];
            linear::combine(sum, 1.0, &coefficients[..n], vectors);
            return 2.0 * dot(sum, sum);
        }
        let c = if self.by_direction(samples) {
            MatRef::from_row_major_slice(coefficients, n, samples)
        } else {
            MatRef::from_column_major_slice(coefficients, n, samples)
        };
        match &self.gram {
            Some(gram) => linear::trace_of_product(gram, &linear::gram(c.transpose())).max(0.0),
            None => {
                linear::squared_norm_of_product(MatRef::from_column_major_slice(vectors, d, n), c)
            }
        }
    }
}

//! Two noisy functions whose constants are known, to hold the theory against.

use crnopt::{Batch, Estimator, Objective, ObjectiveError};
use crnopt_core::{Error, Theory};
use crnopt_problems::Problem;

pub(super) const DIMENSION: usize = 4;

pub(super) const START: [f64; DIMENSION] = [1.0, 1.2, 1.4, 1.6];

/// β₂, the variance of a sample's gradient.
pub(super) const NOISE: f64 = 0.1;

/// f(x, ζ) = Σ φ(x_j) + ζ · x with ζ uniform in a cube about 0. So β₁ = 0, M_f = M, and F* = 0.
pub(super) struct Landscape {
    pub(super) name: &'static str,
    term: fn(f64) -> f64,
    slope: fn(f64) -> f64,
    /// L and M: bounds on the second and third derivatives of φ.
    lipschitz: (f64, f64),
}

/// Nearly the worst case: it is not convex, and flattens so slowly that gradient descent needs
/// ε^(−17/18) iterations.
pub(super) const PLATEAU: Landscape = Landscape {
    name: "Plateau",
    term: |x| 8.0 * (1.0 + x * x).powf(-1.0 / 16.0),
    slope: |x| -x * (1.0 + x * x).powf(-17.0 / 16.0),
    lipschitz: (1.0, 1.6),
};

/// An easy case: convex, and nearly quadratic at its minimum.
pub(super) const BOWL: Landscape = Landscape {
    name: "Bowl",
    term: |x| x * x / 2.0 + x - x.sin(),
    slope: |x| x + 1.0 - x.cos(),
    lipschitz: (2.0, 1.0),
};

impl Landscape {
    pub(super) fn mean(&self, x: &[f64]) -> f64 {
        x.iter().copied().map(self.term).sum()
    }

    pub(super) fn gradient(&self, x: &[f64]) -> impl Iterator<Item = f64> {
        x.iter().copied().map(self.slope)
    }

    pub(super) fn squared_gradient(&self, x: &[f64]) -> f64 {
        self.gradient(x).map(|slope| slope * slope).sum()
    }

    pub(super) fn theory(&self, estimator: Estimator) -> Result<Theory, Error> {
        Theory::new(estimator, DIMENSION, self.lipschitz.0, self.lipschitz.1)?.noise(0.0, NOISE)
    }
}

/// ζ for a sample. A seed's bits are random already, so seven of them make each coordinate.
fn tilt(sample: u64) -> [f64; DIMENSION] {
    const LEVELS: f64 = 128.0;
    let step = (12.0 * NOISE / (DIMENSION as f64 * (LEVELS * LEVELS - 1.0))).sqrt();
    std::array::from_fn(|j| {
        step * (f64::from((sample >> (7 * j)) as u8 & 127) - (LEVELS - 1.0) / 2.0)
    })
}

fn dot(tilt: &[f64; DIMENSION], x: &[f64]) -> f64 {
    tilt.iter().zip(x).map(|(z, x)| z * x).sum()
}

impl Objective for Landscape {
    fn value(&self, x: &[f64], sample: u64) -> Result<f64, ObjectiveError> {
        Ok(self.mean(x) + dot(&tilt(sample), x))
    }

    fn batch(&self, batch: &Batch<'_>, values: &mut [f64]) -> Option<Result<(), ObjectiveError>> {
        let points = batch.coordinates();
        let means: Vec<f64> = points.chunks(DIMENSION).map(|x| self.mean(x)).collect();
        for (row, &sample) in values.chunks_mut(means.len()).zip(batch.samples()) {
            let tilt = tilt(sample);
            for ((value, mean), x) in
                row.iter_mut().zip(&means).zip(points.as_chunks::<DIMENSION>().0)
            {
                *value = mean + dot(&tilt, x);
            }
        }
        Some(Ok(()))
    }

    fn dimension(&self) -> Option<usize> {
        Some(DIMENSION)
    }
}

impl Problem for Landscape {
    fn name(&self) -> &str {
        self.name
    }

    fn start(&self) -> &[f64] {
        &START
    }

    fn expected(&self, x: &[f64]) -> f64 {
        self.mean(x)
    }

    fn optimal_value(&self) -> Option<f64> {
        Some(0.0)
    }

    fn identity(&self) -> String {
        format!("landscape {}, noise {NOISE}", self.name)
    }
}

#[cfg(test)]
mod tests {
    use crnopt::{Family, Stream};
    use crnopt_core::Seeds;

    use super::*;

    #[test]
    fn the_slopes_and_constants_are_those_of_the_functions() {
        const H: f64 = 1e-4;
        for Landscape { term, slope, lipschitz, .. } in [PLATEAU, BOWL] {
            let (mut second, mut third) = (0.0_f64, 0.0_f64);
            for x in (-2_000..2_000).map(|step| f64::from(step) / 100.0) {
                assert!(((term(x + H) - term(x - H)) / (2.0 * H) - slope(x)).abs() < 1e-7);
                let [below, here, above] = [x - H, x, x + H].map(slope);
                second = second.max((above - below).abs() / (2.0 * H));
                third = third.max((above - 2.0 * here + below).abs() / (H * H));
            }
            for share in [second / lipschitz.0, third / lipschitz.1] {
                assert!((0.9..1.0001).contains(&share), "{share}");
            }
        }
    }

    #[test]
    fn the_noise_has_the_stated_variance() {
        let estimator = Estimator::central(Family::Coordinates, DIMENSION);
        let seeds = Seeds::new(0);
        let estimate = estimator.estimate(
            BOWL,
            &START,
            1e-4,
            (0..5_000).map(|position| seeds.get(position)),
            &mut Stream::new(0, ""),
        );
        assert!((estimate.unwrap().variance().unwrap() / NOISE - 1.0).abs() < 0.05);
    }
}

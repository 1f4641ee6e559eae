use super::add_scaled;
use crnopt_core::Points;

#[derive(Clone, Copy, Debug)]
pub(super) enum Ray<'a> {
    Axis(usize),
    Along(&'a [f64]),
}

impl Ray<'_> {
    pub(super) fn advance(self, x: &mut [f64], length: f64) {
        match self {
            Self::Axis(j) => x[j] += length,
            Self::Along(u) => add_scaled(x, length, u),
        }
    }
    pub(super) fn dot(self, v: &[f64]) -> f64 {
        match self {
            Self::Axis(j) => v[j],
            Self::Along(u) => super::dot(u, v),
        }
    }
}

pub(super) struct Probes<'a> {
    pub(super) center: &'a [f64],
    pub(super) moves: Vec<(Ray<'a>, f64)>,
}

impl Points for Probes<'_> {
    fn len(&self) -> usize {
        self.moves.len()
    }
    fn dimension(&self) -> usize {
        self.center.len()
    }
    fn write(&self, index: usize, x: &mut [f64]) {
        x.copy_from_slice(self.center);
        let (ray, length) = self.moves[index];
        ray.advance(x, length);
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Offsets(pub f64, pub f64);

impl Offsets {
    pub(super) fn within(radius: f64, below: f64, above: f64) -> Self {
        let (near, far) = (below.min(above), below.max(above).min(2.0 * radius));
        let sign = if above >= below { 1.0 } else { -1.0 };
        if near >= far / 8.0 {
            Self(sign * radius.min(far), -sign * radius.min(near))
        } else {
            Self(sign * far / 2.0, sign * far)
        }
    }
    pub(super) fn slope(self, fa: f64, fb: f64) -> f64 {
        let Self(a, b) = self;
        (fa * (b / a) - fb * (a / b)) / (b - a)
    }
    pub(super) fn bend(self, fa: f64, fb: f64) -> f64 {
        let Self(a, b) = self;
        2.0 * (fb / b - fa / a) / (b - a)
    }
}

//! A tile: as many points of a batch as a register has lanes, one in each.

use crnopt_core::{Points, Scheme, Stencil, Vectors};
use pulp::Simd;
use pulp::bytemuck::cast_slice_mut;

use super::functions::Residuals;
use crate::simd::{Lanes, MAX_LANES};

/// The points from `first` on. Lanes past the last point repeat it.
#[derive(Clone, Copy)]
pub(super) struct Tile<'a, S> {
    pub(super) simd: S,
    pub(super) points: &'a dyn Points,
    /// The number of points in the batch.
    pub(super) count: usize,
    pub(super) first: usize,
}

impl<S: Simd> Tile<'_, S> {
    /// Writes the points' residuals into `r`. `x` has a register for each variable, and `spare`
    /// has room for one point and its residuals.
    #[inline(always)]
    pub(super) fn residuals(
        self,
        function: Residuals,
        x: &mut [S::f64s],
        r: &mut [S::f64s],
        spare: &mut [f64],
    ) {
        let (point, residuals) = spare.split_at_mut(x.len());
        let Residuals::Paper(function) = function else {
            for lane in 0..S::F64_LANES.min(self.count) {
                self.points.write(self.index(lane), point);
                function.at(point, &mut residuals[..r.len()]);
                write_lane::<S>(r, lane, residuals);
            }
            return;
        };
        match self.points.as_stencil() {
            Some(stencil) => self.probes(stencil, x),
            None => {
                for lane in 0..S::F64_LANES {
                    self.points.write(self.index(lane), point);
                    write_lane::<S>(x, lane, point);
                }
            }
        }
        function.residuals(self.simd, x, r);
    }

    #[inline(always)]
    fn index(self, lane: usize) -> usize {
        (self.first + lane).min(self.count - 1)
    }

    /// Writes the coordinates of a stencil's points, with the same rounding as the stencil's own.
    #[inline(always)]
    fn probes(self, stencil: &Stencil<'_>, x: &mut [S::f64s]) {
        let (simd, center, n) = (self.simd, stencil.center(), stencil.directions().count());
        let back = if stencil.scheme() == Scheme::Central { -stencil.radius() } else { 0.0 };
        let (mut along, mut lengths) = ([0; MAX_LANES], [0.0; MAX_LANES]);
        for lane in 0..S::F64_LANES {
            let index = self.index(lane);
            (along[lane], lengths[lane]) =
                if index < n { (index, stencil.radius()) } else { (index - n, back) };
        }
        match stencil.directions().vectors() {
            Vectors::Axes(axes) => {
                for (x, &center) in x.iter_mut().zip(center) {
                    *x = simd.splat_f64s(center);
                }
                for lane in 0..S::F64_LANES {
                    let axis = axes[along[lane]];
                    let step =
                        Lanes::from_fn(simd, |k| if k == lane { lengths[lane] } else { 0.0 });
                    x[axis] = (Lanes::new(simd, x[axis]) + step).register();
                }
            }
            Vectors::Dense(vectors) => {
                let (d, lengths) = (center.len(), Lanes::from_fn(simd, |lane| lengths[lane]));
                let mut directions = [center; MAX_LANES];
                for lane in 0..S::F64_LANES {
                    directions[lane] = &vectors[along[lane] * d..][..d];
                }
                for (j, x) in x[..d].iter_mut().enumerate() {
                    let u = Lanes::from_fn(simd, |lane| directions[lane][j]);
                    *x = (lengths * u + center[j]).register();
                }
            }
        }
    }
}

#[inline(always)]
fn write_lane<S: Simd>(registers: &mut [S::f64s], lane: usize, numbers: &[f64]) {
    for (lanes, &number) in cast_slice_mut(registers).chunks_exact_mut(S::F64_LANES).zip(numbers) {
        lanes[lane] = number;
    }
}

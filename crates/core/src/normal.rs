//! Standard normal draws in bulk.

use rand::RngExt;
use rand_distr::StandardNormal;

use crate::Stream;

pub(crate) fn fill(stream: &mut Stream, out: &mut [f64]) {
    out.fill_with(|| stream.sample(StandardNormal));
}

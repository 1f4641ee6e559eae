//! Arithmetic on slices.

/// Sums from left to right, which rounds otherwise than the estimators' lanes do.
pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// y ← y + a x.
pub(crate) fn add_scaled(y: &mut [f64], a: f64, x: &[f64]) {
    y.iter_mut().zip(x).for_each(|(y, x)| *y += a * x);
}

/// x + a y.
pub(crate) fn sum(x: &[f64], a: f64, y: &[f64]) -> Vec<f64> {
    x.iter().zip(y).map(|(x, y)| x + a * y).collect()
}

/// a − b.
pub(crate) fn difference(a: &[f64], b: &[f64]) -> Vec<f64> {
    a.iter().zip(b).map(|(a, b)| a - b).collect()
}

/// The size of a scaled coordinate: changes are large or small beside this.
pub(crate) fn magnitude(z: f64) -> f64 {
    z.abs().max(1.0)
}

/// The largest change that `step` makes to a coordinate of `z`, relative to its magnitude.
pub(crate) fn relative_length(step: &[f64], z: &[f64]) -> f64 {
    step.iter().zip(z).map(|(step, &z)| step.abs() / magnitude(z)).fold(0.0, f64::max)
}

/// Shortens `step` by `factor`, if that is above 1. A step that has overflowed becomes none.
pub(crate) fn shorten(step: &mut [f64], factor: f64) {
    if !step.iter().all(|step| step.is_finite()) {
        step.fill(0.0);
    } else if factor > 1.0 {
        step.iter_mut().for_each(|step| *step /= factor);
    }
}

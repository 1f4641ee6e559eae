//! Minimising an exact mean that has no closed-form minimiser.

/// Enough to shrink any of the simulators' intervals below what rounding lets a minimum show.
const GOLDEN_SECTIONS: usize = 45;

/// The minimiser of a smooth convex `f` on a box, by `sweeps` rounds of coordinate descent.
pub(super) fn minimizer(
    f: impl Fn(&[f64]) -> f64,
    bounds: &[(f64, f64)],
    sweeps: usize,
) -> Vec<f64> {
    let mut x: Vec<f64> = bounds.iter().map(|(low, high)| low.midpoint(*high)).collect();
    for _ in 0..sweeps {
        for (j, &interval) in bounds.iter().enumerate() {
            x[j] = golden_section(interval, |t| {
                x[j] = t;
                f(&x)
            });
        }
    }
    x
}

fn golden_section((mut near, mut far): (f64, f64), mut f: impl FnMut(f64) -> f64) -> f64 {
    let share = (3.0 - 5f64.sqrt()) / 2.0;
    let mut best = near + share * (far - near);
    let mut least = f(best);
    for _ in 0..GOLDEN_SECTIONS {
        let trial = best + share * (far - best);
        let value = f(trial);
        if value < least {
            (near, best, least) = (best, trial, value);
        } else {
            (near, far) = (trial, near);
        }
    }
    best
}

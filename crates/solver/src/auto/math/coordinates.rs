//! The least of a quadratic over a set that is known only by the way into it.

/// More passes gain little, since the quadratic is itself an estimate.
const PASSES: usize = 3;

/// Descends on `quadratic` from `start`, a coordinate at a time, through points that `admit` gives.
/// `length` is that of an ordinary step.
pub(crate) fn descend(
    quadratic: impl Fn(&[f64]) -> f64,
    admit: impl Fn(&[f64]) -> Vec<f64>,
    start: &[f64],
    length: f64,
) -> Vec<f64> {
    let mut z = admit(start);
    if z == start {
        return z;
    }
    for j in (0..PASSES).flat_map(|_| 0..start.len()) {
        let moved = |change: f64| {
            let mut z = z.clone();
            z[j] += change;
            z
        };
        let [below, here, above] = [-length, 0.0, length].map(|change| quadratic(&moved(change)));
        let change = length * (below - above) / (2.0 * (below + above - 2.0 * here));
        let next = change.is_finite().then(|| admit(&moved(change)));
        z = next.filter(|next| quadratic(next) < here).unwrap_or(z);
    }
    z
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_real_makes_up_for_the_rounding_of_an_integer() {
        let valley = |z: &[f64]| (z[0] - 0.4).powi(2) + 100.0 * (z[1] - z[0]).powi(2);
        let z = descend(valley, |z| vec![z[0].round(), z[1]], &[0.4, 0.4], 1.0);
        assert!(z[0] == 0.0 && z[1].abs() < 1e-12, "{z:?}");
    }
}

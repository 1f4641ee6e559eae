//! The paper's four functions, which its study evaluates billions of times.

use super::observations::OSBORNE2_Y;

pub(super) fn bdqrtic(x: &[f64], r: &mut [f64]) {
    let n = x.len() - 4;
    let last = 5.0 * x[n + 3].powi(2);
    for (i, w) in x.windows(4).take(n).enumerate() {
        r[i] = 3.0 - 4.0 * w[0];
        r[n + i] =
            w[0].powi(2) + 2.0 * w[1].powi(2) + 3.0 * w[2].powi(2) + 4.0 * w[3].powi(2) + last;
    }
}

pub(super) fn cube(x: &[f64], r: &mut [f64]) {
    r[0] = x[0] - 1.0;
    for (r, w) in r[1..].iter_mut().zip(x.windows(2)) {
        *r = 10.0 * (w[1] - w[0].powi(3));
    }
    r[x.len()..].fill(0.0);
}

pub(super) fn chebyquad(x: &[f64], r: &mut [f64]) {
    r.fill(0.0);
    for x in x {
        let z = 2.0 * x - 1.0;
        let (mut before, mut now) = (1.0, z);
        for r in r.iter_mut() {
            *r += now;
            (before, now) = (now, 2.0 * z * now - before);
        }
    }
    for (r, degree) in r.iter_mut().zip(1_usize..) {
        let integral = if degree % 2 == 0 { 1.0 / (1.0 - (degree as f64).powi(2)) } else { 0.0 };
        *r = *r / x.len() as f64 - integral;
    }
}

pub(super) fn osborne_2(x: &[f64], r: &mut [f64]) {
    for (i, (r, y)) in r.iter_mut().zip(OSBORNE2_Y).enumerate() {
        let t = i as f64 / 10.0;
        let peak = |k: usize| x[k] * (-x[4 + k] * (t - x[7 + k]).powi(2)).exp();
        *r = y - x[0] * (-t * x[4]).exp() - peak(1) - peak(2) - peak(3);
    }
}

use super::table::{change, values_at};
use super::{add_scaled, difference, dot};
use crate::oracle::Oracle;
use crate::stop::Halt;

pub(super) struct Line<'a> {
    pub x: &'a [f64],
    pub values: &'a [f64],
    pub seeds: &'a [u64],
    pub gradient: &'a [f64],
    pub direction: &'a [f64],
    pub slack: f64,
    pub tries: usize,
}

pub(super) struct Trial {
    pub x: Vec<f64>,
    pub values: Vec<f64>,
    pub change: f64,
    pub length: f64,
}

impl Line<'_> {
    pub(super) fn search(&self, oracle: &mut Oracle<'_>) -> Result<Option<Trial>, Halt> {
        let mut best: Option<Trial> = None;
        let (mut t, mut ceiling) = (1.0_f64, f64::INFINITY);
        for tried in 0.. {
            let mut x = self.x.to_vec();
            add_scaled(&mut x, t, self.direction);
            oracle.space.project(&mut x);
            let stuck = x == self.x
                || best.as_ref().is_some_and(|best| best.x == x)
                || !x.iter().all(|x| x.is_finite());
            if stuck
                || (best.is_none() && tried >= self.tries)
                || tried > 60
                || (tried > 0 && oracle.affordable(1) < self.seeds.len())
            {
                break;
            }
            let linear = dot(self.gradient, &difference(&x, self.x));
            if linear >= 0.0 && best.is_none() {
                t *= 0.25;
                continue;
            }
            let values = values_at(&x, self.seeds, oracle)?;
            let change = change(&values, self.values).mean();
            let excess = change - linear;
            let ideal = if excess > 0.0 { -linear / (2.0 * excess) } else { f64::INFINITY };
            match &best {
                Some(best) if !(change < best.change) => break,
                None if !(change <= 1e-4 * linear + self.slack) => {
                    ceiling = t;
                    t *= if change.is_nan() { 0.25 } else { ideal.clamp(p!("LB", 0.1), 0.5) };
                    continue;
                }
                _ => {}
            }
            best = Some(Trial { x, values, change, length: t });
            let cautious = if excess + self.slack > 0.0 {
                -linear / (2.0 * (excess + self.slack))
            } else {
                f64::INFINITY
            };
            let hopeful = if excess > self.slack {
                -linear / (2.0 * (excess - self.slack))
            } else {
                f64::INFINITY
            };
            if cautious > p!("LX", 1.5) && ceiling > 2.5 * t {
                t = (t * cautious.min(p!("LM", 4))).min((t * ceiling).sqrt());
            } else if hopeful < p!("LS", 0.6) && ceiling.is_infinite() && tried == 0 {
                ceiling = t;
                t *= hopeful;
            } else if cautious > p!("LY", 1.2) && tried > 0 && ceiling.is_infinite() {
                t *= 2.0;
            } else {
                break;
            }
        }
        Ok(best)
    }
}

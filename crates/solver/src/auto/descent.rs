use super::line_search::Line;
use super::metric::Metric;
use super::probes::{Probes, Ray};
use super::survey::Survey;
use super::table::{self, Tally, change, for_each_row, values_at};
use super::{difference, dot};
use crate::method::Status;
use crate::oracle::Oracle;
use crate::stop::Halt;
use crate::{Noise, Stop};
use crnopt_sampling::SampleSet;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
struct Gradient {
    mean: Vec<f64>,
    each: Vec<Vec<f64>>,
    count: usize,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Descent {
    pub x: Vec<f64>,
    pub scale: Vec<f64>,
    pub curvature: Vec<f64>,
    set: SampleSet,
    seeds: Vec<u64>,
    values: Vec<f64>,
    pub size: usize,
    gradient: Gradient,
    pub metric: Metric,
    precision: f64,
    noisy: bool,
    best: (Vec<f64>, f64),
    stale: usize,
    doubts: usize,
    steps: usize,
    last: Option<(Vec<f64>, Gradient, Vec<f64>)>,
    misfit: (f64, f64),
    pub last_step: Vec<f64>,
    blind: bool,
}

impl Descent {
    pub(super) fn new(survey: Survey, oracle: &mut Oracle<'_>) -> Result<Self, Halt> {
        let size = (survey.seeds.len() - 1).max(1);
        let precision = (survey.jitter / survey.values[0].abs()).clamp(f64::EPSILON, 1e-4);
        let precision = if precision < 1e-11 { f64::EPSILON } else { precision };
        let mut it = Self {
            metric: Metric::new(&survey.curvature, &survey.scale),
            best: (survey.x.clone(), f64::INFINITY),
            last_step: vec![0.0; survey.x.len()],
            x: survey.x,
            scale: survey.scale,
            curvature: survey.curvature,
            set: survey.set,
            seeds: survey.seeds,
            values: survey.values,
            size,
            gradient: Gradient::default(),
            precision,
            noisy: false,
            stale: 0,
            doubts: 0,
            steps: 0,
            last: None,
            misfit: (0.0, 0.0),
            blind: false,
        };
        it.best.1 = table::mean(&it.values[size..]);
        it.differentiate(oracle)?;
        it.blind = (0..it.x.len()).any(|j| {
            it.gradient.mean[j] == 0.0
                && survey.slope[j].abs() > 0.2 * survey.bend[j].abs() * it.scale[j]
        });
        Ok(it)
    }

    fn differentiate(&mut self, oracle: &mut Oracle<'_>) -> Result<(), Halt> {
        let (d, space) = (self.x.len(), oracle.space);
        let first = self.gradient.count;
        let level = self.values[..self.size].iter().map(|v| v.abs()).collect::<Tally>().mean();
        let mut h: Vec<f64> = (0..d)
            .map(|j| {
                let size = self.x[j].abs().max(p!("HS", 0.1) * self.scale[j]);
                let h = (2.0 * (self.precision * level / self.curvature[j]).sqrt())
                    .min(1e-2 * size)
                    .max(p!("H", 1.5e-8) * size);
                let (below, above) = (self.x[j] - space.lower[j], space.upper[j] - self.x[j]);
                let h = if above >= h || above >= below { h.min(above) } else { -h.min(below) };
                (self.x[j] + h) - self.x[j]
            })
            .collect();
        let mut sums = vec![Tally::default(); d];
        let mut each = vec![vec![0.0; d]; (self.size - first).min(16 - self.gradient.each.len())];
        let mut open: Vec<usize> = (0..d).collect();
        for _ in 0..2 {
            let moves = open.iter().map(|&j| (Ray::Axis(j), h[j])).collect();
            for_each_row(
                &Probes { center: &self.x, moves },
                &self.seeds[first..self.size],
                oracle,
                |i, row| {
                    let base = self.values[first + i];
                    if base.is_nan() {
                        return;
                    }
                    for (&j, value) in open.iter().zip(row) {
                        let slope = (value - base) / h[j];
                        sums[j].add(slope);
                        if let Some(each) = each.get_mut(i) {
                            each[j] = slope;
                        }
                    }
                },
            )?;
            open.retain(|&j| {
                sums[j].mean().is_nan()
                    && (space.lower[j]..=space.upper[j]).contains(&(self.x[j] - h[j]))
            });
            for &j in &open {
                h[j] = -h[j];
                sums[j] = Tally::default();
            }
        }
        self.gradient.mean.resize(d, 0.0);
        let share = (self.size - first) as f64 / self.size as f64;
        for (g, sum) in self.gradient.mean.iter_mut().zip(&sums) {
            if sum.mean().is_finite() {
                *g += share * (sum.mean() - *g);
            }
        }
        for mut row in each {
            row.iter_mut()
                .zip(&self.gradient.mean)
                .filter(|(g, _)| !g.is_finite())
                .for_each(|(g, mean)| *g = *mean);
            self.gradient.each.push(row);
        }
        self.gradient.count = self.size;
        Ok(())
    }

    fn direction(&self, oracle: &Oracle<'_>) -> (Vec<f64>, Vec<usize>) {
        let (space, g) = (oracle.space, &self.gradient.mean);
        let blocked = |j: usize, v: f64| {
            (v > 0.0 && self.x[j] <= space.lower[j]) || (v < 0.0 && self.x[j] >= space.upper[j])
        };
        let mut held: Vec<usize> = (0..g.len()).filter(|&j| blocked(j, g[j])).collect();
        let mut direction = self.metric.apply(g, &held);
        for _ in 0..4 {
            let count = held.len();
            held.extend((0..g.len()).filter(|&j| blocked(j, direction[j])));
            if held.len() == count {
                break;
            }
            direction = self.metric.apply(g, &held);
        }
        direction.iter_mut().for_each(|v| *v = -*v);
        (direction, held)
    }

    pub(super) fn step(&mut self, oracle: &mut Oracle<'_>) -> Result<bool, Halt> {
        let d = self.x.len();
        if self.blind {
            say!("blind");
            return Ok(false);
        }
        if self.gradient.count < self.size {
            if oracle.affordable(d + 1) < self.size {
                return Err(Halt::Unaffordable { cost: ((d + 1) * self.size) as u64 });
            }
            self.differentiate(oracle)?;
        }
        if let Some((x, old, values)) = self.last.take() {
            let s = difference(&self.x, &x);
            let (mut misfit, mut bend) = (0.0, 0.0);
            for i in 0..old.each.len() {
                let (a, b) = (dot(&old.each[i], &s), dot(&self.gradient.each[i], &s));
                misfit += (self.values[i] - values[i] - (a + b) / 2.0).abs().max(0.0);
                bend += (b - a).abs();
            }
            self.misfit = (misfit, bend);
            self.metric.learn(s, difference(&self.gradient.mean, &old.mean));
        }
        let (mut direction, held) = self.direction(oracle);
        let signal = -dot(&direction, &self.gradient.mean);
        let variance = if self.gradient.each.len() < 2 {
            0.0
        } else {
            self.gradient
                .each
                .iter()
                .map(|g| {
                    let e = difference(g, &self.gradient.mean);
                    dot(&e, &self.metric.apply(&e, &held))
                })
                .sum::<f64>()
                / (self.gradient.each.len() - 1) as f64
        };
        let room = oracle.affordable(d + 3).min(1 << 30);
        let iterations = room as f64 / self.size as f64;
        let theta2 = (iterations / p!("TK", 2)).powf(p!("TP", 1.5)).clamp(1.0, p!("TM", 1000));
        let at_floor = variance / self.size as f64 > theta2 * signal
            || self.doubts >= p!("DN", 2) as usize
            || self.stale as f64 > (p!("PAT", 0.1) * iterations).clamp(2.0, p!("PM", 30));
        say!(
            "rem {} n {} f {:.6e} held {:.6e} signal {:.2e} noise {:.2e} stale {} doubts {} gamma {:.1e} misfit {:.2}",
            oracle.remaining(),
            self.size,
            table::mean(&self.values[..self.size]),
            table::mean(&self.values[self.size..]),
            signal,
            variance / self.size as f64,
            self.stale,
            self.doubts,
            self.metric.gamma,
            self.misfit.0 / self.misfit.1
        );
        if at_floor && self.steps > 0 && self.can_grow(oracle) {
            return self.grow(oracle);
        }
        let reach = (0..d)
            .map(|j| direction[j].abs() / self.x[j].abs().max(self.scale[j]))
            .fold(0.0, f64::max);
        if reach > p!("REACH", 2) {
            direction.iter_mut().for_each(|v| *v *= p!("REACH", 2) / reach);
        }
        let n = self.size;
        let line = Line {
            x: &self.x,
            values: &self.values[..n],
            seeds: &self.seeds[..n],
            gradient: &self.gradient.mean,
            direction: &direction,
            slack: 0.0,
            tries: p!("TRIES", 8) as usize,
        };
        let level = table::mean(&self.values[..n]).abs();
        let trial = if reach < 1e-9 || signal < 4.0 * self.precision * level {
            None
        } else {
            line.search(oracle)?
        };
        let Some(trial) = trial else {
            say!("stall");
            if self.can_grow(oracle) && (self.noisy || self.size < 2) {
                return self.grow(oracle);
            }
            if !self.noisy || self.set.size() == self.set.max_size() {
                return Err(Stop::Converged.into());
            }
            return Ok(false);
        };
        say!("   t {:.2e}", trial.length);
        self.last_step = difference(&trial.x, &self.x);
        let old = std::mem::replace(&mut self.x, trial.x);
        let before = std::mem::replace(&mut self.values, trial.values);
        self.values.resize(before.len(), f64::NAN);
        self.steps += 1;
        if self.x.iter().zip(&self.scale).any(|(x, s)| x.abs() > 1e15 * s) {
            return Err(Stop::Unbounded.into());
        }
        if oracle.affordable(1) >= self.seeds.len() - n {
            let scouts = values_at(&self.x, &self.seeds[n..], oracle)?;
            self.values[n..].copy_from_slice(&scouts);
            self.noisy |= self.values.iter().any(|v| !v.is_nan() && *v != self.values[0]);
            let seen = change(&scouts, &before[n..]).mean();
            self.doubts = if n == 1
                && (seen - trial.change).abs() > theta2.sqrt() * p!("DK", 1) * trial.change.abs()
            {
                self.doubts + 1
            } else {
                0
            };
            let held = table::mean(&scouts);
            if held >= self.best.1 {
                self.stale += 1
            } else {
                self.best = (self.x.clone(), held);
                self.stale = 0;
            }
        }
        self.last = Some((old, std::mem::take(&mut self.gradient), before));
        Ok(true)
    }

    fn can_grow(&self, oracle: &Oracle<'_>) -> bool {
        self.size < self.set.max_size() && oracle.affordable(self.x.len() + 3) > self.size / 2
    }

    fn grow(&mut self, oracle: &mut Oracle<'_>) -> Result<bool, Halt> {
        if self.noisy && self.size as f64 >= p!("HAND", 1e9) {
            return Ok(false);
        }
        let (d, n) = (self.x.len() as f64, self.size as f64);
        let remaining = oracle.remaining() as f64;
        let extra = p!("LAST", 0) * (d + 2.0);
        let last = (remaining + n * (d + 1.0)) / (d + 1.0 + p!("LE", 1.5) + extra);
        let growth = p!("GROW", 4);
        let penultimate = last / p!("PEN", 10);
        let target =
            if penultimate < 1.5 * n { last } else { (growth * n).min(penultimate.ceil()) };
        let size = (target as usize).max(self.size + 1).min(self.set.max_size());
        let scouts = if target == last { 0 } else { size.div_ceil(p!("SC", 4) as usize) };
        let more: Vec<u64> = self
            .set
            .grow_to(self.set.size() + (size + scouts).saturating_sub(self.seeds.len()))
            .collect();
        self.values.extend(values_at(&self.x, &more, oracle)?);
        self.seeds.extend(more);
        self.noisy |= self.values.iter().any(|v| !v.is_nan() && *v != self.values[0]);
        if self.stale > 0 && target != last && p!("BACK", 1) > 0.0 {
            let values = values_at(&self.best.0, &self.seeds, oracle)?;
            if change(&values, &self.values).mean() < 0.0 {
                self.x = self.best.0.clone();
                self.values = values;
                self.gradient = Gradient::default();
            }
        }
        if !self.noisy && self.stale == 0 && self.doubts == 0 {
            return Err(Stop::Converged.into());
        }
        self.size = size.min(self.seeds.len());
        self.best = (self.x.clone(), table::mean(&self.values[self.size..]));
        (self.stale, self.doubts, self.steps) = (0, 0, 0);
        self.differentiate(oracle)?;
        Ok(true)
    }

    pub(super) fn status(&self) -> Status<'_> {
        Status {
            x: &self.x,
            value: table::mean(&self.values[..self.size]),
            sample_size: self.size,
            noise: if self.noisy { Noise::Common } else { Noise::Absent },
        }
    }
}

use super::Origin;
use super::probes::{Offsets, Probes, Ray};
use super::table::{self, Tally, for_each_row};
use crate::oracle::Oracle;
use crate::stop::Halt;
use crate::{Error, Noise, Stop};
use crnopt_sampling::SampleSet;

#[derive(Debug)]
pub(super) struct Survey {
    pub x: Vec<f64>,
    pub set: SampleSet,
    pub seeds: Vec<u64>,
    pub values: Vec<f64>,
    pub scale: Vec<f64>,
    pub slope: Vec<f64>,
    pub bend: Vec<f64>,
    pub curvature: Vec<f64>,
    pub jitter: f64,
    pub noise: Noise,
    pub smooth: bool,
}

impl Survey {
    pub(super) fn take(x: &[f64], origin: &Origin, oracle: &mut Oracle<'_>) -> Result<Self, Halt> {
        let d = x.len();
        let cost = 3 * d as u64 + 12;
        if oracle.remaining() < cost {
            return Err(Halt::Unaffordable { cost });
        }
        let size = origin.rows.map_or(1, |rows| {
            (oracle.affordable(d + 1) / p!("N0", 300) as usize).min(rows / 10).max(1)
        });
        let mut set = SampleSet::new(origin.population(), 0, origin.seed);
        let twice = Probes { center: x, moves: vec![(Ray::Axis(0), 0.0); 2] };
        let (mut seeds, mut values, mut repeats) = (Vec::new(), Vec::new(), Tally::default());
        let mut tried = 0;
        for more in [size + 1, 2, 8] {
            let drawn: Vec<u64> =
                set.grow_to(set.size() + more.min(oracle.affordable(2))).collect();
            tried += 2 * drawn.len() as u64;
            for_each_row(&twice, &drawn, oracle, |i, row| {
                repeats.add((row[0] - row[1]).powi(2) / 2.0);
                if !table::mean(row).is_nan() {
                    seeds.push(drawn[i]);
                    values.push(table::mean(row));
                }
            })?;
            if seeds.len() > size {
                break;
            }
        }
        if seeds.is_empty() {
            return Err(Error::FailedAtStart {
                start: oracle.space.user_start().to_vec(),
                evaluations: tried,
            }
            .into());
        }
        let size = size.min(seeds.len());
        let jitter = repeats.mean().sqrt().max(0.0);
        let mut survey = Self {
            x: x.to_vec(),
            set,
            seeds,
            values,
            scale: vec![],
            slope: vec![0.0; d],
            bend: vec![0.0; d],
            curvature: vec![],
            jitter,
            noise: Noise::Independent,
            smooth: false,
        };
        survey.calibrate(size, oracle)?;
        if jitter <= 1e-12 * survey.values[0].abs() {
            survey.noise = Noise::Common;
            survey.roughness(oracle)?;
        }
        Ok(survey)
    }

    fn calibrate(&mut self, size: usize, oracle: &mut Oracle<'_>) -> Result<(), Halt> {
        let (x, space, d) = (&self.x, oracle.space, self.x.len());
        let frac = p!("FRAC", 0.1);
        let value = table::mean(&self.values[..size]);
        let floor = 4.0 * self.jitter + 8.0 * f64::EPSILON * value.abs();
        let mut radius: Vec<f64> = x
            .iter()
            .map(|x| frac * if *x == 0.0 || space.is_scaled { 1.0 } else { x.abs().max(1e-100) })
            .collect();
        let mut open: Vec<usize> = (0..d).collect();
        let mut seen = false;
        let mut narrowed = vec![0; d];
        let allowance = oracle.remaining() / 4 * 3;
        for round in 0.. {
            let offsets: Vec<Offsets> = open
                .iter()
                .map(|&j| Offsets::within(radius[j], x[j] - space.lower[j], space.upper[j] - x[j]))
                .collect();
            let moves = open
                .iter()
                .zip(&offsets)
                .flat_map(|(&j, o)| [(Ray::Axis(j), o.0), (Ray::Axis(j), o.1)])
                .collect();
            let mut rises = vec![Tally::default(); 2 * open.len()];
            for_each_row(&Probes { center: x, moves }, &self.seeds[..size], oracle, |i, row| {
                rises
                    .iter_mut()
                    .zip(row)
                    .for_each(|(rise, value)| rise.add(value - self.values[i]));
            })?;
            seen |= rises.iter().any(|rise| rise.mean().abs() > floor);
            let mut next = Vec::new();
            for (k, &j) in open.iter().enumerate() {
                let (fa, fb, o) = (rises[2 * k].mean(), rises[2 * k + 1].mean(), offsets[k]);
                let (slope, bend) = (o.slope(fa, fb), o.bend(fa, fb));
                let r = radius[j].min(o.0.abs());
                let cramped = r < radius[j] * 0.99;
                radius[j] = r;
                let (first, second) = ((slope * r).abs(), (bend * r * r).abs());
                if bend.is_finite() {
                    self.slope[j] = slope;
                    self.bend[j] = bend;
                }
                let usual = frac * x[j].abs().max(1.0);
                let factor = if !bend.is_finite() {
                    if narrowed[j] < 3 { 0.1 } else { 1.0 }
                } else if second > 1e4 * first
                    && second > 100.0 * value.abs() + floor
                    && value != 0.0
                {
                    (value.abs() / second).sqrt().max(1e-4)
                } else if cramped || narrowed[j] > 0 {
                    1.0
                } else if first.max(second) <= floor {
                    let limit = if seen { usual } else { 1e6 * usual };
                    (if self.jitter > 0.0 { p!("XP", 5) } else { 10.0_f64 })
                        .max((usual / r).sqrt().min(1e30) / 1e3)
                        .min(limit / r)
                        .max(1.0)
                } else if second < 1e-3 * first && !space.is_scaled {
                    (usual / r).clamp(1.0, (0.03 * first / second).min(100.0))
                } else {
                    1.0
                };
                if factor < 1.0 {
                    narrowed[j] += 1;
                }
                if !(0.5..2.0).contains(&factor) {
                    next.push((j, factor));
                }
            }
            if next.is_empty()
                || round == 40
                || oracle.remaining() < allowance + (2 * next.len() * size) as u64
            {
                break;
            }
            open = next
                .into_iter()
                .map(|(j, factor)| {
                    radius[j] *= factor;
                    j
                })
                .collect();
        }
        if !seen && self.jitter == 0.0 {
            return Err(Stop::Flat.into());
        }
        self.scale = radius.iter().map(|r| r / frac).collect();
        let scaled: Vec<f64> = (0..d)
            .map(|j| {
                (self.bend[j].abs() * self.scale[j].powi(2))
                    .max(p!("SL", 1) * self.slope[j].abs() * self.scale[j])
                    .max(self.jitter / frac / frac)
            })
            .collect();
        let top = scaled.iter().copied().fold(f64::MIN_POSITIVE, f64::max);
        self.curvature =
            (0..d).map(|j| scaled[j].max(top * p!("CF", 1e-6)) / self.scale[j].powi(2)).collect();
        Ok(())
    }

    fn roughness(&mut self, oracle: &mut Oracle<'_>) -> Result<(), Halt> {
        let space = oracle.space;
        let line: Vec<f64> = (0..self.x.len())
            .map(|j| {
                let h = 1e-4 * self.scale[j] * if self.slope[j] > 0.0 { -1.0 } else { 1.0 };
                if (space.lower[j]..=space.upper[j]).contains(&(self.x[j] + 6.0 * h)) {
                    h
                } else {
                    -h
                }
            })
            .collect();
        let moves = (1..=6).map(|k| (Ray::Along(&line), k as f64)).collect();
        let mut v = vec![self.values[0]];
        v.extend(oracle.values(&Probes { center: &self.x, moves }, &self.seeds[..1])?);
        let level = v.windows(2).filter(|w| w[0] == w[1]).count();
        let rise = (v[6] - v[0]).abs() / 6.0;
        for _ in 0..4 {
            v = v.windows(2).map(|w| w[1] - w[0]).collect();
        }
        let rough = (v.iter().map(|v| v * v / 70.0).collect::<Tally>().mean()).sqrt().max(0.0);
        self.jitter = rough;
        self.smooth = level < 3 && rough < 0.3 * rise;
        Ok(())
    }
}

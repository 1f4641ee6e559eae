use super::curvature::Curvature;
use super::descent::Descent;
use super::line_search::Line;
use super::probes::{Offsets, Probes, Ray};
use super::survey::Survey;
use super::table::{self, Tally, for_each_row};
use super::{Origin, add_scaled, difference, dot};
use crate::method::Status;
use crate::oracle::Oracle;
use crate::stop::Halt;
use crate::{Noise, Stop};
use crnopt_sampling::SampleSet;
use faer::Mat;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Smoothing {
    x: Vec<f64>,
    value: f64,
    scale: Vec<f64>,
    b: Curvature,
    set: SampleSet,
    size: f64,
    /// previous axes with (radius, contrast, info)
    axes: Vec<(Vec<f64>, [f64; 4])>,
    rho: f64,
    jitter: f64,
    noise: Noise,
    last: Option<(Vec<f64>, Vec<f64>, f64)>,
    info: f64,
    stream: crnopt_core::Stream,
    count: usize,
}

impl Smoothing {
    fn new(
        x: &[f64],
        scale: &[f64],
        b: Curvature,
        rho: f64,
        jitter: f64,
        noise: Noise,
        size: usize,
        origin: &Origin,
    ) -> Self {
        let d = x.len();
        let axes = (0..d)
            .map(|j| {
                let mut u = vec![0.0; d];
                u[j] = 1.0;
                (u, [0.1f64.ln(), 0.0, 0.0, 0.0])
            })
            .collect();
        Self {
            x: x.to_vec(),
            value: f64::NAN,
            scale: scale.to_vec(),
            b,
            set: SampleSet::new(origin.population(), 1, origin.seed),
            size: size as f64,
            axes,
            rho,
            jitter,
            noise,
            last: None,
            info: 0.0,
            stream: crnopt_core::Stream::new(origin.seed, "axes"),
            count: 0,
        }
    }
    pub(super) fn from_survey(s: &Survey, origin: &Origin) -> Self {
        let diag: Vec<f64> = s.curvature.iter().zip(&s.scale).map(|(c, s)| c * s * s).collect();
        let rho = if s.noise == Noise::Independent {
            (p!("K", 30) * s.jitter).sqrt()
        } else {
            0.1 * table::mean(&diag).sqrt()
        };
        Self::new(
            &s.x,
            &s.scale,
            Curvature::diagonal(&diag),
            rho,
            s.jitter.powi(2),
            s.noise,
            if s.noise == Noise::Independent { 1 } else { 2 },
            origin,
        )
    }
    pub(super) fn from_descent(
        s: &Descent,
        origin: &Origin,
        _oracle: &mut Oracle<'_>,
    ) -> Result<Self, Halt> {
        let diag: Vec<f64> = s.curvature.iter().zip(&s.scale).map(|(c, s)| c * s * s).collect();
        let rho = 0.1 * table::mean(&diag).sqrt();
        Ok(Self::new(
            &s.x,
            &s.scale,
            Curvature::diagonal(&diag),
            rho,
            0.0,
            Noise::Common,
            s.size.max(2),
            origin,
        ))
    }

    pub(super) fn step(&mut self, oracle: &mut Oracle<'_>) -> Result<(), Halt> {
        let (d, space) = (self.x.len(), oracle.space);
        self.count += 1;
        let z: Vec<f64> = (0..d).map(|j| self.x[j] / self.scale[j]).collect();
        let independent = self.noise != Noise::Common;
        let carried = |u: &[f64]| {
            let mut out = [0.0; 4];
            for (v, data) in &self.axes {
                add_scaled(&mut out, dot(u, v).powi(2), data);
            }
            out
        };
        let size_along =
            |u: &[f64]| (0..d).map(|j| (u[j] * z[j].abs().max(1.0)).powi(2)).sum::<f64>().sqrt();
        let radius_of = |u: &[f64], lambda: f64| {
            let c = carried(u);
            (self.rho * c[1].exp() / lambda.sqrt())
                .min(p!("RG", 3) * c[0].exp())
                .min(p!("RMAX", 0.3) * size_along(u))
                .max(1e-9 * size_along(u))
        };
        let mut free: Vec<usize> = (0..d).collect();
        let mut frame = self.b.axes(&free);
        while space.is_bounded() {
            let count = free.len();
            let radii: Vec<f64> = frame.iter().map(|(u, l)| radius_of(u, *l)).collect();
            free.retain(|&j| {
                frame.iter().zip(&radii).all(|((u, _), r)| {
                    r * u[j].abs() * self.scale[j]
                        < (self.x[j] - space.lower[j]).min(space.upper[j] - self.x[j])
                })
            });
            if free.len() == count {
                break;
            }
            frame = self.b.axes(&free);
        }
        let mut offsets: Vec<Offsets> = frame
            .iter()
            .map(|(u, l)| {
                let r = radius_of(u, *l);
                Offsets(r, -r)
            })
            .collect();
        for j in (0..d).filter(|j| !free.contains(j)) {
            let mut u = vec![0.0; d];
            u[j] = 1.0;
            let lambda = self.b.b[j * d + j];
            offsets.push(Offsets::within(
                radius_of(&u, lambda),
                (self.x[j] - space.lower[j]) / self.scale[j],
                (space.upper[j] - self.x[j]) / self.scale[j],
            ));
            frame.push((u, lambda));
        }
        let rays: Vec<Vec<f64>> = frame
            .iter()
            .map(|(u, _)| u.iter().zip(&self.scale).map(|(u, s)| u * s).collect())
            .collect();
        let centers = if independent && self.size < 3.0 { 2 + d / p!("CD", 6) as usize } else { 1 };
        let cost = 2 * d + centers;
        let room = oracle.affordable(
            cost + 1
                + if p!("OUT", 4) < 100.0 && self.size >= p!("OMIN", 2) {
                    (2 * d).div_ceil(p!("OUT", 4) as usize)
                } else {
                    0
                },
        );
        let mut n = self.size as usize;
        if (room as f64) < 1.6 * n as f64 {
            n = room.max(1);
        }
        if n < self.set.size() && room < 1 {
            return Err(Halt::Unaffordable { cost: cost as u64 });
        }
        self.set.redraw();
        self.set.grow_to(n);
        let seeds: Vec<u64> = self.set.samples().take(n).collect();
        let n = seeds.len();
        let mut moves: Vec<(Ray, f64)> = rays
            .iter()
            .zip(&offsets)
            .flat_map(|(u, o)| [(Ray::Along(u), o.0), (Ray::Along(u), o.1)])
            .collect();
        let outer_moves: Vec<(Ray, f64)> = moves.iter().map(|&(u, l)| (u, 2.0 * l)).collect();
        moves.extend(vec![(Ray::Axis(0), 0.0); centers]);
        let (mut slopes, mut bends) = (vec![Tally::default(); d], vec![Tally::default(); d]);
        let mut values = vec![];
        let mut repeats = Tally::default();
        let mut across = Tally::default();
        let m = if n as f64 >= p!("OMIN", 2) && p!("OUT", 4) < 100.0 {
            n.div_ceil(p!("OUT", 4) as usize)
        } else {
            0
        };
        let mut first = vec![];
        for_each_row(&Probes { center: &self.x, moves }, &seeds, oracle, |i, row| {
            let center: Tally = row[2 * d..].iter().copied().collect();
            repeats.add(center.variance());
            row[2 * d..].iter().for_each(|v| across.add(*v));
            let f = center.mean();
            values.push(f);
            for j in 0..d {
                let slope = offsets[j].slope(row[2 * j] - f, row[2 * j + 1] - f);
                slopes[j].add(slope);
                if i < m {
                    first.push(slope);
                }
                bends[j].add(offsets[j].bend(row[2 * j] - f, row[2 * j + 1] - f));
            }
        })?;
        let value = table::mean(&values);
        if value.is_nan() {
            if let Some((x, _, _)) = self.last.take() {
                self.x = x;
            }
            return Ok(());
        }
        self.value = value;
        if independent {
            let now = if centers > 1 { repeats.mean() } else { across.variance() };
            if now.is_finite() {
                let now = now + (1e-15 * value).powi(2);
                self.jitter = if now < self.jitter / 20.0 {
                    (now * self.jitter / 4.0).sqrt().max(2.0 * now).min(self.jitter / 10.0)
                } else {
                    (self.jitter + now) / 2.0
                };
            }
        }
        let mut c = vec![0.0; d];
        let mut var = vec![0.0; d];
        let mut ratio = vec![1.0; d];
        let mut data = vec![[0.0; 4]; d];
        let mut nu = Tally::default();
        for j in 0..d {
            let (o, lambda) = (offsets[j], frame[j].1);
            let r = o.0.abs();
            data[j] = carried(&frame[j].0);
            data[j][0] = r.ln();
            let (slope, bend) = (slopes[j].mean(), bends[j].mean());
            let model = |f: &dyn Fn(f64, f64) -> f64| {
                self.jitter
                    * (f(1.0, 0.0).powi(2)
                        + f(0.0, 1.0).powi(2)
                        + f(1.0, 1.0).powi(2) / centers as f64)
            };
            let pooled = |t: &Tally, prior: f64| {
                let w = if independent { p!("PW", 4) } else { 0.0 };
                let k = (t.count() as f64 - 1.0).max(0.0);
                (w * prior + k * t.variance().max(0.0)) / (w + k).max(1.0) / t.count() as f64
            };
            if !slope.is_finite() || !bend.is_finite() {
                ratio[j] = 4.0;
                data[j][0] = (r / 10.0).ln();
                continue;
            }
            var[j] = pooled(&slopes[j], model(&|a, b| o.slope(a, b)));
            let bend_var = pooled(&bends[j], model(&|a, b| o.bend(a, b)));
            c[j] = slope;
            let measured = if bend > 0.0 { bend } else { -bend * p!("NEG", 1) };
            let w = 1.0 / (1.0 + p!("BW", 4) * bend_var / lambda.max(measured).powi(2));
            ratio[j] = (measured.max(p!("BF", 1) * bend_var.sqrt().min(lambda)) / lambda)
                .clamp(1.0 / p!("DOWN", 10), p!("UP", 100))
                .powf(w * p!("BP", 1));
            if bend > p!("WILD", 30) * lambda {
                c[j] *= p!("WILD", 30) * lambda / bend;
            }
            nu.add((var[j] * r * r * n as f64).max(1e-300).ln());
        }
        // outer probes
        if m > 0 && oracle.affordable(2 * d) >= m {
            let mut outer = vec![Tally::default(); d];
            let mut diff = vec![Tally::default(); d];
            for_each_row(
                &Probes { center: &self.x, moves: outer_moves },
                &seeds[..m],
                oracle,
                |i, row| {
                    for j in 0..d {
                        let s = Offsets(2.0 * offsets[j].0, 2.0 * offsets[j].1)
                            .slope(row[2 * j] - values[i], row[2 * j + 1] - values[i]);
                        outer[j].add(s);
                        diff[j].add(s - first[i * d + j]);
                    }
                },
            )?;
            for j in 0..d {
                let feasible = [offsets[j].0, offsets[j].1].iter().all(|l| {
                    (0..d).all(|k| {
                        (space.lower[k]..=space.upper[k])
                            .contains(&(self.x[k] + 2.0 * l * rays[j][k]))
                    })
                });
                if !feasible || !(var[j] > 0.0) {
                    continue;
                }
                let bias = if independent { outer[j].mean() - c[j] } else { diff[j].mean() } / 3.0;
                let bias = if bias.is_nan() { 1e3 * var[j].sqrt() } else { bias };
                let q = (bias * bias / var[j]).clamp(1e-2, 1e4);
                data[j][1] = (data[j][1] - p!("OG", 0.08) * (q / p!("OQ", 0.3)).ln())
                    .clamp(-p!("OLO", 2), p!("OHI", 1.5));
                if q < 100.0 {
                    c[j] -= p!("RICH", 0) * bias;
                }
            }
        }
        let mut g = vec![0.0; d];
        (0..d).for_each(|j| add_scaled(&mut g, c[j], &frame[j].0));
        let lambda: Vec<f64> = (0..d).map(|j| frame[j].1 * ratio[j]).collect();
        let active = |j: usize| {
            j >= free.len() && {
                let k = frame[j].0.iter().position(|u| *u == 1.0).unwrap();
                (c[j] > 0.0 && self.x[k] <= space.lower[k])
                    || (c[j] < 0.0 && self.x[k] >= space.upper[k])
            }
        };
        let noise: f64 = (0..d).filter(|&j| !active(j)).map(|j| var[j] / lambda[j]).sum();
        let signal: f64 = (0..d).filter(|&j| !active(j)).map(|j| c[j] * c[j] / lambda[j]).sum();
        let stretch = |b: &mut Curvature, power: f64| {
            let u = Mat::from_fn(d, d, |i, j| frame[j].0[i]);
            let inner = u.transpose() * b.view() * &u;
            let f: Vec<f64> = (0..d)
                .map(|j| (lambda[j] / inner[(j, j)].max(1e-2 * frame[j].1)).powf(power / 2.0))
                .collect();
            let inner = Mat::from_fn(d, d, |i, j| if i == j { inner[(i, j)].max(1e-2 * frame[j].1) } else { inner[(i, j)] } * f[i] * f[j]);
            b.set(&(&u * inner * u.transpose()));
        };
        stretch(&mut self.b, p!("S1", 1));
        if let Some((x, old, old_noise)) = &self.last {
            let s: Vec<f64> = (0..d).map(|j| (self.x[j] - x[j]) / self.scale[j]).collect();
            let bs = self.b.times(&s);
            let length = dot(&s, &bs);
            let w = length / (length + p!("SK", 5) * (noise + old_noise));
            let y: Vec<f64> = (0..d).map(|j| bs[j] + w * (g[j] - old[j] - bs[j])).collect();
            self.b.secant(&s, &y);
        }
        if p!("S2", 0) > 0.0 {
            stretch(&mut self.b, p!("S2", 0));
        }

        let at_floor = signal < p!("TH", 3) * noise;
        let weight = n as f64;
        self.info = if at_floor { self.info * p!("FORGET", 0.9) + weight } else { weight };
        let base = weight / self.info;
        let mut shrunk = vec![0.0; d];
        for j in 0..d {
            let gain = (1.0 - p!("JS", 4) * var[j] / (c[j] * c[j]))
                .max(base * if at_floor { 1.0 } else { p!("BG", 1) });
            add_scaled(&mut shrunk, gain * c[j], &frame[j].0);
        }
        let mut movable: Vec<usize> = (0..d).collect();
        let mut step = vec![0.0; d];
        for _ in 0..6 {
            let mut fixed = step.clone();
            movable.iter().for_each(|&j| fixed[j] = 0.0);
            let mut rhs = self.b.times(&fixed);
            add_scaled(&mut rhs, 1.0, &shrunk);
            step = difference(&fixed, &self.b.solve(&rhs, &movable));
            let count = movable.len();
            movable.retain(|&j| {
                let s = step[j].clamp(
                    (space.lower[j] - self.x[j]) / self.scale[j] * (1.0 + 1e-12),
                    (space.upper[j] - self.x[j]) / self.scale[j] * (1.0 + 1e-12),
                );
                let inside = s == step[j];
                step[j] = s;
                inside
            });
            if count == movable.len() {
                break;
            }
        }
        let reach = (0..d).map(|j| step[j].abs() / z[j].abs().max(1.0)).fold(0.0, f64::max)
            / p!("RREACH", 1);
        let reach = if at_floor {
            (0..d)
                .map(|j| dot(&step, &frame[j].0).abs() / offsets[j].0.abs() / p!("FREACH", 1))
                .fold(reach, f64::max)
        } else {
            reach
        };
        let direction: Vec<f64> =
            (0..d).map(|j| step[j] * self.scale[j] / reach.max(1.0)).collect();
        let gradient: Vec<f64> = (0..d).map(|j| g[j] / self.scale[j]).collect();
        let old = self.x.clone();
        let k = n.min(oracle.affordable(2));
        let mut t = 1.0;
        if at_floor || k == 0 {
            add_scaled(&mut self.x, 1.0, &direction);
            space.project(&mut self.x);
        } else {
            let slack = p!("SLACK", 2) * (self.jitter / k as f64).sqrt();
            let line = Line {
                x: &self.x,
                values: &values[..k],
                seeds: &seeds[..k],
                gradient: &gradient,
                direction: &direction,
                slack,
                tries: p!("RTRIES", 5) as usize,
            };
            match line.search(oracle)? {
                Some(trial) => {
                    self.x = trial.x;
                    t = trial.length;
                }
                None => t = 0.0,
            }
        }
        let moved: Vec<f64> = (0..d).map(|j| (self.x[j] - old[j]) / self.scale[j]).collect();
        let moved = dot(&moved, &self.b.times(&moved)).max(0.0).sqrt();
        if t < p!("TLOW", 0.2) {
            data.iter_mut()
                .for_each(|data| data[1] = (data[1] - p!("TSH", 0.2)).max(-p!("OLO", 2)));
        }
        say!(
            "rem {} n {n} f {value:.5e} sd {:.1e} rho {:.1e} signal {signal:.1e} noise {noise:.1e} t {t:.2} r {:?} mu {:.1?}",
            oracle.remaining(),
            self.jitter.sqrt(),
            self.rho,
            offsets.iter().map(|o| format!("{:.0e}", o.0)).collect::<Vec<_>>().join(" "),
            data.iter().map(|d| d[1]).collect::<Vec<_>>()
        );
        if at_floor {
            let cap = (oracle.affordable(cost) as f64 / p!("NCAP", 4)).max(self.size);
            self.size = (self.size * p!("NG", 1.3)).min(cap);
        }
        let spread = if independent { self.jitter.sqrt() } else { (2.0 * nu.mean().exp()).sqrt() };
        let target = (p!("K", 30) * spread / self.size.powf(p!("KP", 0.25)))
            .sqrt()
            .max(p!("RS", 0) * moved / (d as f64).sqrt());
        if target.is_finite() {
            self.rho = target.clamp(self.rho / p!("RD", 10), self.rho * 10.0);
        }
        self.axes = frame.into_iter().zip(data).map(|((u, _), data)| (u, data)).collect();
        self.last = Some((old, g, noise));
        if self.x.iter().zip(&self.scale).any(|(x, s)| x.abs() > 1e15 * s) {
            return Err(Stop::Unbounded.into());
        }
        Ok(())
    }

    pub(super) fn status(&self) -> Status<'_> {
        Status { x: &self.x, value: self.value, sample_size: self.size as usize, noise: self.noise }
    }
}

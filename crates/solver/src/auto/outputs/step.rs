//! The best point that the model knows within a radius, by sequential quadratic programming on the
//! model itself. For a fit that is Levenberg and Marquardt's method.

use faer::Mat;

use super::aim::{Aim, Expansion};
use super::model::Model;
use crate::auto::math::programme::{Curvature, Optimum, Programme};
use crate::auto::math::vector::{add_scaled, difference, dot, sum};
use crate::problem::{Coordinate, Slab};

/// The most quadratic programmes for one step. More follow a curved valley further, and cost time.
const MAX_PROGRAMMES: usize = 6;
/// They end once one changes the step by less than this share of its length.
const SETTLED: f64 = 0.02;
/// The times that a programme's step is halved before it is given up.
const HALVINGS: i32 = 5;
/// Among whole numbers and options, a miss of a limit costs this many times its size.
const STRICT: f64 = 1e4;
/// The most neighbours among whole numbers and options that one step looks at.
const MAX_NEIGHBOURS: usize = 400;
/// The same, if each needs the real variables to be solved for again.
const MAX_SOLVED: usize = 24;

pub(super) struct Subproblem<'a> {
    model: &'a Model<'a>,
    aim: &'a Aim,
    radius: f64,
    slabs: Vec<Slab>,
}

#[derive(Clone)]
pub(super) struct Step {
    pub(super) u: Vec<f64>,
    /// The model's means there, in the aim's units.
    pub(super) means: Vec<f64>,
    /// Of the limits.
    pub(super) multipliers: Vec<f64>,
    /// The slope that the radius holds back.
    pub(super) pull: f64,
}

impl<'a> Subproblem<'a> {
    pub(super) fn new(model: &'a Model<'a>, aim: &'a Aim, radius: f64) -> Self {
        Self { model, aim, radius, slabs: model.frame.slabs() }
    }

    /// The step with integers as real numbers, then rounded, and then improved a move at a time.
    pub(super) fn solve(&self) -> Step {
        let axes = &self.model.frame.axes;
        let places = |is_wanted: fn(Coordinate) -> bool| {
            let places = axes.iter().filter(|it| is_wanted(it.kind)).map(|it| it.place);
            Vec::from_iter(places.filter(|place| !self.aim.held.contains(place)))
        };
        let numbers = places(|kind| !matches!(kind, Coordinate::Choice { .. }));
        let reals = places(|kind| kind == Coordinate::Real);
        let origin = vec![0.0; self.model.frame.dimension()];
        let relaxed = self.descend(origin.clone(), &numbers);
        let discrete = self.model.frame.space.discrete_count();
        if discrete == 0 {
            return self.admitted(relaxed);
        }
        let mut best = self.descend(origin, &reals);
        let rounded = self.descend(self.admitted(relaxed.clone()).u, &reals);
        if self.strict_merit(&rounded) < self.strict_merit(&best) {
            best = rounded;
        }
        for _ in 0..discrete {
            match self.better_neighbour(&best, &relaxed.multipliers, &reals) {
                Some(neighbour) => best = neighbour,
                None => break,
            }
        }
        // Where only integers can meet a limit, it is still worth what it would cost a real number.
        let larger = |(a, b): (&f64, &f64)| if a.abs() > b.abs() { *a } else { *b };
        let multipliers = best.multipliers.iter().zip(&relaxed.multipliers).map(larger).collect();
        self.admitted(Step { multipliers, pull: relaxed.pull, ..best })
    }

    fn admitted(&self, step: Step) -> Step {
        let frame = &self.model.frame;
        let u = frame.locate(&frame.admitted(frame.point(&step.u)));
        Step { means: self.aim.means(self.model, &u), u, ..step }
    }

    fn strict_merit(&self, step: &Step) -> f64 {
        let holds = |slab: &Slab| {
            let (value, rounding) =
                (dot(&slab.normal, &step.u), 1e-9 * dot(&slab.normal, &slab.normal).sqrt());
            (slab.low - rounding..=slab.high + rounding).contains(&value)
        };
        if !self.slabs.iter().all(holds) {
            return f64::INFINITY;
        }
        self.aim.objective(&step.means) + STRICT * self.aim.miss(&step.means)
    }

    /// The best of the points that differ from `from` in one option, or by 1 in one or two integers,
    /// if it is better.
    fn better_neighbour(&self, from: &Step, multipliers: &[f64], reals: &[usize]) -> Option<Step> {
        let (frame, mut moves, mut points) = (&self.model.frame, Vec::new(), Vec::new());
        let z = frame.point(&from.u);
        for axis in &frame.axes {
            let j = axis.variable;
            match axis.kind {
                Coordinate::Real => {}
                Coordinate::Integer { spacing } => {
                    let reach = 1.01 * spacing.max(self.radius * axis.unit);
                    let is_near = |to: &f64| (to - frame.origin[j]).abs() <= reach;
                    let is_inside =
                        |to: &f64| (frame.space.lower[j]..=frame.space.upper[j]).contains(to);
                    moves.extend(
                        [z[j] - spacing, z[j] + spacing]
                            .into_iter()
                            .filter(is_near)
                            .filter(is_inside)
                            .map(|to| (j, to)),
                    );
                }
                Coordinate::Choice { options } => {
                    let others = (0..options).map(|k| k as f64).filter(|&k| k != z[j]);
                    points.extend(others.map(|k| vec![(j, k)]));
                }
            }
        }
        points.extend(moves.iter().map(|&change| vec![change]));
        let pairs = moves
            .iter()
            .flat_map(|&a| moves.iter().filter(move |b| b.0 > a.0).map(move |&b| vec![a, b]));
        let unmoved = |changes: Vec<(usize, f64)>| {
            let mut z = z.clone();
            changes.iter().for_each(|&(j, to)| z[j] = to);
            self.descend(frame.locate(&z), &[])
        };
        let mut steps =
            Vec::from_iter(points.into_iter().chain(pairs).take(MAX_NEIGHBOURS).map(unmoved));
        if !reals.is_empty() {
            // The Lagrangian tells what each would come to once the real variables had followed.
            let promise =
                |step: &Step| self.aim.objective(&step.means) + dot(multipliers, &step.means[1..]);
            steps.sort_by(|a, b| promise(a).total_cmp(&promise(b)));
            steps = steps
                .into_iter()
                .take(MAX_SOLVED)
                .map(|step| self.descend(step.u, reals))
                .collect();
        }
        let merits = steps.into_iter().map(|step| (self.strict_merit(&step), step));
        let (merit, best) = merits.min_by(|a, b| a.0.total_cmp(&b.0))?;
        (merit < self.strict_merit(from)).then_some(best)
    }

    /// The best point that differs from `u` only in the `free` coordinates.
    fn descend(&self, u: Vec<f64>, free: &[usize]) -> Step {
        let Self { model, aim, radius, .. } = *self;
        let multipliers = vec![0.0; aim.limits.len()];
        let mut step = Step { means: aim.means(model, &u), u, multipliers, pull: 0.0 };
        let mut damping = 0.0;
        for round in 0..if free.is_empty() { 0 } else { MAX_PROGRAMMES } {
            let expansion = aim.expand(model, &step.u, &step.means, &step.multipliers, radius);
            let Some((u, optimum)) = self.programme(&step.u, expansion, free, damping) else {
                break;
            };
            (damping, step.multipliers) = (optimum.damping, optimum.multipliers);
            step.pull = damping * dot(&optimum.w, &optimum.w).sqrt();
            let merit =
                |means: &[f64]| aim.objective(means) + aim.penalty(means, &step.multipliers);
            let (change, before) = (difference(&u, &step.u), merit(&step.means));
            let is_outside = self.strict_merit(&step).is_infinite();
            let tried = (0..HALVINGS).map(|halvings| {
                let u = sum(&step.u, 0.5_f64.powi(halvings), &change);
                (aim.means(model, &u), u)
            });
            let Some(better) = { tried }.find(|(means, _)| is_outside || merit(means) < before)
            else {
                break;
            };
            (step.means, step.u) = better;
            if round > 0 && dot(&change, &change) <= SETTLED.powi(2) * dot(&step.u, &step.u) {
                break;
            }
        }
        self.restore(step, free)
    }

    /// Takes back, by the least changes, what the limits' curvature has left of their misses.
    fn restore(&self, mut step: Step, free: &[usize]) -> Step {
        let Self { model, aim, radius, .. } = *self;
        let wider = Self { radius: 1.5 * radius, slabs: self.slabs.clone(), ..*self };
        let miss = |means: &[f64]| aim.miss(means);
        // A limit that is out of reach has had all that the radius allows.
        let is_in_reach = !free.is_empty() && miss(&step.means) < 0.2 * radius;
        for _ in 0..if is_in_reach { 3 } else { 0 } {
            if miss(&step.means) <= 1e-8 * radius {
                break;
            }
            let d = step.u.len();
            let curvature = Mat::<f64>::identity(d, d) * faer::Scale(radius.recip());
            let expansion = Expansion {
                slope: vec![0.0; d],
                curvature,
                slabs: aim.slabs(&aim.slopes(model, &step.u), &step.means),
            };
            let Some((u, _)) = wider.programme(&step.u, expansion, free, 0.0) else { break };
            let means = aim.means(model, &u);
            if miss(&means) > 0.7 * miss(&step.means) {
                break;
            }
            (step.u, step.means) = (u, means);
        }
        step
    }

    /// The least point of an `expansion` about `u`. The programme's variables are the `free`
    /// coordinates, from the origin and in units of the radius.
    fn programme(
        &self,
        u: &[f64],
        expansion: Expansion,
        free: &[usize],
        damping: f64,
    ) -> Option<(Vec<f64>, Optimum)> {
        let (radius, pick) = (self.radius, |x: &[f64]| Vec::from_iter(free.iter().map(|&j| x[j])));
        let (own, mut held) = (pick(u), u.to_vec());
        free.iter().for_each(|&j| held[j] = 0.0);
        let entry =
            |a: usize, b: usize| radius * expansion.curvature[(free[a.max(b)], free[a.min(b)])];
        let curvature = &Curvature::new(&Mat::from_fn(free.len(), free.len(), entry))?;
        let mut slope = pick(&expansion.slope);
        add_scaled(&mut slope, -radius.recip(), &curvature.times(&own));
        let shifted = |slab: &Slab, by: f64| Slab {
            normal: pick(&slab.normal),
            low: (slab.low + by) / radius,
            high: (slab.high + by) / radius,
        };
        let soft = Vec::from_iter(
            expansion.slabs.iter().map(|it| shifted(it, dot(&pick(&it.normal), &own))),
        );
        let hard = self.slabs.iter().map(|it| shifted(it, -dot(&it.normal, &held)));
        let hard = Vec::from_iter(hard.filter(|slab| slab.normal.iter().any(|&a| a != 0.0)));
        let optimum = Programme { slope, curvature, hard: &hard, soft: &soft }.solve(damping)?;
        free.iter().zip(&optimum.w).for_each(|(&j, w)| held[j] = radius * w);
        Some((held, optimum))
    }
}

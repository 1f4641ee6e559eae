//! The paper's method: gradient descent at a fixed step, on estimates whose sample set grows.

use std::sync::Arc;

use crnopt_core::{
    DirectionSet, Directions, Estimate, Estimator, Points, Population, Scheme, Stencil, Stream,
};
use crnopt_sampling::{NormTest, SampleSet, SamplingRule};
use serde::{Deserialize, Serialize};

use crate::error::require_positive;
use crate::oracle::{Halt, Oracle};
use crate::problem::{Coordinate, Space};
use crate::report::Status;
use crate::{Error, Noise, Stop};

/// After this many iterations in a row in which every sample failed, it is the point that is at
/// fault, and not the seeds.
const PATIENCE: u32 = 8;

/// The method of Bollapragada and Karamanli: x ← x − α g, where g is a finite-difference estimate
/// under common random numbers and the norm test chooses its sample size.
///
/// It has their convergence guarantees, but its radius and step size must be tuned to the problem.
/// It refuses integers, choices and constraints. On a log scale it steps in the logarithm.
/// The settings are checked when a run starts. It prints, and parses, as a [`Method`] does.
///
/// [`Method`]: crate::Method
///
/// ```
/// use crnopt::{Estimator, Family, FixedStep};
///
/// let method = FixedStep::new(Estimator::central(Family::Sphere, 5), 1e-6, 0.5_f64.powi(11));
/// assert_eq!(method.to_string(), "cSS,5,1e-6,2^-11");
/// ```
#[derive(Clone, Debug)]
pub struct FixedStep {
    pub(crate) directions: Source,
    scheme: Scheme,
    pub(crate) radius: f64,
    pub(crate) step_size: f64,
    rule: Arc<dyn SamplingRule>,
    sample_size: Option<usize>,
}

#[derive(Clone, Debug)]
pub(crate) enum Source {
    Paper(Estimator),
    Custom(Arc<dyn DirectionSet>),
}

impl FixedStep {
    /// The method with probes at `radius` (the paper's ν) and steps of `step_size` (α).
    pub fn new(estimator: Estimator, radius: f64, step_size: f64) -> Self {
        Self::from_source(Source::Paper(estimator), estimator.scheme(), radius, step_size)
    }

    /// The method with directions of your own. They are drawn in the variables that are not fixed
    /// by their bounds, and a checkpoint knows them by their `Debug` text.
    pub fn with_directions(
        directions: impl DirectionSet + 'static,
        scheme: Scheme,
        radius: f64,
        step_size: f64,
    ) -> Self {
        Self::from_source(Source::Custom(Arc::new(directions)), scheme, radius, step_size)
    }

    fn from_source(directions: Source, scheme: Scheme, radius: f64, step_size: f64) -> Self {
        Self {
            directions,
            scheme,
            radius,
            step_size,
            rule: Arc::new(NormTest::default()),
            sample_size: None,
        }
    }

    /// Replaces the rule that grows the sample set, which is the norm test with θ = 0.9.
    #[must_use]
    pub fn sampling(self, rule: impl SamplingRule + 'static) -> Self {
        Self { rule: Arc::new(rule), ..self }
    }

    /// Sets the first sample size, |S₀|. As in the paper it is 2, or a tenth of a data set's rows.
    #[must_use]
    pub fn sample_size(self, size: usize) -> Self {
        Self { sample_size: Some(size), ..self }
    }

    /// The estimator, unless the directions are your own.
    pub fn estimator(&self) -> Option<Estimator> {
        match self.directions {
            Source::Paper(estimator) => Some(estimator),
            Source::Custom(_) => None,
        }
    }

    /// The radius ν.
    pub fn radius(&self) -> f64 {
        self.radius
    }

    /// The step size α.
    pub fn step_size(&self) -> f64 {
        self.step_size
    }

    pub(crate) fn start(
        &self,
        space: &Space,
        population: Population,
        seed: u64,
    ) -> Result<State, Error> {
        require_smooth(space)?;
        require_positive("radius", self.radius)?;
        require_positive("step size", self.step_size)?;
        if let Some(estimator) = self.estimator() {
            estimator.check(space.user_start().len())?;
        }
        let size = self.sample_size.unwrap_or(match population {
            Population::Endless => 2,
            Population::Finite(rows) => (rows / 10).max(2),
        });
        require_positive("sample size", size as f64)?;
        Ok(State {
            x: space.start.clone(),
            value: f64::NAN,
            stream: Stream::new(seed, "directions"),
            samples: SampleSet::new(population, size, seed)?,
            barren: 0,
        })
    }

    /// The settings that the printed form leaves out, where they are not the defaults.
    pub(crate) fn departures(&self) -> String {
        let rule = format!("{:?}", self.rule);
        let departures = [
            self.estimator().is_none().then(|| format!(" {:?}", self.scheme)),
            self.sample_size.map(|size| format!(" {size}")),
            (rule != format!("{:?}", NormTest::default())).then(|| format!(" {rule}")),
        ];
        departures.into_iter().flatten().collect()
    }
}

/// Refuses a space in which a small step could not be taken as it is.
fn require_smooth(space: &Space) -> Result<(), Error> {
    if space.is_constrained() {
        let message =
            "the fixed-step method takes bounds but no other constraints; use the method auto";
        return Err(Error::Invalid(message.into()));
    }
    for j in 0..space.dimension() {
        let kind = match space.kind(j) {
            Coordinate::Real => continue,
            Coordinate::Integer { .. } => "an integer",
            Coordinate::Choice { .. } => "a choice",
        };
        return Err(Error::Invalid(format!(
            "the fixed-step method takes only real variables, but {} is {kind}; use the method auto",
            space.name(j)
        )));
    }
    Ok(())
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct State {
    x: Vec<f64>,
    /// The mean value on the last stencil that gave one.
    value: f64,
    stream: Stream,
    samples: SampleSet,
    /// Iterations in a row in which every sample failed.
    barren: u32,
}

impl State {
    pub(crate) fn step(&mut self, method: &FixedStep, oracle: &mut Oracle<'_>) -> Result<(), Halt> {
        let directions = self.draw(method, oracle)?;
        let stencil = Stencil::new(&self.x, &directions, method.radius, method.scheme)?;
        if let Some(rows) = self.samples.all_rows() {
            // The set cannot grow, so there is no test to make and no variance to take.
            let estimate = oracle.estimate(stencil, 0, rows)?;
            return self.descend(method, &estimate, oracle.space);
        }
        let subset = method.rule.variance_samples();
        let mut estimate = oracle.estimate(stencil, subset, self.samples.redraw())?;
        let usable = self.usable_part(&estimate, oracle.space);
        if let Some(size) = method.rule.required_size(usable.as_ref().unwrap_or(&estimate)) {
            let drawn = self.samples.size();
            let size = size.min(drawn.saturating_add(oracle.affordable(stencil.len())));
            let more = self.samples.grow_to(size);
            estimate.merge(oracle.estimate(stencil, subset.saturating_sub(drawn), more)?);
        }
        self.descend(method, &estimate, oracle.space)
    }

    fn draw(&mut self, method: &FixedStep, oracle: &Oracle<'_>) -> Result<Directions, Halt> {
        let dimension = self.x.len();
        let set: &dyn DirectionSet = match &method.directions {
            Source::Paper(estimator) => {
                // Directions can take gigabytes and minutes, so the budget is asked first. Fixed
                // variables may leave too few for an orthogonal family, which then takes them all.
                let count =
                    estimator.check(dimension).map_or(dimension, |()| estimator.directions());
                oracle.require_budget(method.scheme.cost(count), self.samples.size())?;
                estimator
            }
            Source::Custom(set) => set.as_ref(),
        };
        Ok(set.draw(dimension, &mut self.stream)?)
    }

    /// The estimate without what points out of the box, unless that is all of it. A steep slope
    /// against a bound would otherwise pass the norm test, however noisy the free variables are.
    fn usable_part(&self, estimate: &Estimate, space: &Space) -> Option<Estimate> {
        let is_blocked =
            |j: usize, g: f64| self.x[j] == if g > 0.0 { space.lower[j] } else { space.upper[j] };
        let usable = space.is_bounded().then(|| estimate.projected(is_blocked));
        usable.filter(|usable| usable.squared_norm() > 0.0)
    }

    /// x ← x − α g, projected onto the bounds.
    fn descend(
        &mut self,
        method: &FixedStep,
        estimate: &Estimate,
        space: &Space,
    ) -> Result<(), Halt> {
        let (step_size, squared_norm) = (method.step_size, estimate.squared_norm());
        self.barren = if estimate.sample_size() == 0 { self.barren + 1 } else { 0 };
        let step_is_finite = (step_size * step_size * squared_norm).is_finite();
        // Steps that run away can come to rest where the radius is lost in the rounding of x.
        let is_lost = |(x, start): (&f64, &f64)| x != start && x + method.radius == *x;
        let is_stranded = squared_norm == 0.0 && self.x.iter().zip(&space.start).any(is_lost);
        if self.barren >= PATIENCE || !step_is_finite || is_stranded {
            return Err(Stop::Diverged.into());
        }
        for (x, g) in self.x.iter_mut().zip(estimate.gradient()) {
            *x -= step_size * g;
        }
        space.project(&mut self.x);
        if self.barren == 0 {
            self.value = estimate.value();
        }
        Ok(())
    }

    /// Whether this state, which was read from a file, suits the run that starts with `fresh`.
    pub(crate) fn fits(&self, fresh: &Self) -> bool {
        self.x.len() == fresh.x.len()
            && self.samples.population() == fresh.samples.population()
            && self.samples.size() > 0
            && self.barren < PATIENCE
    }

    pub(crate) fn status(&self) -> Status<'_> {
        Status {
            x: &self.x,
            value: self.value,
            sample_size: self.samples.size(),
            noise: Noise::Unknown,
        }
    }
}

//! Noisy nonlinear least squares: the CUTEr functions that Moré and Wild collected.

mod batch;
mod functions;
mod instances;
mod noise;
mod observations;
mod paper;
mod tile;

use crnopt_core::{Batch, Error, Objective, ObjectiveError};

use crate::Problem;
use functions::{FUNCTIONS, Function};
use instances::Instance;
use noise::Noise;

pub use noise::NoiseModel;

/// The most variables that a scaled problem may have.
const MAX_DIMENSION: usize = 1 << 24;

/// F(x) = Σ φ_j(x)², seen through Gaussian noise on each residual φ_j.
///
/// A sample is a seed, which fixes the noise ζ ~ N(0, σ² I) at every point.
///
/// ```
/// use crnopt_problems::{LeastSquares, NoiseModel, Objective, Problem};
///
/// let problem = LeastSquares::paper("bdqrtic", NoiseModel::Absolute, 1e-3)?;
/// assert_eq!(problem.expected(problem.start()), 10_396.0);
/// assert!((problem.value(problem.start(), 7)? - 10_396.0).abs() < 1.0);
/// # Ok::<(), crnopt_problems::ObjectiveError>(())
/// ```
#[derive(Clone, Debug)]
pub struct LeastSquares {
    name: &'static str,
    instance: Instance,
    start: Vec<f64>,
    noise: Noise,
}

impl LeastSquares {
    /// The names of the paper's four problems.
    pub const PAPER: [&'static str; 4] = ["bdqrtic", "cube", "chebyquad", "osborne"];

    /// One of the [`PAPER`](Self::PAPER)'s problems at the paper's size, with noise of standard
    /// deviation `sigma`.
    pub fn paper(name: &str, noise: NoiseModel, sigma: f64) -> Result<Self, Error> {
        let (name, instance) = paper_instance(name)?;
        Ok(Self::new(name, instance, Noise::new(noise, sigma)?))
    }

    /// One of the [`PAPER`](Self::PAPER)'s problems in `dimension` variables.
    ///
    /// Bdqrtic has 2(d − 4) residuals, and Cube and Chebyquad ⌊3d/2⌋. Osborne has 11 variables
    /// only. Away from the paper's size the optimal value is known for Cube alone.
    pub fn scaled(
        name: &str,
        dimension: usize,
        noise: NoiseModel,
        sigma: f64,
    ) -> Result<Self, Error> {
        let (name, mut instance) = paper_instance(name)?;
        if dimension != instance.dimension {
            let refuse =
                |reason: &str| Err(Error::Invalid(format!("{name} {reason}, not {dimension}")));
            instance.residuals = match (name, dimension) {
                ("osborne", _) => return refuse("fits fixed data, so it has 11 variables"),
                ("bdqrtic", ..5) => return refuse("needs at least 5 variables"),
                (_, 0) => return refuse("needs at least 1 variable"),
                (_, d) if d > MAX_DIMENSION => {
                    return refuse(&format!("has a limit of {MAX_DIMENSION} variables"));
                }
                ("bdqrtic", d) => 2 * (d - 4),
                (_, d) => 3 * d / 2,
            };
            instance.dimension = dimension;
            instance.optimal_value = instance.optimal_value.filter(|_| name == "cube");
        }
        Ok(Self::new(name, instance, Noise::new(noise, sigma)?))
    }

    /// The 53 instances of Moré and Wild (2009), in their order. Those of one function share its name.
    pub fn more_wild(noise: NoiseModel, sigma: f64) -> Result<Vec<Self>, Error> {
        let noise = Noise::new(noise, sigma)?;
        let build = |i: Instance| Self::new(FUNCTIONS[i.function - 1].name, i, noise);
        Ok(instances::MORE_WILD.into_iter().map(build).collect())
    }

    fn new(name: &'static str, instance: Instance, noise: Noise) -> Self {
        let mut start = (FUNCTIONS[instance.function - 1].start)(instance.dimension);
        start.iter_mut().for_each(|x| *x *= instance.start_scale);
        Self { name, instance, start, noise }
    }

    /// Moré and Wild's number for the function, from 1 to 22.
    #[doc(hidden)]
    pub fn function_number(&self) -> usize {
        self.instance.function
    }

    /// The number of residuals, p.
    pub fn residual_count(&self) -> usize {
        self.instance.residuals
    }

    /// How the noise enters.
    pub fn noise(&self) -> NoiseModel {
        self.noise.model
    }

    /// The noise's standard deviation, σ.
    pub fn sigma(&self) -> f64 {
        self.noise.sigma
    }

    /// The residuals φ(x), without noise.
    pub fn residuals(&self, x: &[f64]) -> Result<Vec<f64>, Error> {
        self.check(x.len())?;
        let mut residuals = vec![0.0; self.residual_count()];
        self.function().residuals.at(x, &mut residuals);
        Ok(residuals)
    }

    fn function(&self) -> &'static Function {
        &FUNCTIONS[self.instance.function - 1]
    }

    fn check(&self, variables: usize) -> Result<(), Error> {
        let (name, dimension) = (self.name, self.instance.dimension);
        if variables == dimension {
            return Ok(());
        }
        Err(Error::Invalid(format!(
            "the point has {variables} variables but {name} takes {dimension}"
        )))
    }
}

fn paper_instance(name: &str) -> Result<(&'static str, Instance), Error> {
    let mut known = LeastSquares::PAPER.into_iter().zip(instances::PAPER);
    known.find(|(known, _)| known.eq_ignore_ascii_case(name)).ok_or_else(|| {
        let names = LeastSquares::PAPER.join(", ");
        Error::Invalid(format!("there is no least-squares problem {name:?}: choose from {names}"))
    })
}

impl Objective for LeastSquares {
    fn value(&self, x: &[f64], sample: u64) -> Result<f64, ObjectiveError> {
        Ok(self.noise.value(&self.residuals(x)?, sample))
    }

    fn batch(&self, batch: &Batch<'_>, values: &mut [f64]) -> Option<Result<(), ObjectiveError>> {
        if values.len() != batch.len() {
            return Some(Err(format!("{batch:?} does not have {} values", values.len()).into()));
        }
        let fits = self.check(batch.points().dimension());
        Some(fits.map(|()| batch::fill(self, batch, values)).map_err(Into::into))
    }

    fn dimension(&self) -> Option<usize> {
        Some(self.instance.dimension)
    }
}

impl Problem for LeastSquares {
    fn name(&self) -> &str {
        self.name
    }

    fn start(&self) -> &[f64] {
        &self.start
    }

    /// NaN at a point of the wrong length.
    fn expected(&self, x: &[f64]) -> f64 {
        self.residuals(x).map_or(f64::NAN, |residuals| residuals.iter().map(|r| r * r).sum())
    }

    fn optimal_value(&self) -> Option<f64> {
        self.instance.optimal_value
    }

    fn identity(&self) -> String {
        let Instance { function, dimension, residuals, start_scale, .. } = self.instance;
        let Noise { model, sigma } = self.noise;
        format!(
            "least squares {function}, d={dimension}, p={residuals}, start×{start_scale}, {model} {sigma:e}"
        )
    }
}

//! The paper's tuning: the radius and step size whose worst final gap over three runs is least.

mod search;

use crnopt::{Estimator, FixedStep};
use rayon::prelude::*;

use self::search::{Point, Tuner};
use crate::protocol::Search;
use crate::{Error, Protocol, Study};

/// An estimator with the radius and step size that tuning chose for it.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Tuned {
    /// The estimator, with its number of directions N.
    pub estimator: Estimator,
    /// The radius ν.
    pub radius: f64,
    /// The step size α.
    pub step_size: f64,
    /// The worst final gap of the tuning runs.
    pub worst_gap: f64,
}

impl Tuned {
    /// A choice that was made earlier.
    pub fn new(estimator: Estimator, radius: f64, step_size: f64, worst_gap: f64) -> Self {
        Self { estimator, radius, step_size, worst_gap }
    }

    /// The paper's method at this setting.
    pub fn method(&self) -> FixedStep {
        FixedStep::new(self.estimator, self.radius, self.step_size)
    }

    /// The choice whose worst gap is least, and the first of them if several are.
    pub fn best(choices: &[Self]) -> Option<Self> {
        choices.iter().copied().min_by(|a, b| a.worst_gap.total_cmp(&b.worst_gap))
    }
}

impl Study<'_> {
    /// Chooses the radius and step size of `estimator`, at this study's budget.
    ///
    /// A best step size on the edge of the protocol's grid widens the grid. Of settings that tie,
    /// the one with the smaller step wins, and then the one with the larger radius.
    pub fn tune(&self, estimator: Estimator, protocol: &Protocol) -> Result<Tuned, Error> {
        let _span = tracing::info_span!("tune", %estimator, n = estimator.directions()).entered();
        let method = |radius, step_size| FixedStep::new(estimator, radius, step_size);
        let (method, worst_gap) = self.tune_with(method, protocol)?;
        tracing::info!(%method, worst_gap, "tuned");
        Ok(Tuned::new(estimator, method.radius(), method.step_size(), worst_gap))
    }

    /// Tunes a variant of the paper's method, such as one with another sampling rule, which
    /// `method` builds from a radius and a step size. Returns the choice and its worst gap.
    #[doc(hidden)]
    pub fn tune_with(
        &self,
        method: impl Fn(f64, f64) -> FixedStep + Sync,
        protocol: &Protocol,
    ) -> Result<(FixedStep, f64), Error> {
        let method = |point: Point| method(point.radius(), point.step_size());
        let mut tuner = Tuner::new(|point| {
            let runner = self.runner(method(point).into())?;
            Ok(move |index| runner.run(index).map(|run| run.final_gap()))
        });
        let (point, worst_gap) = match protocol.search {
            Search::WholeGrid => tuner.whole_grid(protocol.log2_steps.clone())?,
            Search::Axes { radius, step_size } => tuner.by_axes(Point::near(radius, step_size))?,
        };
        Ok((method(point), worst_gap))
    }

    /// Tunes each of `estimators`, side by side. [`Tuned::best`] then chooses among them.
    pub fn tune_each(
        &self,
        estimators: &[Estimator],
        protocol: &Protocol,
    ) -> Result<Vec<Tuned>, Error> {
        estimators.par_iter().with_max_len(1).map(|&each| self.tune(each, protocol)).collect()
    }
}

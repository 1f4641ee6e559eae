//! The function being minimised, and the ways to supply one.

use crate::{Batch, Outputs, PointList};

/// An error from the user's objective. It ends the run and reaches the caller unchanged.
pub type ObjectiveError = Box<dyn std::error::Error + Send + Sync>;

/// Where an objective's samples come from.
///
/// There will be no further cases, so code can match on these two.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Population {
    /// A sample is a seed from 1 to 2³¹ − 1, and there is always another.
    Endless,
    /// A sample is the index, from 0, of one of this many rows of a data set.
    Finite(usize),
}

/// A noisy function f(x, ζ), whose mean over the samples ζ is to be minimised.
///
/// A closure `|x: &[f64], seed: u64|` serves wherever an objective is wanted (see
/// [`IntoObjective`]). Implement the trait to describe a data set or to add a batch path.
///
/// An evaluation can go wrong in two ways. A value that is NaN or infinite is a *failed
/// evaluation*, which a run counts and works around. An `Err` is fatal.
///
/// ```
/// use crnopt_core::{Objective, ObjectiveError, Population};
///
/// /// The squared error of the line x₀ + x₁ t at one of some observations (t, y).
/// struct Line(Vec<(f64, f64)>);
///
/// impl Objective for Line {
///     fn value(&self, x: &[f64], row: u64) -> Result<f64, ObjectiveError> {
///         let (t, y) = self.0[row as usize];
///         Ok((x[0] + x[1] * t - y).powi(2))
///     }
///
///     fn population(&self) -> Population {
///         Population::Finite(self.0.len())
///     }
///
///     fn dimension(&self) -> Option<usize> {
///         Some(2)
///     }
/// }
///
/// assert_eq!(Line(vec![(0.0, 1.0), (2.0, 4.0)]).value(&[1.0, 1.0], 1)?, 1.0);
/// # Ok::<(), ObjectiveError>(())
/// ```
pub trait Objective {
    /// f(x, ζ) for the sample ζ.
    ///
    /// # Errors
    ///
    /// Whatever should end the run. For a point or a sample that merely fails, return NaN.
    fn value(&self, x: &[f64], sample: u64) -> Result<f64, ObjectiveError>;

    /// Fills `values` for a whole batch, in the order that [`Batch`] describes, or returns
    /// `None` to have it evaluated one [`value`](Self::value) at a time.
    ///
    /// The two paths must agree up to rounding.
    fn batch(&self, batch: &Batch<'_>, values: &mut [f64]) -> Option<Result<(), ObjectiveError>> {
        let _ = (batch, values);
        None
    }

    /// Where the samples come from; [`Population::Endless`] by default.
    fn population(&self) -> Population {
        Population::Endless
    }

    /// The number of variables, if the objective takes only one length of `x`.
    fn dimension(&self) -> Option<usize> {
        None
    }

    /// All the numbers of an evaluation, for a run that takes several.
    #[doc(hidden)]
    fn outputs(&self, x: &[f64], sample: u64) -> Result<Outputs, ObjectiveError> {
        Ok(vec![self.value(x, sample)?].into())
    }

    /// [`batch`](Self::batch) for such a run.
    #[doc(hidden)]
    fn batch_outputs(
        &self,
        batch: &Batch<'_>,
        outputs: &mut [Outputs],
    ) -> Option<Result<(), ObjectiveError>> {
        let _ = (batch, outputs);
        None
    }
}

impl<O: Objective + ?Sized> Objective for &O {
    fn value(&self, x: &[f64], sample: u64) -> Result<f64, ObjectiveError> {
        (**self).value(x, sample)
    }

    fn batch(&self, batch: &Batch<'_>, values: &mut [f64]) -> Option<Result<(), ObjectiveError>> {
        (**self).batch(batch, values)
    }

    fn population(&self) -> Population {
        (**self).population()
    }

    fn dimension(&self) -> Option<usize> {
        (**self).dimension()
    }

    #[doc(hidden)]
    fn outputs(&self, x: &[f64], sample: u64) -> Result<Outputs, ObjectiveError> {
        (**self).outputs(x, sample)
    }

    #[doc(hidden)]
    fn batch_outputs(
        &self,
        batch: &Batch<'_>,
        outputs: &mut [Outputs],
    ) -> Option<Result<(), ObjectiveError>> {
        (**self).batch_outputs(batch, outputs)
    }
}

/// What a closure may return: a number, or a `Result` of one.
pub trait IntoValue {
    /// The value, or the error that ends the run.
    fn into_value(self) -> Result<f64, ObjectiveError>;
}

impl IntoValue for f64 {
    #[inline]
    fn into_value(self) -> Result<f64, ObjectiveError> {
        Ok(self)
    }
}

impl<E: Into<ObjectiveError>> IntoValue for Result<f64, E> {
    #[inline]
    fn into_value(self) -> Result<f64, ObjectiveError> {
        self.map_err(Into::into)
    }
}

/// An [`Objective`], a reference to one, or a closure of a point and a seed.
///
/// `Kind` only keeps these cases apart for the compiler, which infers it.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not an objective",
    note = "pass a closure `|x: &[f64], seed: u64|` that returns `f64` or `Result<f64, E>`, or implement `Objective`"
)]
pub trait IntoObjective<Kind> {
    /// The objective that this becomes.
    type Objective: Objective;

    /// Converts to it.
    fn into_objective(self) -> Self::Objective;
}

impl<O: Objective> IntoObjective<()> for O {
    type Objective = O;

    fn into_objective(self) -> O {
        self
    }
}

impl<F: Fn(&[f64], u64) -> R, R: IntoValue> IntoObjective<fn() -> R> for F {
    type Objective = Closure<F>;

    fn into_objective(self) -> Closure<F> {
        Closure(self)
    }
}

/// A closure of a point and a seed, as an [`Objective`].
#[derive(Clone, Copy, Debug)]
pub struct Closure<F>(F);

impl<F: Fn(&[f64], u64) -> R, R: IntoValue> Objective for Closure<F> {
    #[inline]
    fn value(&self, x: &[f64], sample: u64) -> Result<f64, ObjectiveError> {
        (self.0)(x, sample).into_value()
    }
}

/// An objective made from a closure that evaluates whole batches.
///
/// ```
/// use crnopt_core::{Batched, Objective};
///
/// let objective = Batched::new(|batch, values| {
///     let points = batch.coordinates();
///     for (row, &seed) in values.chunks_mut(batch.points().len()).zip(batch.samples()) {
///         for (value, x) in row.iter_mut().zip(points.chunks(batch.points().dimension())) {
///             *value = x[0] * x[0] + seed as f64;
///         }
///     }
///     Ok(())
/// });
/// assert_eq!(objective.value(&[3.0], 1)?, 10.0);
/// # Ok::<(), crnopt_core::ObjectiveError>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Batched<F>(F);

impl<F: Fn(&Batch<'_>, &mut [f64]) -> Result<(), ObjectiveError>> Batched<F> {
    /// Wraps a closure that fills its second argument in the order that [`Batch`] describes.
    pub fn new(evaluate: F) -> Self {
        Self(evaluate)
    }
}

impl<F: Fn(&Batch<'_>, &mut [f64]) -> Result<(), ObjectiveError>> Objective for Batched<F> {
    fn value(&self, x: &[f64], sample: u64) -> Result<f64, ObjectiveError> {
        let mut value = [f64::NAN];
        (self.0)(&Batch::new(&PointList::one(x), &[sample]), &mut value)?;
        Ok(value[0])
    }

    fn batch(&self, batch: &Batch<'_>, values: &mut [f64]) -> Option<Result<(), ObjectiveError>> {
        // A value that the closure leaves unwritten counts as failed, and not as an earlier one.
        values.fill(f64::NAN);
        Some((self.0)(batch, values))
    }
}

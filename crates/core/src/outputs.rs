//! Evaluations that give several numbers: named outputs, or the residuals of a fit.

use std::sync::Arc;

use crate::{Objective, ObjectiveError};

/// The numbers of one evaluation: outputs with names, or residuals with none.
///
/// ```
/// use crnopt_core::Outputs;
///
/// let outputs = Outputs::from_iter([("cost", 12.5), ("wait", 3.1)]);
/// assert_eq!(outputs.get("wait"), Some(3.1));
/// assert_eq!(Outputs::from(vec![0.5, -0.25]).values(), [0.5, -0.25]);
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Outputs {
    /// One for each value, if there are any.
    names: Option<Arc<[String]>>,
    values: Vec<f64>,
}

impl Outputs {
    /// The value of the output called `name`, if there is one.
    pub fn get(&self, name: &str) -> Option<f64> {
        self.iter().find(|output| output.0 == name).map(|output| output.1)
    }

    /// Each name and its value. Residuals have no names, so this gives none of them.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (&str, f64)> {
        let names = self.names.as_deref().unwrap_or_default();
        names.iter().map(String::as_str).zip(self.values.iter().copied())
    }

    /// The numbers, in the order in which they were given.
    pub fn values(&self) -> &[f64] {
        &self.values
    }
}

impl From<Vec<f64>> for Outputs {
    fn from(values: Vec<f64>) -> Self {
        Self { names: None, values }
    }
}

impl<S: Into<String>> FromIterator<(S, f64)> for Outputs {
    fn from_iter<I: IntoIterator<Item = (S, f64)>>(outputs: I) -> Self {
        let (names, values): (Vec<String>, _) =
            outputs.into_iter().map(|(name, value)| (name.into(), value)).unzip();
        Self { names: (!names.is_empty()).then(|| names.into()), values }
    }
}

/// What a function with several outputs may return: [`Outputs`], an array or a `Vec` of numbers or
/// of `(name, number)`, or a `Result` of any of these.
pub trait IntoOutputs {
    /// The outputs, or the error that ends the run.
    fn into_outputs(self) -> Result<Outputs, ObjectiveError>;
}

impl IntoOutputs for Outputs {
    fn into_outputs(self) -> Result<Outputs, ObjectiveError> {
        Ok(self)
    }
}

impl IntoOutputs for Vec<f64> {
    fn into_outputs(self) -> Result<Outputs, ObjectiveError> {
        Ok(self.into())
    }
}

impl<S: Into<String>> IntoOutputs for Vec<(S, f64)> {
    fn into_outputs(self) -> Result<Outputs, ObjectiveError> {
        Ok(Outputs::from_iter(self))
    }
}

impl<T, const N: usize> IntoOutputs for [T; N]
where
    Vec<T>: IntoOutputs,
{
    fn into_outputs(self) -> Result<Outputs, ObjectiveError> {
        Vec::from(self).into_outputs()
    }
}

impl<T: IntoOutputs, E: Into<ObjectiveError>> IntoOutputs for Result<T, E> {
    fn into_outputs(self) -> Result<Outputs, ObjectiveError> {
        self.map_err(Into::into)?.into_outputs()
    }
}

/// An objective made from a closure that returns [several numbers](IntoOutputs). The run says what
/// to make of them: which one to minimise, or that they are residuals.
///
/// ```
/// use crnopt_core::WithOutputs;
///
/// let shop = WithOutputs::new(|x, seed| [("cost", x[0]), ("wait", (seed % 7) as f64 / x[0])]);
/// ```
#[derive(Clone, Copy, Debug)]
pub struct WithOutputs<F>(F);

impl<F: Fn(&[f64], u64) -> R, R: IntoOutputs> WithOutputs<F> {
    /// Wraps a closure of a point and a seed.
    pub fn new(evaluate: F) -> Self {
        Self(evaluate)
    }
}

impl<F: Fn(&[f64], u64) -> R, R: IntoOutputs> Objective for WithOutputs<F> {
    fn value(&self, _: &[f64], _: u64) -> Result<f64, ObjectiveError> {
        Err("it has several outputs; set the run's `objective` or `least_squares`".into())
    }

    #[doc(hidden)]
    fn outputs(&self, x: &[f64], sample: u64) -> Result<Outputs, ObjectiveError> {
        (self.0)(x, sample).into_outputs()
    }
}

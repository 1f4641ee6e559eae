//! A constraint as the user describes it.

mod lexer;
mod limit;
mod names;
mod parser;

use std::fmt;
use std::sync::Arc;

use crnopt_core::{IntoValue, ObjectiveError};

use super::{Kind, Variable};
use crate::Error;
pub(crate) use limit::{Limit, separate};
use names::Names;
pub(super) use names::nearest_name;

/// The most constraints in a run. Each row of a matrix, and each value of a function, is one.
pub(super) const MAX_CONSTRAINTS: usize = 1_000;
/// The most characters of a constraint's text that a message quotes.
const QUOTED: usize = 80;

pub(super) type Function = dyn Fn(&[f64]) -> Result<Vec<f64>, ObjectiveError> + Send + Sync;

/// What a run must satisfy; see [`Minimize::constraint`](crate::Minimize::constraint).
///
/// A text converts into one. It compares sums of variables times numbers with `<=`, `>=` or `==`,
/// and is parsed when the run starts. The variables of a bare start are `x[0]`, `x[1]` and so on.
/// In a run with an [`objective`](crate::Minimize::objective), any other name is that of an output.
/// The longest name is read first, so with a variable `a-b`, write the difference as `a - b`.
///
/// ```
/// use crnopt::Constraint;
///
/// let constraints = [
///     Constraint::from("0 <= x[0] + 20 * x[1] <= 14"),
///     Constraint::linear(&[1.0, 20.0], 0.0, 14.0),
///     Constraint::nonlinear(|x| x[0] * x[1], 1.0, f64::INFINITY).named("the least area"),
/// ];
/// ```
#[derive(Clone)]
pub struct Constraint {
    name: Option<String>,
    form: Form,
}

#[derive(Clone)]
enum Form {
    Text(String),
    /// One comparison of a text.
    Parsed(Row),
    Linear {
        coefficients: Vec<f64>,
        low: f64,
        high: f64,
    },
    Nonlinear {
        function: Arc<Function>,
        limits: Vec<(f64, f64)>,
    },
}

/// `low` ≤ Σ `coefficient` · `x[index]` ≤ `high`, over the `terms`.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Row {
    pub(super) terms: Vec<(usize, f64)>,
    pub(super) low: f64,
    pub(super) high: f64,
    /// The place of its constraint among the user's.
    pub(super) source: usize,
}

/// A function whose values must lie within their `limits`. One pair serves for all of them.
#[derive(Clone)]
pub(super) struct Curve {
    pub(super) function: Arc<Function>,
    pub(super) limits: Vec<(f64, f64)>,
    pub(super) source: usize,
}

/// A run's constraints, parsed and checked one by one.
#[derive(Clone, Default)]
pub(super) struct System {
    pub(super) rows: Vec<Row>,
    pub(super) curves: Vec<Curve>,
    /// What messages call each of the user's constraints.
    pub(super) names: Vec<String>,
}

impl Constraint {
    /// `low` ≤ Σ `coefficients[j]` · `x[j]` ≤ `high`. A limit may be infinite, and equal limits make
    /// an equation.
    pub fn linear(coefficients: &[f64], low: f64, high: f64) -> Self {
        Self { name: None, form: Form::Linear { coefficients: coefficients.into(), low, high } }
    }

    /// `low` ≤ `function(x)` ≤ `high`, for a function that is smooth, cheap and free of noise.
    ///
    /// It costs no budget, and is called many times for each point that breaks it, always within
    /// the bounds and at whole integers. NaN breaks the constraint, and an `Err` ends the run. An
    /// inequality holds exactly, and an equation to 10⁻¹⁰ of its terms.
    pub fn nonlinear<V: IntoValue>(
        function: impl Fn(&[f64]) -> V + Send + Sync + 'static,
        low: f64,
        high: f64,
    ) -> Self {
        Self::nonlinear_rows(move |x| Ok(vec![function(x).into_value()?]), vec![(low, high)])
    }

    /// [`nonlinear`](Self::nonlinear) with several values, and `limits` for each or for all.
    #[doc(hidden)]
    pub fn nonlinear_rows(
        function: impl Fn(&[f64]) -> Result<Vec<f64>, ObjectiveError> + Send + Sync + 'static,
        limits: Vec<(f64, f64)>,
    ) -> Self {
        Self { name: None, form: Form::Nonlinear { function: Arc::new(function), limits } }
    }

    /// Sets what messages call it, in place of its text or its number.
    #[must_use]
    pub fn named(self, name: impl Into<String>) -> Self {
        Self { name: Some(name.into()), ..self }
    }

    fn name(&self, source: usize) -> String {
        match (&self.name, &self.form) {
            (Some(name), _) => name.clone(),
            (None, Form::Text(text)) => quoted(text),
            (None, _) => format!("constraint {}", source + 1),
        }
    }
}

impl From<String> for Constraint {
    fn from(text: String) -> Self {
        Self { name: None, form: Form::Text(text) }
    }
}

impl From<&str> for Constraint {
    fn from(text: &str) -> Self {
        text.to_owned().into()
    }
}

impl From<&String> for Constraint {
    fn from(text: &String) -> Self {
        text.clone().into()
    }
}

impl fmt::Debug for Constraint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut constraint = f.debug_tuple("Constraint");
        match &self.form {
            Form::Text(text) => constraint.field(text),
            Form::Parsed(row) => constraint.field(row),
            Form::Linear { coefficients, low, high } => {
                constraint.field(&(low, coefficients, high))
            }
            Form::Nonlinear { limits, .. } => constraint.field(limits),
        };
        constraint.finish()
    }
}

impl System {
    /// Reads `constraints` on a point of `count` values, which may have `variables`.
    pub(super) fn new(
        constraints: &[Constraint],
        variables: &[Variable],
        count: usize,
    ) -> Result<Self, Error> {
        let (mut system, names) = (Self::default(), Names::new(variables, count));
        for (source, constraint) in constraints.iter().enumerate() {
            system.add(constraint, source, &names)?;
            require_few(system.rows.len() + system.curves.len())?;
        }
        Ok(system)
    }

    fn add(
        &mut self,
        constraint: &Constraint,
        source: usize,
        names: &Names<'_>,
    ) -> Result<(), Error> {
        let name = constraint.name(source);
        let added = self.add_form(&constraint.form, source, names);
        added.map_err(|reason| Error::Invalid(format!("{name}: {reason}")))?;
        self.names.push(name);
        Ok(())
    }

    fn add_form(&mut self, form: &Form, source: usize, names: &Names<'_>) -> Result<(), String> {
        let rows = match form {
            Form::Text(text) => parser::parse(text, names, source)?,
            Form::Parsed(row) => vec![Row { source, ..row.clone() }],
            Form::Linear { coefficients, .. } if coefficients.len() != names.count => {
                let (given, count) = (coefficients.len(), names.count);
                return Err(format!("it has {given} coefficients, for {count} variables"));
            }
            &Form::Linear { ref coefficients, low, high } => {
                let terms = coefficients.iter().copied().enumerate().filter(|term| term.1 != 0.0);
                vec![Row { terms: terms.collect(), low, high, source }]
            }
            Form::Nonlinear { function, limits } => {
                limits.iter().try_for_each(|&(low, high)| check_limits(low, high))?;
                let (function, limits) = (Arc::clone(function), limits.clone());
                self.curves.push(Curve { function, limits, source });
                return Ok(());
            }
        };
        for Row { terms, low, high, .. } in &rows {
            check_limits(*low, *high)?;
            for &(index, coefficient) in terms {
                if !coefficient.is_finite() {
                    return Err(format!("the coefficient of {} is not finite", names.of(index)));
                } else if let Some(Kind::Choice(_)) = names.variables.get(index).map(|it| &it.kind)
                {
                    let name = names.of(index);
                    return Err(format!(
                        "{name} is a choice, which has no number to add or compare"
                    ));
                }
            }
        }
        self.rows.extend(rows);
        Ok(())
    }
}

pub(super) fn require_few(constraints: usize) -> Result<(), Error> {
    if constraints > MAX_CONSTRAINTS {
        return Err(Error::Invalid(format!("the constraints pass the limit of {MAX_CONSTRAINTS}")));
    }
    Ok(())
}

fn check_limits(low: f64, high: f64) -> Result<(), String> {
    if low.is_nan() || high.is_nan() {
        Err("a limit is NaN; use an infinite limit for none".into())
    } else if low > high || low == f64::INFINITY || high == f64::NEG_INFINITY {
        Err(format!("nothing satisfies it, since no number lies from {low:?} to {high:?}"))
    } else {
        Ok(())
    }
}

/// The start of `text`, in quotation marks.
pub(super) fn quoted(text: &str) -> String {
    match text.char_indices().nth(QUOTED) {
        Some((end, _)) => format!("{:?}…", &text[..end]),
        None => format!("{text:?}"),
    }
}

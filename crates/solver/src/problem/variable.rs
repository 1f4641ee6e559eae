//! A variable with a name and a kind, as the user describes it.

use std::collections::HashSet;
use std::fmt;

use crate::Error;
use crate::brief::{Abridged, Short, abridged};

/// The most bytes in a name.
pub(super) const MAX_NAME_BYTES: usize = 256;
/// The most options of a choice.
const MAX_OPTIONS: usize = 65_536;
/// 2⁵³, up to which floats hold every whole number.
pub(super) const MAX_INTEGER: f64 = (1_u64 << 53) as f64;

/// A variable for [`minimize_over`](crate::minimize_over). It is checked when the run starts.
///
/// A point is still a slice of `f64`, in the order of the variables and in their own units. An
/// integer is a whole number there, and a choice is the index of its option.
///
/// ```
/// use crnopt::Variable;
///
/// let variables = [
///     Variable::integer("tills", 8).bounds(1, 12),
///     Variable::log("dose", 0.1).bounds(1e-7, 1),
///     Variable::choice("rule", ["fifo", "shortest"]),
///     Variable::real("margin", 0.2),
/// ];
/// assert_eq!(variables[2].option(1.0), Some("shortest"));
/// ```
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Variable {
    /// What results and messages call it.
    pub name: String,
    /// The values that it takes.
    pub kind: Kind,
    /// Its value at the start.
    pub start: f64,
    /// Its lower bound, which is infinite if there is none.
    pub low: f64,
    /// Its upper bound, likewise.
    pub high: f64,
}

/// The values that a [`Variable`] takes.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Kind {
    /// Any number.
    Real,
    /// A positive number, of which the logarithm is searched.
    Log,
    /// A whole number.
    Integer,
    /// The index of one of these options.
    Choice(Vec<String>),
}

impl Variable {
    /// Any number.
    pub fn real(name: impl Into<String>, start: impl Into<f64>) -> Self {
        let (low, high) = (f64::NEG_INFINITY, f64::INFINITY);
        Self { name: name.into(), kind: Kind::Real, start: start.into(), low, high }
    }

    /// A number that may span decades. It needs a positive lower [bound](Self::bounds).
    pub fn log(name: impl Into<String>, start: impl Into<f64>) -> Self {
        Self { kind: Kind::Log, ..Self::real(name, start) }
    }

    /// A whole number, of a size up to 2⁵³.
    pub fn integer(name: impl Into<String>, start: impl Into<f64>) -> Self {
        Self { kind: Kind::Integer, ..Self::real(name, start) }
    }

    /// One of some options, which have no order. It starts at the first, and takes no bounds.
    pub fn choice(
        name: impl Into<String>,
        options: impl IntoIterator<Item = impl Into<String>>,
    ) -> Self {
        let kind = Kind::Choice(options.into_iter().map(Into::into).collect());
        Self { kind, ..Self::real(name, 0.0) }
    }

    /// Keeps the variable from `low` to `high`, both included. Either may be infinite.
    #[must_use]
    pub fn bounds(self, low: impl Into<f64>, high: impl Into<f64>) -> Self {
        Self { low: low.into(), high: high.into(), ..self }
    }

    /// The option that `value` stands for, if this is a choice and has one.
    pub fn option(&self, value: f64) -> Option<&str> {
        let Kind::Choice(options) = &self.kind else { return None };
        let is_index = value >= 0.0 && value.fract() == 0.0;
        options.get(value as usize).filter(|_| is_index).map(String::as_str)
    }

    /// What is wrong with its name or its options. Its numbers are checked with its scale.
    fn fault(&self) -> Option<String> {
        if self.name.len() > MAX_NAME_BYTES {
            return Some(format!("the name is longer than the limit of {MAX_NAME_BYTES} bytes"));
        }
        let Kind::Choice(options) = &self.kind else { return None };
        Some(if options.is_empty() {
            "the choice is empty; give it at least one option".into()
        } else if options.len() > MAX_OPTIONS {
            format!("its {} options pass the limit of {MAX_OPTIONS}", options.len())
        } else if (self.low, self.high) != (f64::NEG_INFINITY, f64::INFINITY) {
            "a choice has no order, and so no bounds; leave out the options that you do not want"
                .into()
        } else {
            let repeated = &options[first_repeat(options.iter())?];
            format!("the option {repeated} is repeated; give each only once")
        })
    }
}

/// The nearest whole number that an integer can be. It is never −0, which would print with its sign.
pub(super) fn whole(value: f64) -> f64 {
    value.round().clamp(-MAX_INTEGER, MAX_INTEGER) + 0.0
}

/// Checks the names and the options.
pub(super) fn check(variables: &[Variable]) -> Result<(), Error> {
    let error = |index: usize, reason| {
        Err(Error::Variable { index, name: name_of(variables, index), reason })
    };
    for (index, variable) in variables.iter().enumerate() {
        if variable.name.is_empty() {
            return error(index, "its name is empty".into());
        } else if let Some(reason) = variable.fault() {
            return error(index, reason);
        }
    }
    first_repeat(variables.iter().map(|variable| &variable.name))
        .map_or(Ok(()), |index| error(index, "two variables have this name".into()))
}

fn first_repeat<'a>(mut texts: impl Iterator<Item = &'a String>) -> Option<usize> {
    let mut seen = HashSet::new();
    texts.position(|text| !seen.insert(text))
}

/// What messages call the variable at `index`. A bare start has no `variables`.
pub(crate) fn name_of(variables: &[Variable], index: usize) -> String {
    let named = variables.get(index).filter(|variable| !variable.name.is_empty());
    named.map_or_else(|| format!("x[{index}]"), |variable| variable.name.clone())
}

/// A point by the names of its variables, if it has any, and cut short if it is long.
pub(crate) struct Named<'a>(pub(crate) &'a [Variable], pub(crate) &'a [f64]);

impl fmt::Display for Named<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.0.is_empty() {
            return Abridged(self.1).fmt(f);
        }
        let items = self.0.iter().zip(self.1).map(|(variable, &x)| match variable.option(x) {
            Some(option) => format!("{} = {option}", variable.name),
            None if variable.kind == Kind::Integer => format!("{} = {x}", variable.name),
            None => format!("{} = {}", variable.name, Short(x)),
        });
        f.write_str(&abridged(items))
    }
}

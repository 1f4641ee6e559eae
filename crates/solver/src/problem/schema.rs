//! What an evaluation must give, and the value that the run takes from it.

use std::sync::OnceLock;

use crnopt_core::Outputs;

use super::constraint::{Limit, nearest_name, quoted};
use super::variable::MAX_NAME_BYTES;
use super::{Coordinate, Space};
use crate::brief::{Abridged, abridged};
use crate::tally::MAX_OUTPUTS;
use crate::{Error, Variable};

/// The most residuals of a fit.
pub(crate) const MAX_RESIDUALS: usize = 100_000;
/// The most limits on outputs, and the most free variables under those or in a fit. The method
/// keeps a dense model of each limit and residual.
const MAX_LIMITS: usize = 100;
const MAX_MODELLED: usize = 200;

#[derive(Clone, Debug)]
pub(crate) enum Schema {
    /// One number.
    Value,
    /// Outputs with names, of which one is minimised. Those that no limit names may come and go.
    Named { objective: String, limits: Vec<Limit>, variables: Vec<String> },
    /// Residuals, as many as the first evaluation that works has.
    Residuals(OnceLock<usize>),
}

impl Schema {
    pub(crate) fn named(objective: &str, limits: Vec<Limit>, variables: &[Variable]) -> Self {
        let variables = variables.iter().map(|variable| variable.name.clone()).collect();
        Self::Named { objective: objective.into(), limits, variables }
    }

    #[inline]
    pub(crate) fn is_value(&self) -> bool {
        matches!(self, Self::Value)
    }

    pub(crate) fn limits(&self) -> &[Limit] {
        match self {
            Self::Named { limits, .. } => limits,
            _ => &[],
        }
    }

    /// Refuses more limits, or more variables in `space`, than can be modelled.
    pub(crate) fn require_small(&self, space: &Space) -> Result<(), Error> {
        let what = match self.limits().len() {
            _ if matches!(self, Self::Residuals(_)) => "a fit",
            0 => return Ok(()),
            1..=MAX_LIMITS => "a run with constraints on outputs",
            _ => {
                let message = format!("the constraints on outputs pass the limit of {MAX_LIMITS}");
                return Err(Error::Invalid(message));
            }
        };
        let size = |j| if let Coordinate::Choice { options } = space.kind(j) { options } else { 1 };
        match (0..space.dimension()).map(size).sum::<usize>() {
            ..=MAX_MODELLED => Ok(()),
            count => Err(Error::Invalid(format!(
                "{count} free variables pass the limit of {MAX_MODELLED} for {what}; a choice \
                 counts once for each option"
            ))),
        }
    }

    /// The value of an evaluation: its objective, or its sum of squares. It is NaN if the
    /// evaluation failed, and then the rest of it may be missing.
    pub(crate) fn read(&self, outputs: &Outputs) -> Result<f64, Error> {
        let is_named = outputs.iter().len() > 0;
        let value = match (self, outputs.values()) {
            (_, [value]) if !is_named && !value.is_finite() => Ok(f64::NAN),
            (Self::Value, &[value]) if !is_named => Ok(value),
            (Self::Value, _) => Err(format!(
                "the run takes one number, but {}; name the objective, or ask for least squares",
                arrived(outputs)
            )),
            (Self::Named { objective, limits, variables }, _) => {
                read_named(outputs, objective, limits, variables)
            }
            (Self::Residuals(_), values) if is_named || values.is_empty() => {
                Err(format!("a fit takes a list of residuals, but {}", arrived(outputs)))
            }
            (Self::Residuals(count), residuals) => read_residuals(residuals, count),
        };
        value.map_err(Error::Outputs)
    }
}

fn read_named(
    outputs: &Outputs,
    objective: &str,
    limits: &[Limit],
    variables: &[String],
) -> Result<f64, String> {
    if outputs.iter().len() > MAX_OUTPUTS {
        return Err(format!("{} outputs pass the limit of {MAX_OUTPUTS}", outputs.iter().len()));
    } else if let Some((name, _)) = outputs.iter().find(|it| it.0.len() > MAX_NAME_BYTES) {
        let name = quoted(name);
        return Err(format!("the name {name} passes the limit of {MAX_NAME_BYTES} bytes"));
    }
    let limited =
        limits.iter().flat_map(|limit| limit.outputs.iter().map(move |it| (&*it.0, limit)));
    let needed = || {
        let limited = limited.clone().map(|(name, limit)| (name, Some(limit)));
        [(objective, None)].into_iter().chain(limited)
    };
    for (name, _) in outputs.iter().filter(|output| has_sign(output.0)) {
        if let Some(limit) = limits.iter().find(|limit| limit.name.contains(name))
            && !limited.clone().any(|it| it.0.contains(name))
            && !variables.iter().any(|variable| variable.contains(name))
        {
            return Err(format!(
                "{}: {name} is read as arithmetic, but is also an output's name; write '{name}' \
                 for the output, or put spaces around the sign",
                limit.name
            ));
        }
    }
    if needed().any(|(name, _)| outputs.get(name).is_some_and(|value| !value.is_finite())) {
        return Ok(f64::NAN);
    }
    for (name, limit) in needed() {
        match outputs.iter().filter(|output| output.0 == name).count() {
            0 => return Err(missing(name, limit, outputs, variables)),
            1 => {}
            _ => return Err(format!("the output {} came twice in one evaluation", quoted(name))),
        }
    }
    Ok(outputs.get(objective).unwrap_or(f64::NAN))
}

/// Whether a constraint would take `name` for several terms, as it would `fill-rate`.
fn has_sign(name: &str) -> bool {
    name.trim_matches(['-', '/']).contains(['-', '/']) && !name.contains(' ')
}

fn read_residuals(residuals: &[f64], count: &OnceLock<usize>) -> Result<f64, String> {
    let (given, squares) = (residuals.len(), residuals.iter().map(|r| r * r).sum::<f64>());
    if given > MAX_RESIDUALS {
        return Err(format!("{given} residuals pass the limit of {MAX_RESIDUALS}"));
    } else if !squares.is_finite() {
        return Ok(f64::NAN);
    }
    match *count.get_or_init(|| given) {
        count if count == given => Ok(squares),
        count => Err(format!(
            "the number of residuals changed from {count} to {given}: {}; give the same number \
             every time, or NaN for an evaluation that fails",
            Abridged(residuals)
        )),
    }
}

/// What to say when the output `name` is missing, which a `limit` needs or else is the objective.
fn missing(name: &str, limit: Option<&Limit>, outputs: &Outputs, variables: &[String]) -> String {
    let (lack, variables) = match limit {
        Some(limit) => (format!("{}: there is no output or variable", limit.name), variables),
        None => ("the objective is missing: there is no output".into(), &[][..]),
    };
    let names = outputs.iter().map(|output| output.0).chain(variables.iter().map(String::as_str));
    let advice = nearest_name(name, names).map(|near| format!("; did you mean {}?", quoted(near)));
    format!("{lack} {}; {}{}", quoted(name), arrived(outputs), advice.unwrap_or_default())
}

fn arrived(outputs: &Outputs) -> String {
    let what = match (outputs.iter().len(), outputs.values()) {
        (_, []) => "nothing".into(),
        (0, [value]) => format!("only the number {value}, with no name"),
        (0, values) => format!("{} numbers with no names", values.len()),
        _ => abridged(outputs.iter().map(|output| quoted(output.0))),
    };
    format!("the evaluation gave {what}")
}

//! A method as `--method` names it, and the tuning of what the name leaves out.

use std::fmt;
use std::str::FromStr;

use anyhow::{Context, Result};
use crnopt::{Estimator, Family, Method};
use crnopt_bench_harness::{Protocol, Study, Tuned};

use super::suggestion::suggestion;

const NAMES: [&str; 11] = ["auto", "cFD", "cGS", "cSS", "cRC", "cRS", "FD", "GS", "SS", "RC", "RS"];

#[derive(Clone, Debug)]
pub(super) enum Entrant {
    /// Run as it is given.
    Given(Method),
    /// Its radius and step size are to be tuned, and its N too if `any_count` is set.
    Untuned { estimator: Estimator, any_count: bool },
}

impl Entrant {
    /// The four estimators of the paper's figures, and the default method.
    pub(super) fn defaults() -> Vec<Self> {
        [Family::Coordinates, Family::Gaussian, Family::Sphere, Family::RandomCoordinates]
            .map(|family| Self::Untuned {
                estimator: Estimator::central(family, 1),
                any_count: true,
            })
            .into_iter()
            .chain([Self::Given(Method::Auto)])
            .collect()
    }

    pub(super) fn needs_tuning(&self) -> bool {
        matches!(self, Self::Untuned { .. })
    }

    /// Checks that the method suits a problem in `dimension` variables.
    pub(super) fn check(&self, protocol: &Protocol, dimension: usize) -> Result<()> {
        let estimators = self.estimators(protocol);
        let checked = estimators.iter().try_for_each(|estimator| estimator.check(dimension));
        checked.with_context(|| format!("--method {self}"))
    }

    /// The method to run, after any tuning.
    pub(super) fn settle(&self, study: &Study<'_>, protocol: &Protocol) -> Result<Method> {
        if let Self::Given(method) = self {
            return Ok(method.clone());
        }
        let choices = study.tune_each(&self.estimators(protocol), protocol)?;
        Ok(Tuned::best(&choices).context("there is no setting to try")?.method().into())
    }

    /// Every estimator that will be run.
    fn estimators(&self, protocol: &Protocol) -> Vec<Estimator> {
        match self {
            Self::Given(Method::FixedStep(method)) => Vec::from_iter(method.estimator()),
            Self::Given(_) => Vec::new(),
            Self::Untuned { estimator, any_count: false } => vec![*estimator],
            Self::Untuned { estimator, .. } => {
                protocol.estimators(estimator.scheme(), estimator.family())
            }
        }
    }
}

impl FromStr for Entrant {
    type Err = String;

    fn from_str(spec: &str) -> Result<Self, String> {
        let bare = spec.trim();
        let bare = bare.strip_prefix('(').and_then(|rest| rest.strip_suffix(')')).unwrap_or(bare);
        let fields: Vec<&str> = bare.split(',').map(str::trim).collect();
        let name = fields[0];
        if !NAMES.iter().any(|known| known.eq_ignore_ascii_case(name)) {
            let hint = suggestion(name, NAMES);
            return Err(format!(
                "there is no method {name:?}{hint} Choose from {}",
                NAMES.join(", ")
            ));
        }
        match (Estimator::named(name, 1), &fields[1..]) {
            (Ok(estimator), []) => Ok(Self::Untuned { estimator, any_count: true }),
            (Ok(_), [count]) => {
                let count = count.parse().ok().filter(|&count| count > 0).ok_or(format!(
                    "the number of directions must be a positive whole number, but is {count:?}"
                ))?;
                let estimator = Estimator::named(name, count).map_err(|error| error.to_string())?;
                Ok(Self::Untuned { estimator, any_count: false })
            }
            _ => bare.parse().map(Self::Given).map_err(|error| error.to_string()),
        }
    }
}

impl fmt::Display for Entrant {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Given(method) => method.fmt(f),
            Self::Untuned { estimator, any_count: true } => estimator.fmt(f),
            Self::Untuned { estimator, .. } => write!(f, "{estimator},{}", estimator.directions()),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_spec_is_tuned_for_what_it_leaves_out() {
        for (spec, printed, tuned) in [
            ("css", "cSS", true),
            (" (GS, 5) ", "GS,5", true),
            ("cSS,5,1e-6,2^-11", "cSS,5,1e-6,2^-11", false),
            ("Auto", "auto", false),
        ] {
            let entrant: Entrant = spec.parse().unwrap();
            assert_eq!((entrant.to_string().as_str(), entrant.needs_tuning()), (printed, tuned));
        }
    }

    #[test]
    fn a_bad_spec_names_its_fault() {
        for (spec, fault) in [
            ("atuo", "did you mean auto?"),
            ("", "Choose from auto, cFD"),
            ("cSS,0", "number of directions"),
            ("cSS,cRC", "number of directions"),
            ("cSS,5,1e-6", "ESTIMATOR,DIRECTIONS,RADIUS,STEP"),
        ] {
            let message = spec.parse::<Entrant>().unwrap_err();
            assert!(message.contains(fault), "{spec}: {message}");
        }
    }
}

//! Methods as text, in the form of the paper's legends.

use std::fmt;
use std::str::FromStr;

use crnopt_core::Estimator;

use crate::error::require_positive;
use crate::fixed_step::Source;
use crate::{Error, FixedStep, Method};

impl FromStr for Method {
    type Err = Error;

    fn from_str(spec: &str) -> Result<Self, Error> {
        if spec.trim().eq_ignore_ascii_case("auto") {
            Ok(Self::Auto)
        } else {
            spec.parse().map(Self::FixedStep)
        }
    }
}

impl FromStr for FixedStep {
    type Err = Error;

    /// Reads `ESTIMATOR,DIRECTIONS,RADIUS,STEP`, with or without spaces and a legend's brackets.
    fn from_str(spec: &str) -> Result<Self, Error> {
        let bare = spec.trim();
        let bare = bare.strip_prefix('(').and_then(|rest| rest.strip_suffix(')')).unwrap_or(bare);
        let fields: Vec<&str> = bare.split(',').map(str::trim).collect();
        let [name, directions, radius, step_size] = fields[..] else {
            return Err(Error::Invalid(format!(
                "{spec:?} is not a method: give auto, or ESTIMATOR,DIRECTIONS,RADIUS,STEP as in cSS,5,1e-6,2^-11"
            )));
        };
        let directions = directions.parse().ok().filter(|&count| count > 0).ok_or_else(|| {
            Error::Invalid(format!(
                "the number of directions must be a positive whole number, but is {directions:?}"
            ))
        })?;
        let estimator = Estimator::named(name, directions)?;
        Ok(Self::new(estimator, positive("radius", radius)?, positive("step size", step_size)?))
    }
}

/// Reads a number, or a power such as `2^-11`.
fn positive(name: &str, text: &str) -> Result<f64, Error> {
    let value = match text.split_once('^') {
        // `powi` rounds at every multiplication, and would miss 1e-6 by a float.
        Some(("10", exponent)) => format!("1e{exponent}").parse().ok(),
        Some((base, exponent)) => {
            // An even power would hide the sign of `-2^-10`, and a power of 0 anything at all.
            let power = |(base, exponent): (f64, i32)| {
                if base > 0.0 && base.is_finite() { base.powi(exponent) } else { base }
            };
            base.parse().ok().zip(exponent.parse().ok()).map(power)
        }
        None => text.parse().ok(),
    };
    let value = value.ok_or_else(|| {
        Error::Invalid(format!(
            "the {name} must be a number such as 1e-6 or 2^-11, but is {text:?}"
        ))
    })?;
    require_positive(name, value).map(|()| value)
}

impl fmt::Display for Method {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Auto => f.pad("auto"),
            Self::AutoWithout(rules) => f.pad(&format!("auto without {rules:?}")),
            Self::FixedStep(method) => method.fmt(f),
        }
    }
}

impl fmt::Display for FixedStep {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let directions = match &self.directions {
            Source::Paper(estimator) => format!("{estimator},{}", estimator.directions()),
            Source::Custom(set) => format!("{set:?}"),
        };
        let exponent = self.step_size.log2().round() as i32;
        let step_size = if 2.0_f64.powi(exponent) == self.step_size {
            format!("2^{exponent}")
        } else {
            format!("{:e}", self.step_size)
        };
        f.pad(&format!("{directions},{:e},{step_size}", self.radius))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn specs_print_in_one_form() {
        for (spec, printed) in [
            ("cSS,5,1e-6,2^-11", "cSS,5,1e-6,2^-11"),
            (" (css, 5, 10^-6, 0.25) ", "cSS,5,1e-6,2^-2"),
            ("Auto", "auto"),
            ("RC,1,0.015,0.3", "RC,1,1.5e-2,3e-1"),
        ] {
            assert_eq!(spec.parse::<Method>().unwrap().to_string(), printed);
        }
    }

    #[test]
    fn a_bad_spec_names_its_fault() {
        for (spec, fault) in [
            ("cSS", "ESTIMATOR,DIRECTIONS,RADIUS,STEP"),
            ("cXX,5,1e-6,1", "no estimator \"cXX\""),
            ("cSS,0,1e-6,1", "number of directions"),
            ("cSS,5,-1,1", "radius must be positive"),
            ("cSS,5,nan,1", "radius must be positive"),
            ("cSS,5,nan^0,1", "radius must be positive"),
            ("cSS,5,1,-2^-10", "step size must be positive"),
            ("cSS,5,1,2^x", "step size must be a number"),
            ("cSS,5,1,2^9999", "step size must be positive and finite"),
        ] {
            let message = spec.parse::<Method>().unwrap_err().to_string();
            assert!(message.contains(fault), "{spec}: {message}");
        }
    }
}

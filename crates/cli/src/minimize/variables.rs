//! The variables, as `--param` and `--x0` give them.

use std::collections::HashSet;
use std::str::FromStr;

use anyhow::{Result, bail, ensure};

use crate::program::MAX_PLACEHOLDER;

/// The most variables. The system limits a command line to little more.
const MAX_VARIABLES: usize = 50_000;
/// The most bytes in a name, which leaves room in a placeholder for a width.
const MAX_NAME: usize = MAX_PLACEHOLDER - 8;

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Variable {
    pub(super) name: String,
    pub(super) start: f64,
    pub(super) low: f64,
    pub(super) high: f64,
}

impl FromStr for Variable {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        const FORM: &str = "expected NAME=START or NAME=START:LOW:HIGH, as in width=2:0:10; \
                            leave a bound empty for none, as in width=2:0:";
        let (name, numbers) = text.split_once('=').ok_or(FORM)?;
        let (start, low, high) = match numbers.split(':').map(str::trim).collect::<Vec<_>>()[..] {
            [start] => (start, "", ""),
            [start, low, high] => (start, low, high),
            _ => return Err(FORM.into()),
        };
        let bound =
            |what, text: &str, none| if text.is_empty() { Ok(none) } else { number(what, text) };
        Ok(Self {
            name: checked_name(name.trim())?,
            start: number("the start", start)?,
            low: bound("the lower bound", low, f64::NEG_INFINITY)?,
            high: bound("the upper bound", high, f64::INFINITY)?,
        })
    }
}

fn checked_name(name: &str) -> Result<String, String> {
    let is_word = name.starts_with(|c: char| c.is_alphabetic() || c == '_')
        && name.chars().all(|c| c.is_alphanumeric() || "_-.".contains(c));
    if !is_word {
        Err(format!(
            "{name:?} is not a name: start with a letter, and go on with letters, digits, _, - or ."
        ))
    } else if name.len() > MAX_NAME {
        Err(format!("the name is longer than the limit of {MAX_NAME} bytes"))
    } else if name == "seed" {
        Err("{seed} stands for the random seed; give the variable another name".into())
    } else {
        Ok(name.into())
    }
}

fn number(what: &str, text: &str) -> Result<f64, String> {
    let value = text.replace(['d', 'D'], "e").parse().ok().filter(|value: &f64| !value.is_nan());
    value.ok_or_else(|| format!("{what}, {text:?}, is not a number"))
}

/// Numbers with commas between them, with or without the brackets of a JSON list.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct List(pub(super) Vec<f64>);

impl FromStr for List {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let text = text.trim();
        let items = text.strip_prefix('[').and_then(|rest| rest.strip_suffix(']')).unwrap_or(text);
        let item = |(index, item): (usize, &str)| {
            number(&format!("item {}", index + 1), item.trim())
                .map_err(|error| error + "; expected a list such as 1,2.5,-3")
        };
        items.split(',').enumerate().map(item).collect::<Result<_, _>>().map(Self)
    }
}

/// The variables of a run, from whichever option gave them.
pub(super) fn gather(named: &[Variable], unnamed: Option<&List>) -> Result<Vec<Variable>> {
    let count = named.len() + unnamed.map_or(0, |list| list.0.len());
    ensure!(count <= MAX_VARIABLES, "{count} variables are more than the limit of {MAX_VARIABLES}");
    let mut seen = HashSet::new();
    if let Some(Variable { name, .. }) = named.iter().find(|variable| !seen.insert(&variable.name))
    {
        bail!("--param gives the variable {name} twice");
    }
    let numbered = unnamed.iter().flat_map(|list| list.0.iter().zip(1..)).map(|(&start, n)| {
        Variable { name: format!("x{n}"), start, low: f64::NEG_INFINITY, high: f64::INFINITY }
    });
    Ok(named.iter().cloned().chain(numbered).collect())
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::fuzz;

    #[rustfmt::skip]
    const PIECES: &[&str] = &[
        "0", "7", ".", "-", "+", "e", "D", "e999", "inf", "nan", ":", "=", ",", " ", "\n", "[", "]",
        "{", "}", "$", "<", "\"", "é", "−", "\u{202E}", "seed", "x",
    ];

    fn mutated(samples: &'static [&'static str]) -> impl Strategy<Value = String> {
        fuzz::mutated(samples, PIECES).prop_map(|bytes| String::from_utf8_lossy(&bytes).into())
    }

    /// What is accepted has a name that is safe anywhere, and reads the same when written out.
    #[test]
    fn fuzz_param() {
        fuzz::check(
            mutated(&["a=1", "größe=20:0:100", "b.1 = -1.5d2::", "c=1e-3:-inf:"]),
            |text| {
                let Ok(variable) = text.parse::<Variable>() else { return Ok(()) };
                let Variable { name, start, low, high } = &variable;
                let is_unsafe = |c: char| c.is_control() || "{}:$=,<>&\"' ".contains(c);
                prop_assert!(!name.contains(is_unsafe));
                prop_assert!(matches!(text.matches(':').count(), 0 | 2) && !text.contains(','));
                prop_assert_eq!(format!("{name}={start}:{low}:{high}").parse(), Ok(variable));
                Ok(())
            },
        );
    }

    #[test]
    fn fuzz_x0() {
        fuzz::check(mutated(&["1", "1,2.5,-3", "[0.5, 1e-8]", " 1d2 , .5 "]), |text| {
            let Ok(list) = text.parse::<List>() else { return Ok(()) };
            prop_assert_eq!(list.0.len(), text.matches(',').count() + 1);
            prop_assert_eq!(format!("{:?}", list.0).parse(), Ok(list));
            Ok(())
        });
    }

    #[test]
    fn either_bound_may_be_left_empty() {
        const NONE: f64 = f64::INFINITY;
        for (text, expected) in [
            ("a=1", (1.0, -NONE, NONE)),
            ("a=1::", (1.0, -NONE, NONE)),
            ("a=1:0:", (1.0, 0.0, NONE)),
            ("a = -1 : : 1.5d2", (-1.0, -NONE, 150.0)),
            ("a=1e-3:-inf:inf", (1e-3, -NONE, NONE)),
        ] {
            let Variable { name, start, low, high } = text.parse().unwrap();
            assert_eq!((name.as_str(), (start, low, high)), ("a", expected), "{text}");
        }
    }

    #[test]
    fn a_bad_variable_names_its_fault() {
        for (text, fault) in [
            ("a", "NAME=START"),
            ("a=1:0", "NAME=START:LOW:HIGH"),
            ("a=", "the start, \"\""),
            ("a=1,5", "the start, \"1,5\""),
            ("a=1:nan:2", "the lower bound"),
            ("=1", "not a name"),
            ("{a}=1", "not a name"),
            ("seed=1", "another name"),
        ] {
            let message = text.parse::<Variable>().unwrap_err();
            assert!(message.contains(fault), "{text}: {message}");
        }
    }

    #[test]
    fn a_list_may_be_pasted_from_json() {
        assert_eq!("[-1, 2.5]".parse(), Ok(List(vec![-1.0, 2.5])));
        assert!("1,,2".parse::<List>().unwrap_err().contains("item 2"));
    }
}

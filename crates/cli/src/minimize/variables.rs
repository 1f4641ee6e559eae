//! The variables, as `--param`, `--choice` and `--x0` give them.

use std::collections::HashSet;
use std::str::FromStr;

use anyhow::{Result, bail, ensure};
use clap::{Arg, ArgAction, ArgMatches, Args, Command, FromArgMatches};
use crnopt::Variable;

use crate::program::MAX_PLACEHOLDER;

/// The most variables. The system limits a command line to little more.
const MAX_VARIABLES: usize = 50_000;
/// The most bytes in a name, which leaves room in a placeholder for a width.
const MAX_NAME: usize = MAX_PLACEHOLDER - 8;
/// The most bytes in an option, which bounds the size of a filled template.
const MAX_OPTION: usize = 255;

/// The variables of `--param` and `--choice` together, in the order of the command line.
pub(super) struct Named(Vec<Variable>);

impl Args for Named {
    fn augment_args(command: Command) -> Command {
        let option = |id| Arg::new(id).long(id).action(ArgAction::Append).help_heading("Variables");
        let param = option("param").value_name("NAME=START[:LOW:HIGH]").value_parser(param).help(
            "A variable; either bound may be left empty; add :int or :log for its kind; repeatable",
        );
        let choice = option("choice")
            .value_name("NAME=A,B,…")
            .value_parser(choice)
            .help("A variable that is one of these texts, at first the first; repeatable");
        command.args([param, choice])
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl FromArgMatches for Named {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let given = |id| {
            let variables = matches.get_many::<Variable>(id).into_iter().flatten();
            matches.indices_of(id).into_iter().flatten().zip(variables)
        };
        let mut variables = Vec::from_iter(given("param").chain(given("choice")));
        variables.sort_by_key(|&(place, _)| place);
        Ok(Self(variables.into_iter().map(|(_, variable)| variable.clone()).collect()))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|named| *self = named)
    }
}

fn param(text: &str) -> Result<Variable, String> {
    const FORM: &str = "expected NAME=START or NAME=START:LOW:HIGH, as in width=2:0:10; \
                        leave a bound empty for none, as in width=2:0:; \
                        add :int for an integer, or :log for a log scale";
    let (name, fields) = text.split_once('=').ok_or(FORM)?;
    let mut fields: Vec<&str> = fields.split(':').map(str::trim).collect();
    let of_kind = match fields.pop_if(|last| ["int", "log"].contains(last)) {
        Some("int") => Variable::integer,
        Some(_) => Variable::log,
        None => Variable::real,
    };
    let (start, low, high) = match fields[..] {
        [start] => (start, "", ""),
        [start, low, high] => (start, low, high),
        _ => return Err(FORM.into()),
    };
    let bound =
        |what, text: &str, none| if text.is_empty() { Ok(none) } else { number(what, text) };
    Ok(of_kind(checked_name(name.trim())?, number("the start", start)?).bounds(
        bound("the lower bound", low, f64::NEG_INFINITY)?,
        bound("the upper bound", high, f64::INFINITY)?,
    ))
}

fn choice(text: &str) -> Result<Variable, String> {
    const FORM: &str = "expected NAME=A,B,…, as in rule=fifo,shortest";
    let (name, options) = text.split_once('=').ok_or(FORM)?;
    let options: Vec<&str> = options.split(',').map(str::trim).collect();
    for (option, number) in options.iter().zip(1..) {
        if option.is_empty() {
            return Err(format!("option {number} of the choice is empty; {FORM}"));
        } else if option.len() > MAX_OPTION {
            return Err(format!("option {number} is longer than the limit of {MAX_OPTION} bytes"));
        } else if option.contains(char::is_control) {
            return Err(format!("option {number} has a control character, such as a line end"));
        }
    }
    Ok(Variable::choice(checked_name(name.trim())?, options))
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
pub(super) fn gather(Named(named): &Named, unnamed: Option<&List>) -> Result<Vec<Variable>> {
    let count = named.len() + unnamed.map_or(0, |list| list.0.len());
    ensure!(count <= MAX_VARIABLES, "{count} variables are more than the limit of {MAX_VARIABLES}");
    let mut seen = HashSet::new();
    if let Some(Variable { name, .. }) = named.iter().find(|variable| !seen.insert(&variable.name))
    {
        bail!("the command gives the variable {name} twice");
    }
    let numbered = unnamed.iter().flat_map(|list| list.0.iter().zip(1..));
    let numbered = numbered.map(|(&start, n)| Variable::real(format!("x{n}"), start));
    Ok(named.iter().cloned().chain(numbered).collect())
}

#[cfg(test)]
mod tests {
    use crnopt::Kind;
    use proptest::prelude::*;

    use super::*;
    use crate::fuzz;

    #[rustfmt::skip]
    const PIECES: &[&str] = &[
        "0", "7", ".", "-", "+", "e", "D", "e999", "inf", "nan", ":", "=", ",", " ", "\n", "[", "]",
        "{", "}", "$", "<", "\"", "é", "−", "\u{202E}", "seed", "x", ":int", ":log",
    ];

    fn mutated(samples: &'static [&'static str]) -> impl Strategy<Value = String> {
        fuzz::mutated(samples, PIECES).prop_map(|bytes| String::from_utf8_lossy(&bytes).into())
    }

    /// What is accepted has a name that is safe anywhere, and reads the same when written out.
    #[test]
    fn fuzz_param() {
        fuzz::check(
            mutated(&["a=1", "größe=20:0:100", "b.1 = -1.5d2::", "c=1e-3:-inf:", "n=8:1:12:int"]),
            |text| {
                let Ok(variable) = param(&text) else { return Ok(()) };
                let Variable { name, kind, start, low, high, .. } = &variable;
                let suffix = match kind {
                    Kind::Integer => ":int",
                    Kind::Log => ":log",
                    _ => "",
                };
                let colons = text.matches(':').count() - suffix.matches(':').count();
                let is_unsafe = |c: char| c.is_control() || "{}:$=,<>&\"' ".contains(c);
                prop_assert!(!name.contains(is_unsafe));
                prop_assert!(matches!(colons, 0 | 2) && !text.contains(','));
                prop_assert_eq!(
                    param(&format!("{name}={start}:{low}:{high}{suffix}")),
                    Ok(variable)
                );
                Ok(())
            },
        );
    }

    #[test]
    fn fuzz_choice() {
        fuzz::check(mutated(&["rule=fifo,shortest", " a = x=1 , -O2,größe "]), |text| {
            let Ok(variable) = choice(&text) else { return Ok(()) };
            let options = Vec::from_iter((0..).map_while(|index| variable.option(index.into())));
            prop_assert_eq!(options.len(), text.matches(',').count() + 1);
            prop_assert!(options.iter().all(|it| !it.is_empty() && !it.contains(char::is_control)));
            let written = format!("{}={}", variable.name, options.join(","));
            prop_assert_eq!(choice(&written), Ok(variable));
            Ok(())
        });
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
            let Variable { name, start, low, high, .. } = param(text).unwrap();
            assert_eq!((name.as_str(), (start, low, high)), ("a", expected), "{text}");
        }
    }

    #[test]
    fn a_bad_variable_names_its_fault() {
        for (text, fault) in [
            ("a", "NAME=START"),
            ("a=1:0", "NAME=START:LOW:HIGH"),
            ("a=1:0:2:integer", "add :int"),
            ("a=1:0:2:int:log", "add :int"),
            ("a=int", "NAME=START"),
            ("a=", "the start, \"\""),
            ("a=1,5", "the start, \"1,5\""),
            ("a=1:nan:2", "the lower bound"),
            ("=1", "not a name"),
            ("{a}=1", "not a name"),
            ("seed=1", "another name"),
        ] {
            let message = param(text).unwrap_err();
            assert!(message.contains(fault), "{text}: {message}");
        }
    }

    #[test]
    fn a_list_may_be_pasted_from_json() {
        assert_eq!("[-1, 2.5]".parse(), Ok(List(vec![-1.0, 2.5])));
        assert!("1,,2".parse::<List>().unwrap_err().contains("item 2"));
    }
}

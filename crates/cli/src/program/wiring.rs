//! Checks that the placeholders carry the point and the seed to the program.

use std::collections::HashSet;

use anyhow::{Result, bail};

use super::form::{Field, Form};
use super::{Invocation, notation};

/// Checks that every variable reaches the program through a placeholder.
pub(crate) fn require_all(invocation: &Invocation) -> Result<()> {
    let (used, variables) = (fields(invocation), &invocation.variables);
    let is_unused = |&index: &usize| !used.contains(&Field::Variable(index));
    let unused = (0..variables.len()).find(is_unused).filter(|_| !used.contains(&Field::Point));
    let Some(name) = unused.map(|index| &variables[index].name) else { return Ok(()) };
    let advice = match near_miss(invocation, name) {
        Some(stray) if stray.starts_with('$') => {
            format!("{stray} is left for a shell to expand; did you mean {{{name}}}?")
        }
        Some(stray) => format!("there is {stray}; did you mean {{{name}}}?"),
        None => format!(
            "write {{{name}}} in the program's arguments or in a --template file, \
             or {{x}} for all the variables"
        ),
    };
    let program = invocation.program.to_string_lossy();
    if program.contains(&format!("{{{name}}}")) || program.contains("{x}") {
        bail!(
            "{program:?} is taken as the name of the program, since no shell reads it; \
             give each argument as a word of its own, or use sh -c"
        );
    }
    bail!("no placeholder uses the variable {name}: {advice}")
}

/// Checks that there is no placeholder, as a program that is started once could not use it.
pub(crate) fn require_none(invocation: &Invocation) -> Result<()> {
    match invocation.forms().find(|form| form.fields().next().is_some()) {
        Some(form) => bail!(
            "the argument {:?} has a placeholder, but with --stream the program is started \
             once, and reads `seed x1 … xd` from standard input",
            String::from_utf8_lossy(&form.bytes)
        ),
        None => Ok(()),
    }
}

/// Checks that each value is one word of the line that a program which keeps running reads.
pub(crate) fn require_words(invocation: &Invocation) -> Result<()> {
    for variable in invocation.variables.iter() {
        if let Some(option) = notation::option_with(variable, char::is_whitespace) {
            bail!(
                "the option {option:?} of {} has a space, but with --stream spaces separate the \
                 values; write it as one word",
                variable.name
            );
        }
    }
    Ok(())
}

/// A note for the user, if the program is never told the seed.
pub(crate) fn seed_note(invocation: &Invocation) -> Option<String> {
    (!fields(invocation).contains(&Field::Seed)).then(|| {
        let stray = near_miss(invocation, "seed").map(|stray| format!(" (there is {stray})"));
        format!(
            "{{seed}} appears nowhere{}, so any noise is taken as independent; a program \
             that takes a seed needs far fewer evaluations",
            stray.unwrap_or_default()
        )
    })
}

/// The braces that look most like a mistyped `{name}`.
fn near_miss<'a>(invocation: &'a Invocation, name: &str) -> Option<&'a str> {
    const ALIKE: f64 = 0.8;
    let likeness = |stray: &str| {
        let inside = stray.trim_matches(['$', '{', '}', ' ']).split(':').next().unwrap_or("");
        strsim::jaro(&inside.to_lowercase(), &name.to_lowercase())
    };
    let strays = invocation.forms().flat_map(|form| &form.strays).map(String::as_str);
    strays.filter(|s| likeness(s) > ALIKE).max_by(|a, b| likeness(a).total_cmp(&likeness(b)))
}

fn fields(invocation: &Invocation) -> HashSet<Field> {
    invocation.forms().flat_map(Form::fields).collect()
}

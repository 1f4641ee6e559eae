//! Finding the variable or the output that a constraint's text names.

use std::cell::RefCell;
use std::collections::HashMap;

use super::quoted;
use crate::Variable;
use crate::brief::abridged;
use crate::problem::variable::{MAX_NAME_BYTES, name_of};
use crate::tally::MAX_OUTPUTS;

/// The least share of a name that must be right for it to be suggested.
const ALIKE: f64 = 0.5;

pub(super) struct Names<'a> {
    /// Empty for a bare start, whose variables are `x[0]`, `x[1]` and so on.
    pub(super) variables: &'a [Variable],
    pub(super) count: usize,
    places: HashMap<&'a str, usize>,
    longest: usize,
    /// The outputs named so far, if the objective has any. Their indices follow the variables'.
    outputs: Option<RefCell<Vec<String>>>,
}

impl<'a> Names<'a> {
    pub(super) fn new(variables: &'a [Variable], count: usize) -> Self {
        let names = || variables.iter().map(|variable| variable.name.as_str());
        let longest = names().map(str::len).max().unwrap_or_else(|| name_of(&[], count).len());
        Self { variables, count, places: names().zip(0..).collect(), longest, outputs: None }
    }

    pub(super) fn with_outputs(self) -> Self {
        Self { outputs: Some(RefCell::default()), ..self }
    }

    pub(super) fn has_outputs(&self) -> bool {
        self.outputs.is_some()
    }

    pub(super) fn of(&self, index: usize) -> String {
        match (&self.outputs, index.checked_sub(self.count)) {
            (Some(outputs), Some(place)) => outputs.borrow()[place].clone(),
            _ => name_of(self.variables, index),
        }
    }

    /// The index of the variable or else the output called `name`, or what is wrong with it.
    pub(super) fn find(&self, name: &str) -> Result<usize, String> {
        if let Some(index) = self.place(name) {
            return Ok(index);
        }
        let mut outputs = self.outputs.as_ref().ok_or_else(|| self.unknown(name))?.borrow_mut();
        let place = outputs.iter().position(|output| output == name).unwrap_or(outputs.len());
        if place == MAX_OUTPUTS {
            return Err(format!("the outputs pass the limit of {MAX_OUTPUTS}"));
        } else if place == outputs.len() {
            outputs.push(name.into());
        }
        Ok(self.count + place)
    }

    /// The variable with the longest name that `text` starts with, and the length of that name. A
    /// name may hold any character, but does not end within a word.
    pub(super) fn at_start_of(&self, text: &str) -> Option<(usize, usize)> {
        let ends = (1..=self.longest.min(text.len())).rev().filter(|&end| {
            text.split_at_checked(end)
                .is_some_and(|(name, rest)| !(name.ends_with(is_word) && rest.starts_with(is_word)))
        });
        ends.filter_map(|end| Some((self.place(&text[..end])?, end))).next()
    }

    fn place(&self, name: &str) -> Option<usize> {
        if !self.variables.is_empty() {
            return self.places.get(name).copied();
        }
        let index = name.strip_prefix("x[")?.strip_suffix(']')?.parse().ok();
        index.filter(|&index| index < self.count)
    }

    /// What to say of a `word` that names no variable.
    fn unknown(&self, word: &str) -> String {
        let advice = match nearest_name(word, self.variables.iter().map(|it| it.name.as_str())) {
            Some(name) => format!("did you mean {name}?"),
            None => format!(
                "the variables are {}, and an output can be constrained only if the objective is named, and not in a fit",
                abridged((0..self.count).map(|j| self.of(j)))
            ),
        };
        format!("there is no variable {}; {advice}", quoted(word))
    }
}

/// The first of the `names` that are most like `word`, if they are much like it.
pub(crate) fn nearest_name<'n>(
    word: &str,
    names: impl Iterator<Item = &'n str>,
) -> Option<&'n str> {
    let word = word[..word.floor_char_boundary(MAX_NAME_BYTES)].to_lowercase();
    let likeness = |name: &str| strsim::normalized_damerau_levenshtein(&word, &name.to_lowercase());
    let alike = names.map(|name| (likeness(name), name)).filter(|it| it.0 >= ALIKE);
    alike.min_by(|a, b| b.0.total_cmp(&a.0)).map(|it| it.1)
}

pub(super) fn is_word(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}

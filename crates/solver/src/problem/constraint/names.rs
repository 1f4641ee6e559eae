//! Finding the variable that a constraint's text names.

use std::collections::HashMap;

use super::quoted;
use crate::Variable;
use crate::brief::abridged;
use crate::problem::variable::{MAX_NAME_BYTES, name_of};

/// The least share of a name that must be right for it to be suggested.
const ALIKE: f64 = 0.5;

pub(super) struct Names<'a> {
    /// Empty for a bare start, whose variables are `x[0]`, `x[1]` and so on.
    pub(super) variables: &'a [Variable],
    pub(super) count: usize,
    places: HashMap<&'a str, usize>,
    longest: usize,
}

impl<'a> Names<'a> {
    pub(super) fn new(variables: &'a [Variable], count: usize) -> Self {
        let names = || variables.iter().map(|variable| variable.name.as_str());
        let longest = names().map(str::len).max().unwrap_or_else(|| name_of(&[], count).len());
        Self { variables, count, places: names().zip(0..).collect(), longest }
    }

    pub(super) fn of(&self, index: usize) -> String {
        name_of(self.variables, index)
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
    pub(super) fn unknown(&self, word: &str) -> String {
        let word = &word[..word.floor_char_boundary(MAX_NAME_BYTES)];
        let lowercase = word.to_lowercase();
        let likeness = |variable: &Variable| {
            strsim::normalized_damerau_levenshtein(&lowercase, &variable.name.to_lowercase())
        };
        // Of several that are as near, the first is taken.
        let likenesses = self.variables.iter().rev().map(|it| (likeness(it), &it.name));
        let advice = match likenesses.max_by(|a, b| a.0.total_cmp(&b.0)) {
            Some((likeness, name)) if likeness >= ALIKE => format!("did you mean {name}?"),
            _ => format!("the variables are {}", abridged((0..self.count).map(|j| self.of(j)))),
        };
        format!("there is no variable {}; {advice}", quoted(word))
    }
}

pub(super) fn is_word(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}

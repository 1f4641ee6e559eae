//! Which of the pairs that a program prints are its outputs.

use anyhow::{Error, Result, anyhow, bail};

use super::number::{self, Content};
use super::pairs::{self, Pair};
use super::pattern::Selection;
use super::{
    Answer, NamedPattern, Reading, comma_advice, is_complaint, is_last_complaint, require_short,
};
use crate::terminal::Quoted;

/// The most outputs that the solver takes. One more is kept, so that it shows.
const MAX_OUTPUTS: usize = 1_000;

/// Follows a program's lines. The outputs are those of the last line that has the objective. If
/// that has nothing else, the lines of one pair next to it count too.
pub(super) struct Sheet<'a> {
    /// The outputs that the run needs, the objective first.
    needed: &'a [String],
    /// The last pair under each of those names, from whatever line.
    latest: Vec<Option<Pair>>,
    /// The last line that had pairs, or the column of such lines.
    group: Vec<Pair>,
    /// Whether a line of one pair would join that group.
    is_column: bool,
    /// The last earlier group that had the objective, and the one before that.
    answer: Vec<Pair>,
    replaced: Vec<Pair>,
    /// The last line, if it was too long to be read and may have had the objective.
    too_long: Result<()>,
}

impl<'a> Sheet<'a> {
    pub(super) fn new(needed: &'a [String]) -> Self {
        let (latest, [group, answer, replaced]) = (vec![None; needed.len()], Default::default());
        Self { needed, latest, group, is_column: false, answer, replaced, too_long: Ok(()) }
    }

    pub(super) fn push(&mut self, line: &str) {
        if let Err(error) = require_short(line) {
            if line.contains(&self.needed[0]) {
                self.too_long = Err(error);
            }
            return self.is_column = false;
        }
        self.add(pairs::read(line).with_full_names(self.needed).pairs);
    }

    fn add(&mut self, pairs: Vec<Pair>) {
        for (name, latest) in self.needed.iter().zip(&mut self.latest) {
            let named = pairs.iter().filter(|pair| pair.name == *name);
            *latest = named.min_by_key(|pair| pair.depth).cloned().or(latest.take());
        }
        if self.has_objective(&pairs) {
            self.too_long = Ok(());
        }
        let (was_column, is_single) = (self.is_column, pairs.len() == 1);
        self.is_column = is_single;
        if was_column && is_single && self.group.len() <= MAX_OUTPUTS {
            self.group.retain(|pair| pair.name != pairs[0].name || pair.lead != pairs[0].lead);
            self.group.extend(pairs);
        } else if !pairs.is_empty() {
            let ended = std::mem::replace(&mut self.group, pairs);
            self.keep(ended);
        }
    }

    fn keep(&mut self, group: Vec<Pair>) {
        if self.has_objective(&group) {
            self.replaced = std::mem::replace(&mut self.answer, group);
        }
    }

    /// Refuses an answer that may be an afterword to the one before, as `setup cost: 3` is to
    /// `cost=12 wait=3`. A true update repeats the outputs that the run needs, or the same name.
    fn require_update(&self) -> Result<()> {
        fn find<'p>(pairs: &'p [Pair], name: &str) -> Option<&'p Pair> {
            pairs.iter().filter(|pair| pair.name == name).min_by_key(|pair| pair.depth)
        }
        let name = &self.needed[0];
        let (Some(old), Some(new)) = (find(&self.replaced, name), find(&self.answer, name)) else {
            return Ok(());
        };
        let dropped = self.replaced.iter().filter(|it| find(&self.answer, &it.name).is_none());
        let is_latest = |pair: &Pair| self.latest.iter().flatten().any(|it| it.text == pair.text);
        let is_renamed = !new.lead.is_empty()
            && new.lead != old.lead
            && dropped.clone().count() + 1 == self.replaced.len().max(2);
        let is_new_number =
            matches!(new.content, Content::Number { .. }) && new.content != old.content;
        if is_new_number && (is_renamed || dropped.into_iter().any(is_latest)) {
            return Err(printed_twice(old, new));
        }
        Ok(())
    }

    fn has_objective(&self, pairs: &[Pair]) -> bool {
        pairs.iter().any(|pair| pair.name == self.needed[0])
    }

    /// The outputs, once the program has ended with `last_line`.
    pub(super) fn read(mut self, last_line: &str) -> Result<Reading> {
        self.keep(self.group.clone());
        let is_update = self.require_update();
        self.too_long?;
        let mut pairs = if self.answer.is_empty() { self.group } else { self.answer };
        let is_found = self.latest[0].is_some();
        match lone(last_line) {
            Some(reading @ Reading::Failed(_)) => return Ok(reading),
            Some(reading) if !is_found => return Ok(reading),
            _ if !is_found && (is_complaint(last_line) || pairs.is_empty()) => {
                return Ok(Reading::Absent(format!(
                    "it printed no {}=NUMBER, and its last line is {}; --output can find outputs \
                     in any other form",
                    self.needed[0],
                    Quoted(last_line)
                )));
            }
            _ if gives_up(last_line) => {
                return Ok(Reading::Failed(format!("it printed {}", Quoted(last_line))));
            }
            _ => is_update?,
        }
        for pair in self.latest.into_iter().flatten() {
            if pairs.iter().all(|other| other.name != pair.name) {
                pairs.push(pair);
            }
        }
        outputs(&pairs, self.needed)
    }
}

/// Reads one line of a program that answers with a line.
pub(super) fn read_line(line: &str, needed: &[String]) -> Result<Reading> {
    require_short(line)?;
    let pairs::Pairs { pairs, is_bare } = pairs::read(line).with_full_names(needed);
    if is_bare || pairs.iter().any(|pair| needed.contains(&pair.name)) {
        return outputs(&pairs, needed);
    }
    Ok(lone(line).unwrap_or_else(|| Reading::Absent(format!("{} has no outputs", Quoted(line)))))
}

/// Whether `line` reports a failure, and is no output such as `error rate = 0.1`.
fn gives_up(line: &str) -> bool {
    let is_output = |pair: &Pair| {
        line.starts_with(&pair.text) && matches!(pair.content, Content::Number { .. })
    };
    is_last_complaint(line) && !pairs::read(line).pairs.first().is_some_and(is_output)
}

fn printed_twice(first: &Pair, second: &Pair) -> Error {
    anyhow!(
        "the program printed both {} and {}; print {} once, or say which is meant with --output",
        Quoted(&first.text),
        Quoted(&second.text),
        first.name
    )
}

/// A line of one word, if that is a number or says that there is none.
fn lone(line: &str) -> Option<Reading> {
    let is_one_word = !line.trim_start_matches("[1] ").contains([' ', '\t', '=', ':']);
    match Some(line).filter(|_| is_one_word).map(number::read)? {
        // A row of stars after the outputs only closes them.
        Content::Failed if line.starts_with("**") => None,
        Content::Failed => Some(Reading::Failed(format!("it printed {}", Quoted(line)))),
        Content::Number { value, words } if words.is_empty() => {
            Some(Reading::Value(Answer::several(vec![value].into(), line.into(), words)))
        }
        _ => None,
    }
}

/// Reads what each of the `patterns` has selected.
pub(super) fn read_matches(
    patterns: &[NamedPattern],
    selections: Vec<Option<Selection>>,
    needed: &[String],
) -> Result<Reading> {
    let mut pairs = Vec::new();
    for (NamedPattern { name, .. }, selection) in patterns.iter().zip(selections) {
        let Some(Selection { content, text, line }) = selection else { continue };
        let content = pairs::truth_or(content, &text);
        pairs.push(Pair { name: name.clone(), lead: String::new(), content, text: line, depth: 0 });
    }
    if pairs.is_empty() {
        return Ok(Reading::Absent("nothing in its standard output matches an --output".into()));
    }
    outputs(&pairs, needed)
}

/// The numbers among `pairs`. Only those that are `needed` can fail, or be an error.
fn outputs(pairs: &[Pair], needed: &[String]) -> Result<Reading> {
    if pairs.len() > MAX_OUTPUTS {
        bail!("the program printed more outputs than the limit of {MAX_OUTPUTS}");
    }
    let (mut outputs, mut failure) = (Vec::new(), None);
    for pair @ Pair { name, content, text, depth, .. } in pairs {
        // Of the same name in an object and in one within it, the outer counts.
        let namesakes = pairs.iter().filter(|other| other.name == *name);
        let first = namesakes.min_by_key(|other| other.depth).filter(|first| first.depth == *depth);
        let is_needed = needed.contains(name);
        match (first, content) {
            (Some(first), _) if is_needed && first.content != *content => {
                return Err(printed_twice(first, pair));
            }
            (None, _) => {}
            _ if outputs.iter().any(|(earlier, _)| *earlier == name) => {}
            (_, &Content::Number { value, .. }) => outputs.push((name, value)),
            (_, Content::Unclear(doubt)) if is_needed => bail!(
                "cannot tell the output {name} in {}: {doubt}; {}print one plain number, or put \
                 it alone in the first group of an --output, as in --output '{name}={name} = (\\S+)%'",
                Quoted(text),
                comma_advice(text)
            ),
            _ if is_needed => failure = Some(format!("it printed {}", Quoted(text))),
            (_, Content::Failed) => outputs.push((name, f64::NAN)),
            _ => {}
        }
    }
    let line = pairs.first().map(|pair| pair.text.clone()).unwrap_or_default();
    let answer = || Answer::several(outputs.into_iter().collect(), line, String::new());
    Ok(failure.map_or_else(|| Reading::Value(answer()), Reading::Failed))
}

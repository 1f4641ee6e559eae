//! Finding the names and numbers in a line, as in `cost=12.5 wait=3.1` or a JSON object.

use std::sync::LazyLock;

use regex::Regex;

use super::joiner::depth;
use super::number::{self, Content};
use super::trim;

/// More bytes of words than this are a sentence, and no name.
const MAX_PHRASE: usize = 60;

/// A string, a word or a number, and the sign that would make it a name. Strings and numbers are
/// matched so that nothing within them is taken for a name.
static TOKEN: LazyLock<Regex> = LazyLock::new(|| {
    Regex::new(
        r#"(?x)
          [0-9]* \. [0-9]+ (?: [eEdD] [-+]? [0-9]+ )?
        | (?<name> " (?: [^"\\] | \\. )* " | ' [^']* '
                 | \w+ (?: [-.'] \w+ )* (?: \[ [0-9]+ \] )* )
          (?: [\s.]* (?<sign> => | [=:＝：] ) )?"#,
    )
    .expect("the pattern is valid")
});

/// A name, and what stands between it and the next.
#[derive(Clone, Debug)]
pub(super) struct Pair {
    pub(super) name: String,
    /// The words just before the name, which may be part of it, as in `total cost = 5`.
    pub(super) lead: String,
    pub(super) content: Content,
    /// The name and the value as they were printed.
    pub(super) text: String,
    /// How many brackets are open around it.
    pub(super) depth: isize,
}

/// The pairs of one line.
#[derive(Debug, Default)]
pub(super) struct Pairs {
    pub(super) pairs: Vec<Pair>,
    /// Whether the line has pairs and no prose, so that it cannot well be a log line.
    pub(super) is_bare: bool,
}

impl Pairs {
    /// Gives a name its leading words if they make it one that is `needed`, or if nothing needs it
    /// and it has the line to itself.
    pub(super) fn with_full_names(mut self, needed: &[String]) -> Self {
        let is_alone = self.pairs.len() == 1;
        for Pair { name, lead, .. } in self.pairs.iter_mut().filter(|pair| !pair.lead.is_empty()) {
            let full = format!(" {lead}{name}");
            let is_ending =
                |it: &&String| full.strip_suffix(*it).is_some_and(|rest| rest.ends_with(' '));
            match needed.iter().filter(is_ending).max_by_key(|it| it.len()) {
                Some(longest) => name.clone_from(longest),
                None if is_alone && full.len() <= MAX_PHRASE => *name = full.trim().into(),
                None => {}
            }
        }
        self
    }
}

pub(super) fn read(line: &str) -> Pairs {
    if !line.contains(['=', ':', '＝', '：']) {
        return Pairs::default();
    }
    let keys = TOKEN.captures_iter(line).filter_map(|token| {
        let (name, sign) = (token.name("name")?, token.name("sign")?);
        // The hours and minutes of a time are no names.
        name.as_str().contains(char::is_alphabetic).then_some((name, sign))
    });
    let keys = Vec::from_iter(keys);
    let Some((first, _)) = keys.first() else {
        // R prints a text in quotation marks.
        let inner = line.split_once('"').and_then(|(_, rest)| rest.strip_suffix('"'));
        return inner.filter(|inner| !inner.contains('"')).map(read).unwrap_or_default();
    };

    let before = &line[..first.start()];
    let (mut pairs, mut open) = (Vec::new(), depth(before));
    let mut is_bare = !before.contains(char::is_alphanumeric);
    let ends = keys.iter().skip(1).map(|key| key.0.start()).chain([line.len()]);
    for ((name, sign), end) in keys.iter().zip(ends) {
        let value = without_separators(&line[sign.end()..end]);
        let is_quoted = name.as_str().starts_with(['"', '\'']);
        let is_prose = !is_quoted && !sign.as_str().contains(['=', '＝']);
        let content = read_value(value);
        is_bare &= !is_prose && (is_quoted || !value.contains(' '));
        // As in `computing the cost:`.
        if !(is_prose && content == Content::Text) {
            let before = &line[..name.start()];
            let rest = before.trim_end_matches(|c: char| c.is_alphabetic() || c == ' ');
            let lead = before[rest.len()..].trim_start().to_owned();
            let text = format!("{lead}{}", without_separators(&line[name.start()..end]));
            pairs.push(Pair { name: unquoted(name.as_str()), lead, content, text, depth: open });
        }
        open += depth(&line[sign.end()..end]);
    }
    Pairs { is_bare: is_bare && !pairs.is_empty(), pairs }
}

/// A number, or a truth value as 0 or 1.
pub(super) fn truth_or(content: Content, text: &str) -> Content {
    let word = text.strip_prefix("np.").unwrap_or(text).trim_matches(['.', '_', '[', ']']);
    match ["false", "true"].iter().position(|truth| truth.eq_ignore_ascii_case(word)) {
        Some(value) => Content::Number { value: value as f64, words: String::new() },
        None => content,
    }
}

fn read_value(value: &str) -> Content {
    match number::read(value) {
        // A string such as "step 3" holds no number of the program's.
        Content::Number { words, .. } if !words.is_empty() && value.starts_with(['"', '\'']) => {
            Content::Text
        }
        content => truth_or(content, value),
    }
}

/// `value` without what parts it from the next name, or closes the line.
fn without_separators(value: &str) -> &str {
    trim(value.trim_end_matches(|c: char| c.is_whitespace() || ",;|&/}{(".contains(c)))
}

fn unquoted(name: &str) -> String {
    let plain = || name.trim_matches(['"', '\'']).into();
    if name.starts_with('"') {
        serde_json::from_str(name).unwrap_or_else(|_| plain())
    } else {
        plain()
    }
}

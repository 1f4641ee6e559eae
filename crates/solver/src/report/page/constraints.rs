//! Which bounds and constraints bind.

use super::markup::{self, MAX_ROWS, OPEN_ROWS, name, note, short_name, table, tag};
use super::numbers::{count, measured, without_rounding};
use super::variables::{Contact, Entry, NEARLY};
use crate::Solution;
use crate::brief::abridged;
use crate::report::Condition;

/// Room that is less than this share of a constraint's terms is as near to none as the search can come.
const TOLERANCE: f64 = 1e-9;
/// A result leans to the safe side by about one of these errors, and noise can add two more.
const BINDING_ERRORS: f64 = 3.0;

/// How a result stands to a constraint, the most notable first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Standing {
    Missed,
    Unproven,
    Binds,
    BindsInNoise,
    NearlyBinds,
    Loose,
}

impl Standing {
    fn of(condition: &Condition) -> Self {
        let (room, error) = condition.result;
        if condition.is_blamed {
            if room < -2.0 * error { Self::Missed } else { Self::Unproven }
        } else if room.is_nan() {
            Self::Unproven
        } else if condition.is_equation || settled(condition, condition.result) == (0.0, 0.0) {
            Self::Binds
        } else if room <= BINDING_ERRORS * error {
            Self::BindsInNoise
        } else if room < NEARLY * condition.start.0.abs() {
            Self::NearlyBinds
        } else {
            Self::Loose
        }
    }

    fn tag(self) -> String {
        match self {
            Self::Missed => tag("missed", "missed"),
            Self::Unproven => tag("missed", "not shown to hold"),
            Self::Binds => tag("binds", "binds"),
            Self::BindsInNoise => tag("binds", "binds, within noise"),
            Self::NearlyBinds => tag("binds", "nearly binds"),
            Self::Loose => tag("plain", "does not bind"),
        }
    }
}

/// The room and its error, which are both 0 if they are within the tolerance.
fn settled(condition: &Condition, (room, error): (f64, f64)) -> (f64, f64) {
    let is_none = |x: f64| x.abs() <= TOLERANCE * condition.size && x.is_finite();
    if is_none(room) && is_none(error) {
        (0.0, 0.0)
    } else {
        without_rounding((room, error), condition.size)
    }
}

pub(super) fn section(solution: &Solution) -> String {
    let (bounds, constraints) = (bounds(solution), constraints(&solution.background.conditions));
    let heading = match (bounds.is_empty(), constraints.is_empty()) {
        (true, _) => "Constraints",
        (_, true) => "Bounds",
        _ => "Bounds and constraints",
    };
    markup::section("constraints", heading, &(constraints + &bounds))
}

fn bounds(solution: &Solution) -> String {
    let mut out = String::new();
    for (is_exact, side) in [(true, 0), (true, 1), (false, 0), (false, 1)] {
        let contact = Contact { side, is_exact };
        let entries =
            Vec::from_iter(Entry::all(solution).filter(|it| it.contact() == Some(contact)));
        if !entries.is_empty() {
            let names = abridged(entries.iter().map(|entry| short_name(&entry.name())));
            let number = (entries.len() > OPEN_ROWS).then(|| count(entries.len() as u64) + " ");
            let words = number.unwrap_or_default() + &contact.words();
            out += &format!("<p>{} {names}</p>\n", tag("binds", &words));
        }
    }
    let is_bounded = |it: Entry<'_>| !it.is_fixed() && it.bounds.iter().any(|end| end.is_finite());
    if out.is_empty() && Entry::all(solution).any(is_bounded) {
        out += "<p>No variable is at a bound.</p>\n";
    }
    out
}

fn constraints(conditions: &[Condition]) -> String {
    let mut rows = Vec::new();
    // A chain of comparisons, or a function with several values, has one name for all its parts.
    for parts in conditions.chunk_by(|a, b| a.name == b.name) {
        for (condition, number) in parts.iter().zip(1..) {
            let standing = Standing::of(condition);
            let mut label = format!("{} {}", name(unquoted(&condition.name)), standing.tag());
            if parts.len() > 1 {
                label += &format!("<small>part {number} of {}</small>", parts.len());
            }
            let [start, result] =
                [condition.start, condition.result].map(|room| measured(settled(condition, room)));
            rows.push((standing, vec![label, start, result]));
        }
    }
    if rows.is_empty() {
        return String::new();
    } else if rows.len() > OPEN_ROWS {
        rows.sort_by_key(|row| row.0);
    }
    let rows = Vec::from_iter(rows.into_iter().take(MAX_ROWS).map(|row| row.1));
    let columns = [
        ("name", "Constraint"),
        ("figure", "Room at the start"),
        ("figure main", "Room at the result"),
    ];
    let mut remark =
        "Room is the distance inside the limit. One that binds leaves none.".to_owned();
    if conditions.iter().any(|it| it.result.0 < 0.0 && it.result.1 > 0.0 && !it.is_blamed) {
        remark += " Whether a limit on outputs holds is judged from the search's samples too, so a \
                   little less than none can pass.";
    }
    table(&columns, &rows, conditions.len()) + &note(&remark)
}

/// Messages put a constraint's text in quotation marks, which a table has no need of.
fn unquoted(name: &str) -> &str {
    let text = name.strip_prefix('"').and_then(|rest| rest.strip_suffix('"'));
    text.filter(|text| !text.contains(['"', '\\'])).unwrap_or(name)
}

//! The head of the page: what the run came to, its main figures, and its warnings.

use super::markup::{Length, SHORT_NAME, Text, cut, note, short_name};
use super::numbers::{beside, count, counted, mean, measured, percent, without_rounding};
use crate::{Solution, Stop};

/// What the run set out to do, as plain text.
pub(super) fn task(solution: &Solution, function: &str) -> String {
    let verb = match solution.background.maximize {
        _ if solution.fit.is_some() => "Fitting",
        true => "Maximising",
        false => "Minimising",
    };
    let objective = solution.background.objective.as_ref().map(|it| cut(it, SHORT_NAME));
    match (objective, cut(function, SHORT_NAME).as_str()) {
        (None, "") if solution.fit.is_some() => format!("{verb} a model"),
        (None, "") => format!("{verb} a function"),
        (None, function) => format!("{verb} {function}"),
        (Some(objective), "") => format!("{verb} {objective}"),
        (Some(objective), function) => format!("{verb} {objective}, an output of {function}"),
    }
}

/// Markup for what is minimised, to begin a sentence.
pub(super) fn subject(solution: &Solution) -> String {
    match &solution.background.objective {
        Some(objective) => format!("Mean {}", short_name(objective)),
        None if solution.fit.is_some() => "The sum of squares".into(),
        None => "The mean value".into(),
    }
}

/// The value at the start on fresh samples, and its error.
pub(super) fn start(solution: &Solution) -> (f64, f64) {
    solution.background.fresh.as_ref().map_or((f64::NAN, f64::NAN), |fresh| fresh.start)
}

pub(super) fn section(solution: &Solution, task: &str, length: Length) -> String {
    let (mood, headline) = verdict(solution);
    // A notebook would list a heading among its contents.
    let element = if length == Length::Full { "h1" } else { "p" };
    let mut out = format!(
        "<header>\n<p class=\"task\">{}</p>\n<{element} class=\"headline {mood}\">{headline}</{element}>\n<p>{}</p>\n{}",
        Text(task),
        Text(&sentence(&solution.message)),
        figures(solution)
    );
    if length == Length::Full {
        out += &note(&basis(solution));
    }
    for warning in &solution.warnings {
        out += &format!("<p class=\"warning\"><b>Warning.</b> {}</p>\n", Text(&sentence(warning)));
    }
    out + "</header>\n"
}

/// A mood and a headline, which claims a change only if it is over two of its errors.
fn verdict(solution: &Solution) -> (&'static str, String) {
    let (gain, margin) = (solution.improvement, 2.0 * solution.improvement_error);
    let change = || {
        let verb = if (gain > 0.0) == solution.background.maximize { "rose" } else { "fell" };
        let (from, to) = (start(solution), (solution.value, solution.std_error));
        let [from, to] = match (from.1, to.1) {
            (0.0, 0.0) => [beside(from.0, to.0), beside(to.0, from.0)],
            _ => [from, to].map(mean),
        };
        format!("{} {verb} from {from} to {to}", subject(solution))
    };
    let was_outside = solution.background.conditions.iter().any(|it| it.start.0 < -it.start.1);
    let doubt = match solution.stop {
        Stop::Interrupted | Stop::Callback => "The run was stopped before its end",
        Stop::NoValue => "The result has no value",
        Stop::Diverged => "The run diverged",
        Stop::Unbounded => "The function looks unbounded",
        Stop::Flat => "The function looks flat",
        Stop::BudgetTooSmall => "The budget is too small for a step",
        _ if !solution.feasible => "No point was shown to meet the constraints",
        _ if gain > margin => return ("good", change()),
        _ if gain < -margin && was_outside => {
            return ("good", format!("{}, to meet the constraints", change()));
        }
        _ if gain < -margin => "The result seems worse than the start",
        _ if margin.is_nan() => "The gain over the start was not measured",
        _ => "No gain over the start could be shown",
    };
    ("doubt", doubt.into())
}

fn figures(solution: &Solution) -> String {
    let Solution { value, std_error, improvement, improvement_error, failures, .. } = *solution;
    let (start, gain) = (start(solution), (improvement, improvement_error));
    // A share means nothing if the value crosses 0, or if either figure is lost in its noise.
    let is_clear = |(mean, error): (f64, f64)| mean.abs() > 2.0 * error;
    let has_share = improvement > 0.0
        && is_clear(gain)
        && is_clear(start)
        && start.0.signum() == value.signum();
    let share = has_share.then(|| format!("{} of the start", percent(improvement / start.0.abs())));
    let mut iterations = format!("in {}", counted(solution.iterations, "iteration"));
    if failures > 0 {
        iterations += &format!("; {} failed", count(failures));
    }
    let (at_result, at_start) = solution.background.fresh.as_ref().map_or((0, 0), |it| it.samples);
    let samples = |number: usize, otherwise: &str| match number {
        0 => otherwise.into(),
        _ => format!("on {}", counted(number as u64, "fresh sample")),
    };
    let running = if value.is_nan() { "" } else { "a running estimate" };
    let cards = [
        ("Start", measured(start), samples(at_start, "")),
        ("Result", measured((value, std_error)), samples(at_result, running)),
        ("Gain", measured(without_rounding(gain, value)), share.unwrap_or_default()),
        ("Evaluations", count(solution.evaluations), iterations),
    ];
    let cards = cards.map(|(heading, figure, remark)| {
        format!("<div><dt>{heading}</dt><dd>{figure}</dd><dd class=\"note\">{remark}</dd></div>\n")
    });
    format!("<dl class=\"figures\">\n{}</dl>\n", cards.concat())
}

/// What the figures rest on.
fn basis(solution: &Solution) -> String {
    match solution.background.fresh {
        Some(_) => {
            "The search never saw these samples. The gain is measured on those that both points \
                    share. Two errors (±) to either side hold the truth about 95% of the time."
        }
        None => "No fresh samples measured the result, so it has no error.",
    }
    .into()
}

/// A message with a capital and a full stop.
fn sentence(message: &str) -> String {
    let mut sentence = message.trim_end_matches('.').to_owned() + ".";
    // The point is called x, in a small letter.
    if !message.starts_with("x ") {
        sentence.get_mut(..1).into_iter().for_each(str::make_ascii_uppercase);
    }
    sentence
}

//! Which search did the work.

use super::markup::{self, note, table};
use super::numbers::{count, percent, rounded, unbroken};
use super::summary;
use crate::report::Phase;
use crate::{Noise, Solution};

/// The colours that the style has for searches.
const COLOURS: usize = 6;

/// What one part of the run spent, and how the running value changed meanwhile.
struct Share {
    words: (&'static str, &'static str),
    class: String,
    evaluations: u64,
    gain: f64,
}

pub(super) fn section(solution: &Solution) -> String {
    let (background, total) = (&solution.background, solution.evaluations);
    if total == 0 {
        return String::new();
    }
    let part = |evaluations: u64| evaluations as f64 / total as f64;
    let mut band = String::new();
    let mut paint = |share: &Share, from: u64, evaluations: u64| {
        let [x, width] = [from, evaluations].map(|count| 100.0 * part(count).min(1.0));
        band += &format!(
            "<rect class=\"{}\" x=\"{x:.2}%\" width=\"{width:.2}%\" height=\"100%\"><title>{}</title></rect>",
            share.class, share.words.0
        );
    };

    let (mut phases, mut shares) = (Vec::<Phase>::new(), Vec::<Share>::new());
    let (mut value, sign) =
        (summary::start(solution).0, if background.maximize { -1.0 } else { 1.0 });
    for spell in background.spells.iter().filter(|spell| spell.from < spell.until) {
        let place = phases.iter().position(|&phase| phase == spell.phase).unwrap_or_else(|| {
            let class = format!("c{}", phases.len() % COLOURS);
            shares.push(Share { words: spell.phase.words(), class, evaluations: 0, gain: 0.0 });
            phases.push(spell.phase);
            phases.len() - 1
        });
        let (share, evaluations) = (&mut shares[place], spell.until - spell.from);
        paint(share, spell.from, evaluations);
        share.evaluations = share.evaluations.saturating_add(evaluations);
        if spell.value.is_finite() {
            share.gain += sign * (std::mem::replace(&mut value, spell.value) - spell.value);
        }
    }
    let rest = |words, class: &str, evaluations| Share {
        words,
        class: class.into(),
        evaluations,
        gain: f64::NAN,
    };
    let unrecorded =
        shares.iter().fold(background.searched, |left, it| left.saturating_sub(it.evaluations));
    shares.push(rest(
        ("Not recorded", "such as those of an earlier release or budget"),
        "none",
        unrecorded,
    ));
    let words = ("Final estimate", "the result and the start, on fresh samples");
    let last = rest(words, "final", total.saturating_sub(background.searched));
    paint(&last, background.searched, last.evaluations);
    shares.push(last);

    let row = |Share { words: (name, job), class, evaluations, gain }: &Share| {
        vec![
            format!("<i class=\"{class}\"></i>{name}<small>{job}</small>"),
            format!("{} <small>{}</small>", count(*evaluations), percent(part(*evaluations))),
            if gain.is_nan() { "–".into() } else { unbroken(rounded(*gain, 2)) },
        ]
    };
    let rows = Vec::from_iter(shares.iter().filter(|share| share.evaluations > 0).map(row));
    let columns = [("name", "Part"), ("figure", "Evaluations"), ("figure", "Rough gain")];
    let body = format!(
        "<svg class=\"band\" role=\"img\" aria-label=\"the parts in their order\">{band}</svg>\n{}{}{}",
        table(&columns, &rows, rows.len()),
        note(
            "The band shows the parts in their order. A rough gain is how much the running estimate \
             improved meanwhile, noise included. A part that looks widely, or corrects a \
             flattering estimate, may show a loss."
        ),
        noise(solution.noise)
    );
    markup::section("effort", "Which search did the work", &body)
}

fn noise(noise: Noise) -> String {
    let finding = match noise {
        Noise::Unknown => return String::new(),
        Noise::Absent => "The value was the same under every seed that was tried.",
        Noise::Common => {
            "One seed gave nearby points the same noise, so common random numbers worked."
        }
        Noise::PartlyCommon => "One seed gave nearby points only part of the same noise.",
        Noise::Independent => {
            "The seed did not fix the noise, so common random numbers did not work."
        }
    };
    format!("<p>{finding}</p>\n")
}

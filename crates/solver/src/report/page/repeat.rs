//! How to repeat the run.

use super::markup::{self, Text, note};
use crate::{Noise, Solution, Stop};

pub(super) fn section(solution: &Solution, recipe: &str) -> String {
    let background = &solution.background;
    let mut body = match recipe {
        "" => {
            "<p>Give the same function, variables and constraints, with these options.</p>\n".into()
        }
        _ => format!("<pre tabindex=\"0\"><code>{}</code></pre>\n", Text(recipe)),
    };
    let version = ("crnopt", env!("CARGO_PKG_VERSION").to_owned());
    let option = |(name, value): &(&str, String)| {
        format!("<div><dt>{name}</dt><dd>{}</dd></div>\n", Text(value))
    };
    let options = String::from_iter(background.options.iter().chain([&version]).map(option));
    body += &format!("<dl class=\"options\">\n{options}</dl>\n");

    let mut remark = match solution.noise {
        Noise::Independent | Noise::PartlyCommon => {
            "The seed does not fix all of this function's noise, so another run may differ."
        }
        _ if background.is_timed => "The time limit depends on the clock, so another run may differ.",
        _ => "If the seed fixes the function's noise, the same release on the same machine gives the \
              same result, with any number of workers.",
    }
    .to_owned();
    if matches!(solution.stop, Stop::Interrupted | Stop::Callback) {
        remark +=
            " This one was stopped early, so another will go further unless it is stopped too.";
    }
    if background.has_checkpoint {
        remark += " While the checkpoint exists the run continues from it; name another to start \
                   afresh. If the budget was raised on the way, raise it in the same steps.";
    }
    markup::section("repeat", "To repeat the run", &(body + &note(&remark)))
}

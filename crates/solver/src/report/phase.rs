//! Which part of a method spent which of the evaluations.

use serde::{Deserialize, Serialize};

/// The most spells that are kept, since each step's checkpoint holds them all. Few runs have ten.
const MAX_SPELLS: usize = 128;

/// A part of a method that takes whole steps. Its comparisons by the referee count as its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Phase {
    Opening,
    Descent,
    Smoothing,
    Subspace,
    Model,
    Population,
    Audition,
    Race,
    Outputs,
    FixedStep,
}

impl Phase {
    /// Its name, and what it does.
    pub(crate) fn words(self) -> (&'static str, &'static str) {
        match self {
            Self::Opening => {
                ("Opening", "a survey of the noise and the scales, and the first step")
            }
            Self::Descent => ("Descent", "quasi-Newton steps on a kept set of seeds"),
            Self::Smoothing => ("Smoothing", "Newton steps from wide differences on fresh seeds"),
            Self::Subspace => ("Subspace", "steps along a few random directions"),
            Self::Model => ("Model", "a trust region on a fitted quadratic"),
            Self::Population => ("Population", "CMA-ES, which ranks a cloud of points"),
            Self::Audition => ("Audition", "a try of each other option of a choice"),
            Self::Race => ("Race", "a comparison of rival points on shared seeds"),
            Self::Outputs => ("Output model", "a trust region on a model of every output"),
            Self::FixedStep => ("Fixed step", "steps of one size along estimated gradients"),
        }
    }
}

/// Steps in a row by one phase.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Spell {
    pub(crate) phase: Phase,
    /// The run's count of evaluations at its beginning and at its end.
    pub(crate) from: u64,
    pub(crate) until: u64,
    /// The running value at its end.
    pub(crate) value: f64,
}

impl Spell {
    /// Adds this one to the `spells` before it.
    pub(crate) fn append_to(self, spells: &mut Vec<Self>) {
        let has_room = spells.len() < MAX_SPELLS;
        match spells.last_mut() {
            Some(last) if (last.phase, last.until) == (self.phase, self.from) => {
                *last = Self { from: last.from, ..self };
            }
            _ if self.from < self.until && has_room => spells.push(self),
            _ => {}
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn spells(steps: impl IntoIterator<Item = (Phase, u64, u64)>) -> Vec<(u64, u64)> {
        let mut spells = Vec::new();
        for (phase, from, until) in steps {
            Spell { phase, from, until, value: 0.0 }.append_to(&mut spells);
        }
        spells.iter().map(|spell| (spell.from, spell.until)).collect()
    }

    #[test]
    fn steps_join_unless_the_phase_changes_or_evaluations_lie_between() {
        use Phase::{Descent, Model, Race};
        let steps =
            [(Model, 0, 4), (Race, 4, 4), (Model, 4, 9), (Descent, 9, 12), (Descent, 20, 21)];
        assert_eq!(spells(steps), [(0, 9), (9, 12), (20, 21)]);
        let alternating = (0..1_000).map(|at| ([Model, Race][at as usize % 2], at, at + 1));
        assert_eq!(spells(alternating).len(), MAX_SPELLS);
    }
}

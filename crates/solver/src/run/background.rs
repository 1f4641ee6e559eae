//! Gathers what a solution's page needs from the plan and the outcome.

use super::assessment::{Assessment, Mean};
use super::outcome::Outcome;
use super::settings::{Plan, Settings};
use crate::brief::{Abridged, Short};
use crate::problem::{Limit, Margin};
use crate::report::{Background, Condition, Findings, Fresh, Phase, Shortfall, Spell};
use crate::{DEFAULT_MAX_SEED, Method, Solution};

/// The part that is known before the run.
pub(super) fn of_settings(settings: &Settings, budget: u64) -> Background {
    let Settings { method, seed, max_seed, max_time, batch_size, final_samples, .. } = settings;
    let options = [
        ("method", Some(method.to_string())),
        ("seed", Some(seed.to_string())),
        ("budget", (budget < u64::MAX).then(|| budget.to_string())),
        ("max_time", max_time.map(|limit| format!("{} s", Short(limit.as_secs_f64())))),
        ("final_samples", final_samples.map(|samples| samples.to_string())),
        ("batch_size", batch_size.map(|size| size.to_string())),
        ("max_seed", (*max_seed < DEFAULT_MAX_SEED).then(|| max_seed.to_string())),
        ("scale", settings.scale.as_deref().map(|it| Abridged(it).to_string())),
        ("local", settings.is_local.then(|| "true".into())),
        ("maximize", settings.maximize.then(|| "true".into())),
    ];
    Background {
        bounds: settings.bounds.clone().unwrap_or_default(),
        objective: settings.objective.clone(),
        maximize: settings.maximize,
        options: options.into_iter().filter_map(|(name, value)| Some((name, value?))).collect(),
        is_timed: max_time.is_some(),
        has_checkpoint: settings.checkpoint.is_some(),
        ..Background::default()
    }
}

/// All of it, for the `solution` of an `outcome` whose limits have these `shortfalls`.
pub(super) fn of_outcome(
    outcome: &Outcome,
    solution: &Solution,
    findings: &Findings,
    shortfalls: &[Shortfall<'_>],
    plan: &Plan,
) -> Background {
    let (fresh, searched) = (outcome.assessment.as_ref(), outcome.searched);
    let spells = match plan.method {
        Method::FixedStep(_) => {
            let value = outcome.run.state.status().value;
            &vec![Spell { phase: Phase::FixedStep, from: 0, until: searched, value }]
        }
        _ => &findings.spells,
    };
    let start = plan.space.user_start();
    let known = plan.space.margins(start).into_iter().zip(plan.space.margins(&solution.x));
    let limits = plan.rules.schema.limits().iter().enumerate().map(|(index, limit)| {
        let [at_start, at_result] = match fresh.and_then(|fresh| fresh.excesses.get(index)) {
            Some(excess) => excess.means(limit, &outcome.run.memory.flags, solution.noise),
            None => {
                let searched = findings.limits.get(index);
                [
                    Mean::UNKNOWN,
                    searched.map_or(Mean::UNKNOWN, |&(mean, error)| Mean { mean, error }),
                ]
            }
        };
        let at_start = if solution.x == start { at_result } else { at_start };
        let is_blamed = shortfalls.iter().any(|it| std::ptr::eq(it.limit, limit));
        simulated(limit, [at_start, at_result], is_blamed)
    });
    Background {
        start: start.to_vec(),
        fresh: fresh.map(|fresh| at_the_start(fresh, plan)),
        conditions: known.map(exact).chain(limits).collect(),
        spells: spells.iter().map(|it| Spell { value: plan.user_value(it.value), ..*it }).collect(),
        searched,
        ..plan.background.clone()
    }
}

fn at_the_start(fresh: &Assessment, plan: &Plan) -> Fresh {
    let start = (plan.user_value(fresh.start.mean), fresh.start.error);
    Fresh { samples: fresh.samples, start, start_outputs: fresh.start_outputs.clone() }
}

fn exact((start, result): (Margin<'_>, Margin<'_>)) -> Condition {
    Condition {
        name: result.name.into(),
        is_equation: result.is_equation,
        start: (start.room, 0.0),
        result: (result.room, 0.0),
        size: start.size.max(result.size),
        is_blamed: false,
        level: None,
    }
}

fn simulated(limit: &Limit, excesses: [Mean; 2], is_blamed: bool) -> Condition {
    let room = |excess: f64| if limit.is_equation { -excess.abs() } else { -excess };
    let [start, result] = excesses.map(|excess| (room(excess.mean), excess.error));
    let level = match (&limit.outputs[..], &limit.variables[..]) {
        ([(name, coefficient)], []) => Some((name.clone(), limit.bound / coefficient)),
        _ => None,
    };
    let Limit { ref name, is_equation, bound, .. } = *limit;
    let size = bound.abs().max(start.0.abs());
    Condition { name: name.clone(), is_equation, start, result, size, is_blamed, level }
}

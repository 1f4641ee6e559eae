//! What a run comes to in the end.

use super::assessment::{self, Assessment, Mean};
use super::background;
use super::settings::Plan;
use super::state::Run;
use crate::problem::Schema;
use crate::report::{Ending, Findings, History, Ledger, Shortfall, infeasible, warning};
use crate::{Error, Noise, Output, Solution, Stop};

/// A run that has stopped, perhaps in the middle of a step.
#[derive(Debug)]
pub(crate) struct Outcome {
    pub(crate) run: Run,
    pub(crate) ending: Ending,
    /// The evaluations before the assessment.
    pub(crate) searched: u64,
    pub(crate) assessment: Option<Assessment>,
}

impl Outcome {
    /// Refuses to call it a result when every evaluation failed.
    pub(crate) fn check(self, plan: &Plan) -> Result<Self, Error> {
        let Ledger { evaluations, failures } = self.run.ledger;
        if failures > 0 && failures == evaluations && self.ending.stop != Stop::Interrupted {
            return Err(plan.space.failed_at_start(evaluations));
        }
        Ok(self)
    }

    pub(crate) fn report(&self, plan: &Plan, history: &History) -> Solution {
        let Self { run, ending, assessment, .. } = self;
        let x = run.point(plan).into_owned();
        let last = run.progress(&x, plan);
        let history = history.records().to_vec();
        let (value, std_error) = match (assessment, history.last()) {
            (Some(fresh), _) => (plan.user_value(fresh.value.mean), fresh.value.error),
            (None, _) if ending.stop == Stop::NoValue => (f64::NAN, f64::NAN),
            // A method that was restarted from a checkpoint's point has no estimate of its own yet.
            (None, Some(record)) if last.value.is_nan() && record.x == x => {
                (record.value, f64::NAN)
            }
            (None, _) => (last.value, f64::NAN),
        };
        let spent_seeds = plan.rules.seeds.filter(|_| run.memory.seeds_ran_out);
        let (gain, findings) =
            (assessment.as_ref().map_or(Mean::UNKNOWN, |fresh| fresh.gain), run.state.findings());
        let noise = match run.state.status().noise {
            // The final estimate's seeds have the last word.
            Noise::Absent if std_error > 0.0 => Noise::Common,
            noise => noise,
        };
        let mut solution = Solution {
            value,
            std_error,
            outputs: Vec::new(),
            feasible: true,
            fit: None,
            improvement: gain.mean,
            improvement_error: gain.error,
            evaluations: run.ledger.evaluations,
            iterations: run.iterations,
            failures: run.ledger.failures,
            sample_size: last.sample_size,
            noise,
            stop: ending.stop,
            message: String::new(),
            warnings: Vec::from_iter(spent_seeds.map(|seeds| warning::seeds_ran_out(seeds.max()))),
            history,
            variables: plan.space.variables().to_vec(),
            x,
            background: Box::default(),
        };
        solution.message = ending.describe(&solution, findings.is_improving, plan.rules.maximize);
        let shortfalls = self.add_outputs(&mut solution, &findings, plan);
        *solution.background =
            background::of_outcome(self, &solution, &findings, &shortfalls, plan);
        let start = || plan.space.describe(plan.space.user_start());
        solution
            .warnings
            .extend(plan.space.broken_at_start().map(|it| warning::moved(it, &start())));
        let excesses = assessment.iter().flat_map(|fresh| &fresh.excesses);
        if !excesses
            .zip(plan.rules.schema.limits())
            .any(|(it, limit)| it.is_in_doubt_at_start(limit))
        {
            let is_start = solution.x == plan.space.user_start();
            solution.warnings.extend(warning::no_gain(&solution, is_start));
        }
        solution
            .warnings
            .extend(findings.sentinel.map(|value| warning::sentinel(plan.user_value(value))));
        let drifts = findings.drifts || assessment.as_ref().is_some_and(|fresh| fresh.drifts);
        solution.warnings.extend(drifts.then(warning::drift));
        solution
    }

    /// Adds what there is to say of the named outputs and their limits, or of the fit. Returns the
    /// limits that keep the result from being feasible.
    fn add_outputs<'a>(
        &self,
        solution: &mut Solution,
        findings: &Findings,
        plan: &'a Plan,
    ) -> Vec<Shortfall<'a>> {
        let (run, fresh) = (&self.run, self.assessment.as_ref());
        if let Schema::Residuals(_) = plan.rules.schema {
            let (slopes, z) = (findings.slopes.as_ref(), run.state.status().x);
            let none = Default::default();
            let residuals = fresh.map_or(&none, |fresh| &fresh.residuals);
            let (fit, warnings) = assessment::fit(residuals, slopes, z, &plan.space);
            solution.fit = Some(fit);
            // A run that was cut short has had no chance to see what each variable does.
            solution.warnings.extend(warnings.into_iter().filter(|_| solution.stop.is_success()));
            return Vec::new();
        }
        let running =
            |(name, mean): (&str, f64)| Output { name: name.into(), mean, std_error: f64::NAN };
        solution.outputs = match fresh {
            Some(fresh) => fresh.outputs.clone(),
            None => run.outputs.iter().map(running).collect(),
        };
        let patchy = fresh.map(|fresh| &fresh.patchy).filter(|names| !names.is_empty());
        solution.warnings.extend(patchy.map(|names| warning::patchy(names)));

        let limits = plan.rules.schema.limits();
        let mut limited = limits.iter().flat_map(|limit| &limit.outputs);
        let is_noisy = |name| solution.output(name).is_some_and(|output| output.std_error > 0.0);
        if solution.noise == Noise::Absent && limited.any(|output| is_noisy(&output.0)) {
            solution.noise = Noise::Common;
        }
        let excesses = fresh.map_or(&[][..], |fresh| &fresh.excesses);
        let shortfalls = assessment::shortfalls(
            limits,
            excesses,
            &findings.limits,
            &run.memory.flags,
            solution.noise,
            &solution.outputs,
        );
        if !shortfalls.is_empty() {
            let lack = infeasible(&shortfalls);
            solution.feasible = false;
            // A search that ran its course has nothing to add.
            solution.message = match solution.stop.is_success() {
                true => lack,
                false => format!("{}. Also, {lack}", solution.message),
            };
        }
        shortfalls
    }
}

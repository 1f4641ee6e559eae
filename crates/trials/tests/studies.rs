//! The default solver on the simulators with several outputs.

use crnopt::Method;
use crnopt_trials::{Finding, studies};

const SEEDS: u64 = 5;

#[test]
fn runs_end_near_the_best_point_and_are_feasible_when_they_say_so() {
    let (mut runs, mut claimed, mut right) = (0, 0, 0);
    for study in studies() {
        for is_common in [true, false] {
            let solve = |seed| study.solve(&Method::Auto, is_common, seed).unwrap();
            let mut findings: Vec<Finding> = (0..SEEDS).map(solve).collect();
            findings.sort_by(|a, b| a.gap.total_cmp(&b.gap));
            assert!(
                findings[findings.len() / 2].gap < if is_common { 0.1 } else { 0.25 },
                "{}: {findings:?}",
                study.name
            );
            for finding in findings.iter().filter(|_| !study.is_fit()) {
                runs += 1;
                claimed += usize::from(finding.is_claimed);
                right += usize::from(finding.is_claimed && finding.is_feasible);
            }
        }
    }
    assert!(
        10 * claimed >= 9 * runs && 100 * right >= 85 * claimed,
        "{right} of {claimed} of {runs}"
    );
}

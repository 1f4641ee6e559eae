//! The verdict on the paper's claims, for the page and for `results.md`.

use std::collections::BTreeSet;

use crnopt_bench_harness::{Report, Table};

use super::Results;
use super::claims::{self, Claim, Evidence, Finding};
use crate::study::{Case, Outcome};

const METHOD: &str = "Each claim of the paper is tested on each case, from the runs of every \
    estimator at its tuned setting. A gap is the median of their final F − F*. The paper gives \
    neither its budgets for least squares nor its grids, so a claim that fails here fails under this \
    project's protocol, and may hold under another. A result in brackets is on a case of which \
    the paper does not make that claim.";

const DIVERGENCE: &str = "Tuned settings that diverge";

/// A claim, and what each case says of it.
struct Judged {
    claim: &'static Claim,
    findings: Vec<(Case, Finding)>,
}

pub(super) struct Verdict {
    cases: Vec<Case>,
    claims: Vec<Judged>,
    introduction: String,
    divergence: Option<(String, Table)>,
}

impl Verdict {
    /// Judges every claim on the cases that were run, if there are any.
    pub(super) fn new(results: &Results) -> Option<Self> {
        let cases: BTreeSet<Case> = results.outcomes.keys().map(|job| job.case).collect();
        let judged = claims::ALL.iter().map(|claim| {
            let judge = |&case| Some((case, (claim.judge)(Evidence { results, case })?));
            Judged { claim, findings: cases.iter().filter_map(judge).collect() }
        });
        let claims: Vec<Judged> = judged.filter(|judged| !judged.findings.is_empty()).collect();
        let cases = Vec::from_iter(cases);
        let remarks = results.remarks(&cases).join(" ");
        let introduction = format!("{METHOD} {remarks}").trim_end().to_owned();
        (!claims.is_empty()).then_some(Self {
            cases,
            claims,
            introduction,
            divergence: divergence(results),
        })
    }

    pub(super) fn add_to(&self, report: &mut Report) {
        report.section("The paper's claims").paragraph(&self.introduction).table(&self.grid());
        for judged in &self.claims {
            report.subsection(&judged.heading()).paragraph(judged.claim.test);
            report.details("Each case", &judged.table());
        }
        if let Some((account, table)) = &self.divergence {
            report.subsection(DIVERGENCE).paragraph(account).details("Each setting", table);
        }
    }

    /// The verdict in short. The numbers behind it are on the page.
    pub(super) fn to_markdown(&self) -> String {
        let tests = self
            .claims
            .iter()
            .map(|judged| format!("- **{}.** {}\n", judged.heading(), judged.claim.test));
        let mut blocks = vec![
            "# The paper's claims\n".into(),
            self.introduction.replace('*', "\\*") + "\n",
            self.grid().to_markdown(),
            tests.collect(),
        ];
        blocks.extend(self.divergence.iter().map(|(account, _)| format!("{account}\n")));
        blocks.join("\n")
    }

    /// Whether each claim holds on each case, and how often it does.
    fn grid(&self) -> Table {
        let row = |name: &str, cell: &dyn Fn(&Judged) -> String| -> Vec<String> {
            std::iter::once(name.into()).chain(self.claims.iter().map(cell)).collect()
        };
        let cases =
            self.cases.iter().map(|&case| row(&case.to_string(), &|judged| judged.cell(case)));
        Table::new(row("Case", &|judged| judged.claim.number.into()))
            .rows(cases)
            .row(row("Holds where claimed", &|judged| judged.tally(judged.claim.is_made_of)))
            .row(row("Holds in all", &|judged| judged.tally(|_| true)))
    }
}

/// An account and a table of the best settings of which some run diverged, if there are any.
fn divergence(results: &Results) -> Option<(String, Table)> {
    let unstable = results.outcomes.iter().filter(|(_, outcome)| outcome.runs.diverged() > 0);
    let rows: Vec<[String; 3]> = unstable
        .map(|(job, Outcome { runs, .. })| {
            [job.case.to_string(), runs.label().into(), runs.diverged().to_string()]
        })
        .collect();
    let account = format!(
        "Tuning favours the largest step that three runs survive, and other seeds may not survive \
         it. Of the {} best settings, {} diverge in at least one of their {} runs.",
        results.outcomes.len(),
        rows.len(),
        results.lab.effort.runs()
    );
    (!rows.is_empty()).then(|| (account, Table::new(["Case", "Setting", "Diverged"]).rows(rows)))
}

impl Judged {
    fn heading(&self) -> String {
        format!("{}. {}", self.claim.number, self.claim.statement)
    }

    fn tally(&self, counts: fn(Case) -> bool) -> String {
        let counted = || self.findings.iter().filter(|(case, _)| counts(*case));
        match counted().count() {
            0 => "–".into(),
            all => format!("{} of {all}", counted().filter(|(_, found)| found.holds).count()),
        }
    }

    fn cell(&self, case: Case) -> String {
        let Some((_, finding)) = self.findings.iter().find(|(judged, _)| *judged == case) else {
            return "–".into();
        };
        let word = word(finding.holds);
        if (self.claim.is_made_of)(case) { word } else { format!("({word})") }
    }

    fn table(&self) -> Table {
        let header = ["Case", "Claimed", "Holds"].iter().chain(self.claim.columns);
        Table::new(header).rows(self.findings.iter().map(|(case, finding)| {
            let opening =
                [case.to_string(), word((self.claim.is_made_of)(*case)), word(finding.holds)];
            opening.into_iter().chain(finding.numbers.iter().cloned())
        }))
    }
}

fn word(yes: bool) -> String {
    if yes { "yes" } else { "no" }.into()
}

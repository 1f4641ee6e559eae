//! The problem that a study is made on: a built-in one by name, or a file.

use std::io::ErrorKind;
use std::path::Path;

use anyhow::{Result, bail, ensure};
use crnopt::Population;
use crnopt_bench_harness::{Protocol, Table, scientific_label};
use crnopt_problems::{Dataset, LeastSquares, Logistic, NoiseModel, Problem, Simulator};

use super::Options;
use super::suggestion::suggestion;
use crate::exit::Usage;
use crate::terminal::tell;

const DEFAULT_SIGMA: f64 = 1e-3;

/// The most columns of a file. A run holds many vectors of this length, whatever the nonzeros.
const MAX_STUDY_COLUMNS: usize = 1 << 22;

const MNIST_ROWS: usize = 60_000;

/// Least squares get a fraction of the study's budget, so that tuning takes seconds.
const ENDLESS_BUDGET: u64 = 500_000;

/// A simulator gets this many evaluations times d + 1. The paper has no budget for one.
const SIMULATOR_BUDGET_PER_VARIABLE: u64 = 500;

/// A problem, and what the report says of it.
pub(super) struct Subject {
    pub(super) problem: Box<dyn Problem>,
    /// A built-in problem's name on the command line, or a file's name.
    pub(super) name: String,
    pub(super) title: String,
    /// The noise of a least-squares problem, and its σ.
    pub(super) noise: Option<(NoiseModel, f64)>,
    /// The rows and nonzeros of a data set.
    pub(super) data: Option<(usize, usize)>,
    pub(super) default_budget: u64,
}

enum BuiltIn {
    LeastSquares(LeastSquares),
    Simulator(Simulator),
    /// Unpacked only when it is chosen.
    Data(&'static str, fn() -> Logistic),
}

impl Subject {
    /// A built-in name comes before a file of that name, which `./` in front still reaches.
    pub(super) fn find(given: &Path, options: &Options) -> Result<Self> {
        let noise = options.noise.unwrap_or(NoiseModel::Absolute);
        let built_ins = built_ins(noise, options.sigma.unwrap_or(DEFAULT_SIGMA))
            .map_err(|error| Usage(error.to_string()))?;
        let names: Vec<String> = built_ins.iter().map(|(name, _)| name.clone()).collect();
        let typed = given.to_string_lossy();
        let wanted = typed.to_lowercase().replace(['_', ' '], "-");
        let found = built_ins.into_iter().find(|(name, _)| *name == wanted);

        if found.is_none() && given.metadata().is_err_and(|e| e.kind() == ErrorKind::NotFound) {
            let hint = suggestion(&typed, names.iter().map(String::as_str));
            bail!(Usage(format!(
                "there is no file or built-in problem {typed:?}{hint} `crnopt compare --list` names them all"
            )));
        }
        let takes_noise = matches!(found, Some((_, BuiltIn::LeastSquares(_))));
        if !takes_noise && (options.noise.is_some() || options.sigma.is_some()) {
            bail!(Usage(format!(
                "--noise and --sigma are for least-squares problems; {typed:?} has noise of its own"
            )));
        }
        let Some((name, built_in)) = found else { return Self::read(given) };
        if given.is_file() {
            tell(format_args!(
                "note: {name} is the built-in problem; for your file, write ./{typed}"
            ));
        }
        Ok(built_in.into_subject(&name))
    }

    fn read(path: &Path) -> Result<Self> {
        let name = path.file_name().unwrap_or(path.as_os_str()).to_string_lossy();
        let data = Dataset::from_libsvm(path)?;
        ensure!(
            data.columns() <= MAX_STUDY_COLUMNS,
            "{}: its {} columns are more than the limit of {MAX_STUDY_COLUMNS} for a study; \
             number the features consecutively",
            path.display(),
            data.columns()
        );
        let refusal = match Logistic::new(name.clone(), &data) {
            Ok(problem) => return Ok(Self::of_data(name.into(), problem)),
            Err(refusal) => refusal,
        };
        // MNIST has ten labels, but the paper says how to make two of them.
        if data.rows() == MNIST_ROWS
            && path.is_file()
            && let Ok(problem) = Logistic::mnist(path)
        {
            return Ok(Self::of_data("mnist, even digits against odd".into(), problem));
        }
        bail!("{}: {refusal}", path.display())
    }

    fn new(title: String, problem: impl Problem + 'static) -> Self {
        let default_budget = match problem.population() {
            Population::Endless => ENDLESS_BUDGET,
            Population::Finite(_) => Protocol::new(&problem).budget(),
        };
        let name = problem.name().to_owned();
        Self { problem: Box::new(problem), name, title, noise: None, data: None, default_budget }
    }

    fn of_data(title: String, problem: Logistic) -> Self {
        Self { data: Some((problem.rows(), problem.nonzeros())), ..Self::new(title, problem) }
    }

    pub(super) fn dimension(&self) -> usize {
        self.problem.start().len()
    }
}

impl BuiltIn {
    fn into_subject(self, name: &str) -> Subject {
        match self {
            Self::LeastSquares(problem) => {
                let function = match problem.name() {
                    function if function == name => name.to_owned(),
                    function => format!("{name} ({function})"),
                };
                let (noise, sigma) = (problem.noise(), scientific_label(problem.sigma(), 6));
                let title = format!("{function}, {noise} noise, σ = {sigma}");
                let noise = Some((noise, problem.sigma()));
                Subject { name: name.into(), noise, ..Subject::new(title, problem) }
            }
            Self::Simulator(problem) => {
                let default_budget =
                    SIMULATOR_BUDGET_PER_VARIABLE * (problem.start().len() as u64 + 1);
                Subject { default_budget, ..Subject::new(name.into(), problem) }
            }
            Self::Data(title, load) => Subject::of_data(title.into(), load()),
        }
    }
}

/// Every built-in problem under each of its names.
fn built_ins(noise: NoiseModel, sigma: f64) -> Result<Vec<(String, BuiltIn)>> {
    let mut all = Vec::new();
    for name in LeastSquares::PAPER {
        all.push((name.into(), BuiltIn::LeastSquares(LeastSquares::paper(name, noise, sigma)?)));
    }
    all.push(("mushroom".into(), BuiltIn::Data("mushroom", Logistic::mushroom)));
    for name in ["mnist-2000", "mnist"] {
        all.push((name.into(), BuiltIn::Data("mnist, first 2,000 rows", Logistic::mnist_2000)));
    }
    let simulators = Simulator::all().into_iter();
    all.extend(simulators.map(|each| (each.name().to_owned(), BuiltIn::Simulator(each))));

    // A function's name means its first instance, unless the paper has taken the name.
    let instances = LeastSquares::more_wild(noise, sigma)?;
    for instance in &instances {
        if all.iter().all(|(name, _)| name != instance.name()) {
            all.push((instance.name().into(), BuiltIn::LeastSquares(instance.clone())));
        }
    }
    let numbered = (1..).zip(instances);
    all.extend(numbered.map(|(n, each)| (format!("mw-{n}"), BuiltIn::LeastSquares(each))));
    Ok(all)
}

/// What `--list` prints.
pub(super) fn catalogue() -> Result<Table> {
    let row = |(name, built_in): (String, BuiltIn)| {
        let kind = match &built_in {
            BuiltIn::LeastSquares(problem) if problem.name() == name => "least squares".into(),
            BuiltIn::LeastSquares(problem) => format!("least squares: {}", problem.name()),
            BuiltIn::Simulator(_) => "simulator".into(),
            BuiltIn::Data(title, _) => format!("logistic regression: {title}"),
        };
        let subject = built_in.into_subject(&name);
        [name, subject.dimension().to_string(), subject.default_budget.to_string(), kind]
    };
    let rows = built_ins(NoiseModel::Absolute, DEFAULT_SIGMA)?.into_iter().map(row);
    Ok(Table::new(["problem", "variables", "budget", "kind"]).rows(rows))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_built_in_has_a_name_of_its_own() {
        let all = built_ins(NoiseModel::Relative, 0.1).unwrap();
        let names: std::collections::BTreeSet<&str> = all.iter().map(|(name, _)| &**name).collect();
        // The paper's six (MNIST twice), five simulators, 19 further functions and 53 instances.
        assert_eq!((all.len(), names.len()), (84, 84));
        assert!(names.iter().all(|name| *name == name.to_lowercase().replace(['_', ' '], "-")));
    }
}

//! The file of tuned settings: one line for each case, estimator and N.

use std::collections::BTreeMap;
use std::fmt;
use std::fs::File;
use std::io::Read;
use std::path::Path;

use anyhow::{Context, bail, ensure};
use crnopt::{Estimator, Family, FixedStep, Scheme};
use crnopt_bench_harness::{Tuned, write_atomically};

use super::{Case, Mnist};

/// A settings file may be this large; the whole study's takes 30 kB.
const MAX_BYTES: u64 = 1 << 20;

const HEADER: &str = "\
# Tuned settings, written by `cargo xtask tune`.
# Each line is a case, a method (estimator, N, radius, step size), and the worst final gap of its
# three tuning runs. An estimator's best N is the one whose gap is least.
";

/// For each case and family of directions, the tuned setting at each N, in rising order.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Settings(BTreeMap<(Case, Family), Vec<Tuned>>);

impl Settings {
    pub(crate) fn read(path: &Path) -> anyhow::Result<Self> {
        let name = path.display();
        let mut bytes = Vec::new();
        (File::open(path).and_then(|file| file.take(MAX_BYTES + 1).read_to_end(&mut bytes)))
            .with_context(|| format!("cannot read the settings in {name}"))?;
        ensure!(bytes.len() as u64 <= MAX_BYTES, "{name} passes the limit of {MAX_BYTES} bytes");
        ensure!(!bytes.contains(&0), "{name} is not UTF-8 text; save it as that");
        // Only comments can hold anything but ASCII.
        Self::parse(&String::from_utf8_lossy(&bytes)).with_context(|| name.to_string())
    }

    pub(crate) fn write(&self, path: &Path) -> anyhow::Result<()> {
        Ok(write_atomically(path, self.to_string().as_bytes())?)
    }

    pub(crate) fn has(&self, case: Case, family: Family) -> bool {
        self.0.contains_key(&(case, family))
    }

    /// The case whose settings `case` runs at: its own, but that the whole of MNIST borrows the
    /// excerpt's until it has been tuned.
    pub(crate) fn tuned_on(&self, case: Case, family: Family) -> Case {
        let borrows = case == Case::Mnist(Mnist::Whole) && !self.has(case, family);
        if borrows { Case::Mnist(Mnist::Excerpt) } else { case }
    }

    /// The tuned setting at each N. There is at least one.
    pub(crate) fn sweep(&self, case: Case, family: Family) -> anyhow::Result<&[Tuned]> {
        let case = self.tuned_on(case, family);
        self.0.get(&(case, family)).map(Vec::as_slice).with_context(|| {
            let name = Estimator::central(family, 1);
            format!("the settings have no {name} for {case}; `cargo xtask tune --missing` adds it")
        })
    }

    /// The setting at the best N.
    pub(crate) fn best(&self, case: Case, family: Family) -> anyhow::Result<Tuned> {
        Tuned::best(self.sweep(case, family)?).context("a sweep is empty")
    }

    pub(crate) fn set(&mut self, case: Case, family: Family, sweep: Vec<Tuned>) {
        self.0.insert((case, family), sweep);
    }

    fn parse(text: &str) -> anyhow::Result<Self> {
        let mut settings = Self::default();
        let text = text.trim_start_matches('\u{feff}').replace("\r\n", "\n");
        for (index, line) in text.split(['\n', '\r']).enumerate() {
            let content = line.split('#').next().unwrap_or_default();
            settings.add(content).with_context(|| format!("line {}", index + 1))?;
        }
        Ok(settings)
    }

    fn add(&mut self, line: &str) -> anyhow::Result<()> {
        let (case, method, gap) = match line.split_whitespace().collect::<Vec<_>>()[..] {
            [] => return Ok(()),
            [case, method, gap] => (case, method, gap),
            _ => {
                bail!("expected a case, a method and a gap, as in `mushroom cSS,5,1e-6,2^-3 0.01`")
            }
        };
        let case = Case::named(case).with_context(|| format!("there is no case {case:?}"))?;
        let method: FixedStep = method.parse()?;
        let estimator = method.estimator().filter(|each| each.scheme() == Scheme::Central);
        let estimator = estimator.context("the study has central estimators only")?;
        let worst_gap = gap.parse().ok().filter(|gap: &f64| !gap.is_nan());
        let worst_gap = worst_gap.with_context(|| format!("the gap {gap:?} is not a number"))?;

        let sweep = self.0.entry((case, estimator.family())).or_default();
        let Err(place) = sweep.binary_search_by_key(&estimator, |tuned| tuned.estimator) else {
            bail!("{case} has {estimator} with N = {} twice", estimator.directions());
        };
        sweep.insert(place, Tuned::new(estimator, method.radius(), method.step_size(), worst_gap));
        Ok(())
    }
}

impl fmt::Display for Settings {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(HEADER)?;
        let mut previous = None;
        for (&(case, _), sweep) in &self.0 {
            if previous.replace(case) != Some(case) {
                writeln!(f)?;
            }
            for tuned in sweep {
                let line = format!("{case:20}{:20}{:<24e}", tuned.method(), tuned.worst_gap);
                let is_best = sweep.len() > 1 && Tuned::best(sweep) == Some(*tuned);
                writeln!(f, "{}", if is_best { line + "# best N" } else { line }.trim_end())?;
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const TEXT: &str = "mushroom cSS,5,1e-6,2^-3 0.25\nmushroom cSS,1,1e-2,2^-9 inf\n";

    #[test]
    fn what_is_written_reads_back_the_same() {
        let settings = Settings::parse(TEXT).unwrap();
        let sweep = settings.sweep(Case::Mushroom, Family::Sphere).unwrap();
        assert_eq!(sweep[0].method().to_string(), "cSS,1,1e-2,2^-9");
        assert_eq!(settings.best(Case::Mushroom, Family::Sphere).unwrap().worst_gap, 0.25);
        assert_eq!(Settings::parse(&settings.to_string()).unwrap(), settings);
        for ending in ["\r\n", "\r", "\t# note\n\n"] {
            let saved = format!("\u{feff}{}", TEXT.replace('\n', ending));
            assert_eq!(Settings::parse(&saved).unwrap(), settings);
        }
    }

    #[test]
    fn the_whole_of_mnist_borrows_only_what_it_lacks() {
        let text = "mnist-2000 cSS,5,1,1 1\nmnist-2000 cGS,5,1,1 1\nmnist-60000 cGS,5,1,2 1";
        let settings = Settings::parse(text).unwrap();
        let step = |family| settings.best(Case::Mnist(Mnist::Whole), family).unwrap().step_size;
        assert_eq!([step(Family::Sphere), step(Family::Gaussian)], [1.0, 2.0]);
    }

    #[test]
    fn the_committed_file_has_every_case_and_is_as_tune_writes_it() {
        let text = include_str!("../../settings.txt");
        let settings = Settings::parse(text).unwrap();
        assert!(settings.to_string().lines().eq(text.lines()));
        for case in Case::all(Mnist::Excerpt).into_iter().chain([Case::Mnist(Mnist::Whole)]) {
            assert!(Family::ALL.iter().all(|&family| settings.has(case, family)), "{case}");
        }
    }

    #[test]
    fn a_bad_line_is_named_with_its_fault() {
        for (line, fault) in [
            ("mushroom cSS,5,1e-6,2^-3", "expected a case, a method and a gap"),
            ("toadstool cSS,5,1e-6,2^-3 1", "no case \"toadstool\""),
            ("mushroom cSS,9,0,2^-3 1", "radius must be positive"),
            ("mushroom SS,9,1,1 1", "central estimators only"),
            ("mushroom cSS,9,1,1 0,5", "\"0,5\" is not a number"),
            ("mushroom cSS,5,1,1 1", "N = 5 twice"),
        ] {
            let message = format!("{:#}", Settings::parse(&format!("{TEXT}{line}")).unwrap_err());
            assert!(message.starts_with("line 3: ") && message.contains(fault), "{message}");
        }
    }
}

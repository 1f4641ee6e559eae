//! Studies, through the public interface, on a problem that counts what is asked of it.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use crnopt::{Estimator, Family, FixedSize, FixedStep, Objective, ObjectiveError, Scheme, Stream};
use crnopt_bench_harness::{Protocol, Run, Spread, Store, Study, Summary};
use crnopt_problems::Problem;

const BUDGET: u64 = 4_000;

/// Σ (x_j − σ z_j)², whose identity says nothing of σ: a stand-in for a change to the code.
#[derive(Default)]
struct Bowl {
    sigma: f64,
    values: AtomicU64,
    means: AtomicU64,
}

fn bowl(sigma: f64) -> Bowl {
    Bowl { sigma, ..Bowl::default() }
}

impl Objective for Bowl {
    fn value(&self, x: &[f64], seed: u64) -> Result<f64, ObjectiveError> {
        self.values.fetch_add(1, Relaxed);
        let mut noise = [0.0; 3];
        Stream::new(seed, "noise").fill_normal(&mut noise);
        Ok(x.iter().zip(noise).map(|(x, z)| (x - self.sigma * z).powi(2)).sum())
    }
}

impl Problem for Bowl {
    fn name(&self) -> &str {
        "bowl"
    }

    fn start(&self) -> &[f64] {
        &[1.0, 2.0, 3.0]
    }

    /// Less the constant that the noise adds.
    fn expected(&self, x: &[f64]) -> f64 {
        self.means.fetch_add(1, Relaxed);
        x.iter().map(|x| x * x).sum()
    }

    fn optimal_value(&self) -> Option<f64> {
        self.sigma.is_finite().then_some(0.0)
    }

    fn identity(&self) -> String {
        "bowl".into()
    }
}

fn method(spec: &str) -> FixedStep {
    spec.parse().unwrap()
}

fn files(store: &Path) -> Vec<PathBuf> {
    let list = |folder: &Path| fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    list(store).flat_map(|folder| list(&folder)).collect()
}

#[test]
fn the_curve_shows_the_last_iterate_that_was_paid_for() {
    // Without noise, each step of 12 evaluations shrinks x by 1 − 2α.
    let problem = bowl(0.0);
    let runs = Study::new(&problem, BUDGET).unwrap().runs(method("cFD,3,1e-2,2^-8"), 1).unwrap();
    let curve = runs.gaps(Summary::Median);
    for point in &curve {
        let expected = 14.0 * (1.0 - 2.0 / 256.0_f64).powi(2 * (point.at / 12) as i32);
        assert!((point.center / expected - 1.0).abs() < 1e-9, "{point:?}, not {expected}");
    }
    assert_eq!(curve.last(), Some(&runs.final_gap(Summary::Median)));
    assert_eq!(problem.values.into_inner(), BUDGET / 12 * 12);
    assert!(problem.means.into_inner() < curve.len() as u64);
}

#[test]
fn sample_sizes_are_those_of_the_solver() {
    let (problem, method) = (bowl(0.5), method("cSS,2,1e-4,2^-5"));
    let runs = Study::new(&problem, BUDGET).unwrap().runs(method.clone(), 1).unwrap();
    let search = crnopt::minimize(&problem, problem.start()).method(method).budget(BUDGET);
    let solution = search.final_samples(0).run().unwrap();
    let curve = runs.sample_sizes(Summary::Median);
    assert!(curve.last().unwrap().center > 2.0);
    for point in curve {
        assert_eq!(point.center, solution.history[point.at as usize - 1].sample_size as f64);
    }
    let run = runs.iter().next().unwrap();
    assert_eq!(run.final_gap(), problem.expected(&solution.x));
    assert_eq!((run.evaluations(), run.iterations()), (solution.evaluations, solution.iterations));
}

#[test]
fn a_run_that_diverges_has_an_infinite_gap_from_then_on() {
    // The first overflows, and the second would stand still at about 10¹⁴.
    for spec in ["cFD,3,1e-2,2^600", "cFD,3,1e-2,2^4"] {
        let problem = bowl(0.1);
        let runs = Study::new(&problem, BUDGET).unwrap().runs(method(spec), 3).unwrap();
        assert!(runs.diverged() == 3 && runs.iter().all(|run| run.iterations() < 9));
        assert_eq!(runs.gaps(Summary::Mean)[0].center, 14.0);
    }
}

#[test]
fn threads_change_no_bit_and_seeds_change_every_run() {
    let problem = bowl(0.1);
    let study = Study::new(&problem, 600).unwrap();
    let on = |threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| {
            let tuned = study.tune(Estimator::central(Family::Sphere, 2), &Protocol::new(&problem));
            let tuned = tuned.unwrap();
            (tuned, study.runs(tuned.method(), Protocol::RUNS).unwrap())
        })
    };
    let (tuned, runs) = on(1);
    assert_eq!(on(3), (tuned, runs.clone()));
    assert_eq!(tuned.worst_gap, runs.first(Protocol::TUNING_RUNS).final_gap(Summary::Mean).high);

    let others = study.seed(1).runs(tuned.method(), Protocol::RUNS).unwrap();
    let mut gaps: Vec<f64> = runs.iter().chain(others.iter()).map(Run::final_gap).collect();
    gaps.sort_by(f64::total_cmp);
    gaps.dedup();
    assert_eq!(gaps.len(), 2 * Protocol::RUNS);
}

#[test]
fn a_study_continues_from_its_store_and_remakes_what_is_damaged() {
    let (problem, folder) = (bowl(0.1), tempfile::tempdir().unwrap());
    let store = Store::open(folder.path()).unwrap();
    let study = Study::new(&problem, BUDGET).unwrap();
    let method = method("cGS,2,1e-4,2^-4");
    let fresh = study.runs(method.clone(), 5).unwrap();
    let runs_made = |count| {
        problem.values.store(0, Relaxed);
        assert_eq!(study.store(&store).runs(method.clone(), count).unwrap(), fresh.first(count));
        (problem.values.load(Relaxed) as f64 / BUDGET as f64).ceil() as u64
    };
    // The canary costs a little each time, so these round up.
    assert!((2..=4).contains(&runs_made(3)));
    assert!((2..=3).contains(&runs_made(5)));
    runs_made(5);
    assert!(problem.values.load(Relaxed) < BUDGET / 50);

    let stored = files(folder.path());
    assert_eq!(stored.len(), 5);
    let whole: Vec<Vec<u8>> = stored.iter().map(|path| fs::read(path).unwrap()).collect();
    fs::write(&stored[0], &whole[0][..40]).unwrap();
    fs::write(&stored[1], &whole[2]).unwrap();
    assert!((2..=3).contains(&runs_made(5)));
    assert!(stored.iter().zip(&whole).all(|(path, bytes)| fs::read(path).unwrap() == *bytes));
}

#[test]
fn a_store_gives_back_its_runs_without_the_code_that_made_them() {
    let folder = tempfile::tempdir().unwrap();
    let store = Store::open(folder.path()).unwrap();
    let runs = |sigma, spec, count| {
        Study::new(&bowl(sigma), BUDGET).unwrap().store(&store).runs(method(spec), count).unwrap()
    };
    let made =
        [runs(0.1, "cFD,3,1,2^-4", 3), runs(0.2, "cFD,3,1,2^-4", 2), runs(0.1, "SS,1,1,1", 1)];
    let path = files(folder.path()).remove(0);
    for stray in [folder.path().join("notes.txt"), path.with_file_name("._copy.run")] {
        fs::write(stray, "no run").unwrap();
    }
    let found = store.contents().unwrap();
    assert!(found.len() == 3 && made.iter().all(|runs| found.contains(runs)));
    assert_eq!((found[0].problem(), found[0].budget()), ("bowl (bowl)", BUDGET));

    fs::write(&path, "crnoptR\n").unwrap();
    let message = store.contents().unwrap_err().to_string();
    assert_eq!(message, format!("cannot read {}: it is cut short", path.display()));
}

#[test]
fn the_sample_of_every_format_version_opens_whole() {
    let tests = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests");
    let [runs] = &Store::open(tests).unwrap().contents().unwrap()[..] else { panic!("one sample") };
    assert_eq!((runs.problem(), runs.label()), ("bowl (σ = 0.1)", "(cSS, 5, 10⁻⁶, 2⁻¹¹)"));
    let points = |curve: Vec<Spread>| Vec::from_iter(curve.iter().map(|p| (p.at, p.center)));
    assert_eq!(points(runs.gaps(Summary::Median)), [(1, 10.5), (2, 0.25), (3, f64::INFINITY)]);
    assert_eq!(points(runs.sample_sizes(Summary::Median)), [(1, 2.0), (2, 2.0), (3, 300.0)]);
}

#[test]
fn nothing_that_affects_a_run_is_left_out_of_its_key() {
    let folder = tempfile::tempdir().unwrap();
    let store = Store::open(folder.path()).unwrap();
    let (problem, changed) = (bowl(0.1), bowl(0.100_000_1));
    let base = method("cRC,2,1e-4,2^-4");
    let study = Study::new(&problem, BUDGET).unwrap();
    let variants = [
        (study, base.clone()),
        (study.seed(1), base.clone()),
        (Study::new(&problem, BUDGET + 1).unwrap(), base.clone()),
        (Study::new(&changed, BUDGET).unwrap(), base.clone()),
        (study, base.clone().sampling(FixedSize)),
        (study, base.sample_size(3)),
        (study, method("RC,2,1e-4,2^-4")),
        (study, method("cRC,1,1e-4,2^-4")),
        (study, method("cRC,2,1e-6,2^-4")),
        (study, method("cRC,2,1e-4,2^-5")),
    ];
    for (index, (study, method)) in variants.into_iter().enumerate() {
        let stored = study.store(&store).runs(method.clone(), 1).unwrap();
        assert_eq!(stored, study.runs(method, 1).unwrap());
        assert_eq!(files(folder.path()).len(), index + 1);
    }
}

#[test]
fn the_protocol_tries_no_more_directions_than_variables() {
    let protocol = Protocol::new(&bowl(0.1));
    let counts = |family| -> Vec<usize> {
        protocol.estimators(Scheme::Central, family).iter().map(Estimator::directions).collect()
    };
    assert_eq!((counts(Family::Gaussian), counts(Family::Coordinates)), (vec![1, 2, 3], vec![3]));
}

#[test]
fn bad_settings_are_named() {
    let problem = bowl(0.1);
    let study = Study::new(&problem, BUDGET).unwrap();
    let file = tempfile::NamedTempFile::new().unwrap();
    for (error, cause) in [
        (Study::new(&problem, 0).unwrap_err(), "budget"),
        (Study::new(&bowl(f64::NAN), 9).unwrap_err(), "least value of bowl is not known"),
        (study.runs(method("cFD,3,1,1"), 0).unwrap_err(), "number of runs"),
        (study.runs(method("cFD,3,1,1"), usize::MAX).unwrap_err(), "limit of 100000"),
        (study.runs(method("cFD,4,1,1"), 1).unwrap_err(), "needs 3 directions"),
        (Store::open(file.path()).unwrap_err(), "cannot write"),
    ] {
        assert!(error.to_string().contains(cause), "{error}");
    }
}

//! Files in each version of the format must open in every later release. Never write these samples
//! again.
//!
//! Each is the flaky bowl's run on a budget of 1,000, broken off after 120 to 150 evaluations.

use crnopt::{Error, Method, Optimizer, Stop, minimize};

use crate::common::*;

struct Sample {
    bytes: &'static [u8],
    method: Method,
    /// The evaluations, failures and iterations in the file.
    counts: (u64, u64, u64),
    x: [f64; 3],
}

fn samples() -> [Sample; 2] {
    [
        Sample {
            bytes: include_bytes!("samples/fixed-step-0.1.0.crn"),
            method: fixed_step(),
            counts: (150, 16, 17),
            x: [0.945090437890509, 1.9334265254833962, 3.0508980771236764],
        },
        Sample {
            bytes: include_bytes!("samples/auto-0.1.0.crn"),
            method: Method::Auto,
            counts: (151, 12, 9),
            x: [0.985137219050557, 1.976324357222148, 3.041799513210221],
        },
    ]
}

/// Checks that `bytes` keep the point and counts of `sample`, and that the run goes on from them.
fn goes_on(sample: &Sample, bytes: &[u8]) {
    let (evaluations, failures, iterations) = sample.counts;
    // With no budget left, the result is what the file holds.
    let spent = Optimizer::builder(&START).method(sample.method.clone()).budget(1);
    let saved = spent.restore(bytes).unwrap();
    assert_eq!(saved.history().last().unwrap().x, sample.x);
    let saved = saved.solution();
    assert_eq!(
        (saved.evaluations, saved.failures, saved.iterations),
        (evaluations, failures, iterations)
    );
    assert_near(&saved.x, &sample.x, 0.2);
    assert!(saved.value.is_finite());

    let (scratch, objective) = (Scratch::holding(bytes), Counted::default());
    let run = || objective.minimize(&sample.method, 5_000).checkpoint(&scratch.path).run().unwrap();
    let solution = run();
    assert!(
        matches!(solution.stop, Stop::Budget | Stop::Converged) && solution.iterations > iterations
    );
    assert!(continues(&solution.history, &saved.history));
    assert_near(&solution.x, &CENTER, 0.05);
    assert_same_bits(&run(), &solution);
    assert_eq!(solution.evaluations, evaluations + objective.calls());
}

#[test]
fn the_sample_files_open_and_go_on() {
    samples().iter().for_each(|sample| goes_on(sample, sample.bytes));
}

#[test]
fn an_old_file_takes_the_present_version_only_when_it_is_added_to() {
    let version = |file: &[u8]| file[PREAMBLE - 4];
    let [sample, ..] = samples();
    let (scratch, objective) = (Scratch::holding(sample.bytes), Counted::default());
    let run = |budget| objective.minimize(&sample.method, budget).checkpoint(&scratch.path).run();
    run(1).unwrap();
    assert!(scratch.bytes() == sample.bytes);
    run(200).unwrap();
    assert_eq!(version(&scratch.bytes()), version(&finished_checkpoint(&sample.method, 10)));
    assert!(scratch.bytes()[PREAMBLE..].starts_with(&sample.bytes[PREAMBLE..]));

    let cut =
        Optimizer::builder(&START).method(sample.method).restore(&sample.bytes[..PREAMBLE + 5]);
    assert_eq!(cut.unwrap().solution().evaluations, 0);
}

#[test]
fn a_file_of_version_1_has_no_witness_and_still_tells_an_outage() {
    for sample in samples() {
        // Without the batches of its last step, nothing in the file is known to work.
        let mut contents = contents(sample.bytes);
        contents.truncate(contents.iter().rposition(|content| content[0] == STEP).unwrap() + 1);
        let bytes = assemble(sample.bytes, &contents);
        let run = |function: fn(&[f64], u64) -> f64, scratch: &Scratch| {
            let run = minimize(function, &START).method(sample.method.clone()).budget(400);
            run.checkpoint(&scratch.path).run()
        };
        let scratch = Scratch::holding(&bytes);
        assert!(matches!(run(|_, _| f64::NAN, &scratch), Err(Error::Outage { .. })));
        let expected = run(flaky_bowl, &Scratch::holding(&bytes)).unwrap();
        assert_same_bits(&run(flaky_bowl, &scratch).unwrap(), &expected);
    }
}

/// This run has 40 seeds. It was told its values, and waits for the check on a batch's failures.
#[test]
fn the_sample_of_version_2_keeps_its_failures_its_witness_and_its_warning() {
    let builder = || Optimizer::builder(&START).method(fixed_step()).budget(1_000).max_seed(40);
    let bytes = include_bytes!("samples/fixed-step-format-2.crn");
    let mut optimizer = builder().restore(bytes).unwrap();
    let saved = optimizer.solution();
    assert_eq!((saved.evaluations, saved.failures, saved.iterations), (122, 12, 14));
    assert_eq!(saved.x, [0.7915004565774576, 1.9702436849838474, 2.9923392711629155]);
    assert!(saved.warnings[0].contains("from 1 to 40 ran out"));

    let check = optimizer.ask().unwrap();
    assert_eq!((check.len(), check[0].id, check[0].seed), (1, 122, 18));
    assert_near(&check[0].x, &START, 1e-5);
    let solution = crate::ask_tell::finish(optimizer);
    assert!(solution.is_success() && continues(&solution.history, &saved.history));
    assert_near(&solution.x, &CENTER, 0.1);
}

/// A restart would end elsewhere.
#[test]
fn the_papers_method_continues_the_very_run_that_wrote_its_sample() {
    let [Sample { bytes, method, counts, .. }, _] = samples();
    let (scratch, objective) = (Scratch::holding(bytes), Counted::default());
    // The search has what it had then: the further 19 are for the start.
    let run = objective.minimize(&method, 1_019).final_samples(19);
    let solution = run.checkpoint(&scratch.path).run().unwrap();
    assert_eq!(solution.evaluations, counts.0 + objective.calls());
    assert_near(&solution.x, &[0.9970167750074095, 1.9749521712102656, 2.986521604153741], 1e-9);
}

#[test]
fn an_earlier_auto_goes_on_from_its_point_and_count_and_takes_its_open_answers() {
    let [_, Sample { bytes, counts, x, .. }] = samples();
    let restore = |bytes: &[u8]| Optimizer::builder(&START).budget(1_000).restore(bytes).unwrap();
    let mut optimizer = restore(bytes);
    assert_eq!((optimizer.solution().evaluations, optimizer.solution().x), (counts.0, x.into()));
    let requests = optimizer.ask().unwrap();
    assert!(requests.iter().all(|request| request.x == x));

    // The sample's last batch lacks its last values, whose ids come just before the new ones.
    let open = requests[0].id - 1;
    let mut optimizer = restore(&optimizer.to_bytes().unwrap());
    optimizer.tell(open, 0.03).unwrap();
    assert!(matches!(optimizer.tell(open, 0.03), Err(Error::ClosedRequest(_))));
    let optimizer = restore(&optimizer.to_bytes().unwrap());
    assert_eq!(optimizer.solution().evaluations, counts.0 + 1);

    let solution = crate::ask_tell::finish(optimizer);
    assert!(solution.is_success() && solution.evaluations <= 1_000);
    assert_near(&solution.x, &CENTER, 0.05);
}

/// The file with another number for the version of each method's state.
fn with_foreign_states(file: &[u8]) -> Vec<u8> {
    let mut contents = contents(file);
    for step in contents.iter_mut().filter(|content| content[0] == STEP) {
        let version = state_version_at(step);
        assert_eq!(step[version], 1);
        step[version] = 0;
    }
    assemble(file, &contents)
}

#[test]
fn a_state_from_another_release_restarts_the_method_from_the_saved_point() {
    for sample in samples() {
        let bytes = with_foreign_states(sample.bytes);
        goes_on(&sample, &bytes);

        let builder = Optimizer::builder(&START).method(sample.method.clone());
        let mut restarted = builder.restore(&bytes).unwrap();
        assert_eq!(restarted.solution().x, sample.x);
        // A new run from that point asks for the same.
        let mut fresh = Optimizer::builder(&sample.x).method(sample.method).build().unwrap();
        let questions = |optimizer: &mut Optimizer| {
            optimizer
                .ask()
                .unwrap()
                .into_iter()
                .map(|request| (request.x, request.seed))
                .collect::<Vec<_>>()
        };
        assert_eq!(questions(&mut restarted), questions(&mut fresh));
    }
}

//! Checkpoint files that are cut short, damaged, foreign, busy or long.

use std::fs;
use std::ops::ControlFlow;

use crnopt::{CheckpointFault as Fault, FixedSize, FixedStep, Method, Optimizer, minimize};

use crate::common::*;

#[test]
fn a_file_cut_anywhere_continues_from_its_last_whole_record() {
    const VALUES: u8 = 4;
    const FAILURES: u8 = 7;
    const CONFIRMED: u8 = 2;
    // A record of values has one. One of failures has their number, and ends with their standing.
    let evaluations = |content: &[u8]| match *content {
        [VALUES, ..] => 1,
        [FAILURES, count, .., standing] => u64::from(count) + u64::from(standing == CONFIRMED),
        _ => 0,
    };
    for method in methods() {
        let (bytes, expected) = (finished_checkpoint(&method, 60), unbroken(&method, 60));
        for len in (0..bytes.len()).step_by(31).chain([5, PREAMBLE, bytes.len() - 1]) {
            let (scratch, objective) = (Scratch::holding(&bytes[..len]), Counted::default());
            let run = || objective.minimize(&method, 60).checkpoint(&scratch.path).run().unwrap();
            assert_same_bits(&run(), &expected);
            assert_same_bits(&run(), &expected);
            let lost = records(&bytes).into_iter().filter(|record| record.end > len);
            let lost: u64 = lost.map(|record| evaluations(&bytes[record])).sum();
            assert_eq!(objective.calls(), lost, "cut to {len}");
        }
    }
}

#[test]
fn damage_to_any_byte_is_noticed() {
    for method in methods() {
        let mut bytes = finished_checkpoint(&method, 60);
        let starts: Vec<usize> =
            records(&bytes).iter().map(|record| record.start - FRAME).collect();
        for at in 0..bytes.len() {
            bytes[at] ^= 1 << (at % 8);
            match fault(Optimizer::builder(&START).method(method.clone()).restore(&bytes)) {
                Fault::NotACheckpoint | Fault::UnknownVersion { .. } => assert!(at < PREAMBLE),
                Fault::Damaged { offset, .. } => {
                    assert_eq!(
                        starts.iter().rfind(|&&start| start <= at),
                        Some(&(offset as usize))
                    );
                }
                other => panic!("byte {at}: {other}"),
            }
            bytes[at] ^= 1 << (at % 8);
        }
    }
}

#[test]
fn a_file_that_is_refused_is_named_and_left_as_it_is() {
    let sound = finished_checkpoint(&Method::Auto, 60);
    let edited = |at: usize, byte: u8| [&sound[..at], &[byte], &sound[at + 1..]].concat();
    let last = sound.len() - 1;
    for (bytes, expected) in [
        (edited(last, !sound[last]), "it is damaged in the record at byte"),
        ([&sound[..], b"a line that some other program appended\n"].concat(), "it is damaged"),
        (edited(18, 9), "its format has version 9"),
        (b"x,y\n1,2\n".to_vec(), "it is not a crnopt checkpoint"),
        (b"\n".to_vec(), "it is not a crnopt checkpoint"),
        (vec![0; 4_096], "it is not a crnopt checkpoint"),
    ] {
        let (scratch, objective) = (Scratch::holding(&bytes), Counted::default());
        let error =
            objective.minimize(&Method::Auto, 60).checkpoint(&scratch.path).run().unwrap_err();
        assert!(error.to_string().contains(&format!("run.crn: {expected}")), "{error}");
        assert!(objective.calls() == 0 && scratch.bytes() == bytes);
    }
}

#[test]
fn another_problem_is_refused_by_the_setting_that_differs() {
    let bytes = finished_checkpoint(&fixed_step(), 60);
    let (scratch, objective) = (Scratch::holding(&bytes), Counted::default());
    let same = || objective.minimize(&fixed_step(), 60);
    let method: FixedStep = fixed_step().to_string().parse().unwrap();
    for (run, expected) in [
        (minimize(&objective, &[0.0, 0.0, 1e-300]).method(fixed_step()), "start"),
        (minimize(&objective, &[0.0; 2]).method(fixed_step()), "start"),
        (same().bounds(&[(0.0, 9.0); 3]), "bounds"),
        (same().scale(&[2.0; 3]), "scale"),
        (same().seed(1), "seed"),
        (same().method(Method::Auto), "method"),
        (same().method(method.clone().sample_size(3)), "method"),
        (same().method(method.sampling(FixedSize)), "method"),
        (same().maximize(true), "maximize"),
        (same().max_seed(32_767), "max_seed"),
        (same().label("version 2"), "label"),
    ] {
        let fault = fault(run.checkpoint(&scratch.path).run());
        assert!(
            matches!(fault, Fault::OtherProblem { setting, .. } if setting == expected),
            "{fault}"
        );
    }
    let unbounded = same().bounds(&[(f64::NEG_INFINITY, f64::INFINITY); 3]).history_limit(1);
    assert_eq!(unbounded.checkpoint(&scratch.path).run().unwrap().history.len(), 1);
    assert!(objective.calls() == 0 && scratch.bytes() == bytes);
}

#[test]
fn a_path_that_cannot_be_a_checkpoint_is_refused_before_any_evaluation() {
    let (scratch, objective) = (Scratch::new(), Counted::default());
    let at = |path| fault(objective.minimize(&Method::Auto, 60).checkpoint(path).run());
    assert!(matches!(at(scratch.folder.path().to_owned()), Fault::NotACheckpoint));
    assert!(matches!(at(scratch.folder.path().join("no/such/folder")), Fault::Io(_)));
    assert_eq!(objective.calls(), 0);
}

/// Each step takes 16 kB to save, so the file passes the size at which it is compacted.
fn wide_run(budget: u64) -> crnopt::Minimize<'static, impl crnopt::Objective> {
    let method: Method = "cRC,1,1e-6,2^-12".parse().unwrap();
    let slope = |x: &[f64], _: u64| x.iter().sum::<f64>();
    minimize(slope, &[0.0; 1_000]).method(method).budget(budget).history_limit(8)
}

#[test]
fn a_long_run_is_compacted_and_stays_locked_throughout() {
    let (scratch, mut longest) = (Scratch::new(), 0);
    let run = wide_run(1_200).checkpoint(&scratch.path).callback(|progress| {
        longest = longest.max(fs::metadata(&scratch.path).unwrap().len());
        if progress.iteration == 200 {
            assert!(matches!(fault(wide_run(1_200).checkpoint(&scratch.path).run()), Fault::InUse));
        }
        ControlFlow::Continue(())
    });
    let solution = run.run().unwrap();
    assert!(solution.iterations > 250 && longest < 1_100_000, "{longest}");
    assert_same_bits(&solution, &wide_run(1_200).run().unwrap());
    assert_same_bits(&solution, &wide_run(1_200).checkpoint(&scratch.path).run().unwrap());
    assert_eq!(fs::read_dir(scratch.folder.path()).unwrap().count(), 1);
}

#[test]
fn a_run_goes_on_when_compaction_fails() {
    let scratch = Scratch::new();
    fs::create_dir(scratch.folder.path().join("run.crn.compacting")).unwrap();
    let solution = wide_run(400).checkpoint(&scratch.path).run().unwrap();
    assert!(scratch.bytes().len() > 1_200_000);
    assert_same_bits(&solution, &wide_run(400).checkpoint(&scratch.path).run().unwrap());
}

#[cfg(unix)]
#[test]
fn compaction_keeps_a_link_and_the_permissions() {
    use std::os::unix::fs::{PermissionsExt, symlink};

    let scratch = Scratch::holding(&[]);
    fs::set_permissions(&scratch.path, fs::Permissions::from_mode(0o640)).unwrap();
    let link = scratch.folder.path().join("link");
    symlink(&scratch.path, &link).unwrap();
    wide_run(400).checkpoint(&link).run().unwrap();
    assert!(link.is_symlink() && scratch.bytes().len() < 1_000_000);
    assert_eq!(fs::metadata(&scratch.path).unwrap().permissions().mode() & 0o777, 0o640);
}

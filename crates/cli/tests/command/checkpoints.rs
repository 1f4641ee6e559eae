//! `--checkpoint`: no finished evaluation is lost, whatever ends the run.

use std::time::Duration;
use std::{fs, thread};

use crate::support::{Desk, source, wait_until};

const RUN: &str = "--param a=0 --param b=0 --json --checkpoint run.crn";
const SIM: &str = "-- ./sim {seed} {a} {b}";

/// A bowl that counts its calls, and first runs the file `hook` if there is one.
fn desk() -> Desk {
    let desk = Desk::new();
    desk.script("sim", r#"echo >>calls; [ ! -e hook ] || . ./hook; exec awk -f bowl.awk "$@""#);
    desk
}

fn command(options: &str) -> String {
    format!("{RUN} {options} {SIM}")
}

fn unbroken(budget: u64) -> serde_json::Value {
    desk().minimize(&command(&format!("--budget {budget}"))).result()
}

/// The samples were written by these commands. Between them they have every part of the label.
#[test]
fn the_sample_checkpoints_of_every_release_open_whole() {
    let commands = [
        ("template", r"--template in.txt --pattern 'cost (\S+)' -- ./sim in.txt"),
        ("stream", "--stream -- ./sim"),
    ];
    for (name, command) in commands {
        let desk = Desk::new();
        desk.write("in.txt", "{seed} {a} {b}\n");
        // Were an evaluation asked for, it would fail.
        desk.script("sim", "exit 1");
        fs::copy(source(&format!("tests/samples/{name}-0.1.0.crn")), desk.path("run.crn")).unwrap();
        let result = desk.minimize(&format!("{RUN} --budget 1 {command}")).result();
        assert!(result["evaluations"].as_u64() > Some(20) && result["failures"] == 0, "{result}");
        assert!((result["x"][1].as_f64().unwrap() - 2.0).abs() < 0.3, "{result}");
    }
}

#[test]
fn one_scale_serves_every_variable() {
    let run = |scale| desk().minimize(&command(&format!("--budget 40 --scale {scale}"))).result();
    assert_eq!(run("0.01"), run("0.01,0.01"));
    assert_ne!(run("0.01"), run("0.01,100"));
}

#[test]
fn after_each_kill_the_run_repeats_only_what_was_in_flight() {
    const KILLS: usize = 15;
    let expected = unbroken(300);
    for jobs in [1, 3] {
        let desk = desk();
        let command = command(&format!("--budget 300 --jobs {jobs}"));
        let mut state = 1;
        for _ in 0..KILLS {
            state = state * 75 % 65_537;
            let call = desk.lines("calls") + 1 + state % 9;
            desk.write("hook", format!("[ $(wc -l <calls) -lt {call} ] || kill -s KILL $RUN"));
            assert_eq!(desk.minimize(&command).code, None);
        }
        desk.write("hook", "");
        assert_eq!(desk.minimize(&command).result(), expected);
        let repeated = desk.lines("calls") - expected["evaluations"].as_u64().unwrap() as usize;
        assert!(repeated <= KILLS * jobs, "{repeated} repeated with {jobs} jobs");
    }
}

#[test]
#[ignore = "slow"]
fn two_hundred_kills_at_random_moments_change_nothing() {
    const KILLS: usize = 200;
    const JOBS: usize = 2;
    let (mut kills, mut state) = (0, 1);
    let expected = unbroken(1_000);
    while kills < KILLS {
        let (desk, before) = (desk(), kills);
        let result = loop {
            state = state * 75 % 65_537;
            let running = desk.start(&command(&format!("--budget 1000 --jobs {JOBS}")));
            thread::sleep(Duration::from_micros(state));
            match if kills < KILLS { running.kill() } else { running.wait() } {
                ended if ended.code.is_none() => kills += 1,
                ended => break ended.result(),
            }
        };
        assert_eq!(result, expected);
        let repeated = desk.lines("calls") - expected["evaluations"].as_u64().unwrap() as usize;
        assert!(repeated <= (kills - before) * JOBS, "{repeated} repeated");
    }
}

#[test]
fn an_evaluation_cut_short_by_a_signal_is_not_recorded_as_a_failure() {
    // Ctrl-C reaches crnopt alone. A scheduler may reach the program first.
    let expected = unbroken(60);
    let scheduler = "(while kill -0 $$; do sleep 0.01; done; kill $RUN) >/dev/null 2>&1 & kill $$";
    let trapped = |signal: &str, exit: &str| {
        let then_crnopt = format!("(while kill -0 $$; do sleep 0.01; done; kill -s {signal} $RUN)");
        format!("trap '{exit}' {signal}; {then_crnopt} >/dev/null 2>&1 & kill -s {signal} $$")
    };
    for signal in [
        "kill -s INT $RUN; sleep 600".into(),
        scheduler.into(),
        trapped("TERM", "exit 1"),
        trapped("TERM", "exit 137"),
        trapped("USR1", "echo NaN; exit 0"),
        trapped("USR2", "echo stopped at step 3 of 9; exit 0"),
        trapped("XCPU", "exit 0"),
    ] {
        let desk = desk();
        desk.write("hook", format!("[ $(wc -l <calls) != 20 ] || {{ {signal}; }}"));
        desk.minimize(&command("--budget 60")).expect(130, &["same command again"]);
        assert_eq!(desk.minimize(&command("--budget 60")).result(), expected);
        assert_eq!(expected["evaluations"], desk.lines("calls") - 1);
    }
}

#[test]
fn a_finished_run_costs_nothing_again_and_continues_under_a_larger_budget() {
    let desk = desk();
    let first = desk.minimize(&command("--budget 60")).result();
    assert_eq!(desk.minimize(&command("--budget 60 -j 2 --timeout 99")).result(), first);
    assert_eq!(first["evaluations"], desk.lines("calls"));
    let note = format!("the checkpoint holds {} evaluations", first["evaluations"]);
    let second = desk.minimize(&command("--budget 200")).expect(0, &[&note]).expect_solved(0.2);
    assert!(desk.lines("calls") > 100 && second["evaluations"] == desk.lines("calls"), "{second}");
}

#[test]
fn a_checkpoint_goes_on_only_with_its_own_batch_size_and_choice_of_local() {
    let desk = desk();
    let run = |options| desk.minimize(&command(&format!("--budget 60 {options}")));
    let first = run("--local --batch-size 4").result();
    run("--batch-size 4").expect(1, &["a different choice of local or global search"]);
    run("--local").expect(1, &["a different batch size"]);
    assert_eq!(run("--local --batch-size 4").result(), first);
    assert_eq!(first["evaluations"], desk.lines("calls"));
}

#[test]
fn a_checkpoint_that_is_cut_short_continues_from_its_last_whole_record() {
    let desk = desk();
    let whole = desk.minimize(&command("--budget 60")).result();
    let bytes = fs::read(desk.path("run.crn")).unwrap();
    desk.write("run.crn", &bytes[..bytes.len() - 5]);
    desk.write("calls", "");
    assert_eq!(desk.minimize(&command("--budget 60")).result(), whole);
    assert!(desk.lines("calls") <= 1);
}

#[test]
fn a_checkpoint_that_is_damaged_or_from_another_problem_is_refused_and_left_alone() {
    let desk = desk();
    desk.write("deck", "{seed} {a} {b}");
    let original = r#"--budget 30 --template deck -- sh -c 'awk -f "$DESK/bowl.awk" $(cat deck)'"#;
    desk.minimize(&format!("{RUN} {original}")).expect(0, &[]);
    let refused = |arguments: String, phrase| {
        let before = fs::read(desk.path("run.crn")).unwrap();
        desk.minimize(&arguments).expect(1, &["run.crn", phrase]);
        assert_eq!(fs::read(desk.path("run.crn")).unwrap(), before);
    };
    refused(format!("{RUN} {original} --fine"), "another problem");
    refused(format!("{RUN} {}", original.replace("sh -c", "/bin/sh -c")), "another problem");
    refused(format!("{RUN} --pattern '.+' {original}"), "another problem");
    refused(format!("{RUN} --seed 1 {original}"), "another problem");
    refused(format!("{} {original}", RUN.replace("a=0", "a=1")), "another problem");
    refused(
        format!("{} {original}", RUN.replace("a=0 --param b", "b=0 --param a")),
        "another problem",
    );
    desk.write("deck", "{seed} {b} {a}");
    refused(format!("{RUN} {original}"), "another problem");

    desk.write("deck", "{seed} {a} {b}");
    let mut bytes = fs::read(desk.path("run.crn")).unwrap();
    let middle = bytes.len() / 2;
    bytes[middle] ^= 1;
    desk.write("run.crn", bytes);
    refused(format!("{RUN} {original}"), "damaged");
    desk.write("run.crn", "a year of notes\n");
    refused(format!("{RUN} {original}"), "not a");
}

#[test]
fn a_checkpoint_in_use_is_refused() {
    let desk = desk();
    desk.write("hook", "until [ -e go ]; do sleep 0.01; done");
    let first = desk.start(&command("--budget 30"));
    wait_until(|| desk.lines("calls") == 1);
    let second = desk.minimize(&command("--budget 30"));
    desk.write("go", "");
    second.expect(1, &["run.crn", "in use"]);
    assert_eq!(first.wait().result(), unbroken(30));
}

#[test]
fn a_checkpoint_that_cannot_grow_stops_the_run_and_stays_good() {
    let desk = desk();
    let command = command("--budget 300");
    let full = desk.shell(&format!("trap '' XFSZ; ulimit -f 4; crnopt minimize {command}"));
    full.expect(1, &["run.crn", "too large"]);
    let result = desk.minimize(&command).result();
    assert_eq!(result, unbroken(300));
    assert!(desk.lines("calls") as u64 <= result["evaluations"].as_u64().unwrap() + 1);
}

#[test]
fn a_first_attempt_that_never_worked_leaves_nothing_to_trip_over() {
    let expected = unbroken(30);
    let gives_up = "[ $(wc -l <calls) -lt 3 ] || { kill -s INT $RUN; sleep 600; }; exit 1";
    for (mistake, code) in [("exit 1", 1), ("echo 1 2; exit", 1), (gives_up, 130)] {
        let desk = desk();
        desk.write("hook", mistake);
        desk.minimize(&command("--budget 30 --seed 5")).expect(code, &[]);
        desk.write("hook", "");
        assert_eq!(desk.minimize(&command("--budget 30")).result(), expected);
    }
}

#[test]
fn an_outage_fails_the_run_in_the_programs_words_and_is_not_saved() {
    let odd_seeds = "[ $(($1 % 7)) != 0 ] || { echo mesh is tangled >&2; exit 1; }";
    let outage = "[ $(wc -l <calls) -lt 100 ] || { echo no licence left >&2; exit 9; }";
    let (whole, broken) = (desk(), desk());
    whole.write("hook", odd_seeds);
    let expected = whole.minimize(&command("--budget 200")).expect(0, &["tangled"]).json();

    broken.write("hook", format!("{outage}\n{odd_seeds}"));
    let ended = broken.minimize(&command("--budget 200 --jobs 3"));
    let phrases =
        ["stopped working", "so far is a = ", "last failure: exit status 9", "no licence left"];
    assert_eq!(ended.expect(1, &phrases).out, "");
    broken.write("hook", odd_seeds);
    assert_eq!(broken.minimize(&command("--budget 200")).result(), expected);
}

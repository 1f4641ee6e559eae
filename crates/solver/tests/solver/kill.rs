//! Real processes that are killed, or that run out of room for their checkpoint.
//!
//! The child is this test program, which runs [`child`] and reports on its standard error.

use std::collections::HashMap;
use std::io::{BufRead, BufReader, Write};
use std::os::unix::process::ExitStatusExt;
use std::process::{Command, Stdio};
use std::time::Duration;

use crnopt::{Method, Stream, minimize};
use rand::RngExt;

use crate::common::*;

const KILLS_PER_CASE: usize = 40;
const SIGKILL: i32 = 9;

/// Method, variables and threads. The last saves so much per step that it is often compacting.
const CASES: [(&str, usize, usize); 5] = [
    ("auto", 3, 1),
    ("auto", 3, 4),
    ("cSS,2,1e-6,2^-3", 3, 1),
    ("cSS,2,1e-6,2^-3", 3, 4),
    ("cRC,1,1e-6,2^-14", 4_000, 2),
];

fn checksum(bytes: impl IntoIterator<Item = u8>) -> u32 {
    crc32fast::hash(&bytes.into_iter().collect::<Vec<_>>())
}

/// Prints a line for each evaluation that works, and then one for the result. The others are
/// repeated if the kill comes before their check.
#[test]
#[ignore = "the other tests of this module start it"]
fn child() {
    let Ok(case) = std::env::var("CRNOPT_TEST_CASE") else { return };
    let (method, variables, threads) = CASES[case.parse::<usize>().unwrap()];
    let say = |line: String| std::io::stderr().write_all(line.as_bytes()).unwrap();
    let objective = |x: &[f64], seed: u64| {
        let value = flaky_bowl(&x[..3], seed) + x[3..].iter().sum::<f64>();
        if value.is_finite() {
            say(format!("call {seed} {}\n", checksum(x.iter().flat_map(|x| x.to_le_bytes()))));
        }
        // The pauses keep the child from finishing before the kill arrives.
        if seed.is_multiple_of(4) {
            std::thread::sleep(Duration::from_micros(20));
        }
        value
    };
    let run = minimize(objective, &vec![0.0; variables]).method(method.parse::<Method>().unwrap());
    let run = run.budget(1_500).history_limit(6).threads(threads);
    say(match run.checkpoint(std::env::var_os("CRNOPT_TEST_FILE").unwrap()).run() {
        Ok(solution) => format!("result {}\n", checksum(format!("{solution:?}").bytes())),
        Err(error) => format!("error {error}\n"),
    });
}

/// What one child said.
struct Life {
    calls: Vec<String>,
    /// Its result or error, unless it was killed first.
    last_word: Option<String>,
}

/// Runs a child after the shell commands in `setup`. Given `kill`, it is killed that long after
/// it has begun that many evaluations.
fn live(case: usize, scratch: &Scratch, setup: &str, kill: Option<(usize, Duration)>) -> Life {
    let mut child = Command::new("sh")
        .args(["-c", &format!("{setup} exec \"$0\" --ignored --exact kill::child")])
        .arg(std::env::current_exe().unwrap())
        .env("CRNOPT_TEST_CASE", case.to_string())
        .env("CRNOPT_TEST_FILE", &scratch.path)
        .stdout(Stdio::null())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    let mut lines = BufReader::new(child.stderr.take().unwrap()).lines().map(Result::unwrap);
    let mut calls = Vec::new();
    if let Some((count, delay)) = kill {
        calls.extend(lines.by_ref().take(count));
        std::thread::sleep(delay);
        child.kill().unwrap();
    }
    calls.extend(lines);
    let last_word = calls.pop_if(|line| !line.starts_with("call"));
    let status = child.wait().unwrap();
    assert!(last_word.is_some() || status.signal() == Some(SIGKILL), "{status}");
    Life { calls, last_word }
}

/// Kills runs until there have been enough kills, and holds each finished run to an unbroken one.
fn survives_kills(case: usize) {
    let (threads, unbroken) = (CASES[case].2, live(case, &Scratch::new(), "", None));
    assert!(unbroken.last_word.as_ref().unwrap().starts_with("result"));
    let (mut stream, mut kills) = (Stream::new(case as u64, "kills"), 0);
    while kills < KILLS_PER_CASE {
        let (scratch, mut due) = (Scratch::new(), HashMap::<&str, u32>::new());
        unbroken.calls.iter().for_each(|call| *due.entry(call).or_default() += 1);
        let (mut deaths, mut repeats) = (0, 0);
        let last_word = loop {
            // One kill in five comes while the child starts up and reads its checkpoint.
            let (count, longest) = match stream.random_range(0..5) {
                0 => (0, 4_000),
                _ => (stream.random_range(1..100), 300),
            };
            let delay = Duration::from_micros(stream.random_range(0..longest));
            let life = live(case, &scratch, "", (kills < KILLS_PER_CASE).then_some((count, delay)));
            for call in &life.calls {
                match due.get_mut(call.as_str()).expect("an unbroken run makes no such call") {
                    0 => repeats += 1,
                    left => *left -= 1,
                }
            }
            assert!(repeats <= deaths * threads, "{repeats} repeats after {deaths} kills");
            match life.last_word {
                None => (kills, deaths) = (kills + 1, deaths + 1),
                last_word => break last_word,
            }
        };
        assert_eq!(last_word, unbroken.last_word);
        assert!(due.values().all(|&left| left == 0));
        println!("{:?}: {deaths} kills, {repeats} evaluations repeated", CASES[case]);
    }
}

#[test]
fn two_hundred_kills_change_no_bits_and_repeat_only_what_was_in_flight() {
    assert_eq!(CASES.len() * KILLS_PER_CASE, 200);
    std::thread::scope(|scope| {
        for case in 0..CASES.len() {
            scope.spawn(move || survives_kills(case));
        }
    });
}

#[test]
fn a_full_disk_stops_the_run_and_leaves_the_checkpoint_good() {
    for (case, (.., threads)) in CASES.into_iter().enumerate().take(4) {
        let (scratch, unbroken) = (Scratch::new(), live(case, &Scratch::new(), "", None));
        // Under a limit on file size, a write fails part of the way through, as on a full disk.
        let cramped = live(case, &scratch, "trap '' XFSZ; ulimit -f 9;", None);
        let error = cramped.last_word.unwrap();
        assert!(error.contains("run.crn: could not write to it: File too large"), "{error}");
        let bytes = scratch.bytes();
        assert_eq!(records(&bytes).last().unwrap().end, bytes.len());

        let rerun = live(case, &scratch, "", None);
        assert_eq!(rerun.last_word, unbroken.last_word);
        assert!(cramped.calls.len() + rerun.calls.len() <= unbroken.calls.len() + threads);
    }
}

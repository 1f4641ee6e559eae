//! `--stream`.

use crate::support::{Desk, Ended, ONCE, QUICK, wait_until};

const ANSWER: &str = "awk -f bowl.awk $line";

/// Runs a worker that does `before`, and then `each` for every `$line`.
fn stream(desk: &Desk, options: &str, before: &str, each: &str) -> Ended {
    desk.script("worker", &format!("echo $$ >>pids\n{before}\nwhile read line; do\n{each}\ndone"));
    desk.minimize(&format!("{QUICK} --budget 60 --json --stream {options} -- ./worker"))
}

fn without_streaming(desk: &Desk, command: &str) -> serde_json::Value {
    desk.minimize(&format!("{QUICK} --budget 60 --json -- {command} {{seed}} {{x}}")).result()
}

#[test]
fn workers_give_the_same_bits_as_fresh_programs_and_are_started_once() {
    let desk = Desk::new();
    let expected = without_streaming(&desk, "awk -f bowl.awk");
    assert_eq!(stream(&desk, "-j 3", "", ANSWER).result(), expected);
    assert!(desk.lines("pids") <= 3);

    let chatty = format!("echo; echo solving; {ANSWER}; echo solved");
    assert_eq!(stream(&desk, "", "echo ready", &chatty).result(), expected);
    let logged = format!("echo mesh 3 of 4; echo f=$({ANSWER}) in 2 s");
    assert_eq!(stream(&desk, r"--pattern 'f=(\S+)'", "echo v 2", &logged).result(), expected);
    assert_eq!(stream(&desk, "", "", &format!("{ANSWER}; exit")).result(), expected);
    desk.expect_no_survivors();
}

#[test]
fn a_failure_costs_one_evaluation_and_no_answer_goes_astray() {
    let desk = Desk::new();
    desk.script("sim", r#"[ $(($1 % 3)) != 0 ] && awk -f bowl.awk "$@""#);
    let expected = without_streaming(&desk, "./sim");
    assert_ne!(expected["failures"], 0);
    for (failure, cause) in [
        ("echo nan", "it printed \"nan\""),
        ("echo Error: no mesh; echo 5", "it printed \"Error: no mesh\""),
        ("exit 7", "exit status 7 before it answered"),
    ] {
        let ended =
            stream(&desk, "", "", &format!("./sim $line || {{ echo oops >&2; {failure}; }}"));
        assert_eq!(ended.expect(0, &[cause, "oops", "input: "]).json(), expected);
    }
}

#[test]
fn a_worker_that_times_out_is_replaced() {
    let desk = Desk::new();
    let each = format!("[ -e slept ] || {{ : >slept; sleep 600; }}; {ANSWER}");
    let result = stream(&desk, "--timeout 2", "", &each).expect(0, &["timed out"]).json();
    assert!(result["failures"] == 1 && desk.lines("pids") == 2, "{result}");
    desk.expect_no_survivors();
}

#[test]
fn stray_numbers_are_an_error_and_never_taken_for_answers() {
    let desk = Desk::new();
    stream(&desk, "", "echo version 2", ANSWER).expect(1, &["--pattern"]);
    stream(&desk, "", "", r"printf '1\n2\n'").expect(1, &["several values", "--pattern"]);
    stream(&desk, "", "", "echo 150 0.3").expect(1, &["\"150 0.3\"", "--pattern"]);
    desk.expect_no_survivors();
}

#[test]
fn a_worker_may_finish_its_own_work_after_the_last_line() {
    let desk = Desk::new();
    desk.script("worker", "while read line; do echo 150; done; sleep 0.1; echo done >log");
    assert_eq!(desk.minimize(&format!("{ONCE} --stream -- ./worker")).result()["value"], 150.0);
    assert_eq!(desk.read("log"), "done\n");
}

#[test]
fn ctrl_c_ends_a_worker_that_never_reads_a_long_line() {
    let desk = Desk::new();
    desk.script("worker", "sleep 600 & echo $$ $! >>pids; wait");
    let start = vec!["1e15"; 5_000].join(",");
    let running = desk.start(&format!("--x0 {start} --budget 2 --stream --json -- ./worker"));
    wait_until(|| desk.lines("pids") == 1);
    running.signal("INT");
    assert!(running.wait().expect(130, &[]).json()["value"].is_null());
    desk.expect_no_survivors();
}

#[test]
fn a_stray_line_that_looks_like_an_answer_is_noticed() {
    let desk = Desk::new();
    // Each answer waits for the next request, as that of a slow program would.
    desk.script(
        "worker",
        "read line; echo '[1] 42'; while read line; do echo '[1] 7'; done; echo '[1] 7'",
    );
    let ended = desk.minimize(&format!("{ONCE} --stream -- ./worker"));
    ended.expect(0, &["printed \"[1] 7\" after its last answer"]);

    desk.script("worker", "while read line; do echo 150; done; echo served 2 requests");
    assert_eq!(desk.minimize(&format!("{ONCE} --stream -q -- ./worker")).expect(0, &[]).err, "");
}

//! Jobs, time-outs and signals.

use crate::support::{Desk, ONCE, QUICK, wait_until};

/// Starts a child and a grandchild, notes all three in `pids`, and waits for ever.
const FAMILY: &str = r#"
    sleep 600 &
    sh -c 'sleep 600 & echo $$ $! $1 $2 >>"$DESK/pids"; wait' - $$ $! &
    wait"#;

#[test]
fn any_number_of_jobs_gives_the_same_bits() {
    let desk = Desk::new();
    let run = |jobs| {
        let options = format!("--x0 0,0 --budget 120 --json --jobs {jobs}");
        desk.minimize(&format!("{options} -- awk -f bowl.awk {{seed}} {{x}}")).expect_solved(0.3)
    };
    assert_eq!([run(2), run(8)], [run(1), run(1)]);
}

#[test]
fn idle_jobs_draw_a_warning_unless_a_batch_size_is_given() {
    let desk = Desk::new();
    let run = |options| {
        let program = "awk -f bowl.awk {seed} {x}";
        desk.minimize(&format!("--x0 0,0 --budget 200 --jobs 64 {options} -- {program}"))
    };
    assert!(run("").expect(0, &[]).out.contains("(--batch-size) to 64"));
    assert!(!run("--batch-size 1").expect(0, &[]).out.contains("idle"));
}

#[test]
fn jobs_run_side_by_side() {
    let desk = Desk::new();
    desk.script("sim", "echo >>here; until [ $(wc -l <here) -ge 4 ]; do sleep 0.01; done; echo 1");
    let ended =
        desk.minimize(&format!("{QUICK} --budget 12 -j 4 --timeout 60 --json -- ./sim {{x}}"));
    assert_eq!(ended.result()["failures"], 0);
}

#[test]
fn a_time_out_is_a_failure_and_ends_the_whole_family() {
    // The second family ignores the polite request.
    for prelude in ["", "trap '' TERM"] {
        let desk = Desk::new();
        desk.script(
            "sim",
            &format!("[ -e pids ] && exec echo 150; echo stuck >&2\n{prelude}{FAMILY}"),
        );
        let ended = desk.minimize(&format!("{ONCE} --timeout 2 -- ./sim {{x}}"));
        let result = ended.expect(0, &["timed out after 2 s", "stuck"]).json();
        assert!(result["value"] == 150.0 && result["failures"] == 1, "{result}");
        desk.expect_no_survivors();
    }
}

#[test]
fn a_program_that_prints_for_ever_still_times_out() {
    let ended = Desk::new().minimize(&format!("{ONCE} --timeout 0.1 -- yes {{x}}"));
    ended.expect(1, &["failed at the start point (timed out after 0.1 s)"]);
}

#[test]
#[cfg(target_os = "linux")]
fn a_child_that_left_the_process_group_ends_too() {
    let desk = Desk::new();
    desk.script("family", FAMILY);
    let running = desk.start("--x0 1 -- sh -c 'timeout 600 ./family; true' {x}");
    wait_until(|| desk.lines("pids") == 1);
    running.signal("INT");
    running.wait().expect(130, &[]);
    desk.expect_no_survivors();
}

#[test]
fn a_child_that_outlives_the_program_does_not_hold_up_the_run() {
    let desk = Desk::new();
    desk.script("sim", "sleep 600 & echo $! >>pids; echo 150");
    assert_eq!(desk.minimize(&format!("{ONCE} -- ./sim {{x}}")).result()["value"], 150.0);
    desk.expect_no_survivors();
}

#[test]
fn an_interruption_ends_every_process_and_gives_the_result_so_far() {
    for signal in ["INT", "TERM"] {
        let desk = Desk::new();
        let work = r#"echo >>calls; [ $(wc -l <calls) -le 24 ] && exec awk -f bowl.awk "$@""#;
        desk.script("sim", &format!("{work}{FAMILY}"));
        let running =
            desk.start(&format!("{QUICK} -j 2 --json --history h.csv -- ./sim {{seed}} {{x}}"));
        wait_until(|| desk.lines("pids") == 2);
        running.signal(signal);
        let result = running.wait().expect(130, &[]).json();
        assert!(result["stop"] == "interrupted" && result["failures"] == 0, "{result}");
        assert!(result["x"][1].as_f64().unwrap() > 1.0, "{result}");
        assert_eq!(result["iterations"], desk.lines("h.csv") - 1);
        desk.expect_no_survivors();
    }
}

#[test]
fn under_nohup_a_hang_up_changes_nothing() {
    let desk = Desk::new();
    desk.script("sim", "kill -s HUP $RUN; echo 150");
    let nohup = "trap '' HUP; export RUN=$$; exec";
    let ended = desk.shell(&format!("{nohup} crnopt minimize {ONCE} -- ./sim {{x}}"));
    assert_eq!(ended.result()["value"], 150.0);
}

#[test]
fn a_time_limit_stands_in_for_the_budget() {
    let ended = Desk::new()
        .minimize(&format!("{QUICK} --max-time 0.2 --json -- awk -f bowl.awk {{seed}} {{x}}"));
    assert_eq!(ended.json()["stop"], "time");
}

#[test]
#[cfg(target_os = "linux")]
fn a_launcher_that_ignores_its_children_changes_nothing() {
    let launch = "bash -c 'trap \"\" CHLD; exec \"$@\"' -";
    let ended = Desk::new().shell(&format!("{launch} crnopt minimize {ONCE} -- echo {{x}}"));
    assert_eq!(ended.result()["value"], 1.0);
}

#[test]
fn too_many_jobs_for_the_open_files_are_explained() {
    let options = "--x0 0,0,0,0,0,0 --method cFD,6,1,1 --budget 30 --jobs 24";
    let command =
        format!("ulimit -n 16; crnopt minimize {options} -- sh -c 'sleep 2; echo 1' {{x}}");
    Desk::new().shell(&command).expect(1, &["lower --jobs, or raise ulimit -n"]);
}

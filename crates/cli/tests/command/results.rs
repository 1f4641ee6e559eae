//! The table, the JSON, the files and the progress.

use crate::support::{Desk, QUICK};

const BOWL: &str = "awk -f bowl.awk {seed} {x}";

#[test]
fn the_table_names_the_variables_and_marks_those_on_a_bound() {
    let options = "--param width=0:0:0.5 --param depth=0 --param fins=3:3:3 --budget 80";
    let ended = Desk::new().minimize(&format!("{options} -- {BOWL}"));
    let rows: Vec<Vec<&str>> =
        ended.out.lines().map(|row| row.split_whitespace().collect()).collect();
    ended.expect(0, &["] value ", ", sample size ", "/80, 0:0", " left\n"]);
    assert!(!ended.err.contains(['\r', '\x1B']));
    assert_eq!(rows[1].join(" "), "width 0.5 0 at its upper bound");
    assert!(rows[2][0] == "depth" && (rows[2][1].parse::<f64>().unwrap() - 2.0).abs() < 0.3);
    assert_eq!(rows[3], ["fins", "3", "3", "fixed"]);
    assert_eq!([rows[5][0], rows[5][2], rows[8][0]], ["value", "±", "stopped"]);
    assert_eq!([rows[6][0], rows[6][2]], ["improvement", "±"]);
}

#[test]
fn the_json_the_history_and_the_plot_tell_of_the_same_run() {
    let desk = Desk::new();
    desk.script("<hill>", r#"echo >>calls; printf -- -; awk -f bowl.awk "$@""#);
    let options = "--param a=0 --param value=0 --method cFD,2,0.1,0.4 --budget 80 --maximize -q";
    let ended = desk.minimize(&format!(
        "{options} --json --history h.csv --plot p.svg -- './<hill>' {{seed}} {{a}} {{value}}"
    ));
    let result = ended.expect_solved(0.3);
    assert_eq!(ended.err, "");
    assert_eq!(result["names"], serde_json::json!(["a", "value"]));
    assert!(result["value"].as_f64().unwrap() < 0.0 && result["std_error"].as_f64().unwrap() > 0.0);
    assert!(result["evaluations"] == desk.lines("calls") && result["stop"] == "budget", "{result}");

    let history = desk.read("h.csv");
    assert!(history.starts_with("iteration,evaluations,value,sample_size,a,value (variable)\n1,"));
    assert!(history.ends_with(&format!(",{},{}\n", result["x"][0], result["x"][1])), "{history}");
    assert_eq!(result["iterations"], desk.lines("h.csv") - 1);
    let plot = desk.read("p.svg");
    assert!(plot.contains("<svg") && plot.contains("&lt;hill&gt;") && !plot.contains("<hill>"));
}

#[test]
fn the_seed_decides_the_run() {
    let desk = Desk::new();
    let run = |seed| desk.minimize(&format!("{QUICK} --budget 20 --seed {seed} --json -- {BOWL}"));
    assert_ne!(run(0).result()["x"], run(1).result()["x"]);
}

#[test]
fn a_file_that_can_no_longer_be_written_costs_nothing() {
    let desk = Desk::new();
    desk.write("out/h.csv", "");
    desk.script("sim", r#"rm -rf out; awk -f bowl.awk "$@""#);
    let options = "--budget 30 --json --history out/h.csv --plot p.svg";
    let ended = desk.minimize(&format!("{QUICK} {options} -- ./sim {{seed}} {{x}}"));
    let result = ended.expect(1, &["could not write out/h.csv", "it is saved as"]).json();
    assert_eq!(result["iterations"], desk.shell("cat tmp/*-h.csv").out.lines().count() - 1);
    assert!(desk.read("p.svg").contains("<svg"));
}

#[test]
#[cfg(target_os = "linux")]
fn either_output_may_be_unwritable() {
    let desk = Desk::new();
    let run = |to| desk.minimize(&format!("{QUICK} --budget 30 --json -- {BOWL} {to}/dev/full"));
    let result = run("2>");
    run(">").expect(1, &["could not print the result", &result.expect(0, &[]).out]);
    let logged = format!("RUST_LOG=debug crnopt minimize {QUICK} --budget 30 --json -- {BOWL}");
    assert_eq!(desk.shell(&format!("{logged} 2>/dev/full")).result(), result.json());
}

#[test]
#[cfg(target_os = "linux")]
fn the_history_may_go_down_a_pipe_but_not_over_the_result() {
    let desk = Desk::new();
    let run =
        |to| desk.minimize(&format!("{QUICK} --budget 30 --history /dev/stdout -- {BOWL} {to}"));
    assert!(run("").expect(0, &[]).out.contains("sample_size,x1,x2\n1,8,"));
    run(">result").expect(2, &["where the result is printed"]);
}

#[test]
fn an_error_late_in_a_run_still_gives_the_result_so_far() {
    let desk = Desk::new();
    desk.script(
        "sim",
        r#"echo >>calls; [ $(wc -l <calls) -lt 20 ] && awk -f bowl.awk "$@" || echo 1 2"#,
    );
    let ended = desk.minimize(&format!("{QUICK} --history h.csv -- ./sim {{seed}} {{x}}"));
    ended.expect(1, &["\nx2  ", "19 in 2 iterations", "error: cannot tell the value"]);
    assert_eq!(desk.lines("h.csv"), 3);
}

#[test]
fn seeds_stay_within_the_largest_and_a_warning_says_when_they_run_out() {
    let desk = Desk::new();
    desk.script("sim", r#"echo $1 >>seeds; exec awk -f bowl.awk "$@""#);
    let run = |options| {
        desk.minimize(&format!("--x0 0,0 --budget 150 {options} -- ./sim {{seed}} {{x}}"))
    };
    let largest = || desk.read("seeds").lines().map(|seed| seed.parse::<u64>().unwrap()).max();

    let warnings = run("--max-seed 4 --json").expect(0, &["reused"]).json()["warnings"].clone();
    let warning = warnings[0].as_str().unwrap();
    assert!(warning.contains("reused") && run("--max-seed 4").out.contains(warning));
    assert_eq!(largest(), Some(4));
    assert_eq!(run("--max-seed 32767 --json").result()["warnings"], serde_json::json!([]));
    assert!((Some(5)..=Some(32_767)).contains(&largest()));
}

#[test]
fn the_final_samples_and_the_length_of_the_history_can_be_chosen() {
    let desk = Desk::new();
    desk.script("sim", r#"echo $2 $3 >>points; exec awk -f bowl.awk "$@""#);
    let options = "--budget 100 --final-samples 25 --history-limit 3 --history h.csv --json";
    let result = desk.minimize(&format!("{QUICK} {options} -- ./sim {{seed}} {{x}}")).result();
    let points = desk.read("points");
    // The start comes last, under some of the same seeds.
    let end = points.lines().rfind(|&point| Some(point) != points.lines().last());
    assert_eq!(points.lines().filter(|&point| Some(point) == end).count(), 25);
    assert!(result["iterations"].as_u64() > Some(3) && (3..=4).contains(&desk.lines("h.csv")));
}

#[test]
fn a_run_without_a_value_is_no_success() {
    let desk = Desk::new();
    let late = desk.minimize(&format!("{QUICK} --max-time 1e-9 --json -- {BOWL}"));
    for ended in [desk.without_a_value(), late] {
        let result = ended.expect(1, &["without a value"]).json();
        assert!(result["value"].is_null() && result["success"] == false, "{result}");
    }
}

#[test]
fn a_gain_that_was_not_measured_is_not_blamed_on_noise() {
    let options = format!("{QUICK} --budget 40 --final-samples 0 --json -- {BOWL}");
    Desk::new().minimize(&options).expect(0, &["too few final samples to measure one"]);
}

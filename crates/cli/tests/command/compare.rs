//! `crnopt compare`, on built-in problems and on files.

use serde_json::{Value, json};

use crate::support::{Desk, Ended, wait_until};

const CLEAN: &str = "+1 1:0.5 3:2\n-1 2:1\n";

fn compare(desk: &Desk, arguments: &str) -> Ended {
    desk.shell(&format!("exec crnopt compare {arguments}"))
}

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

#[test]
fn a_paper_problem_has_its_published_values_and_twenty_runs() {
    let line = "bdqrtic --noise rel --method cSS,5,1e-6,2^-14 --budget 2e3 --json";
    let result = compare(&Desk::new(), line).result();
    let (problem, method) = (&result["problem"], &result["methods"][0]);
    assert_eq!((&problem["dimension"], &problem["start_value"]), (&json!(50), &json!(10396.0)));
    assert!((number(&problem["optimal_value"]) - 178.4887052).abs() < 1e-7);
    assert!(problem.get("rows").is_none());
    assert_eq!(method["method"], "cSS,5,1e-6,2^-14");
    let [gaps, sizes] = ["final_gaps", "final_sample_sizes"].map(|k| method[k].as_array().unwrap());
    assert_eq!((gaps.len(), sizes.len()), (20, 20));
    assert!(gaps.iter().all(|gap| (0.0..5e3).contains(&number(gap))) && gaps[0] != gaps[1]);
}

#[test]
fn a_file_is_tuned_and_solved() {
    let desk = Desk::new();
    desk.write("tiny", CLEAN);
    let result = compare(&desk, "tiny --runs 3 --json").result();
    let problem = &result["problem"];
    assert_eq!(["dimension", "rows", "nonzeros"].map(|key| &problem[key]), [3, 2, 3]);
    assert!((number(&problem["start_value"]) - 2_f64.ln()).abs() < 1e-15);
    let methods = result["methods"].as_array().unwrap();
    assert_eq!(methods.len(), 5);
    for (method, name) in methods.iter().zip(["cFD,3,", "cGS,", "cSS,", "cRC,", "auto"]) {
        assert!(method["method"].as_str().unwrap().starts_with(name));
        assert_eq!(method["tuned"], name != "auto");
        let gaps = method["final_gaps"].as_array().unwrap().iter().map(number);
        assert!(gaps.filter(|gap| gap.abs() < 1e-4).count() >= 2, "{method}");
    }
}

#[test]
fn the_seed_fixes_the_result_and_the_threads_do_not() {
    let desk = Desk::new();
    let line = "rosenbrock --method cGS,1 --method auto --budget 300 --runs 4 --json";
    let [one, two, other] = ["--threads 1", "--threads 2", "--seed 1"]
        .map(|flag| compare(&desk, &format!("{line} {flag}")).result()["methods"].take());
    assert!(one == two && one != other);
}

#[test]
fn a_tuned_setting_can_be_typed_back() {
    let desk = Desk::new();
    let run = |method: &str| {
        compare(&desk, &format!("queue --method {method} --budget 60 --runs 3 --json")).result()
    };
    let tuned = &run("cFD")["methods"][0];
    let typed = &run(tuned["method"].as_str().unwrap())["methods"][0];
    assert_eq!(tuned["final_gaps"], typed["final_gaps"]);
}

#[test]
fn divergence_is_a_result() {
    let desk = Desk::new();
    let line = "cube --method cFD,20,1e-6,1 --budget 2000 --runs 2 --out study";
    assert!(compare(&desk, line).expect(0, &[]).out.trim_end().ends_with(" 2"));
    let result: Value = serde_json::from_str(&desk.read("study/compare.json")).unwrap();
    assert_eq!(result["methods"][0]["final_gaps"], json!([null, null]));
}

#[test]
fn a_budget_too_small_for_a_step_is_pointed_out() {
    let ended = compare(&Desk::new(), "cube --method cFD,20,1e-6,2^-12 --budget 7 --quiet");
    ended.expect(0, &["no run of cFD,20,1e-6,2^-12 finished a step"]);
}

#[test]
fn a_built_in_name_comes_before_a_file_and_says_so() {
    let desk = Desk::new();
    desk.write("cube", CLEAN);
    let run = |name| compare(&desk, &format!("{name} --method auto --budget 9 --runs 1 --json"));
    assert_eq!(run("cube").expect(0, &["write ./cube"]).json()["problem"]["dimension"], 20);
    assert_eq!(run("./cube").result()["problem"]["dimension"], 3);
    assert_eq!(run("Helical_Valley").result()["problem"]["dimension"], 3);
    let problem = &run("mw-43 --noise rel --sigma 0.1").result()["problem"];
    assert_eq!(
        json!(["name", "noise", "sigma"].map(|key| &problem[key])),
        json!(["mw-43", "rel", 0.1])
    );
}

#[test]
fn a_fault_is_named_before_any_run() {
    let desk = Desk::new();
    desk.write("twice.svm", "+1 1:1\n-1 7:1 7:2\n");
    desk.write("huge.svm", "+1 1:1e300\n-1 1:1e300 2:1\n");
    for (line, code, cause) in [
        ("bdqrtik", 2, "did you mean bdqrtic?"),
        ("mushrooms", 2, "did you mean mushroom?"),
        ("data/train.svm", 2, "no file or built-in problem \"data/train.svm\"."),
        ("cube --method cSX", 2, "did you mean cSS?"),
        ("cube --method auto --method cRC,21", 2, "at most 20 directions"),
        ("cube --method cFD,5,1e-6,1", 2, "needs 20 directions"),
        ("cube --noise loud", 2, "abs or rel"),
        ("cube --sigma -1e-3", 2, "sigma must be 0 or more"),
        ("queue --sigma 1", 2, "for least-squares problems"),
        ("cube --runs 0", 2, "at least 1"),
        ("cube --runs 1e9", 2, "limit of 100000"),
        ("cube --threads 99999", 2, "limit of 4096"),
        ("cube --out twice.svm", 2, "cannot write twice.svm"),
        ("twice.svm", 1, "twice.svm, line 2: index 7"),
        ("huge.svm", 1, "scale the features"),
        ("tmp", 1, "tmp: "),
    ] {
        let ended = compare(&desk, line);
        assert!(ended.expect(code, &[cause]).out.is_empty() && !ended.err.contains("running"));
    }
}

#[test]
fn an_interruption_delivers_the_methods_that_were_finished() {
    let desk = Desk::new();
    // The first method diverges at once, and the second would take hours.
    let methods = "--method cFD,20,1e-6,1 --method cFD,20,1e-6,2^-30";
    let line = format!("cube {methods} --budget 1e11 --runs 1 --threads 1 --json");
    let study = desk.start_shell(&format!("exec crnopt compare {line} 2> log"));
    wait_until(|| desk.read("log").contains("[2/2] running"));
    study.signal("TERM");
    assert_eq!(study.wait().expect(130, &[]).json()["methods"].as_array().unwrap().len(), 1);
    assert!(desk.read("log").contains("interrupted after 1 of 2 methods"));
}

#[test]
fn a_damaged_run_in_the_store_is_reported_and_made_again() {
    let desk = Desk::new();
    let line = "rosenbrock --method auto --budget 50 --runs 1 --out study --json";
    let expected = compare(&desk, line).result();
    desk.shell("for run in study/store/*/*; do echo >>$run; done").expect(0, &[]);
    assert_eq!(compare(&desk, line).expect(0, &["making the run again"]).json(), expected);
}

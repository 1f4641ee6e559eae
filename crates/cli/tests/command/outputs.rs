//! Programs that print several outputs, or residuals.

use crate::support::Desk;

const SHOP: &str = "--param a=0:-5:5 --budget 60 --final-samples 10";

/// A folder with `sim SEED A`, and a `worker` for `--stream`, which print `text` as awk would.
/// `z` follows the seed, and is uniform on 0 to 1.
fn printing(text: &str) -> Desk {
    let desk = Desk::new();
    desk.write("f.awk", format!("{{ z = $1 / 2^31; a = $2; print {text}; fflush() }}"));
    desk.script("sim", "echo $1 $2 | awk -f f.awk");
    // Debian's awk waits for more input unless it is told not to.
    let flag = "awk -W version 2>&1 | grep -q mawk && set -- -W interactive";
    desk.script("worker", &format!("{flag}\nexec awk \"$@\" -f f.awk"));
    desk
}

#[test]
fn every_form_and_front_gives_the_same_result() {
    let run = |text, options: &str| {
        let limited = "--objective cost --constraint 'wait <= 9' --json";
        printing(text).minimize(&format!("{SHOP} {limited} {options}")).result()
    };
    let pairs = r#""cost=" (a - z)^2, "wait=" a + z"#;
    let json = r#""solving\n{\n \"cost\": " (a - z)^2 ",\n \"wait\": " a + z "\n}""#;
    let prose = r#""spent", (a - z)^2, "and waited", a + z"#;
    let found = r"--output 'cost=spent (\S+)' --output 'wait=waited (\S+)'";
    let expected = run(pairs, "-- ./sim {seed} {a}");
    assert_eq!(expected["outputs"]["cost"]["mean"], expected["value"]);
    assert!(expected["feasible"] == true && expected["outputs"]["wait"]["std_error"].is_f64());
    for (text, options) in [(pairs, ""), (json, ""), (prose, found)] {
        assert_eq!(run(text, &format!("{options} -j 2 -- ./sim {{seed}} {{a}}")), expected);
        assert_eq!(run(text, &format!("{options} --stream -- ./worker")), expected);
    }
}

#[test]
fn the_table_the_history_and_the_plot_have_the_outputs_as_text() {
    let desk = printing(r#""{\"cost\":" (a - z)^2 ",\"a\":" a ",\"=b,<c>\":1}""#);
    let files = "--history h.csv --plot p.svg";
    let ended = desk.minimize(&format!("{SHOP} --objective cost {files} --stream -- ./worker"));
    assert!(
        ended.expect(0, &[]).out.contains("\n=b,<c>       1 ± 0\n\nfeasible     yes\n"),
        "{ended:?}"
    );
    let history = desk.read("h.csv");
    assert!(
        history.lines().next().unwrap().ends_with(",a,cost,a (output),\"'=b,<c>\""),
        "{history}"
    );
    assert!(history.ends_with(",1\n"), "{history}");
    assert!(roxmltree::Document::parse(&desk.read("p.svg")).is_ok());
}

#[test]
fn a_limit_that_nothing_meets_is_named() {
    let limited = "--objective cost --constraint 'wait >= 20' --json";
    let desk = printing(r#""cost=" a, "wait=" a + z"#);
    let result = desk.minimize(&format!("{SHOP} {limited} --stream -- ./worker")).result();
    assert!(result["feasible"] == false && result["success"] == false);
    assert!(result["message"].as_str().unwrap().contains("\"wait >= 20\" is missed by"));
}

#[test]
fn a_missing_output_is_an_error_that_shows_what_came() {
    let desk = printing(r#""cost=" a, "wait=" z"#);
    for front in ["-- ./sim {seed} {a}", "--stream -- ./worker"] {
        let run = |options: &str| desk.minimize(&format!("{SHOP} {options} {front}"));
        run("--objective price").expect(1, &["no output \"price\"", "gave \"cost\", \"wait\""]);
        run("--objective cost --constraint 'wiat <= 1'").expect(1, &["did you mean \"wait\"?"]);
        run("").expect(1, &["--objective cost"]);
        run("--least-squares").expect(1, &["has names"]);
        run("--objective cost --output 'cots=(.*)'").expect(2, &["the outputs are cots"]);
        run("--constraint 'wait <= 1'").expect(2, &["if the objective is named"]);
    }
}

#[test]
fn nan_in_a_constrained_output_is_shown_as_a_failed_evaluation() {
    let desk = printing(r#""cost=" (a - z)^2, "wait=" (z < 0.2 ? "nan" : z)"#);
    let run = |options| {
        desk.minimize(&format!("{SHOP} --objective cost --json {options} --stream -- ./worker"))
    };
    assert_eq!(run("").result()["failures"], 0);
    assert_ne!(run("--constraint 'wait <= 2'").expect(0, &["\"wait=nan\""]).json()["failures"], 0);
}

#[test]
fn a_fit_goes_on_from_its_checkpoint_and_refuses_another_count() {
    let desk = printing(r#"a - z, 2"#);
    let run = |options: &str| desk.minimize(&format!("{SHOP} --least-squares --json {options}"));
    let result = run("--stream -- ./worker").result();
    assert_eq!(result["residuals"][1], 2.0);
    desk.minimize(&format!("{SHOP} -- ./sim {{seed}} {{a}}")).expect(1, &["add --least-squares"]);
    for _ in 0..2 {
        assert_eq!(run("--checkpoint c -- ./sim {seed} {a}").result(), result);
        desk.write("f.awk", "{ print ($2 == 0 ? \"1 2\" : \"1 2 3\") }");
    }
    run("-- ./sim {seed} {a}").expect(1, &["changed from 2 to 3: [1, 2, 3]"]);
}

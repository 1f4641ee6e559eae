//! Integers, log scales, choices and constraints, from the command line to the program and back.

use serde_json::json;

use crate::support::Desk;

const SHOP: &str = "--param tills=8:1:12:int --choice 'rule==1+1,<b>&,-1' \
                    --param dose=0.1:1e-7:1:log --budget 150 --json";

/// `shop` reads lines of `seed tills rule dose`, and notes each in `calls`.
fn desk() -> Desk {
    let desk = Desk::new();
    desk.write(
        "shop.awk",
        r#"{ print >>(ENVIRON["DESK"] "/calls")
             printf "%.17g\n", ($2 - 5)^2 + ($3 != "-1") + (log($4) + 9 + $1 % 7 / 70)^2 }"#,
    );
    let answer = r#"printf '%s\n' "$line" | awk -f "$DESK/shop.awk""#;
    desk.script("shop", &format!("while read -r line; do {answer}; done"));
    desk.script("once", r#"echo "$@" | "$DESK/shop""#);
    desk
}

#[test]
fn arguments_templates_and_streams_get_the_same_values_in_the_commands_order() {
    let desk = desk();
    desk.write("deck", "{seed} {tills:>8} {rule:>8} {dose}\n");
    let result = desk.minimize(&format!("{SHOP} -- ./once {{seed}} {{x}}")).result();
    for way in [
        "--jobs 2 -- ./once {seed} {tills} {rule} {dose}",
        "--template deck -- sh -c '$DESK/shop <deck'",
        "--stream -- ./shop",
    ] {
        assert_eq!(desk.minimize(&format!("{SHOP} {way}")).result(), result, "{way}");
    }
    let calls = desk.read("calls");
    assert!(calls.lines().next().unwrap().ends_with(" 8 =1+1 0.1"));
    for call in calls.lines() {
        let words: Vec<&str> = call.split_whitespace().collect();
        assert!((1..=12).contains(&words[1].parse::<u8>().unwrap()), "{call}");
        assert!(["=1+1", "<b>&", "-1"].contains(&words[2]), "{call}");
        assert!((1e-7..=1.0).contains(&words[3].parse::<f64>().unwrap()), "{call}");
    }

    let x = |index: usize| result["x"][index].as_f64().unwrap();
    let rule = ["=1+1", "<b>&", "-1"][x(1) as usize];
    assert_eq!(result["names"], json!(["tills", "rule", "dose"]));
    assert_eq!(result["params"], json!({"tills": x(0) as i64, "rule": rule, "dose": x(2)}));
    assert!(x(2) < 1e-2, "{result}");
}

#[test]
fn an_option_stays_text_in_the_table_the_history_and_the_plot() {
    let desk = desk();
    let ended = desk.minimize(
        "--param tills=5:5:5:int --choice 'rule==1<b>&\"' --param dose=0.1:1e-7:1:log \
         --budget 60 --history h.csv --plot p.svg --stream -- ./shop",
    );
    let rows = Vec::from_iter(ended.expect(0, &[]).out.lines().map(str::split_whitespace));
    assert!(rows[1].clone().eq(["tills", "5", "5", "fixed"]), "{}", ended.out);
    assert!(rows[2].clone().eq(["rule", "=1<b>&\"", "=1<b>&\""]), "{}", ended.out);
    assert!(desk.read("h.csv").lines().nth(1).unwrap().contains(r#",5,"'=1<b>&""","#));
    let svg = desk.read("p.svg");
    let svg = roxmltree::Document::parse(&svg).unwrap();
    assert!(svg.descendants().any(|node| node.text().map(str::trim) == Some("=1<b>&\"")));
}

#[test]
fn a_checkpoint_continues_only_with_the_same_variables() {
    let desk = desk();
    let run = |shop: &str| desk.minimize(&format!("{shop} --checkpoint c --stream -- ./shop"));
    let (first, calls) = (run(SHOP).result(), desk.lines("calls"));
    assert_eq!(run(SHOP).result(), first);
    for (from, to) in [(":int", ""), (":log", ""), (",-1", ",-2")] {
        run(&SHOP.replace(from, to)).expect(1, &["different set of variables"]);
    }
    assert_eq!(desk.lines("calls"), calls);
}

#[test]
fn constraints_hold_at_every_call_and_a_start_that_breaks_one_is_moved() {
    let desk = Desk::new();
    desk.script("sim", r#"echo "$@" >>calls; exec awk -f bowl.awk "$@""#);
    let run = |constraints: &str| {
        desk.minimize(&format!(
            "--x0 2,2 {constraints} --budget 150 --checkpoint c --json -- ./sim {{seed}} {{x}}"
        ))
    };
    let ended = run("--constraint 'x1 + x2 == 2' --constraint '-x1 <= 0'");
    ended.expect(0, &["warning: The start breaks \"x1 + x2 == 2\"", "x1 = 1, x2 = 1."]);
    assert!((ended.json()["params"]["x1"].as_f64().unwrap() - 0.5).abs() < 0.2, "{}", ended.out);
    for call in desk.read("calls").lines() {
        let x = Vec::from_iter(call.split(' ').skip(1).map(|x| x.parse::<f64>().unwrap()));
        assert!((x[0] + x[1] - 2.0).abs() < 1e-14 && x[0] >= 0.0, "{call}");
    }
    for other in ["", "--constraint 'x1 + x2 == 3'"] {
        run(other).expect(1, &["different set of constraints"]);
    }
}

#[test]
fn a_bad_variable_or_constraint_is_named_before_any_evaluation() {
    let desk = desk();
    for (options, phrase) in [
        ("--param dose=1:0:2:log", "variable dose: a log scale cannot reach zero"),
        ("--param n=1.5:1:9:int", "variable n: an integer must start at a whole number"),
        ("--choice rule=", "option 1 of the choice is empty"),
        ("--choice rule=a,,b", "option 2 of the choice is empty"),
        ("--choice rule=a,b,a", "variable rule: the option a is repeated"),
        ("--choice rule", "NAME=A,B"),
        ("--choice 'rule=first in,last'", "has a space"),
        ("--choice n=a --param n=1", "the variable n twice"),
        ("--choice n=a --x0 1", "cannot be used with"),
        ("--param tills=1 --constraint 'tils <= 1'", "did you mean tills?"),
        ("--param a=1 --param b=1 --constraint 'a*b <= 1'", "the product of a and b"),
        ("--param a=1:0:1 --constraint '-a <= -2'", "no point within the bounds satisfies"),
        ("--x0 1,1 --constraint 'x1 <= x2' --method cFD,1,1,1", "no other constraints"),
        ("--param n=1:int --method cFD,1,1,1", "n is an integer"),
    ] {
        desk.minimize(&format!("{options} --stream -- ./shop")).expect(2, &[phrase]);
    }
    assert_eq!(desk.lines("calls"), 0);
}

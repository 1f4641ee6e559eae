use proptest::prelude::*;
use proptest::sample::select;

use super::*;
use crate::encoding::Encoding;
use crate::fuzz;

/// The outputs as `name=value …`, or the residuals, or `failed`, or the error.
fn seen(layout: Layout<'_>, output: &[u8], chunk: usize) -> String {
    let mut transcript = Transcript::new(layout);
    output.chunks(chunk).for_each(|bytes| transcript.push(bytes));
    match transcript.read() {
        Ok(Reading::Value(Answer { outputs, .. })) if outputs.iter().len() == 0 => {
            format!("{:?}", outputs.values())
        }
        Ok(Reading::Value(Answer { outputs, .. })) => {
            Vec::from_iter(outputs.iter().map(|(name, value)| format!("{name}={value}"))).join(" ")
        }
        Ok(_) => "failed".into(),
        Err(error) => format!("error: {error}"),
    }
}

fn needed() -> [String; 2] {
    ["cost", "wait"].map(String::from)
}

fn named(output: &str) -> String {
    seen(Layout::Pairs(&needed()), output.as_bytes(), 1 << 16)
}

fn list(output: &str) -> String {
    seen(Layout::Residuals(None), output.as_bytes(), 1 << 16)
}

#[test]
fn outputs_are_read_however_they_are_spelled() {
    for output in [
        "cost=12.5 wait=-3",
        "cost = 1.25D+01, wait = -3.;",
        "cost=12.5\twait=−3 status=ok at=12:30",
        " cost=   12.5000000      wait=  -3.00000000    ",
        "cost=1250.0E-02wait=-3",
        "cost: $12.5 | wait: -3 min",
        "12:30:01 INFO result: cost=12.5 wait=-3",
        "(cost = 12.5, wait = -3)",
        "[1] \"cost=12.5 wait=-3\"",
        r#"{"cost":12.5,"wait":-3}"#,
        r#"{"cost":[12.5],"wait":"-3","path":[1,2],"note":"step 3, cost: 9"}"#,
        r#"{"c\u006fst": 12.5, "inner": {"cost": 9}, "wait": -3}"#,
        "{'cost': np.float64(12.5), 'wait': np.int64(-3)}",
        "{\n  \"cost\": 12.5,\n  \"inner\": {\n    \"cost\": 9\n  },\n  \"wait\": -3\n}\ndone",
        "cost = 12.5\nwait = -3",
        "step=1 cost=99 wait=9\nfinal cost=12.5 wait=-3",
        "step=1 cost=99 wait=9\ncost = 12.5\nnow the queue\nwait = -3",
        "cost=12.5 wait=-3\nfailures: none",
        "cost=12.5 wait=-3\nerror rate = 0.1",
        "cost = 12.5\nand now it's the queue's turn\nwait = -3",
        "seed=7 threads=2\ncost=99 wait=9\ncost=12.5 wait=-3\nelapsed=0.2\nsaving the cost:\n*****",
    ] {
        assert_eq!(named(output), "cost=12.5 wait=-3", "{output}");
    }
    assert_eq!(named("cost=1 wait=True late=false idle=nan"), "cost=1 wait=1 late=0 idle=NaN");
    assert_eq!(
        named("idle: 4\ncost: 1\nwait: 2\np95.max[2]: 3"),
        "idle=4 cost=1 wait=2 p95.max[2]=3"
    );
}

#[test]
fn only_a_needed_output_fails_or_is_in_doubt() {
    for output in [
        "cost=nan wait=1",
        "cost=1 wait=****",
        "cost=1 wait=#DIV/0!",
        "cost=Err:502 wait=1",
        r#"{"cost": NaN, "wait": 1}"#,
        r#"{"cost": 1, "wait": null}"#,
        "cost=1 wait=2\ncost=oops wait=2",
        "cost=1 wait=2\nNaN",
        "error: code=3",
        "no luck",
        "cost=99 wait=9\nError: the solver diverged",
        "cost=99 wait=9\nFATAL: code=3",
    ] {
        assert_eq!(named(output), "failed", "{output}");
    }
    for output in [
        "cost=1,5 wait=2",
        "cost=1 234.5 wait=2",
        "cost=1 wait=5%",
        "cost=(150.00) wait=1",
        "cost=1 cost=2",
        "cost=12 wait=3\nsetup cost: 2",
        "cost=12 idle=3\nsetup cost: 2\nwait: 1",
        "cost=99 wait=9\ncost=12",
        "cost: 12\nwait: 3\nparams:\n  cost: 2",
    ] {
        assert!(named(output).starts_with("error"), "{output}");
    }
    assert_eq!(named("price=1 share=5%"), "price=1");
}

#[test]
fn a_name_may_have_several_words() {
    let output = "total cost = 12\nholding cost = 3\nmean wait = 2";
    assert!(named(output).contains(r#"both "total cost = 12" and "holding cost = 3""#));
    let needed = ["total cost", "wait"].map(String::from);
    assert_eq!(
        seen(Layout::Pairs(&needed), output.as_bytes(), 9),
        "total cost=12 holding cost=3 wait=2"
    );
}

#[test]
fn each_pattern_finds_its_last_match() {
    let patterns = [r"cost=total (\S+)", r"wait=waited (\S+) min", r"late=late: (\w+)"];
    let (patterns, needed) = (patterns.map(|it| NamedPattern::new(it).unwrap()), needed());
    let found = |output: &str| seen(Layout::Patterns(&patterns, &needed), output.as_bytes(), 3);
    assert_eq!(found("total 9\nwaited 3 min\ntotal 12\nlate: TRUE"), "cost=12 wait=3 late=1");
    assert_eq!([found("total 9"), found("total NaN"), found("?")], ["cost=9", "failed", "failed"]);
    assert!(found("total 1,234.5").starts_with("error"));
}

#[test]
fn residuals_are_read_however_they_are_spelled() {
    for output in [
        "0.5 -2 30",
        "  5.0D-01\t−2.  0.3+002 ",
        "0.5,-2,30",
        "0.5; -2; 30;",
        "[0.5,-2,30]",
        "[ 0.5 -2.  30. ]",
        "(0.5, -2, 30)",
        "residuals = 0.5 -2 30",
        r#"{"residuals": [0.5, -2, 30]}"#,
        "array([ 0.5, -2. , 30. ], dtype=float32)",
        "[np.float64(0.5), np.float64(-2.0), 30]",
        "[ 0.5 -2.\n  30. ]",
        "[\n  0.5,\n  -2,\n  30\n]",
        "[1]  0.5 -2.0\n[3] 30.0",
        "x = 1 2\n0.5 -2 30",
        "1 2 3 4\nx = 1 2 3 4\nresiduals = 0.5 -2 30\nelapsed: 3",
        "error: 0.5 -2 30",
        "x = 1 2\n[=====>\nstep 3 of 4\n0.5 -2 30\nelapsed: 3.2\n- done -\nin 3 s",
    ] {
        assert_eq!(list(output), "[0.5, -2.0, 30.0]", "{output}");
    }
    assert_eq!(list("x = 1 2\nsolving\n0.5"), "[0.5]");
    let pattern = Pattern::new("misfit: (.*) at").unwrap();
    assert_eq!(seen(Layout::Residuals(Some(&pattern)), b"misfit: 1 2 at 9\n3 4", 5), "[1.0, 2.0]");
}

#[test]
fn residuals_that_are_not_surely_whole_are_not_taken() {
    for output in
        ["1 NaN 3", "1 ****** 3", "[1, null]", "1 #DIV/0!", "NA", "gave up", "1 2\nError: no mesh"]
    {
        assert_eq!(list(output), "failed", "{output}");
    }
    for output in [
        "0,5 1,25",
        "0,5;1,25",
        "1,5",
        "1,,3",
        "\"1,250.5\",3",
        "1 - 2",
        "1 (2.50) 3",
        "1.0E+00-2.0E+00 3",
        "[1. 2. ... 9.]",
        "[1 2",
        "1 2 3\n4 5",
        "1\n2\n3",
        "[4] 1 2",
        "gaps: 1 2\nelapsed: 3",
        "gaps = 1 2 3\n 4",
        "r = 1 2\n 3 4\n 5 6",
        "residuals: 1 2 3\nparams: 4 5",
        "1 2 3\nx = 4 5",
        "1 2 3\ndone\n42",
        "   1.0e+03 *\n\n 1.2 0.5",
        "Columns 1 through 2\n\n 1 2\n\nColumns 3 and 4:\n\n 3 4",
        "a=1 b=2",
    ] {
        assert!(list(output).starts_with("error"), "{output}: {}", list(output));
    }
}

#[test]
fn fuzz_outputs_and_residuals_survive_their_surroundings() {
    let log = "(( *|solving|größe é|step 3 of 9|it's 12:30|\x1B\\[1mdone\x1B\\[0m)\n){0,3}";
    let cases = (
        (log, log, prop::collection::vec(any::<f64>(), 2..6), 0..3_usize),
        select(&["\n", "\r\n", "\r"][..]),
        select(&[Encoding::Bytes, Encoding::Utf16Le, Encoding::Utf16Be][..]),
        1..40_usize,
    );
    fuzz::check(cases, |((before, after, numbers, style), ending, encoding, chunk)| {
        let read = |layout, line: &str| {
            let text = format!("ready\n{before}{line}\n{after}").replace('\n', ending);
            seen(layout, &encoding.encode(&text), chunk)
        };
        let (cost, wait, needed) = (numbers[0], numbers[1], needed());
        let lines = [
            format!("cost={cost:e} wait={wait:?}"),
            format!("cost: {cost:?}\nwait: {wait:E}"),
            format!("{:#}", serde_json::json!({"cost": cost, "wait": wait})),
        ];
        prop_assert_eq!(
            read(Layout::Pairs(&needed), &lines[style]),
            format!("cost={cost} wait={wait}")
        );
        let plain = format!("{numbers:?}");
        let lines =
            [plain.replace(['[', ',', ']'], ""), plain.replace(' ', ""), format!("{numbers:#?}")];
        prop_assert_eq!(read(Layout::Residuals(None), &lines[style]), plain);
        Ok(())
    });
}

#[test]
fn fuzz_mutated_outputs_and_residuals_read_the_same_in_pieces() {
    const OUTPUTS: &[&str] = &[
        "cost=12.5 wait=3.1\n",
        "{\n \"cost\": 1e3, \"a\": {\"wait\": [2]},\n \"wait\": true\n}\n",
        "r = [1.5, -2\n  3]\n[1] 1 2\n[3] 4\n",
    ];
    const PIECES: &[&str] = &[
        "\n", "\r", "7", ".", ",", "-", " ", "e", "=", ":", "\"", "'", "\\", "[", "]", "{", "}",
        "(", "é", "＝", "cost", "nan", "\x1B[", "\0",
    ];
    let (pattern, needed) = (Pattern::new("r = (.*)").unwrap(), needed());
    fuzz::check((fuzz::mutated(OUTPUTS, PIECES), 1..5_usize), |(bytes, chunk)| {
        let bytes = [b"ready\n", &bytes[..]].concat();
        for layout in
            [Layout::Pairs(&needed), Layout::Residuals(None), Layout::Residuals(Some(&pattern))]
        {
            let whole = seen(layout, &bytes, bytes.len());
            prop_assert_eq!(&whole, &seen(layout, &bytes, chunk));
            prop_assert!(!(whole.starts_with('[') && whole.contains("NaN")), "{}", whole);
            String::from_utf8_lossy(&bytes).lines().for_each(|line| drop(read_line(line, layout)));
        }
        Ok(())
    });
}

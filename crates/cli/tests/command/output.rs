//! What programs print.

use crate::support::{Desk, Ended, ONCE, QUICK};

fn printing(desk: &Desk, bytes: &[u8], options: &str) -> Ended {
    desk.write("printed", bytes);
    desk.minimize(&format!("{ONCE} {options} -- sh -c 'cat printed' {{x}} {{seed}}"))
}

#[test]
fn each_way_to_print_150_gives_150() {
    let desk = Desk::new();
    #[rustfmt::skip]
    let outputs: [&[u8]; _] = [
        b"150", b"1.5e2\n", b"+1.5E+02\n", b"1.5D+02\n", b"  150.  \n", b"0.15+003\n",
        b"cost = 150\n", b"f2: 150\n", b"[1] 150\n", b"[150.]\n", b"np.float64(150.0)\n",
        b"{\"cost\": 150}\n", b"step 1 of 2\n150\n\n\n", b"step 1\r\n150\r\n", b"\xEF\xBB\xBF150\n",
        b"\xFF\xFE1\x005\x000\x00\r\x00\n\x00", b"\x1B[32m150\x1B[0m\n", b"20 \xB0C\n150\n",
    ];
    for output in outputs {
        assert_eq!(
            printing(&desk, output, "").result()["value"],
            150.0,
            "{}",
            output.escape_ascii()
        );
    }
}

#[test]
fn a_flood_on_both_outputs_neither_blocks_nor_hides_the_value() {
    let desk = Desk::new();
    desk.write("log", "iteration 17, residual 0.25\n".repeat(100_000));
    desk.script("last", "cat log >&2; cat log; cat log >&2; echo 150");
    desk.script("first", "echo cost 150; cat log >&2 & cat log; wait");
    assert_eq!(desk.minimize(&format!("{ONCE} -- ./last {{x}}")).result()["value"], 150.0);
    let found = desk.minimize(&format!("{ONCE} --pattern 'cost (.*)' -- ./first {{x}}"));
    assert_eq!(found.result()["value"], 150.0);
}

#[test]
fn two_numbers_are_an_error_until_a_pattern_picks_one() {
    let desk = Desk::new();
    printing(&desk, b"150 0.3\n", "").expect(1, &["\"150 0.3\"", "--pattern"]);
    printing(&desk, b"1,5\n", "").expect(1, &["\"1,5\"", "comma", "--pattern"]);
    assert_eq!(printing(&desk, b"150 0.3\n", r"--pattern '^(\S+)'").result()["value"], 150.0);
}

#[test]
fn a_worker_is_read_as_strictly_as_a_program() {
    let desk = Desk::new();
    desk.script("sim", r#"while read -r line; do echo "$1"; done"#);
    let run =
        |options, line| desk.minimize(&format!("{ONCE} --stream {options} -- ./sim '{line}'"));
    for pattern in ["", r"--pattern '([\d.]+)'"] {
        assert_eq!(run(pattern, "-¥150").result()["value"], -150.0);
        run(pattern, "cost = (1.5)").expect(1, &["\"cost = (1.5)\"", "sign is in doubt"]);
        run(pattern, "#DIV/0!").expect(1, &["failed at the start point", "#DIV/0!"]);
    }
}

#[test]
fn each_kind_of_failure_is_counted_and_only_the_first_is_shown() {
    let desk = Desk::new();
    for (failure, cause) in [
        ("echo NaN", "it printed \"NaN\""),
        ("echo Inf", "it printed \"Inf\""),
        ("echo '******'", "it printed \"******\""),
        ("true", "it printed nothing"),
        ("echo 150; echo Done", "\"Done\", has no number"),
        ("echo 150; exit 3", "exit status 3"),
        ("kill -s KILL $$", "ended by signal 9"),
    ] {
        desk.write("failed", "");
        desk.script(
            "sim",
            &format!(
                "[ $(($1 % 3)) = 0 ] || exec awk -f bowl.awk \"$@\"
                 echo >>failed; echo mesh is tangled >&2; {failure}"
            ),
        );
        let ended = desk.minimize(&format!("{QUICK} --budget 50 --json -- ./sim {{seed}} {{x}}"));
        ended.expect(0, &[cause, "command: ./sim "]);
        assert_eq!(ended.err.matches("mesh is tangled").count(), 1, "{}", ended.err);
        assert!(desk.lines("failed") > 1);
        assert_eq!(ended.json()["failures"], desk.lines("failed"));
    }
}

#[test]
fn a_program_that_never_works_fails_the_run_in_its_own_words() {
    let desk = Desk::new();
    desk.script("sim", "echo mesh file not found >&2; exit 1");
    let ended = desk.minimize("--x0 1 --json -- ./sim {x}");
    let message = "the program failed at the start point (exit status 1): \"mesh file not found\"";
    assert_eq!(ended.expect(1, &[message]).out, "");
}

#[test]
fn a_number_in_other_words_than_before_draws_a_warning() {
    let desk = Desk::new();
    desk.script("sim", "[ -e ran ] && echo gave up at step 40 || echo cost 150; : >ran");
    let ended = desk.minimize(&format!("{ONCE} -- ./sim {{x}}"));
    let both = "both \"cost 150\" and \"gave up at step 40\"";
    assert!(ended.expect(0, &[both]).json()["warnings"][0].as_str().unwrap().contains(both));
}

#[test]
fn arguments_reach_the_program_as_they_are() {
    let desk = Desk::new();
    desk.script("sim", r#"printf '%s|' "$@" >seen; echo 1"#);
    let arguments =
        r#"'a b' '"q'\' '$(touch hit)' '{print $1}' '{}' '' '*' -- '${x1}' -k={x2}, {x}"#;
    desk.minimize(&format!("--x0 -1,2.5 --budget 2 -- ./sim {arguments}")).expect(0, &[]);
    let seen = r#"a b|"q'|$(touch hit)|{print $1}|{}||*|--|${x1}|-k=2.5,|-1.0|2.5|"#;
    assert_eq!(desk.read("seen"), seen);
    assert!(!desk.path("hit").exists());
}

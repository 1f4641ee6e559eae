//! Programs in languages that `cargo test` cannot count on. Run these with `-- --ignored`.
//!
//! The other tests use the shell and awk, and the manual's examples a program in Rust.

use crate::support::Desk;

const OPTIONS: &str = "--param a=0 --param b=0 --budget 600 --jobs 2 --json";

#[test]
#[ignore = "needs gfortran"]
fn fortran_reads_a_namelist_or_answers_lines() {
    let desk = Desk::new();
    desk.shell("gfortran -o bowl bowl.f90").expect(0, &[]);
    desk.write("bowl.nml", "&design\r\n  x = {a}, {b}\r\n  seed = {seed}\r\n/\r\n");
    desk.minimize(&format!("{OPTIONS} --template bowl.nml -- ./bowl")).expect_solved(0.1);
    desk.minimize(&format!("{OPTIONS} --stream --timeout 60 -- ./bowl stream")).expect_solved(0.1);

    // An exponent of three digits is printed without its letter.
    let start = |mode| {
        let options = "--param a=0 --param b=0 --budget 2 --json --template bowl.nml";
        desk.minimize(&format!("{options} -- ./bowl {mode}")).result()["value"].as_f64().unwrap()
    };
    assert!((start("tiny") / start("") / 1e-120 - 1.0).abs() < 1e-12);

    let ended = desk.minimize("--x0 0,0 --budget 2 -- ./bowl {x}");
    ended.expect(1, &["exit status 2", "Fortran runtime error"]);
}

#[test]
#[ignore = "needs python3"]
fn python_answers_lines_without_flushing() {
    let ended =
        Desk::new().minimize(&format!("{OPTIONS} --stream --timeout 60 -- python3 bowl.py"));
    assert_eq!(ended.expect_solved(0.1)["noise"], "common");
}

#[test]
#[ignore = "needs python3"]
fn a_terminal_gets_one_live_line_that_is_cleared_at_the_end() {
    let desk = Desk::new();
    desk.script("sim", r#"sleep 0.05; awk -f bowl.awk "$@""#);
    let terminal = "python3 -c 'import pty, sys; pty.spawn(sys.argv[1:])'";
    let options = "--x0 0,0 --method cFD,2,0.1,0.4 --budget 30";
    let screen = desk
        .shell(&format!("TERM=xterm {terminal} crnopt minimize {options} -- ./sim {{seed}} {{x}}"));
    let (live, table) = screen.out.rsplit_once("\x1B[2K").unwrap();
    assert!(live.contains(", sample size 2, evaluations ") && !live.contains('\n'), "{live:?}");
    assert!(table.starts_with("variable"), "{table:?}");
}

//! Mistakes, each caught before any evaluation, and the help that prevents them.

use crate::support::Desk;

#[test]
fn bad_usage_is_named_before_any_evaluation() {
    let desk = Desk::new();
    desk.script("sim", r#": >"$DESK/ran"; echo 1"#);
    desk.write("deck", "{a}");
    for (arguments, phrase) in [
        ("--param a=1 --param b=2 -- ./sim {a}", "no placeholder uses the variable b"),
        ("--param width=1 -- ./sim {Widht}", "there is {Widht}; did you mean {width}?"),
        ("--param a=1 -- ./sim '${a}'", "${a} is left for a shell"),
        ("--param a=1 -- './sim {a}'", "no shell reads it"),
        ("--x0 1,2 -- ./sim {x1}", "variable x2"),
        ("--param a=1 --param a=2 -- ./sim {a}", "variable a twice"),
        ("--param a=1 --param b=1:3:2 -- ./sim {x}", "variable b: the lower bound 3.0 is above"),
        ("--param a=9:0:5 -- ./sim {a}", "variable a: the start 9.0 is outside"),
        ("--param a=inf -- ./sim {a}", "variable a: the start is inf"),
        ("--param a=1:2 -- ./sim {a}", "NAME=START:LOW:HIGH"),
        ("--param a=1 --x0 1 -- ./sim {x}", "cannot be used with"),
        ("-- ./sim", "--param"),
        ("--x0 1", "<PROGRAM>"),
        ("--x0 1 ./sim {x}", "put -- before the program"),
        ("--x0 1 --bugdet 5 -- ./sim {x}", "a similar argument exists: '--budget'"),
        ("--x0 1 --budget 0 -- ./sim {x}", "at least 1"),
        ("--x0 1 --batch-size 0 -- ./sim {x}", "at least 1"),
        ("--x0 1 --batch-size 1e9 -- ./sim {x}", "limit of 65536"),
        ("--x0 1 --batch-size 4 --method cFD,1,1,1 -- ./sim {x}", "takes no batch size"),
        ("--x0 1 --jobs -2 -- ./sim {x}", "at least 1"),
        ("--x0 1 --timeout 5m -- ./sim {x}", "number of seconds"),
        ("--x0 1 --scale 1,2 -- ./sim {x}", "--scale needs"),
        ("--x0 1 --pattern '(' -- ./sim {x}", "unclosed group"),
        ("--x0 1 --method cSX,1,1,1 -- ./sim {x}", "cSS"),
        ("--x0 1 --method cRC,5,1,1 -- ./sim {x}", "directions"),
        ("--x0 1 --stream -- ./sim {seed}", "started once"),
        ("--param a=1 --stream --template deck -- ./sim", "cannot be used with"),
        ("--param a=1 --template dekc -- ./sim", "cannot use the template dekc"),
        ("--param a=1 --template deck --template ./deck -- ./sim", "the same file"),
        ("--param a=1 --template deck --work-dir none -- ./sim", "working folder"),
        ("--param a=1 --template deck --history ./deck -- ./sim", "which is a template"),
        ("--x0 1 --history none/h.csv -- ./sim {x}", "there is no folder none"),
        ("--x0 1 --checkpoint none/c -- ./sim {x}", "there is no folder none"),
        ("--x0 1 --history sim -- ./sim {x}", "which is part of the command"),
        ("--x0 1 --checkpoint c --plot tmp/../c -- ./sim {x}", "which is the checkpoint"),
        ("--x0 1 --plot tmp -- ./sim {x}", "it is a folder"),
        ("--x0 1 --plot new/ -- ./sim {x}", "it names a folder"),
        ("--x0 1 --plot sim/p.svg -- ./sim {x}", "Not a directory"),
        ("--x0 1 --plot p.png -- ./sim {x}", "name the file p.svg"),
    ] {
        assert_eq!(desk.minimize(arguments).expect(2, &[phrase]).out, "");
        assert!(!desk.path("ran").exists(), "{arguments}");
    }
}

#[test]
fn a_program_that_cannot_start_is_explained() {
    let desk = Desk::new();
    desk.script("sim", "echo 1");
    desk.write("plain", "#!/bin/sh\necho 1\n");
    desk.write("windows", "#!/bin/sh\r\necho 1\r\n");
    desk.write("headless", "echo 1\n");
    desk.shell("chmod +x windows headless").expect(0, &[]);
    for (program, phrase) in [
        ("./none", "could not start ./none"),
        ("sim", "write ./sim"),
        ("./plain", "chmod +x ./plain"),
        ("./windows", "CRLF"),
        ("./headless", "needs a #! line"),
    ] {
        desk.minimize(&format!("--x0 1 -- {program} {{x}}")).expect(1, &[phrase]);
    }
}

#[test]
fn a_missing_seed_is_pointed_out() {
    let ended = Desk::new().minimize("--x0 1 --budget 2 -- sh -c 'echo 1' {x} {Seed}");
    ended.expect(0, &["{seed} appears nowhere (there is {Seed})"]);
}

#[test]
fn suggestions_and_completions_know_the_commands() {
    let desk = Desk::new();
    desk.shell("crnopt minmize").expect(2, &["'minimize'"]);
    for shell in ["bash", "zsh", "fish", "powershell"] {
        let script = desk.shell(&format!("crnopt completions {shell}"));
        assert!(script.expect(0, &[]).out.contains("checkpoint"), "{shell}");
    }
}

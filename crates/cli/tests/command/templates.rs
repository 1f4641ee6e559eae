//! Templates, and the folders that they are filled into.

use std::fs;

use crate::support::{Desk, ONCE};

#[test]
fn each_evaluation_has_a_fresh_folder_that_is_then_removed() {
    let desk = Desk::new();
    desk.write("deck", "{seed} {a} {b}\n");
    desk.script("bin2/sim", r#"[ ! -e used ]; : >used; awk -f "$DESK/bowl.awk" $(cat deck)"#);
    let options = "--param a=0 --param b=0 --method cFD,2,0.1,0.4 --budget 60 -j 3 --json";
    let ended = desk.minimize(&format!("{options} --template deck -- sh -e bin2/sim"));
    assert_eq!(ended.expect_solved(0.3)["failures"], 0);
    assert_eq!((desk.entries("tmp"), desk.read("deck").as_str()), (0, "{seed} {a} {b}\n"));
}

#[test]
fn a_template_keeps_its_encoding_and_line_ends() {
    let desk = Desk::new();
    desk.script("sim", r#"cp deck "$DESK/filled"; echo 1"#);
    let utf16 = |text: &str| text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>();
    for (template, filled) in [
        (b"\xB0C\r\nT = {x1}\r{y}\n".to_vec(), b"\xB0C\r\nT = 1.0\r{y}\n".to_vec()),
        (utf16("\u{FEFF}°C {x1}\r\n"), utf16("\u{FEFF}°C 1.0\r\n")),
    ] {
        desk.write("deck", template);
        desk.minimize(&format!("{ONCE} --template deck -- ./sim")).expect(0, &[]);
        assert_eq!(fs::read(desk.path("filled")).unwrap(), filled);
    }
}

#[test]
fn paths_on_the_command_line_work_from_inside_the_folder() {
    let desk = Desk::new();
    desk.write("case/deck", "{x1}");
    desk.write("case/mesh", "150");
    desk.script("case/run", "echo {x1}");
    desk.script("tools/sim", r#"cat "${1#*=}""#);
    desk.script("tools/sim.sh", r#"exec "$(dirname "$0")/sim" "$1""#);
    for (command, value) in [
        ("--template case/deck -- tools/sim case/deck", 1.0),
        ("--template case/deck -- ./tools/sim deck", 1.0),
        ("--template case/deck -- tools/sim --input=$DESK/case/deck", 1.0),
        ("--template $DESK/case/deck -- tools/sim case/deck", 1.0),
        ("--template case/deck -- sh tools/sim.sh deck", 1.0),
        ("--template case/deck -- env ./tools/sim deck", 1.0),
        ("--template case/deck -- tools/sim --mesh=case/mesh", 150.0),
        ("--template case/deck -- tools/sim tools/../case/mesh", 150.0),
        ("--template case/run -j 2 -- case/run", 1.0),
        ("--template case/run -- ./run", 1.0),
    ] {
        assert_eq!(
            desk.minimize(&format!("{ONCE} {command}")).result()["value"],
            value,
            "{command}"
        );
    }
}

#[test]
fn an_output_file_left_by_an_earlier_run_is_not_shared() {
    let desk = Desk::new();
    desk.write("deck", "{x1}");
    desk.write("out.txt", "old");
    desk.script("sim", r#"cp deck "$1"; cat "$1""#);
    let ended = desk.minimize(&format!("{ONCE} --template deck -- ./sim out.txt"));
    assert_eq!(ended.result()["value"], 1.0);
    assert_eq!(desk.read("out.txt"), "old");
}

#[test]
fn a_work_dir_keeps_the_folder_of_the_first_failure() {
    let desk = Desk::new();
    desk.write("deck", "{x1}");
    let ended = desk.minimize(&format!("{ONCE} --template deck --work-dir tmp -- false"));
    ended.expect(1, &["which is kept"]);
    desk.minimize(&format!("{ONCE} --template deck -- false")).expect(1, &["in a fresh folder"]);
    assert_eq!(desk.shell("cat tmp/*/deck").out, "1.0");
}

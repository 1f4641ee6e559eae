//! `--report`.

use roxmltree::{Document, ParsingOptions};

use crate::support::{Desk, QUICK};

/// The text of each element of a kind, in the page `run.html`.
fn texts(desk: &Desk, tag: &str) -> Vec<String> {
    let page = desk.read("run.html");
    let options = ParsingOptions { allow_dtd: true, ..ParsingOptions::default() };
    let document = Document::parse_with_options(&page, options).unwrap();
    let elements = document.descendants().filter(|node| node.has_tag_name(tag));
    elements.map(|node| node.text().unwrap_or_default().into()).collect()
}

#[test]
fn the_pages_command_repeats_the_run_whatever_its_arguments_hold() {
    let desk = Desk::new();
    desk.script("my sim", r#"printf '%s|' "$@" >>calls; exec awk -f bowl.awk $1 $2 $3"#);
    let first = desk.minimize(
        r#"--param a=0:-5:5 --param b=0 --budget 40 --json --report run.html -- './my sim' {seed} {x} \
        '' "it's" '</code><script>&amp;' '$(touch ran) `touch ran` \ "!" *' "$(printf 'a\r\nb\377')""#,
    );
    let (result, calls) = (first.result(), std::fs::read(desk.path("calls")).unwrap());
    assert_eq!(texts(&desk, "bdi")[..2], ["a", "b"]);
    assert_eq!(texts(&desk, "title")[0], "Minimising my sim");

    let (command, page) = (texts(&desk, "code").concat(), desk.read("run.html"));
    assert_eq!(desk.shell(&format!("rm calls run.html\n{command}")).result(), result);
    assert!(std::fs::read(desk.path("calls")).unwrap() == calls && desk.read("run.html") == page);
    assert!(!desk.path("ran").exists());
}

#[test]
fn a_report_that_cannot_be_written_is_refused_before_any_evaluation() {
    let desk = Desk::new();
    desk.script("sim", "touch ran; echo 1");
    for (options, fault) in [
        ("--report absent/run.html", "--report cannot write absent/run.html: there is no folder"),
        ("--report tmp", "it is a folder"),
        ("--report sim", "--report would overwrite sim, which is part of the command"),
        ("--report run --checkpoint run", "--report would overwrite run, which is the checkpoint"),
        ("--report run.pdf", "--report writes HTML; name the file run.html"),
    ] {
        desk.minimize(&format!("--x0 0 {options} -- ./sim {{x}}")).expect(2, &[fault]);
    }
    assert!(!desk.path("ran").exists());
}

#[test]
fn a_report_whose_folder_has_gone_is_saved_elsewhere() {
    let desk = Desk::new();
    desk.write("out/keep", "");
    desk.script("sim", r#"rm -rf out; exec awk -f bowl.awk "$@""#);
    let ended = desk
        .minimize(&format!("{QUICK} --budget 40 --report out/run.html -- ./sim {{seed}} {{x}}"));
    assert!(ended.expect(1, &["it is saved as"]).out.contains("value"));
    desk.shell("mv tmp/*run.html run.html").expect(0, &[]);
    assert_eq!(texts(&desk, "bdi")[..2], ["x1", "x2"]);
}

#[test]
fn an_interrupted_run_has_a_report() {
    let desk = Desk::new();
    desk.script(
        "sim",
        r#"echo >>calls; [ $(wc -l <calls) != 30 ] || kill -INT $RUN; exec awk -f bowl.awk "$@""#,
    );
    desk.minimize(&format!("{QUICK} --report run.html -- ./sim {{seed}} {{x}}")).expect(130, &[]);
    assert_eq!(texts(&desk, "h1"), ["The run was stopped before its end"]);
}

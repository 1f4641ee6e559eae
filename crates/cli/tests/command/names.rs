//! Names with markup, quotes, control characters or a leading `=` stay text everywhere.

use std::ffi::OsStr;
use std::fs;
use std::os::unix::ffi::OsStrExt;

use crate::support::{Desk, Ended, ONCE};

const NAME: &str = "=1+<b a=\"'\">&amp;,]]><!--\x1B[2J\x07\r\u{9B}\u{202E}.svm";
/// The part of it that can be shown as it is.
const VISIBLE: &str = "=1+<b a=\"'\">&amp;,]]><!--";

/// Runs `commands` with the awkward name in `$N`, and checks that a terminal would only show text.
#[track_caller]
fn run(desk: &Desk, commands: &str) -> Ended {
    desk.write("name", NAME);
    let ended = desk.shell(&format!("N=$(cat name); {commands}"));
    let steers = |c: char| c.is_control() && c != '\n' || c == '\u{202E}';
    assert!(!ended.out.contains(steers) && !ended.err.contains(steers), "{ended:?}");
    ended
}

#[track_caller]
fn expect_name_in_svg(svg: &str) {
    let document = roxmltree::Document::parse(svg).unwrap();
    assert!(document.descendants().all(|node| !node.has_tag_name("b") && !node.is_comment()));
    let mut texts = document.descendants().filter_map(|node| node.text());
    assert!(texts.any(|text| text.contains(VISIBLE)), "{svg}");
}

#[test]
fn a_variable_cannot_have_such_a_name() {
    let desk = Desk::new();
    for name in ["$N", "${N#=}", "<b>", "a\\\"b", "@a", "+a", "-a", "a,b", "a$(printf '\\007')"] {
        // With colours forced, clap treats a pipe as it would a terminal.
        let command =
            format!("CLICOLOR_FORCE=1 crnopt minimize \"--param={name}=1\" -- echo {{x}}");
        run(&desk, &command).expect(2, &["invalid value", "--param"]);
    }
}

#[test]
fn the_names_that_are_allowed_reach_every_output_unchanged() {
    let desk = Desk::new();
    let options = "--param größe=0 --param _長-1.b=0 --budget 40 --history h.csv --plot p.svg";
    let command = format!("crnopt minimize {options} --json -- awk -f bowl.awk {{seed}} {{x}}");
    assert_eq!(run(&desk, &command).result()["names"], serde_json::json!(["größe", "_長-1.b"]));
    assert!(desk.read("h.csv").contains(",größe,_長-1.b\n"));
    assert!(desk.read("p.svg").contains("_長-1.b"));
}

#[test]
fn minimize_keeps_the_names_of_files_as_text() {
    let desk = Desk::new();
    desk.script(NAME, r#"echo "$0" >&2; echo "$0" >seen; [ "$1" != 9.0 ] && echo 150"#);
    run(&desk, &format!(r#"crnopt minimize {ONCE} --plot p.svg -- "./$N" {{x}}"#)).expect(0, &[]);
    expect_name_in_svg(&desk.read("p.svg"));
    assert_eq!(desk.read("seen"), format!("./{NAME}\n"));
    for (arguments, code) in [
        (r#"--x0 9 --budget 2 -- "./$N" {x}"#, 1),
        (r#"--x0 1 -- "./no$N" {x}"#, 1),
        (r#"--x0 1 --template "no$N" -- echo"#, 2),
        (r#"--x0 1 --history "no$N/h" -- echo {x}"#, 2),
        (r#"--x0 1 --checkpoint "$N" -- echo {x}"#, 1),
    ] {
        run(&desk, &format!("crnopt minimize {arguments}")).expect(code, &[VISIBLE, "\\u001b[2J"]);
    }
    run(&desk, &format!(r#"RUST_LOG=debug crnopt minimize {ONCE} -- "./$N" {{x}}"#))
        .expect(0, &["starting"]);
}

#[test]
fn compare_keeps_the_names_of_files_as_text() {
    let desk = Desk::new();
    desk.write(NAME, "+1 1:0.5 3:2\n-1 2:1\n");
    let study = r#"crnopt compare "$N" --method auto --runs 2"#;
    assert!(run(&desk, study).expect(0, &[]).out.starts_with(VISIBLE));
    let ended = run(&desk, &format!(r#"{study} --json --out "a/$N""#));
    assert_eq!(ended.expect(0, &["wrote a/=1+"]).json()["problem"]["name"], NAME);

    let file = |ending| desk.read(&format!("a/{NAME}/compare.{ending}"));
    assert_eq!(serde_json::from_str::<serde_json::Value>(&file("json")).unwrap(), ended.json());
    expect_name_in_svg(&file("svg"));
    let page = file("html");
    assert!(page.contains("=1+&lt;b a=&quot;&#39;&quot;&gt;&amp;amp;,]]&gt;&lt;!--"));
    assert!(!page.contains("<b a") && !page.contains(['\x1B', '\u{9B}', '\u{202E}']));
    let csv = file("csv");
    assert!(csv.contains("(a) Optimality gap,auto,600,") && !csv.contains('='));

    desk.write(NAME, "+1 1:\x1B[2J\n");
    run(&desk, study).expect(1, &[VISIBLE, "line 1"]);
    run(&desk, r#"crnopt compare "no$N""#).expect(2, &["no file or built-in problem"]);
}

#[test]
#[cfg(target_os = "linux")]
fn a_name_that_is_not_utf8_still_works() {
    let desk = Desk::new();
    let latin =
        |ending: &[u8]| desk.path("").join(OsStr::from_bytes(&[b"caf\xE9", ending].concat()));
    fs::write(latin(b""), "+1 1:0.5 3:2\n-1 2:1\n").unwrap();
    let name = r"N=$(printf 'caf\351')";
    let study = desk.shell(&format!("{name}; crnopt compare $N --method auto --runs 1 --json"));
    assert_eq!(study.result()["problem"]["rows"], 2);

    desk.script("sim", r#": >"$1"; echo 1"#);
    desk.shell(&format!("{name}; crnopt minimize {ONCE} -- ./sim $N{{x1}} {{x}}")).expect(0, &[]);
    assert!(latin(b"1.0").exists());
}

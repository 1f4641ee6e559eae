//! The command line as the report gives it, which a POSIX shell would run again.

use std::ffi::OsString;
use std::path::Path;

/// A line is broken before an option that would take it past this many characters.
const LINE_WIDTH: usize = 90;

/// What to call the program: its file's name, and that of a script if it is given one first.
pub(super) fn program(command: &[OsString]) -> String {
    let script = command.get(1).filter(|word| Path::new(word).is_file());
    let names = command.iter().take(1).chain(script).filter_map(|word| Path::new(word).file_name());
    Vec::from_iter(names.map(|name| name.to_string_lossy())).join(" ")
}

/// The command with these `arguments`, on as many lines as it needs.
pub(super) fn command(arguments: impl Iterator<Item = OsString>) -> String {
    let words = Vec::from_iter(arguments.map(|word| quoted(word.as_encoded_bytes())));
    let (mut text, mut width) = (String::from("crnopt"), 0);
    for option in words.chunk_by(|_, next| !next.starts_with("--")).map(|words| words.join(" ")) {
        width += option.len() + 1;
        if width > LINE_WIDTH && width > option.len() + 1 {
            text += " \\\n   ";
            width = option.len();
        }
        text = text + " " + &option;
    }
    text
}

/// One word for the shell. `printf` makes the bytes that a page cannot show as they are.
fn quoted(word: &[u8]) -> String {
    let printed = |bytes: &[u8]| match bytes {
        [] => String::new(),
        _ => format!(
            "\"$(printf '{}')\"",
            String::from_iter(bytes.iter().map(|it| format!("\\{it:03o}")))
        ),
    };
    let mut quoted = String::new();
    for chunk in word.utf8_chunks() {
        let characters = Vec::from_iter(chunk.valid().chars());
        for run in characters.chunk_by(|a, b| is_shown(*a) == is_shown(*b)) {
            let text = String::from_iter(run);
            quoted += &match shlex::try_quote(&text) {
                Ok(text) if is_shown(run[0]) => text.into_owned(),
                _ => printed(text.as_bytes()),
            };
        }
        quoted += &printed(chunk.invalid());
    }
    if quoted.is_empty() { "''".into() } else { quoted }
}

/// Whether a reader can see and copy `c`. A line end must be, since `$(…)` would drop it.
fn is_shown(c: char) -> bool {
    matches!(c, '\n' | '\\' | '\'' | '"') || c.escape_debug().len() == 1
}

#[cfg(all(test, unix))]
mod tests {
    use std::os::unix::ffi::OsStringExt;
    use std::process::Command;

    use proptest::collection::vec;
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig {
            cases: 32,
            rng_seed: prop::test_runner::RngSeed::Fixed(0),
            ..ProptestConfig::default()
        })]

        #[test]
        fn the_shell_reads_back_every_byte(
            texts in vec("(--)?[-a-c {}$`!'\"\\\\*~#=;%\n\r\té\u{202e}]{0,12}", 0..24),
            bytes in vec(1..=u8::MAX, 0..24),
        ) {
            let words = Vec::from_iter(texts.into_iter().map(String::into_bytes).chain([bytes]));
            let command = command(words.iter().cloned().map(OsString::from_vec));
            let script = format!("crnopt() {{ printf '%s\\0' \"$@\"; }}\n{command}");
            let output = Command::new("sh").args(["-c", &script]).output().unwrap();
            prop_assert_eq!(output.stdout, [words.join(&0), vec![0]].concat(), "{}", command);
            prop_assert!(!command.contains(['\r', '\t', '\u{202e}']), "{}", command);
        }
    }
}

use proptest::prelude::*;

use super::*;
use crate::fuzz;
use crate::program::notation::{decimal, fixed};

const ENCODINGS: [Encoding; 3] = [Encoding::Bytes, Encoding::Utf16Le, Encoding::Utf16Be];

fn form(bytes: &[u8], names: [&str; 2]) -> Result<Form> {
    Form::new(bytes.into(), &Names::new(&names.map(|name| Variable::real(name, 0)).into()))
}

fn fill(bytes: &[u8]) -> Vec<u8> {
    form(bytes, ["a", "größe"]).unwrap().fill(&[1.5, -20.0], 7)
}

#[test]
fn placeholders_are_filled_and_other_braces_stay() {
    for (text, filled) in [
        ("--a={a},{größe} {seed}", "--a=1.5,-20.0 7"),
        ("[{x}]", "[1.5 -20.0]"),
        (r#"{"a":{a},"b":{"c":{größe}}}"#, r#"{"a":1.5,"b":{"c":-20.0}}"#),
        ("{{a}} {a{a}a} }{a}{", "{1.5} {a1.5a} }1.5{"),
        ("seed={seed}; echo ${seed} ${a}", "seed=7; echo ${seed} ${a}"),
        ("{a:>8}{größe:>8}{seed:>10}", "     1.5   -20.0         7"),
    ] {
        assert_eq!(String::from_utf8(fill(text.as_bytes())).unwrap(), filled);
    }
    for text in ["{} {A} { a } {b} {print $1} {a:12} {a:.3f} {a:>} $(a) {a", "", "{", "}"] {
        assert_eq!(fill(text.as_bytes()), text.as_bytes());
    }
}

#[test]
fn an_integer_has_no_point_and_an_option_is_its_text() {
    let variables = [
        Variable::integer("n", 0).bounds(-9_999_999, 1e8),
        Variable::choice("rule", ["{n}", "größte zuerst"]),
    ];
    let form = |bytes: &[u8]| Form::new(bytes.into(), &Names::new(&variables.clone().into()));
    for encoding in ENCODINGS {
        let form = form(&encoding.encode("{n},{rule},{n:>9},{rule:>14},{x}")).unwrap();
        let filled = encoding.encode("-7,größte zuerst,       -7, größte zuerst,-7 größte zuerst");
        assert_eq!(form.fill(&[-7.0, 1.0], 1), filled);
    }
    assert_eq!(form(b"{rule}").unwrap().fill(&[1.0, 0.0], 1), b"{n}");
    for (bytes, fault) in [
        (&b"{n:>8}"[..], "n may need 9 columns"),
        (b"{x:>12}", "rule may need 13 columns"),
        (b"\xB0C {rule}", "save it as UTF-8"),
    ] {
        assert!(form(bytes).unwrap_err().to_string().contains(fault), "{fault}");
    }
}

#[test]
fn a_variable_called_x_takes_the_placeholder() {
    let form = form(b"{x}", ["y", "x"]).unwrap();
    assert!(!form.is_point());
    assert_eq!(form.fill(&[1.0, 2.0], 1), b"2.0");
}

#[test]
fn a_template_keeps_its_encoding_and_line_ends() {
    for encoding in ENCODINGS {
        for mark in ["", "\u{FEFF}"] {
            // In UTF-16, 笀 and 紀 hold the bytes of the two braces.
            let text =
                |a: &str| encoding.encode(&format!("{mark}t = 笀a紀 é\r\n{a}\r{a}\n\r\n{a}"));
            assert_eq!(fill(&text("{größe}")), text("-20.0"), "{encoding:?} {mark:?}");
        }
    }
    assert_eq!(fill(b"\xB0C \xE9{a}\xFF {gr\xF6\xDFe}\r\n"), b"\xB0C \xE91.5\xFF -20.0\r\n");
}

#[test]
fn a_field_too_narrow_for_every_number_is_refused() {
    for text in ["{x:>7}", "{seed:>9}", "{x:>65}"] {
        assert!(form(text.as_bytes(), ["a", "b"]).unwrap_err().to_string().contains(text));
    }
}

#[test]
fn numbers_have_a_point_and_seldom_an_exponent() {
    let texts = [20.0, -1e-7, 0.1 + 0.2, 1e-300, 2.5e20].map(decimal);
    assert_eq!(texts, ["20.0", "-0.0000001", "0.30000000000000004", "1.0e-300", "2.5e20"]);
    let texts = [1.0 / 3.0, -1234567.89, 1.23456e-9, -1.26e-300].map(|x| fixed(x, 8));
    assert_eq!(texts, ["0.333333", "-1.235e6", "1.235e-9", "-1.e-300"]);
}

#[test]
fn fuzz_any_number_reads_back_exactly_or_fits_its_field() {
    fuzz::check((prop_oneof![any::<f64>(), -1e3..1e3], 8..25_usize), |(x, width)| {
        prop_assert_eq!(decimal(x).parse(), Ok(x));
        let field = fixed(x, width);
        prop_assert!(field.len() == width && field.contains('.'), "{:?}", field);
        let error = (field.trim().parse::<f64>().unwrap() - x).abs();
        prop_assert!(error <= x.abs() * 0.51 * 0.1_f64.powi(width as i32 - 8), "{:?}", field);
        Ok(())
    });
}

/// The rules for placeholders, written a second way.
#[test]
fn fuzz_a_template_changes_only_at_its_placeholders() {
    const TEMPLATES: &[&str] = &[
        "&input\r\n  a = {a}, pair = {{a}{größe}}, table = {1, 2}\r\n/ {seed} end\r\n",
        "{x:>10}{a:>8} ${a} {seed:>12}",
        "{x}",
    ];
    const PIECES: &[&str] =
        &["{", "}", "a", "x", "{a}", "$", ":>", "9", "+", "\r", "\n", "\0", "笀", "紀", "␤", "𝑥"];
    let placeholder = regex::Regex::new(r"(\$?)\{(a|größe|x|seed)(?::>(\+?[0-9]+))?\}").unwrap();
    let cases = (fuzz::mutated(TEMPLATES, PIECES), prop::sample::select(&ENCODINGS[..]));
    fuzz::check(cases, |(bytes, encoding)| {
        // Raw bytes have no expected result, but may not cause a panic.
        let _ = form(&bytes, ["a", "größe"]).map(|form| form.fill(&[1.5, -20.0], 7));

        let (text, mut is_refused) = (format!("\u{FEFF}{}", Encoding::Bytes.decode(&bytes)), false);
        let expected = placeholder.replace_all(&text, |found: &regex::Captures<'_>| {
            if &found[1] == "$" {
                return found[0].to_owned();
            }
            let (numbers, least): (&[&str], _) = match &found[2] {
                "a" => (&["1.5"], 8),
                "größe" => (&["-20.0"], 8),
                "x" => (&["1.5", "-20.0"], 8),
                _ => (&["7"], 10),
            };
            let width = found.get(3).map(|width| width.as_str().parse::<usize>().unwrap());
            is_refused |= width.is_some_and(|width| !(least..=64).contains(&width));
            let width = width.unwrap_or(0).min(64);
            numbers.iter().map(|number| format!("{number:>width$}")).collect::<Vec<_>>().join(" ")
        });
        let form = form(&encoding.encode(&text), ["a", "größe"]).ok();
        let filled = form.map(|form| form.fill(&[1.5, -20.0], 7));
        prop_assert_eq!(filled, (!is_refused).then(|| encoding.encode(&expected)));
        Ok(())
    });
}

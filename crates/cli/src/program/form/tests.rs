use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;

const ENCODINGS: [Encoding; 3] = [Encoding::Bytes, Encoding::Utf16Le, Encoding::Utf16Be];

fn fill(bytes: &[u8]) -> Vec<u8> {
    Form::new(bytes.into(), &["a".into(), "größe".into()]).unwrap().fill(&[1.5, -20.0], 7)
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
fn a_variable_called_x_takes_the_placeholder() {
    let form = Form::new("{x}".into(), &["y".into(), "x".into()]).unwrap();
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
        assert!(Form::new(text.into(), &[]).unwrap_err().contains(text));
    }
}

#[test]
fn numbers_have_a_point_and_seldom_an_exponent() {
    let texts = [20.0, -1e-7, 0.1 + 0.2, 1e-300, 2.5e20].map(decimal);
    assert_eq!(texts, ["20.0", "-0.0000001", "0.30000000000000004", "1.0e-300", "2.5e20"]);
    let texts = [1.0 / 3.0, -1234567.89, 1.23456e-9, -1.26e-300].map(|x| fixed(x, 8));
    assert_eq!(texts, ["0.333333", "-1.235e6", "1.235e-9", "-1.e-300"]);
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn any_number_reads_back_exactly_or_fits_its_field(
        x in prop_oneof![any::<f64>(), -1e3..1e3],
        width in 8..25_usize,
    ) {
        prop_assert_eq!(decimal(x).parse(), Ok(x));
        let field = fixed(x, width);
        prop_assert!(field.len() == width && field.contains('.'), "{:?}", field);
        let error = (field.trim().parse::<f64>().unwrap() - x).abs();
        prop_assert!(error <= x.abs() * 0.51 * 0.1_f64.powi(width as i32 - 8), "{:?}", field);
    }

    /// Bytes are spliced into a real template. Filling it must then equal a plain replacement.
    #[test]
    fn a_mutated_template_changes_only_at_its_placeholders(
        splices in prop::collection::vec(
            (0..60_usize, prop_oneof![1..0x80_u8, prop::sample::select(&b"{}a\r\n"[..])]),
            0..12,
        ),
        encoding in prop::sample::select(&ENCODINGS[..]),
    ) {
        let mut text = String::from("&input\r\n  a = {a}, pair = {{a}{a}}, table = {1, 2}\r\n/ {a} end\r\n");
        for (at, byte) in splices.into_iter().filter(|(_, byte)| !b"$x:".contains(byte)) {
            text.insert(at, byte.into());
        }
        prop_assert_eq!(fill(&encoding.encode(&text)), encoding.encode(&text.replace("{a}", "1.5")));
    }

    #[test]
    fn bytes_without_a_placeholder_pass_through(
        bytes in prop::collection::vec(prop::sample::select(&b"{}$\0\xFF\xFE\xD8:>9b"[..]), 0..40),
    ) {
        prop_assert_eq!(fill(&bytes), bytes);
    }
}

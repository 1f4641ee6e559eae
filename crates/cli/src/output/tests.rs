use proptest::prelude::*;

use super::*;
use crate::encoding::Encoding;
use crate::fuzz;

#[derive(Debug, PartialEq)]
enum Seen {
    Value(f64),
    Failed,
    Error,
}

fn read_chunks(output: &[u8], chunk: usize, pattern: Option<&Pattern>) -> anyhow::Result<Reading> {
    let mut transcript = Transcript::new(Layout::Value(pattern));
    output.chunks(chunk).for_each(|bytes| transcript.push(bytes));
    transcript.read()
}

fn seen(reading: anyhow::Result<Reading>) -> Seen {
    match reading {
        Ok(Reading::Value(answer)) => Seen::Value(answer.value),
        Ok(Reading::Failed(_) | Reading::Absent(_)) => Seen::Failed,
        Err(_) => Seen::Error,
    }
}

fn read(output: impl AsRef<[u8]>) -> Seen {
    seen(read_chunks(output.as_ref(), 1 << 16, None))
}

fn find(pattern: &str, output: &str) -> Seen {
    seen(read_chunks(output.as_bytes(), 1 << 16, Some(&Pattern::new(pattern).unwrap())))
}

#[rustfmt::skip]
const SPELLINGS: &[&str] = &[
    "150", "1.5e2", "+1.5E+02", "1.5D+02", "  150.  ", "0.15+003", "1.5Q+002", "1.5f2", ".15d3",
    "15000.-002", "cost = 150", "f2: 150", "[1] 150", "[1,]  150", "[1] \"150\"", "[150.]",
    "np.float64(150.0)", "array([150.], dtype=float32)", r#"{"cost": 150}"#,
    r#"{"f2":150,"error":null}"#, "The cost is 150.", "cost.....150", "*** cost = 150 ***",
    "INFO - 150", "-----> 150", "$150", "150 m2", "150ms", "σ2 = 150", "成本150", "sim v1.2.3: 150",
    "<cost>150</cost>", "150,", "¥150", "CHF 150", "150.00 €", "150 m", "150 kg", "150 milliseconds",
    "-logL = 150", "log-lik 150", "(150.0,)", "Some(150.0)", "(cost 150)", "--- 150 ---", "=> 150",
    "run1 150", "cou\u{302}t-e\u{301}te\u{301}-net 150", "150 - finished", "│ 150 │",
];

#[test]
fn a_number_is_read_however_it_is_spelled() {
    for spelling in SPELLINGS {
        assert_eq!(read(spelling), Seen::Value(150.0), "{spelling}");
    }
    for spelling in ["-150", "cost=-1.5D2", "−150", "cost-150.0", "-$150", "[1] -150", "-.15+003"]
    {
        assert_eq!(read(spelling), Seen::Value(-150.0), "{spelling}");
    }
    assert_eq!(read("0.15-100"), Seen::Value(0.15e-100));
    assert_eq!(read("[1]"), Seen::Value(1.0));
}

#[test]
fn what_surrounds_the_last_line_makes_no_difference() {
    let mut outputs = vec![
        b"step 1 of 2\nstep 2 of 2\n150\n\n  \n".to_vec(),
        b"step 1\r\n150\r\n\r\n\x1A".to_vec(),
        b"10%\r90%\r\x1B[2K150\n".to_vec(),
        b"\xEF\xBB\xBF150".to_vec(),
        b"\x1B]0;run 7\x07\x1B[1;32m150\x1B(B\x1B[m\n\x1B[0m".to_vec(),
        b"temp\xE9rature 20 \xB0C \xE9\nco\xFBt2 = 150\0\0\n".to_vec(),
    ];
    for encoding in [Encoding::Utf16Le, Encoding::Utf16Be] {
        outputs.extend(["\u{FEFF}этап 1\r\nцена 150\r\n", "150"].map(|text| encoding.encode(text)));
    }
    for output in outputs {
        for chunk in [1, 3, 1 << 16] {
            let reading = read_chunks(&output, chunk, None);
            assert_eq!(seen(reading), Seen::Value(150.0), "{}", output.escape_ascii());
        }
    }
}

#[test]
fn a_line_that_is_not_one_number_is_quoted_in_an_error() {
    #[rustfmt::skip]
    let lines = [
        "150 0.3", "1,5", "1,234.5", "1 500", "1.2.3", "0x1F", "0xFF", "1_500", "1.5e", "1.5E+",
        "0.15E 03", "100-200", "1.5-2000", "1/2", "12:30", "1.5×10^2", "cost = - 150", "--150",
        "[1] 150 3", "150.0200.0",
    ];
    for line in lines {
        let message = read_chunks(line.as_bytes(), 64, None).unwrap_err().to_string();
        assert!(
            message.contains(&format!("\"{line}\"")) && message.contains("--pattern"),
            "{line}"
        );
    }
}

#[test]
fn a_value_that_is_missing_or_not_finite_is_a_failure() {
    #[rustfmt::skip]
    let outputs = [
        "NaN", "-nan(ind)", "Inf", "+Infinity", "1e999", "******", "cost = ******", "-1.#IND00",
        "1.#INF", "[1] NA", r#"{"cost": null}"#, "NaN at step 5", "150\nDone.", "cost150.0", "", "\n \n",
    ];
    for output in outputs {
        assert_eq!(read(output), Seen::Failed, "{output}");
    }
}

#[test]
fn a_pattern_selects_from_its_last_match() {
    let output = "cost = 9 time = 1\r\ncost = 1.5D+02 time = 2\r\nTOTAL\r\n  -1.5e-05\r\nbye\r\n";
    for (pattern, value) in [
        (r"cost = (\S+)", 150.0),
        (r"cost = \S+", 150.0),
        (r"^(cost|loss) = (?<value>\S+)", 150.0),
        (r"loss (\S+)|time = (\S+)$", 2.0),
        (r"TOTAL\n\s*(\S+)", -1.5e-5),
        // These would cut the number short.
        (r"cost = ([\d.]+)", 150.0),
        (r"(\d+)\nbye", -1.5e-5),
    ] {
        assert_eq!(find(pattern, output), Seen::Value(value), "{pattern}");
    }
    assert_eq!(find(r"loss = (\S+)", output), Seen::Failed);
    assert_eq!(find(r"cost = (\S+)", "cost = 1\ncost = *****\n"), Seen::Failed);
    assert_eq!(find(r"cost = (.*)", output), Seen::Error);
    assert_eq!(find(r"^(\d+),", "150,3\n"), Seen::Value(150.0));
}

/// Patterns that a user might write for `cost = 150`, none of which expects more than digits.
const HOPEFUL: [&str; 7] = [
    r"cost = (\S+)",
    r"cost = ([\d.]+)",
    r"cost = ([^,\n]+)",
    r"cost\D*([\d.]+)",
    r"cost.*(\d+)",
    r"cost = \(?-?\$?([\d.]+)%?",
    r"([\d.]+)",
];

/// How `cost = {text}` reads under each of those.
fn found_in(text: &str) -> [(&'static str, Seen); 7] {
    HOPEFUL.map(|pattern| (pattern, find(pattern, &format!("cost = {text}\n"))))
}

#[test]
fn a_minus_sign_counts_before_any_currency_sign_and_in_any_form() {
    for text in
        ["-¥150", "−₹150", "-₩150.00", "€-150", "CHF -150", "-150 zł", "－150", "‑150", "(-150)"]
    {
        assert_eq!(read(text), Seen::Value(-150.0), "{text}");
        for (pattern, seen) in found_in(text) {
            assert!(seen == Seen::Value(-150.0) || seen == Seen::Failed, "{pattern} {text}");
        }
    }
}

#[test]
fn a_number_whose_sign_or_size_is_in_doubt_is_refused_with_or_without_a_pattern() {
    #[rustfmt::skip]
    let texts = [
        "-CHF 150", "- CHF 150", "-R$150", "-US$ 150", "-US dollars 150", "-€ 150", "-Fr. 150", "-руб. 150", "$ - 150",
        "—150", "-\u{200E}150", "\u{96}150", "~150", "¯150", "▲150", "△ 150", "minus 150", "-(150)",
        "($150.00)", "(150)", "$(150.00)", "(CHF 150)", "CHF(150.00)", "(150,00 €)", "( 150 )",
        "（150）", "<150.00>", "150.00-", "150.00 -", "150.00- EUR", "150 €-", "150−", "150.00 CR",
        "150 EUR Dr", "1.5k", "1.5 K", "2M", "$2m", "$2 m", "2bn", "2 Mio. €", "1.5 million", "3 k€",
        "1.5万", "2 млн", "15%", "15 %", "%15", "15‰", "2i", "10²", "1½", "1 1/2", "<0.001", "> 150",
        "150+", "1,234.5", "1.234,5", "1,5", "1,23,456.7", "1'234.5", "1’234", "1 234.5",
        "1\u{A0}234", "1\u{202F}234,5", "1_234", "CHF1,234.5", "kr150,50", "1.2.3", "1/2", "12:30",
        "1h30", "0x1F", "1.5E 03", "1.5 e2", "1.5×10^2", "1.5 x 10^2", "1.5*^2", "1.5e–05",
    ];
    for text in texts {
        let message = read_chunks(text.as_bytes(), 64, None).expect_err(text).to_string();
        assert!(message.contains(&format!("\"{text}\"")), "{message}");
        for (pattern, seen) in found_in(text) {
            assert!(!matches!(seen, Seen::Value(_)), "{pattern} on {text}: {seen:?}");
        }
    }
    assert_eq!(read(b"\x96150"), Seen::Error);
    assert_eq!(read("step 3: NA"), Seen::Error);
    let pattern = Pattern::new(r"cost = ([\d.]+)").unwrap();
    let error = read_chunks(b"start\ncost = 1,234.5\nbye\n", 64, Some(&pattern)).unwrap_err();
    assert!(error.to_string().contains("\"cost = 1,234.5\""), "{error}");
}

#[test]
fn a_pattern_may_pick_a_number_from_a_crowd_and_allow_for_its_marks() {
    for (pattern, line) in [
        (r"(\S+)%", "share 150%"),
        (r"T = (\S+) K", "T = 150 K"),
        (r"\((\S+)\)", "cost (150)"),
        (r"run-(\d+)", "run-150"),
        (r"cost - (\S+)", "cost - 150"),
        (r",([^,]+)$", "run,3,150.0"),
        (r"^([^,]+)", "150.0,3"),
        (r"^(\S+) \S+$", "150 300"),
        (r"(\S+)$", "-3.5 150"),
        (r"(\d+)/300", "150/300"),
        (r"loss: (\S+)", "7/7 - 2s - loss: 150 - lr: 0.1"),
        (r"cost = (\S+)", "cost = 150 k = 3"),
        (r"cost (\S+)", "cost 150 T 300 ratio #DIV/0!"),
        (r"cost=([\d.]+)", "cost=150±3"),
        (r#""cost":([^,]+)"#, r#"{"n":3,"cost":150,"k":2}"#),
        (r"cost.*(\d+)", "cost = 150"),
    ] {
        assert_eq!(find(pattern, line), Seen::Value(150.0), "{pattern} on {line}");
    }
}

#[test]
fn a_spreadsheets_error_is_a_failure_in_any_language() {
    #[rustfmt::skip]
    let errors = [
        "#DIV/0!", "#¡DIV/0!", "#ДЕЛ/0!", "#DEEL/0!", "#ΔΙΑΙΡ./0!", "#Div/0!", "#DIV/0", "#N/A", "#NV",
        "#Н/Д", "#NAME?", "#¿NOMBRE?", "#VALUE!", "#SPILL!", "#ERROR!", "#Error", "\"#N/A\"",
        "Err:502", "Err :502", "Fehler:532", "Ошибка:502", "错误:502", "Error 2007", "-2146826281",
        "-1.#IND00", "n/a",
    ];
    for error in errors {
        // A worker's line that is only absent would be waited out as a log.
        for line in [error.into(), format!("B7 = {error}")] {
            assert!(
                matches!(read_line(&line, Layout::Value(None)), Ok(Reading::Failed(_))),
                "{line}"
            );
        }
        for (pattern, seen) in found_in(error) {
            assert_eq!(seen, Seen::Failed, "{pattern} on {error}");
        }
    }
    for line in ["cost:502", "error: 502", "Error: 502.0", "#cost 502", "#COST = 502", "## 502 ##"]
    {
        assert_eq!(read(line), Seen::Value(502.0), "{line}");
    }
}

#[test]
fn a_last_line_beyond_the_limit_is_refused_but_a_pattern_can_read_it() {
    let output = ".".repeat(3 * MAX_LINE) + " cost 150";
    let message = read_chunks(output.as_bytes(), 1 << 16, None).unwrap_err().to_string();
    assert!(message.contains("limit of 1048576 bytes") && message.len() < 1_000);
    assert_eq!(find(r"cost (\S+)", &output), Seen::Value(150.0));
}

#[test]
fn a_match_lost_in_the_middle_of_a_line_is_blamed_on_the_limit() {
    let output = [".".repeat(MAX_LINE), ".".repeat(2 * MAX_LINE)].join(" cost 150 ");
    let reading = read_chunks(output.as_bytes(), 1 << 16, Pattern::new("cost (.+)").ok().as_ref());
    assert!(matches!(reading, Ok(Reading::Absent(cause)) if cause.contains("limit of 1048576")));
}

#[rustfmt::skip]
const PIECES: &[&str] = &[
    "0", "1", "59", ".", "+", "-", "−", "e", "D", "e-300", ",", "[", "]", " ", "\r", "\n", "\r\n",
    "\x1B", "\x1B[0m", "\x1B]0;", "\u{FEFF}", "*", "#", "$", "=", "é", "𝑥", "\0",
];

#[test]
fn fuzz_any_number_is_read_exactly() {
    fuzz::check((any::<f64>(), "([a-hj-m][a-h0-9_]{0,5}( = |: |=))?"), |(x, label)| {
        let fortran = format!("{x:E}").replace('E', "D");
        for number in [format!("{x}"), format!("{x:+e}"), fortran] {
            prop_assert_eq!(read(format!("{label}{number}\n")), Seen::Value(x));
        }
        Ok(())
    });
}

#[test]
fn fuzz_output_reads_the_same_however_it_arrives() {
    let patterns = [r"([\d.]+)", r"(.?)\d(\S*)", r"(?<value>\d*)\W|$", r"\n(.*)\n"];
    let patterns = patterns.map(|pattern| Pattern::new(pattern).unwrap());
    fuzz::check((fuzz::mutated(SPELLINGS, PIECES), 1..5_usize), |(output, chunk)| {
        let text = format!("\u{FEFF}{}", Encoding::Bytes.decode(&output));
        for pattern in patterns.iter().map(Some).chain([None]) {
            // Raw bytes may look like UTF-16, or like half of it.
            let raw = seen(read_chunks(&output, chunk, pattern));
            prop_assert!(!matches!(raw, Seen::Value(value) if !value.is_finite()));
            let whole = seen(read_chunks(text.as_bytes(), 1 << 16, pattern));
            for encoding in [Encoding::Bytes, Encoding::Utf16Le, Encoding::Utf16Be] {
                let pieces = seen(read_chunks(&encoding.encode(&text), chunk, pattern));
                prop_assert_eq!(&pieces, &whole, "{:?} {:?} {:?}", text, encoding, pattern);
            }
        }
        Ok(())
    });
}

/// No part of a line may hide a second number and so make the line look plain.
#[test]
fn fuzz_a_line_with_two_more_numbers_never_gives_a_value() {
    fuzz::check(fuzz::mutated(SPELLINGS, PIECES), |mut output| {
        output.retain(|&byte| byte != 0x1B);
        prop_assert!(!matches!(read([b"a\n", &output[..], b" ; 2 ; 3"].concat()), Seen::Value(_)));
        Ok(())
    });
}

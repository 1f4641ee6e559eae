//! Seeded mutations of LIBSVM text, read by the loader and by a plain statement of the format.

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use crnopt_core::Stream;
use crnopt_problems::{Dataset, Logistic, Problem};
use rand::RngExt;
use rand::seq::IndexedRandom;

const SEEDS: [&str; 3] = [
    "+1 1:0.5 3:2\n-1 2:1\n",
    "\u{FEFF}# note\r\n2 qid:7 0:-1.25e-3 12:255\t4:0 # 5:1\r\n\r\n4\r\n2 3:0.123456789012345\r\n",
    "1 9:1 8:2 7:3\r0 99999999:9007199254740993 1:.5",
];

const PIECES: [&str; 30] = [
    " ",
    "\t",
    "\n",
    "\r",
    "\r\n",
    "#",
    ":",
    ".",
    ",",
    "-",
    "+",
    "e",
    "0",
    "1",
    "7",
    "9",
    "00000000",
    "99999999",
    "4294967296",
    "e308",
    "e-330",
    "nan",
    "inf",
    "qid:",
    " 3:1",
    " 0:1",
    "\n1",
    "é",
    "\u{FEFF}",
    "\u{A0}",
];

fn mutated(stream: &mut Stream) -> Vec<u8> {
    let mut bytes = SEEDS.choose(stream).unwrap().as_bytes().to_vec();
    for _ in 0..stream.random_range(1..5) {
        let start = stream.random_range(0..=bytes.len());
        let end = bytes.len().min(start + [0, 0, 1, 4][stream.random_range(0..4)]);
        let piece = match stream.random_range(0..10) {
            0 => vec![stream.random()],
            1 => bytes[stream.random_range(0..=start)..start].to_vec(),
            2 => Vec::new(),
            _ => PIECES.choose(stream).unwrap().as_bytes().to_vec(),
        };
        bytes.splice(start..end, piece);
    }
    bytes
}

/// The format, with no thought for speed or messages.
fn plainly(bytes: &[u8]) -> Option<Dataset> {
    let digits = |text: &str| !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit());
    let number = |text: &str| text.parse::<f64>().ok().filter(|value| value.is_finite());
    let mut rows = Vec::new();
    for line in String::from_utf8_lossy(bytes).split(['\n', '\r']) {
        let line = line.strip_prefix('\u{FEFF}').unwrap_or(line).split('#').next()?;
        let mut fields = line.split([' ', '\t']).filter(|field| !field.is_empty());
        let Some(label) = fields.next() else { continue };
        let mut entries = BTreeMap::new();
        for field in fields {
            let (index, value) = field.split_once(':')?;
            if index == "qid" && digits(value.strip_prefix('-').unwrap_or(value)) {
                continue;
            }
            let allowed = |&number: &usize| digits(index) && number <= Dataset::MAX_COLUMNS;
            entries
                .insert(index.parse().ok().filter(allowed)?, number(value)?)
                .is_none()
                .then_some(())?;
        }
        entries.retain(|_, value| *value != 0.0);
        rows.push((number(label)?, entries));
    }
    let first = usize::from(!rows.iter().any(|(_, entries)| entries.contains_key(&0)));
    let rows = rows.into_iter().map(|(label, entries)| {
        (label, entries.into_iter().map(move |(index, value)| (index - first, value)))
    });
    Dataset::from_rows(rows).ok().filter(|data| data.rows() > 0)
}

#[test]
fn fuzzed_text_is_read_as_the_format_says_or_refused() {
    let mut accepted = 0;
    for mut stream in cases(10_000) {
        let bytes = mutated(&mut stream);
        let (outcome, shown) = (Dataset::read_libsvm(&bytes[..]), bytes.escape_ascii());
        // A zero byte marks UTF-16 or binary data, which the plain reader knows nothing of.
        if !bytes.contains(&0) {
            assert_eq!(outcome.as_ref().ok(), plainly(&bytes).as_ref(), "{shown}");
        }
        match outcome.and_then(|data| Logistic::new("", &data)) {
            Ok(problem) if problem.start().len() < 1000 => {
                let optimum = problem.optimal_value();
                assert!(optimum.is_none_or(|f| (0.0..=2f64.ln() + 1e-15).contains(&f)), "{shown}");
                accepted += 1;
            }
            Ok(_) => {}
            Err(error) => {
                let message = error.to_string();
                assert!(message.len() < 500 && !message.contains(char::is_control), "{shown}");
            }
        }
    }
    assert!(accepted > 500, "only {accepted} mutations were regressions");
}

/// Damage may fall where an archive has no check, such as its time stamp, but it never alters a row.
#[test]
#[cfg(feature = "compression")]
fn fuzzed_archives_are_read_whole_or_refused() {
    let archives: [&[u8]; 3] = [
        include_bytes!("fixtures/clean.gz"),
        include_bytes!("fixtures/clean.bz2"),
        include_bytes!("fixtures/clean.xz"),
    ];
    let clean = Dataset::read_libsvm(archives[0]).unwrap();
    for mut stream in cases(300) {
        let mut bytes = archives.choose(&mut stream).unwrap().to_vec();
        for _ in 0..stream.random_range(1..3) {
            // The first six bytes say that it is an archive.
            let start = stream.random_range(6..=bytes.len());
            let end = bytes.len().min(start + [0, 1, 1, 1, 9][stream.random_range(0..5)]);
            bytes.splice(start..end, stream.random_bool(0.8).then(|| stream.random()));
        }
        match Dataset::read_libsvm(&bytes[..]) {
            Ok(data) => assert_eq!(data, clean, "{}", bytes.escape_ascii()),
            Err(error) => assert!(error.to_string().len() < 500, "{}", bytes.escape_ascii()),
        }
    }
}

/// The streams of `least` cases, and of more until CRNOPT_FUZZ_SECONDS have passed.
fn cases(least: u64) -> impl Iterator<Item = Stream> {
    let seconds = std::env::var("CRNOPT_FUZZ_SECONDS").map_or(0, |text| text.parse().unwrap());
    let end = Instant::now() + Duration::from_secs(seconds);
    let numbers = (0..).take_while(move |&case| case < least || Instant::now() < end);
    numbers.map(|case| Stream::new(case, "fuzz"))
}

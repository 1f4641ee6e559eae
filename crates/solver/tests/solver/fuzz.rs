//! Seeded mutations of checkpoints and method specs. `CRNOPT_FUZZ_CASES` sets how many.

use crnopt::{CheckpointFault, Error, Method, Optimizer, Stream, minimize};
use rand::RngExt;
use rand::seq::IndexedRandom;

use crate::common::*;

fn cases() -> impl Iterator<Item = Stream> {
    let count = std::env::var("CRNOPT_FUZZ_CASES").map_or(3_000, |text| text.parse().unwrap());
    (0..count).map(|case| Stream::new(case, "fuzz"))
}

/// Puts a random byte, one of `tokens` or nothing in the place of a few bytes.
fn mutate(bytes: &mut Vec<u8>, tokens: &[&[u8]], stream: &mut Stream) {
    let reach = if stream.random() { bytes.len() } else { bytes.len().min(50) };
    let at = stream.random_range(0..=reach);
    let new = match stream.random_range(0..5) {
        0 => vec![],
        1 => vec![stream.random()],
        2 => vec![stream.random_range(0..6)],
        _ => tokens.choose(stream).unwrap().to_vec(),
    };
    let cut = *[0, 1, 1, new.len(), new.len()].choose(stream).unwrap();
    bytes.splice(at..(at + cut).min(bytes.len()), new);
}

/// Continues from `bytes` as far as they allow, which must not panic or hang.
fn resume(method: &Method, bytes: &[u8]) -> Result<(), Error> {
    let builder = || Optimizer::builder(&START).method(method.clone()).budget(160).history_limit(3);
    let mut optimizer = builder().restore(bytes)?;
    let mut told = 0;
    while !optimizer.is_finished() {
        for request in optimizer.ask()? {
            told += 1;
            assert!(told <= 160 && request.x.len() == START.len());
            optimizer.tell(request.id, bowl(&request.x, request.seed))?;
        }
    }
    assert_eq!(optimizer.solution().x.len(), START.len());
    builder().restore(&optimizer.to_bytes()?).map(drop)
}

/// Files that between them hold every kind of record.
fn corpus() -> Vec<(Method, Vec<u8>)> {
    let files = |method: Method| {
        let (scratch, objective) =
            (Scratch::holding(&finished_checkpoint(&method, 40)), Counted::default());
        objective.interrupt_after(45);
        objective.minimize(&method, 160).checkpoint(&scratch.path).run().unwrap();
        let builder = Optimizer::builder(&START).method(method.clone()).budget(160);
        let compact = builder.restore(&scratch.bytes()).unwrap().to_bytes().unwrap();
        [(method.clone(), scratch.bytes()), (method, compact)]
    };
    methods().into_iter().flat_map(files).collect()
}

#[test]
fn records_that_are_altered_under_valid_checksums_are_read_or_refused() {
    let (nan, huge) = (f64::NAN.to_le_bytes(), f64::MAX.to_le_bytes());
    let tokens: [&[u8]; 6] = [
        &nan,
        &huge,
        &[252, 255, 255, 255, 63],
        &[253, 0, 0, 0, 0, 0, 0, 0, 1],
        &[253, 255, 255, 255, 255, 255, 255, 255, 255],
        &[0],
    ];
    let (corpus, mut read, mut refused) = (corpus(), 0, 0);
    for mut stream in cases() {
        let (method, file) = corpus.choose(&mut stream).unwrap();
        let mut contents = contents(file);
        for _ in 0..stream.random_range(1..3) {
            // Choose the kind first, or nearly every record chosen would be one of values.
            let kind = stream.random_range(1..6);
            let other = stream.random_range(0..contents.len());
            let at = contents.iter().rposition(|content| content.first() == Some(&kind));
            let at = at.filter(|_| stream.random_bool(0.8)).unwrap_or(other);
            match stream.random_range(0..9) {
                0 => drop(contents.remove(at)),
                1 => contents.swap(at, other),
                2 => contents.insert(other, contents[at].clone()),
                _ => mutate(&mut contents[at], &tokens, &mut stream),
            }
        }
        match resume(method, &assemble(file, &contents)) {
            Ok(()) | Err(Error::FailedAtStart { .. }) => read += 1,
            Err(Error::Checkpoint { .. }) => refused += 1,
            Err(error) => panic!("{error}"),
        }
    }
    assert!(read * 20 > refused && refused * 20 > read, "{read} read and {refused} refused");
}

#[test]
fn a_record_that_claims_to_be_huge_takes_no_memory() {
    let file = finished_checkpoint(&Method::Auto, 10);
    let claiming = |len: u32| {
        let checksum = crc32fast::hash(&len.to_le_bytes());
        [&file[..], &len.to_le_bytes(), &checksum.to_le_bytes(), &[0; 40]].concat()
    };
    assert!(resume(&Method::Auto, &claiming(1 << 30)).is_ok());
    assert!(matches!(fault(resume(&Method::Auto, &claiming(u32::MAX))), CheckpointFault::TooLarge));
}

#[test]
fn a_mutated_spec_is_refused_or_prints_as_itself_and_runs() {
    let specs = ["cSS,5,1e-6,2^-11", "(RC, 1, 10^-3, 0.25)", "cFD,3,0.5,2^0", "GS,2,1,1", "auto"];
    let tokens = [
        ",",
        "^",
        "-",
        "e",
        ".",
        "(",
        ")",
        " ",
        "0",
        "9",
        "99999",
        "é",
        "nan",
        "inf",
        "e308",
        "e-323",
        "^-1074",
        "^1023",
        "18446744073709551615",
        "2147483648",
    ]
    .map(str::as_bytes);
    let mut accepted = 0;
    for mut stream in cases() {
        let mut spec = specs.choose(&mut stream).unwrap().as_bytes().to_vec();
        (0..stream.random_range(1..4)).for_each(|_| mutate(&mut spec, &tokens, &mut stream));
        let spec = String::from_utf8_lossy(&spec);
        let Ok(method) = spec.parse::<Method>() else { continue };
        accepted += 1;
        let reread: Method = method.to_string().parse().unwrap();
        assert_eq!(format!("{reread:?}"), format!("{method:?}"), "{spec}");
        match minimize(bowl, &START).method(method).budget(60).run() {
            Ok(solution) => assert!(solution.x.iter().all(|x| x.is_finite()), "{spec}"),
            Err(error) => assert!(matches!(error, Error::Invalid(_) | Error::FailedAtStart { .. })),
        }
    }
    assert!(accepted > 0);
}

//! Checkpoints whose records are altered, dropped, repeated or out of order.

use std::ops::Range;

use crnopt::{CheckpointFault, Error, Method, Optimizer, Stream};
use rand::RngExt;
use rand::seq::IndexedRandom;

use super::{TOKENS, fuzz, mutate};
use crate::common::*;
use crate::outputs::{misfit, posed, shop};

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
        // This one ends with failures that are in doubt, and a check on them that failed.
        let mut told = Optimizer::builder(&START).method(method.clone()).restore(&compact).unwrap();
        for _ in 0..2 {
            told.ask().unwrap().iter().for_each(|request| told.tell(request.id, f64::NAN).unwrap());
        }
        [scratch.bytes(), compact, told.to_bytes().unwrap()].map(|file| (method.clone(), file))
    };
    methods().into_iter().flat_map(files).collect()
}

/// `file` with a record or two changed, most likely of the `kinds`, and with valid checksums.
fn altered(file: &[u8], kinds: Range<u8>, stream: &mut Stream) -> Vec<u8> {
    let mut contents = contents(file);
    for _ in 0..stream.random_range(1..3) {
        // Choose the kind first, or nearly every record chosen would be one of values.
        let kind = stream.random_range(kinds.clone());
        let other = stream.random_range(0..contents.len());
        let at = contents.iter().rposition(|content| content.first() == Some(&kind));
        let at = at.filter(|_| stream.random_bool(0.8)).unwrap_or(other);
        match stream.random_range(0..9) {
            0 => drop(contents.remove(at)),
            1 => contents.swap(at, other),
            2 => contents.insert(other, contents[at].clone()),
            _ => mutate(&mut contents[at], &TOKENS, stream),
        }
    }
    assemble(file, &contents)
}

#[test]
fn records_that_are_altered_under_valid_checksums_are_read_or_refused() {
    let (corpus, mut read, mut refused) = (corpus(), 0, 0);
    fuzz(3_000, |stream| {
        let (method, file) = corpus.choose(stream).unwrap();
        match resume(method, &altered(file, 1..8, stream)) {
            Ok(()) | Err(Error::FailedAtStart { .. } | Error::Outage { .. }) => read += 1,
            Err(Error::Checkpoint { .. }) => refused += 1,
            Err(error) => panic!("{error}"),
        }
    });
    assert!(read * 20 > refused && refused * 20 > read, "{read} read and {refused} refused");
}

#[test]
fn altered_records_of_outputs_are_read_or_refused() {
    let advance = |is_fit, bytes: &[u8], evaluations| {
        let function = if is_fit { misfit } else { shop };
        let mut optimizer = posed(Optimizer::builder(&START), is_fit).budget(160).restore(bytes)?;
        for _ in 0..evaluations {
            let Some(request) = optimizer.ask()?.pop() else { break };
            optimizer.tell_outputs(request.id, function(&request.x, request.seed))?;
        }
        assert!(!optimizer.solution().to_string().is_empty());
        optimizer.to_bytes()
    };
    let file = |is_fit, evaluations| (is_fit, advance(is_fit, &[], evaluations).unwrap());
    let corpus = [file(false, 70), file(false, 160), file(true, 70), file(true, 160)];
    fuzz(400, |stream| {
        let (is_fit, file) = corpus.choose(stream).unwrap();
        match advance(*is_fit, &altered(file, 10..13, stream), 160) {
            Ok(_) | Err(Error::Checkpoint { .. } | Error::Outputs(_)) => {}
            Err(Error::FailedAtStart { .. } | Error::Outage { .. }) => {}
            Err(error) => panic!("{error}"),
        }
    });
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

use std::time::{Duration, Instant};

use crnopt::Stream;
use rand::RngExt;

use super::*;
use crate::{Figure, Panel, Summary};

const SAMPLE: &[u8] = include_bytes!("../../../tests/fixtures/version-1.run");
const HEADER_BYTES: usize = MAGIC.len() + 8;

#[test]
fn the_sample_file_still_reads_and_writes_the_same() {
    let group = Group {
        problem: "bowl (σ = 0.1)".into(),
        method: "(cSS, 5, 10⁻⁶, 2⁻¹¹)".into(),
        budget: 3,
        key: 0x0123_4567_89ab_cdef_0011_2233_4455_6677,
    };
    let run = Run {
        gaps: vec![10.5, 0.25, f64::INFINITY],
        sample_sizes: vec![2, 2, 300],
        final_sample_size: 300,
        iterations: 3,
        evaluations: 70_000,
    };
    let entry = Entry { group, seed: 7, run };
    assert_eq!(encode(&entry).unwrap(), SAMPLE);
    assert_eq!(decode(SAMPLE), Ok(entry));
}

#[test]
fn every_cut_and_every_flipped_bit_is_noticed() {
    for index in 0..SAMPLE.len() {
        assert!(decode(&SAMPLE[..index]).is_err());
        for bit in 0..8 {
            let mut bytes = SAMPLE.to_vec();
            bytes[index] ^= 1 << bit;
            assert!(decode(&bytes).is_err());
        }
    }
}

#[test]
fn a_refusal_names_its_cause() {
    let mut newer = SAMPLE.to_vec();
    newer[MAGIC.len()] = 2;
    assert!(decode(&newer).unwrap_err().contains("version 2"));
    assert!(decode(&vec![0; MAX_FILE_BYTES + 1]).unwrap_err().contains("limit of 65536"));

    // A sound checksum over a name that claims 2⁶⁰ bytes.
    let vast = [&[253][..], &(1_u64 << 60).to_le_bytes()].concat();
    assert_eq!(decode(&seal(&vast)).unwrap_err(), "its content is not a run");
}

/// The sample's body with a few bytes or whole numbers put in, taken out or replaced.
fn mutated(stream: &mut Stream) -> Vec<u8> {
    let mut body = SAMPLE[HEADER_BYTES..].to_vec();
    for _ in 0..stream.random_range(1..4) {
        let start = stream.random_range(0..=body.len());
        let end = body.len().min(start + [0, 1, 1, 1, 3, 8][stream.random_range(0..6)]);
        let number = stream.random::<u64>() >> stream.random_range(0..64);
        let piece = match stream.random_range(0..5) {
            0 => [&[253][..], &number.to_le_bytes()].concat(),
            1 => [f64::NAN, f64::MIN, 0.0][stream.random_range(0..3)].to_le_bytes().to_vec(),
            2 => Vec::new(),
            _ => vec![number as u8],
        };
        body.splice(start..end, piece);
    }
    body
}

/// A checksum stops chance damage, so these files have sound ones, and reach the decoder.
#[test]
fn fuzzed_files_are_refused_or_can_be_drawn() {
    let seconds = std::env::var("CRNOPT_FUZZ_SECONDS").map_or(0, |text| text.parse().unwrap());
    let (end, mut accepted) = (Instant::now() + Duration::from_secs(seconds), 0);
    for case in (0..).take_while(|&case| case < 3_000 || Instant::now() < end) {
        let Ok(entry) = decode(&seal(&mutated(&mut Stream::new(case, "fuzz")))) else { continue };
        let runs = entry.group.into_runs([entry.run.clone(), entry.run]);
        let gaps = Panel::gaps().series(runs.gap_series(Summary::Median));
        let sizes = Panel::sample_sizes().series(runs.sample_size_series(Summary::Mean));
        let svg = Figure::new(runs.problem()).panels([gaps, sizes]).to_svg();
        assert!(roxmltree::Document::parse(&svg).is_ok(), "case {case}");
        accepted += 1;
    }
    assert!(accepted > 100, "only {accepted} mutations were runs");
}

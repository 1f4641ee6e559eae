//! The bytes of a stored run. This module alone knows about `bincode`.
//!
//! A file is [`MAGIC`], the version and the CRC-32 of the rest (both four bytes, little-endian),
//! and then the key's digest and the [`Run`] in bincode's standard encoding.

use bincode::config::{self, Config};

use crate::{Error, Run};

const MAGIC: &[u8; 8] = b"crnoptR\n";

/// Raise this when [`Run`] changes its fields or their meaning.
pub(super) const VERSION: u32 = 1;

/// No run comes near this size, and decoding allocates no more.
pub(super) const MAX_FILE_BYTES: usize = 1 << 16;

fn encoding() -> impl Config {
    config::standard().with_limit::<MAX_FILE_BYTES>()
}

pub(super) fn encode(digest: u128, run: &Run) -> Result<Vec<u8>, Error> {
    let body = bincode::serde::encode_to_vec((digest, run), encoding())
        .map_err(|error| Error::Invalid(format!("cannot encode a run: {error}")))?;
    Ok(seal(&body))
}

fn seal(body: &[u8]) -> Vec<u8> {
    [&MAGIC[..], &VERSION.to_le_bytes(), &crc32fast::hash(body).to_le_bytes(), body].concat()
}

/// The digest and the run, or what is wrong with the file.
pub(super) fn decode(bytes: &[u8]) -> Result<(u128, Run), String> {
    if bytes.len() > MAX_FILE_BYTES {
        return Err(format!("it passes the limit of {MAX_FILE_BYTES} bytes"));
    }
    let rest = bytes.strip_prefix(MAGIC).ok_or("it is not a stored run")?;
    let (version, rest) = word(rest)?;
    if version != VERSION {
        return Err(format!("it has format version {version}, and this program reads {VERSION}"));
    }
    let (checksum, body) = word(rest)?;
    if checksum != crc32fast::hash(body) {
        return Err("its checksum is wrong".into());
    }
    match bincode::serde::decode_from_slice(body, encoding()) {
        Ok((stored, length)) if length == body.len() => Ok(stored),
        _ => Err("its content is not a run".into()),
    }
}

fn word(bytes: &[u8]) -> Result<(u32, &[u8]), &'static str> {
    let (word, rest) = bytes.split_first_chunk().ok_or("it is cut short")?;
    Ok((u32::from_le_bytes(*word), rest))
}

#[cfg(test)]
mod tests {
    use super::*;

    const SAMPLE: &[u8] = include_bytes!("../../tests/fixtures/version-1.run");
    const DIGEST: u128 = 0x0123_4567_89ab_cdef_0011_2233_4455_6677;

    #[test]
    fn the_sample_file_still_reads_and_writes_the_same() {
        let run = Run {
            gaps: vec![10.5, 0.25, f64::INFINITY],
            sample_sizes: vec![2, 2, 300],
            final_sample_size: 300,
            iterations: 3,
            evaluations: 70_000,
        };
        assert_eq!(encode(DIGEST, &run).unwrap(), SAMPLE);
        assert_eq!(decode(SAMPLE), Ok((DIGEST, run)));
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

        // A sound checksum over a list that claims 2⁶⁰ gaps.
        let vast = [&[0, 253][..], &(1_u64 << 60).to_le_bytes()].concat();
        assert_eq!(decode(&seal(&vast)).unwrap_err(), "its content is not a run");
    }
}

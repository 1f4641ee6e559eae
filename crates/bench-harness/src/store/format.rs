//! The bytes of a stored run. This module alone knows about `bincode`.
//!
//! A file is [`MAGIC`], the version and the CRC-32 of the rest (both four bytes, little-endian),
//! and then an [`Entry`] in bincode's standard encoding.

use bincode::config::{self, Config};
use serde::{Deserialize, Serialize};

use crate::{Error, Run, grid};

const MAGIC: &[u8; 8] = b"crnoptR\n";

/// Raise this when an [`Entry`] or a grid changes, and go on decoding the older versions.
const VERSION: u32 = 1;

/// No run comes near this size, and decoding allocates no more.
pub(super) const MAX_FILE_BYTES: usize = 1 << 16;

/// A run, with enough about it to be of use after the code that made it has changed.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Entry {
    pub(super) group: Group,
    pub(super) seed: u64,
    #[serde(with = "StoredRun")]
    pub(super) run: Run,
}

/// The fields of a [`Run`] in their stored order, kept apart so that they are no public interface.
#[derive(Serialize, Deserialize)]
#[serde(remote = "Run")]
struct StoredRun {
    gaps: Vec<f64>,
    sample_sizes: Vec<usize>,
    final_sample_size: usize,
    iterations: u64,
    evaluations: u64,
}

/// What runs have in common that differ in their seeds alone.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct Group {
    pub(super) problem: String,
    pub(super) method: String,
    pub(super) budget: u64,
    pub(super) key: u128,
}

fn encoding() -> impl Config {
    config::standard().with_limit::<MAX_FILE_BYTES>()
}

pub(super) fn encode(entry: &Entry) -> Result<Vec<u8>, Error> {
    let body = bincode::serde::encode_to_vec(entry, encoding())
        .map_err(|error| Error::Invalid(format!("cannot encode a run: {error}")))?;
    Ok(seal(&body))
}

fn seal(body: &[u8]) -> Vec<u8> {
    [&MAGIC[..], &VERSION.to_le_bytes(), &crc32fast::hash(body).to_le_bytes(), body].concat()
}

/// The entry, or what is wrong with the file.
pub(super) fn decode(bytes: &[u8]) -> Result<Entry, String> {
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
    let fits = |entry: &Entry| entry.run.gaps.len() == grid::evaluations(entry.group.budget).len();
    match bincode::serde::decode_from_slice(body, encoding()) {
        Ok((entry, length)) if length == body.len() && fits(&entry) => Ok(entry),
        _ => Err("its content is not a run".into()),
    }
}

fn word(bytes: &[u8]) -> Result<(u32, &[u8]), &'static str> {
    let (word, rest) = bytes.split_first_chunk().ok_or("it is cut short")?;
    Ok((u32::from_le_bytes(*word), rest))
}

#[cfg(test)]
mod tests;

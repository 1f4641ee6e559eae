//! The bytes of a checkpoint: a preamble, then checksummed records. Only this module knows bincode.
//!
//! Files outlive releases, so nothing here may change without a new [`VERSION`], and a reader for
//! the old one. The types are the format's own for that reason.
//!
//! A file starts with [`MAGIC`] and the version in four bytes. Records follow, and all fixed-width
//! numbers are little-endian.
//!
//! | Bytes | A record holds |
//! |---|---|
//! | 4 | the length of its content |
//! | 4 | the CRC-32 of those four bytes |
//! | 4 | the CRC-32 of its content |
//! | length | an [`Entry`]: the place of its variant from 0, and then its fields in order |
//!
//! The content is in bincode 2's standard encoding. An integer up to 250 is one byte; a larger one is
//! the byte 251, 252 or 253 and then 2, 4 or 8 bytes. A float is 8 bytes, and a list is its length
//! and then its items.
//!
//! A file of version 1 is read as it is, and its version is raised when a run first adds to it.
//! Otherwise a file only grows, until it is compacted: the problem, the last step and the history
//! are written to `FILE.compacting`, which is synced and renamed over it.

use std::borrow::Cow;
use std::io::{self, Read};

use crnopt_core::Outputs;
use serde::{Deserialize, Serialize, Serializer};

use crate::error::{CheckpointFault as Fault, MAX_RECORD_BYTES};

const MAGIC: &[u8] = b"crnopt checkpoint\n";
/// Version 2 has all the records of version 1, and those from [`Entry::Memory`] on.
const VERSION: u32 = 2;
/// The most that decoding a record may claim. Bincode counts eight bytes for an integer that is
/// stored in one, and whatever could be written must be read again.
const MAX_DECODED_BYTES: usize = MAX_RECORD_BYTES.saturating_mul(8);
/// A record's length, the checksum of that length, and the checksum of its content.
const FRAME: usize = 12;

#[derive(Debug, Serialize, Deserialize)]
pub(super) enum Entry<'a> {
    /// Digests of the settings that make the problem. The first record, and only that.
    ///
    /// They are those of the start, bounds, scale, seed, method, `maximize`, population and label.
    /// [`digest`](super::digest) says which of their bits hold the other settings.
    Problem([u64; 8]),
    /// A step starts here, so the batches before it are done with.
    Step {
        stand: Stand<'a>,
        failures: u64,
        next_id: u64,
        state_version: u32,
        state_digest: u64,
        /// The method's state, which only a release with this `state_version` can read.
        #[serde(serialize_with = "in_one_piece")]
        state: &'a [u8],
    },
    /// The history so far, in place of the steps that compaction dropped.
    History { stride: u64, records: Vec<Stand<'a>> },
    /// The step asked for a batch of `len` evaluations.
    Batch { first_id: u64, len: usize, fingerprint: u64 },
    /// Values of the last batch, from position `first` on, as the objective gave them.
    Values { first: usize, values: Cow<'a, [f64]> },
    /// The step's batches after the first `kept` are of no use, but count as spent.
    WriteOff { kept: usize },
    /// What the door has learnt, in place of any earlier such record.
    Memory { seeds_ran_out: bool, witness: Option<(Cow<'a, [f64]>, u64)>, longest_streak: u64 },
    /// Failures of the last batch, and how many checks on them have failed so far.
    Failures { positions: Cow<'a, [usize]>, failed_checks: u64, standing: Standing },
    /// The ids of requests that were written off before they were answered.
    Strays(Cow<'a, [u64]>),
    /// The answer to one of those, which counts as spent.
    LateAnswer { id: u64, value: f64 },
    /// The outputs at one position of the last batch. Its value comes after.
    Outputs { position: usize, outputs: Numbers<'a> },
    /// The running outputs of each stand in the next step or history.
    Means(Vec<Numbers<'a>>),
    /// What the door has learnt of the outputs, in place of any earlier such record.
    Shape { residuals: usize, flags: Cow<'a, [String]> },
}

/// Outputs with a name each, or residuals with none.
#[derive(Debug, Serialize, Deserialize)]
pub(super) struct Numbers<'a> {
    names: Vec<Cow<'a, str>>,
    values: Cow<'a, [f64]>,
}

impl<'a> From<&'a Outputs> for Numbers<'a> {
    fn from(outputs: &'a Outputs) -> Self {
        let names = outputs.iter().map(|output| output.0.into()).collect();
        Self { names, values: outputs.values().into() }
    }
}

impl From<Numbers<'_>> for Outputs {
    fn from(Numbers { names, values }: Numbers<'_>) -> Self {
        match names.is_empty() {
            true => values.into_owned().into(),
            false => names.into_iter().zip(values.iter().copied()).collect(),
        }
    }
}

/// Whether failures are known to be the function's own.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) enum Standing {
    /// These are not, yet.
    Doubted,
    /// These are, since a later evaluation of the batch worked.
    Outlived,
    /// All of the batch's are, since a check passed.
    Confirmed,
    /// All of the batch's are taken to be, since no check could be made.
    Unchecked,
    /// Those that were doubted are to be evaluated again.
    Withdrawn,
}

/// Where a run stood after an iteration, in the user's terms.
#[derive(Debug, Serialize, Deserialize)]
pub(super) struct Stand<'a> {
    pub(super) iteration: u64,
    pub(super) evaluations: u64,
    pub(super) x: Cow<'a, [f64]>,
    pub(super) value: f64,
    pub(super) sample_size: usize,
}

fn in_one_piece<S: Serializer>(bytes: &[u8], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.serialize_bytes(bytes)
}

fn config() -> impl bincode::config::Config {
    bincode::config::standard().with_limit::<MAX_DECODED_BYTES>()
}

/// Appends the encoding of `value` to `out`.
pub(super) fn encode(value: &impl Serialize, out: &mut Vec<u8>) -> Result<usize, Fault> {
    bincode::serde::encode_into_std_write(value, out, config())
        .map_err(|error| io::Error::other(error).into())
}

/// The value that `bytes` encode, if they encode one and nothing more.
pub(super) fn decode<'a, T: Deserialize<'a>>(bytes: &'a [u8]) -> Option<T> {
    let (value, used) = bincode::serde::borrow_decode_from_slice(bytes, config()).ok()?;
    (used == bytes.len()).then_some(value)
}

/// The bytes with which every checkpoint that this release writes to begins.
pub(super) fn preamble() -> Vec<u8> {
    [MAGIC, &VERSION.to_le_bytes()].concat()
}

/// Whether `front` is less than the whole `header`, in any version of the format.
pub(super) fn is_cut_from(header: &[u8], front: &[u8]) -> bool {
    let agrees = |(at, (byte, expected)): (usize, (&u8, &u8))| match at == MAGIC.len() {
        true => (1..=*expected).contains(byte),
        false => byte == expected,
    };
    front.len() < header.len() && front.iter().zip(header).enumerate().all(agrees)
}

/// The bytes with which every checkpoint of this `problem` begins.
pub(super) fn header(problem: [u64; 8]) -> Result<Vec<u8>, Fault> {
    let mut out = preamble();
    Entry::Problem(problem).append_to(&mut out)?;
    Ok(out)
}

impl Entry<'_> {
    /// Appends the entry as a record, or nothing if that fails.
    pub(super) fn append_to(&self, out: &mut Vec<u8>) -> Result<(), Fault> {
        let start = out.len();
        out.extend([0; FRAME]);
        let len = encode(self, out)
            .and_then(|len| if len <= MAX_RECORD_BYTES { Ok(len) } else { Err(Fault::TooLarge) })
            .inspect_err(|_| out.truncate(start))?;
        let (frame, content) = out[start..].split_at_mut(FRAME);
        let len = (len as u32).to_le_bytes();
        let checksum = |bytes| crc32fast::hash(bytes).to_le_bytes();
        frame.copy_from_slice([len, checksum(&len), checksum(content)].as_flattened());
        Ok(())
    }
}

/// Reads records one at a time.
pub(super) struct Reader<R> {
    source: R,
    buffer: Vec<u8>,
    /// The length of the preamble and the whole records read so far.
    pub(super) position: u64,
}

impl<R: Read> Reader<R> {
    /// Checks the preamble.
    pub(super) fn new(source: R) -> Result<Self, Fault> {
        let mut reader = Self { source, buffer: Vec::new(), position: MAGIC.len() as u64 + 4 };
        reader.fill(MAGIC.len() + 4)?;
        let version = reader.buffer.strip_prefix(MAGIC).and_then(|rest| rest.try_into().ok());
        match version.map(u32::from_le_bytes) {
            Some(1..=VERSION) => Ok(reader),
            Some(version) => Err(Fault::UnknownVersion { version }),
            None => Err(Fault::NotACheckpoint),
        }
    }

    /// The next entry, or `None` if the bytes end before its record does.
    pub(super) fn next(&mut self) -> Result<Option<Entry<'_>>, Fault> {
        let damaged = Fault::Damaged { offset: self.position };
        if !self.fill(FRAME)? {
            return Ok(None);
        }
        let [len, len_checksum, checksum] =
            std::array::from_fn(|word| u32::from_le_bytes(self.buffer.as_chunks().0[word]));
        // Without a checksum of its own, a damaged length could pass for a file cut short.
        if crc32fast::hash(&len.to_le_bytes()) != len_checksum {
            return Err(damaged);
        }
        if len as usize > MAX_RECORD_BYTES {
            return Err(Fault::TooLarge);
        }
        if !self.fill(len as usize)? {
            return Ok(None);
        }
        if crc32fast::hash(&self.buffer) != checksum {
            return Err(damaged);
        }
        self.position += FRAME as u64 + u64::from(len);
        decode(&self.buffer).map(Some).ok_or(damaged)
    }

    /// Reads `len` bytes into the buffer, which grows only as they arrive; false if there are fewer.
    fn fill(&mut self, len: usize) -> io::Result<bool> {
        self.buffer.clear();
        Ok(self.source.by_ref().take(len as u64).read_to_end(&mut self.buffer)? == len)
    }
}

//! What can be wrong with a checkpoint.

/// The most bytes in one record of a checkpoint.
pub(crate) const MAX_RECORD_BYTES: usize = 1 << 30;

/// Why a checkpoint could not be used. A file that is refused is left as it is.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum CheckpointFault {
    /// Another run holds the file.
    #[error("it is in use by another run; wait for that run to end, or choose another file")]
    InUse,
    /// It was saved by a run of a different problem.
    #[error(
        "it is from another problem, with a different {noun}; \
         go back to that {noun}, or choose another file to start afresh",
        noun = noun(setting)
    )]
    #[non_exhaustive]
    OtherProblem {
        /// The first setting that differs: `variables`, `start`, `bounds`, `scale`, `seed`,
        /// `method`, `local`, `batch_size`, `constraints`, `maximize`, `population`,
        /// `max_seed`, `objective` or `label`.
        setting: &'static str,
    },
    /// It is some other kind of file.
    #[error("it is not a crnopt checkpoint; choose another file")]
    NotACheckpoint,
    /// Its format is not one that this release knows.
    #[error(
        "its format has version {version}, which this release does not know, \
         so it is from a later release or is damaged"
    )]
    #[non_exhaustive]
    UnknownVersion {
        /// The version that it states.
        version: u32,
    },
    /// A record fails its checksum, or makes no sense.
    #[error(
        "it is damaged in the record at byte {offset}; \
         a copy cut to its first {offset} bytes continues from there"
    )]
    #[non_exhaustive]
    Damaged {
        /// Where that record starts. All before it is sound.
        offset: u64,
    },
    /// The method's saved state passes its checksums, but the method cannot go on from it. This
    /// may show only after some evaluations.
    #[error(
        "the method cannot go on from the state in the record at byte {offset} ({reason}), so the \
         file was altered or this is a bug in crnopt; a copy cut to its first {offset} bytes \
         continues from before it"
    )]
    #[non_exhaustive]
    Unsound {
        /// Where that record started when the file was opened.
        offset: u64,
        /// What went wrong.
        reason: String,
    },
    /// A record is larger than the format allows.
    #[error("a record passes the limit of {MAX_RECORD_BYTES} bytes")]
    TooLarge,
    /// The file could not be opened or read.
    #[error(transparent)]
    Io(#[from] std::io::Error),
    /// The file could not be written to, as when the disk is full.
    #[error("could not write to it: {0}; all that was saved is intact, so mend that and rerun")]
    Write(std::io::Error),
}

/// What a message calls a setting.
fn noun(setting: &str) -> &str {
    match setting {
        "variables" => "set of variables",
        "start" => "start point",
        "bounds" => "set of bounds",
        "constraints" => "set of constraints",
        "local" => "choice of local or global search",
        "batch_size" => "batch size",
        "maximize" => "choice of minimum or maximum",
        "population" => "number of rows",
        "max_seed" => "largest seed",
        other => other,
    }
}

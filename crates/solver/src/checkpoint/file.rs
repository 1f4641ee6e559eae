//! A locked file that is only ever appended to, or replaced as a whole.

use std::fs::{self, File, Metadata, TryLockError};
use std::io::{self, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use crate::CheckpointFault as Fault;
use crate::report::warning;

/// A write outlives the process at once. It outlives the machine after a sync, which takes
/// milliseconds, and so is done no more often than this.
const SYNC_INTERVAL: Duration = Duration::from_secs(1);
/// A run that was just killed holds its lock until it is gone, so the lock gets several tries.
const LOCK_TRIES: u32 = 20;
const LOCK_PAUSE: Duration = Duration::from_millis(10);
/// A file is not compacted below this many bytes…
const MIN_COMPACTED_BYTES: u64 = 1 << 20;
/// …nor until it has grown by this factor, which bounds the share of writing that compaction takes.
const GROWTH: u64 = 4;

#[derive(Debug)]
pub(super) struct LogFile {
    /// The path as the user gave it.
    pub(super) name: PathBuf,
    /// The path with links resolved, which also survives a change of working directory.
    path: PathBuf,
    file: File,
    /// The length of the whole records.
    len: u64,
    /// Whether part of a record may follow them.
    is_ragged: bool,
    compact_at: u64,
    synced: Instant,
    is_synced: bool,
    /// Bytes to put at the front of the file, in place of those there, before it next grows.
    front: Option<Vec<u8>>,
    lock_error: Option<io::Error>,
    sync_error: Option<io::Error>,
}

impl LogFile {
    /// Opens and locks the file, which is created if there is none, and otherwise not changed.
    pub(super) fn open(name: &Path) -> Result<Self, Fault> {
        // Opening a pipe can block, and a device must not be written to.
        if fs::metadata(name).is_ok_and(|metadata| !metadata.is_file()) {
            return Err(Fault::NotACheckpoint);
        }
        for _ in 0..LOCK_TRIES {
            let file =
                File::options().read(true).write(true).create(true).truncate(false).open(name)?;
            // Between the opening and the locking, the holder may have put a new file in its place.
            let locked = try_lock(&file);
            if !matches!(locked, Ok(false)) && is_same(&file.metadata()?, &fs::metadata(name)?) {
                // Some cluster file systems have no locks, and a checkpoint without one is better
                // than none.
                let lock_error = locked.err().inspect(|error| {
                    tracing::warn!(%error, "the checkpoint cannot be locked; let only one run use it");
                });
                return Ok(Self {
                    name: name.into(),
                    path: fs::canonicalize(name)?,
                    file,
                    len: 0,
                    is_ragged: true,
                    compact_at: MIN_COMPACTED_BYTES,
                    synced: Instant::now(),
                    is_synced: true,
                    front: None,
                    lock_error,
                    sync_error: None,
                });
            }
            std::thread::sleep(LOCK_PAUSE);
        }
        Err(Fault::InUse)
    }

    pub(super) fn reader(&self) -> impl io::Read {
        io::BufReader::new(&self.file)
    }

    /// Takes the first `len` bytes as sound. The rest go when something is appended.
    pub(super) fn keep(&mut self, len: u64) {
        self.len = len;
        // A run that was killed while compacting leaves this behind.
        let _ = fs::remove_file(self.draft_path());
    }

    /// Has the file begin with `bytes` from the next append on. A run that adds nothing changes nothing.
    pub(super) fn begin_with(&mut self, bytes: Vec<u8>) {
        self.front = Some(bytes);
    }

    /// Appends all of `bytes`, or none.
    pub(super) fn append(&mut self, bytes: &[u8]) -> Result<(), Fault> {
        let written = self.write(bytes);
        if written.is_err() {
            self.is_ragged = true;
            // If this fails too, the next reader takes the file as cut short.
            let _ = self.trim();
        }
        written.map_err(Fault::Write)
    }

    fn write(&mut self, bytes: &[u8]) -> io::Result<()> {
        if let Some(front) = &self.front {
            self.is_ragged = true;
            self.file.rewind()?;
            self.file.write_all(front)?;
            self.front = None;
        }
        self.trim()?;
        self.file.write_all(bytes)?;
        self.is_synced = false;
        if self.synced.elapsed() >= SYNC_INTERVAL {
            match self.file.sync_data() {
                Err(error) if !is_unsupported(&error) => return Err(error),
                outcome => self.note_sync(outcome),
            }
        }
        self.len += bytes.len() as u64;
        Ok(())
    }

    /// Syncs what is left. The run has its result by now, so a failure is only a warning.
    pub(super) fn sync(&mut self) {
        if !self.is_synced {
            self.note_sync(self.file.sync_data());
        }
    }

    fn note_sync(&mut self, outcome: io::Result<()>) {
        (self.synced, self.is_synced) = (Instant::now(), true);
        if let (Err(error), None) = (outcome, &self.sync_error) {
            tracing::warn!(%error, path = ?self.name, "the checkpoint may not have reached the disk");
            self.sync_error = Some(error);
        }
    }

    pub(super) fn warnings(&self) -> impl Iterator<Item = String> {
        let lock = self.lock_error.iter().map(|error| warning::not_locked(&self.name, error));
        lock.chain(self.sync_error.iter().map(|error| warning::not_synced(&self.name, error)))
    }

    fn trim(&mut self) -> io::Result<()> {
        if self.is_ragged {
            self.file.set_len(self.len)?;
            self.file.seek(SeekFrom::Start(self.len))?;
            self.is_ragged = false;
        }
        Ok(())
    }

    /// Empties the file, which leaves it fit for any problem.
    pub(super) fn clear(&mut self) -> io::Result<()> {
        (self.len, self.is_ragged) = (0, true);
        self.trim()
    }

    pub(super) fn is_bloated(&self) -> bool {
        self.len >= self.compact_at
    }

    /// Replaces the file with `bytes`, so that a kill at any moment leaves one or the other.
    /// After a failure the old file is still good to append to.
    pub(super) fn replace(&mut self, bytes: &[u8]) -> io::Result<()> {
        let draft = self.draft_path();
        let replaced = self.write_draft(&draft, bytes).and_then(|file| {
            fs::rename(&draft, &self.path)?;
            (self.file, self.len, self.is_ragged) = (file, bytes.len() as u64, false);
            // Not every system can sync a folder, and the old file is a checkpoint too.
            let _ = self.path.parent().map(|folder| File::open(folder)?.sync_all());
            Ok(())
        });
        self.compact_at = self.len.saturating_mul(GROWTH).max(MIN_COMPACTED_BYTES);
        replaced.inspect_err(|_| drop(fs::remove_file(&draft)))
    }

    fn write_draft(&self, draft: &Path, bytes: &[u8]) -> io::Result<File> {
        let mut file = File::create_new(draft)?;
        if matches!(try_lock(&file), Ok(false)) {
            return Err(io::ErrorKind::WouldBlock.into());
        }
        file.set_permissions(self.file.metadata()?.permissions())?;
        file.write_all(bytes)?;
        file.sync_data()?;
        Ok(file)
    }

    fn draft_path(&self) -> PathBuf {
        self.path.with_added_extension("compacting")
    }
}

impl Drop for LogFile {
    fn drop(&mut self) {
        self.sync();
        // Closing is not enough while a forked child shares the descriptor.
        let _ = self.file.unlock();
    }
}

/// False if another run holds the file, and an error if the file system has no locks.
fn try_lock(file: &File) -> io::Result<bool> {
    match file.try_lock() {
        Ok(()) => Ok(true),
        Err(TryLockError::WouldBlock) => Ok(false),
        Err(TryLockError::Error(error)) => Err(error),
    }
}

/// Whether a sync failed because the file system has none, and not because data was lost.
fn is_unsupported(error: &io::Error) -> bool {
    matches!(error.kind(), io::ErrorKind::Unsupported | io::ErrorKind::InvalidInput)
}

#[cfg(unix)]
fn is_same(a: &Metadata, b: &Metadata) -> bool {
    use std::os::unix::fs::MetadataExt;
    (a.dev(), a.ino()) == (b.dev(), b.ino())
}

#[cfg(not(unix))]
fn is_same(a: &Metadata, b: &Metadata) -> bool {
    (a.len(), a.modified().ok()) == (b.len(), b.modified().ok())
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use super::*;

    #[test]
    fn a_file_that_cannot_be_synced_takes_its_records_and_warns_once() {
        let folder = tempfile::tempdir().unwrap();
        let mut log = LogFile::open(&folder.path().join("run.crn")).unwrap();
        log.append(b"first").unwrap();
        log.sync();
        assert_eq!(log.warnings().count(), 0);

        // A pipe takes writes, and has no sync.
        let (_reader, writer) = io::pipe().unwrap();
        log.file = std::os::fd::OwnedFd::from(writer).into();
        log.synced -= SYNC_INTERVAL;
        log.append(b"second").unwrap();
        log.append(b"third").unwrap();
        log.sync();
        let warnings: Vec<String> = log.warnings().collect();
        assert!(matches!(&warnings[..], [one] if one.contains("run.crn cannot be synced")));
    }
}

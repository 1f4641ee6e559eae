//! A locked file that is only ever appended to, or replaced as a whole.

use std::fs::{self, File, Metadata, TryLockError};
use std::io::{self, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use crate::CheckpointFault as Fault;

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
            if lock(&file) && is_same(&file.metadata()?, &fs::metadata(name)?) {
                return Ok(Self {
                    name: name.into(),
                    path: fs::canonicalize(name)?,
                    file,
                    len: 0,
                    is_ragged: true,
                    compact_at: MIN_COMPACTED_BYTES,
                    synced: Instant::now(),
                    is_synced: true,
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
        self.trim()?;
        self.file.write_all(bytes)?;
        self.is_synced = self.synced.elapsed() >= SYNC_INTERVAL;
        if self.is_synced {
            self.file.sync_data()?;
            self.synced = Instant::now();
        }
        self.len += bytes.len() as u64;
        Ok(())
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
        if !lock(&file) {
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
        if !self.is_synced
            && let Err(error) = self.file.sync_data()
        {
            tracing::warn!(%error, path = ?self.name, "the checkpoint may not have reached the disk");
        }
        // Closing is not enough while a forked child shares the descriptor.
        let _ = self.file.unlock();
    }
}

/// False if another run holds the file. Some cluster file systems have no locks, and a checkpoint
/// without one is better than none.
fn lock(file: &File) -> bool {
    match file.try_lock() {
        Ok(()) => true,
        Err(TryLockError::WouldBlock) => false,
        Err(TryLockError::Error(error)) => {
            tracing::warn!(%error, "the checkpoint cannot be locked; let only one run use it");
            true
        }
    }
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

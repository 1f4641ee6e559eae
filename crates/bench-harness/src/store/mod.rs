//! Finished runs on disk, one file each.

mod format;
mod key;

use std::fs::{self, File};
use std::io::{ErrorKind, Read, Write};
use std::path::{Path, PathBuf};

pub(crate) use key::Key;

use crate::{Error, Run, grid};

/// A folder of finished runs, so that an interrupted study continues where it stopped.
///
/// A run is found by a digest of all that affects it: the problem, the method, the budget, the
/// seed, and the bits that the present code gives on two short trial runs. A file appears whole or
/// not at all, so many processes may share a store, and two stores merge by copying one into the
/// other. A damaged file is logged, and its run is made again.
#[derive(Clone, Debug)]
pub struct Store {
    folder: PathBuf,
}

impl Store {
    /// Opens the store in `folder`, which is created if need be.
    pub fn open(folder: impl Into<PathBuf>) -> Result<Self, Error> {
        let folder = folder.into();
        fs::create_dir_all(&folder).map_err(Error::writing(&folder))?;
        Ok(Self { folder })
    }

    pub(crate) fn get_or_make(
        &self,
        key: Key,
        budget: u64,
        make: impl FnOnce() -> Result<Run, Error>,
    ) -> Result<Run, Error> {
        // Subfolders keep listings short: tuning makes tens of thousands of runs.
        let name = format!("{:032x}.run", key.digest());
        let path = self.folder.join(&name[..2]).join(&name[2..]);
        match read(&path, key, budget) {
            Ok(Some(run)) => return Ok(run),
            Ok(None) => {}
            Err(fault) => tracing::warn!("{}: {fault}; making the run again", path.display()),
        }
        let run = make()?;
        write_atomically(&path, &format::encode(key.digest(), &run)?)?;
        Ok(run)
    }
}

fn read(path: &Path, key: Key, budget: u64) -> Result<Option<Run>, String> {
    let mut bytes = Vec::new();
    let most = format::MAX_FILE_BYTES as u64 + 1;
    match File::open(path).and_then(|file| file.take(most).read_to_end(&mut bytes)) {
        Err(error) if error.kind() == ErrorKind::NotFound => return Ok(None),
        outcome => outcome.map_err(|error| error.to_string())?,
    };
    let (digest, run) = format::decode(&bytes)?;
    if digest != key.digest() || run.gaps.len() != grid::evaluations(budget).len() {
        return Err("it holds another run".into());
    }
    Ok(Some(run))
}

/// Writes a file that appears whole or not at all, and creates its folder if need be.
pub fn write_atomically(path: &Path, bytes: &[u8]) -> Result<(), Error> {
    let folder = path.parent().filter(|folder| *folder != Path::new("")).unwrap_or(Path::new("."));
    let write = || {
        fs::create_dir_all(folder)?;
        // Unlike a plain temporary file, this one gets the permissions of any new file.
        let mut file = tempfile::Builder::new().make_in(folder, |path| File::create_new(path))?;
        file.write_all(bytes)?;
        file.persist(path)?;
        Ok(())
    };
    write().map_err(Error::writing(path))
}

//! Finished runs on disk, one file each.

mod format;
mod key;

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::{self, ErrorKind, Read};
use std::path::{Path, PathBuf};

use crnopt::Method;
use crnopt_problems::Problem;

use self::format::Entry;
pub(crate) use self::format::Group;
use self::key::Key;
use crate::runs::problem_label;
use crate::{Error, Run, Runs, panels, write_atomically};

/// Of a problem's or a method's label, this many characters are stored.
const MAX_LABEL_CHARS: usize = 1_000;

/// A folder of finished runs, so that an interrupted study continues where it stopped.
///
/// A run is found by a digest of all that affects it: the problem, the method, the budget, the
/// seed, and the bits that the present code gives on two short trial runs. A file appears whole or
/// not at all, so many processes may share a store, and two stores merge by copying one into the
/// other. A damaged file is logged, and its run is made again.
///
/// A run takes about a kilobyte, and a file over 64 KiB counts as damaged. The first 1,000
/// characters of a label are kept. Deleting a store loses nothing but time.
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

    /// Every run in the store, grouped and sorted by problem, method and budget.
    ///
    /// This needs neither the problems nor the code that made the runs, so it also gives those of
    /// earlier releases and other machines, which a [`Study`](crate::Study) would make again. Such
    /// runs are groups of their own. A damaged file is an error that names it.
    pub fn contents(&self) -> Result<Vec<Runs>, Error> {
        let mut groups = BTreeMap::<Group, BTreeMap<u64, Run>>::new();
        for shelf in list(&self.folder)?.iter().filter(|path| path.is_dir()) {
            for path in list(shelf)?.iter().filter(|path| is_run(path)) {
                let Entry { group, seed, run } = read(path).map_err(Error::reading(path))?;
                groups.entry(group).or_default().insert(seed, run);
            }
        }
        Ok(groups.into_iter().map(|(group, runs)| group.into_runs(runs.into_values())).collect())
    }

    pub(crate) fn get_or_make(
        &self,
        group: &Group,
        seed: u64,
        make: impl FnOnce() -> Result<Run, Error>,
    ) -> Result<Run, Error> {
        // Subfolders keep listings short: tuning makes tens of thousands of runs.
        let name = format!("{:032x}.run", Key(group.key).with_seed(seed).0);
        let path = self.folder.join(&name[..2]).join(&name[2..]);
        let wanted = (group.key, group.budget, seed);
        match read(&path) {
            Ok(entry) if (entry.group.key, entry.group.budget, entry.seed) == wanted => {
                return Ok(entry.run);
            }
            Ok(_) => tracing::warn!("{} holds another run; making it again", path.display()),
            Err(fault) if fault.kind() == ErrorKind::NotFound => {}
            Err(fault) => tracing::warn!("{}: {fault}; making the run again", path.display()),
        }
        let entry = Entry { group: group.clone(), seed, run: make()? };
        write_atomically(&path, &format::encode(&entry)?)?;
        Ok(entry.run)
    }
}

impl Group {
    pub(crate) fn new(problem: &dyn Problem, method: &Method, budget: u64) -> Result<Self, Error> {
        let cut = |label: String| label.chars().take(MAX_LABEL_CHARS).collect();
        Ok(Self {
            problem: cut(problem_label(problem)),
            method: cut(panels::method_label(method)),
            budget,
            key: Key::new(problem, method, budget)?.0,
        })
    }

    fn into_runs(self, runs: impl IntoIterator<Item = Run>) -> Runs {
        let Self { problem, method, budget, .. } = self;
        Runs { problem, label: method, budget, runs: runs.into_iter().collect() }
    }
}

fn list(folder: &Path) -> Result<Vec<PathBuf>, Error> {
    let entries = fs::read_dir(folder).and_then(|entries| entries.map(|e| Ok(e?.path())).collect());
    entries.map_err(Error::reading(folder))
}

/// Whether `path` is named as a run is. Temporary files and macOS's `._` files are not.
fn is_run(path: &Path) -> bool {
    let stem = path.file_name().and_then(|name| name.to_str()?.strip_suffix(".run"));
    stem.is_some_and(|stem| !stem.starts_with('.'))
}

fn read(path: &Path) -> io::Result<Entry> {
    let mut bytes = Vec::new();
    File::open(path)?.take(format::MAX_FILE_BYTES as u64 + 1).read_to_end(&mut bytes)?;
    format::decode(&bytes).map_err(|fault| io::Error::new(ErrorKind::InvalidData, fault))
}

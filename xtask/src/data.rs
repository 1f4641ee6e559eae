//! Finding the whole of MNIST, which is too large to embed.

mod download;

use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, bail};
use crnopt_problems::Logistic;

const URL: &str = "https://www.csie.ntu.edu.tw/~cjlin/libsvmtools/datasets/multiclass/mnist.bz2";
const DOWNLOAD_NAME: &str = "mnist.bz2";
/// The names that the file goes by, those that are quickest to read first.
const NAMES: [&str; 4] = ["mnist", "mnist.gz", "mnist.xz", DOWNLOAD_NAME];

/// Where the data is, or is to go.
#[derive(Debug, Default, clap::Args)]
#[group(skip)]
pub(crate) struct Options {
    /// The folder that holds MNIST's training set as LIBSVM's `mnist.bz2` [default: target/data]
    #[arg(long, value_name = "DIR")]
    data: Option<PathBuf>,
    /// Fetch MNIST (15 MB) into that folder with curl, if it is needed and not there
    #[arg(long)]
    download: bool,
}

impl Options {
    /// The paper's problem on all 60,000 rows. Only `--download` lets this use the network.
    pub(crate) fn mnist(&self) -> anyhow::Result<Logistic> {
        let default =
            || Path::new(env!("CARGO_MANIFEST_DIR")).with_file_name("target").join("data");
        let folder = self.data.clone().unwrap_or_else(default);
        match find(&folder) {
            Some(path) => Logistic::mnist(path).context(
                "cannot use the MNIST file; move it away and pass --download, or point --data elsewhere",
            ),
            None if self.download => {
                let path = folder.join(DOWNLOAD_NAME);
                download::fetch(Command::new("curl"), URL, &path, |part| Logistic::mnist(part))
                    .with_context(|| format!("cannot download {URL} to {}", path.display()))
            }
            None => bail!(
                "all 60,000 rows of MNIST are needed, but {} has no {DOWNLOAD_NAME}. Pass --download \
                 to fetch it (15 MB), or save {URL} yourself and pass its folder as --data DIR",
                folder.display()
            ),
        }
    }
}

/// The MNIST file in `folder`, or `folder` itself if it is a file.
pub(crate) fn find(folder: &Path) -> Option<PathBuf> {
    NAMES.iter().map(|name| folder.join(name)).chain([folder.into()]).find(|path| path.is_file())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn refusal(data: &Path) -> String {
        format!("{:#}", Options { data: Some(data.into()), download: false }.mnist().unwrap_err())
    }

    #[test]
    fn missing_data_says_how_to_get_it() {
        let folder = tempfile::tempdir().unwrap();
        let message = refusal(&folder.path().join("nowhere"));
        for part in ["nowhere has no mnist.bz2", "--download", "--data DIR", URL] {
            assert!(message.contains(part), "{message}");
        }
        assert_eq!(folder.path().read_dir().unwrap().count(), 0);
    }

    #[test]
    fn another_data_set_under_the_name_is_refused() {
        let folder = tempfile::tempdir().unwrap();
        let file = folder.path().join("mnist.bz2");
        std::fs::write(&file, "5 153:3\n0 128:51\n").unwrap();
        for message in [refusal(folder.path()), refusal(&file)] {
            assert!(message.contains("mnist.bz2: this is not MNIST's training set"), "{message}");
        }
    }
}

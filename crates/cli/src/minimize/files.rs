//! The files that a run writes: checked before it starts, and saved one way or another after.

use std::fs::{self, OpenOptions};
use std::io::{self, Write};
use std::path::{Path, PathBuf, is_separator};

use anyhow::{Context, Result, bail, ensure};

use super::options::Options;

/// Checks that each file can be written, and that writing it would destroy nothing else.
pub(super) fn check(options: &Options) -> Result<()> {
    for (option, format, path) in
        [("--plot", "svg", &options.plot), ("--report", "html", &options.report)]
    {
        let Some(path) = path else { continue };
        let other = ["png", "pdf", "jpg", "jpeg", "eps"];
        let ending = path.extension().unwrap_or_default();
        ensure!(
            !other.iter().any(|other| ending.eq_ignore_ascii_case(other)),
            "{option} writes {}; name the file {}",
            format.to_uppercase(),
            path.with_extension(format).display()
        );
    }
    let templates = options.template.iter().map(|path| ("a template", identity(path)));
    let words = options.command.iter().map(|word| ("part of the command", identity(word.as_ref())));
    let printed = ("where the result is printed", identity("/dev/stdout".as_ref()));
    let mut taken: Vec<_> = templates.chain(words).chain([printed]).collect();
    for (option, role, path) in [
        ("--checkpoint", "the checkpoint", &options.checkpoint),
        ("--history", "the history", &options.history),
        ("--plot", "the plot", &options.plot),
        ("--report", "the report", &options.report),
    ] {
        let Some(path) = path else { continue };
        let (real, shown) = (identity(path), path.display());
        try_writing(path).with_context(|| format!("{option} cannot write {shown}"))?;
        if let Some((other, _)) = taken.iter().find(|(_, taken)| real.is_some() && *taken == real) {
            bail!("{option} would overwrite {shown}, which is {other}");
        }
        taken.push((role, real));
    }
    Ok(())
}

/// One spelling for all the ways to name an ordinary file, whether or not it exists yet.
fn identity(path: &Path) -> Option<PathBuf> {
    match fs::metadata(path) {
        Ok(found) => fs::canonicalize(path).ok().filter(|_| found.is_file()),
        Err(_) => Some(fs::canonicalize(folder_of(path)).ok()?.join(path.file_name()?)),
    }
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Changes nothing, and leaves nothing behind.
fn try_writing(path: &Path) -> Result<()> {
    match fs::metadata(path) {
        Ok(found) if found.is_dir() => bail!("it is a folder"),
        Ok(found) if found.is_file() => drop(OpenOptions::new().write(true).open(path)?),
        // Opening a pipe would wait for its reader, and closing it would end the reader's input.
        Ok(_) => {}
        Err(error) if error.kind() != io::ErrorKind::NotFound => return Err(error.into()),
        Err(_) => {
            let folder = folder_of(path);
            ensure!(!path.to_string_lossy().ends_with(is_separator), "it names a folder");
            ensure!(folder.is_dir(), "there is no folder {}", folder.display());
            // Under another name, since a second run may be opening this checkpoint just now.
            tempfile::tempfile_in(folder)?;
        }
    }
    Ok(())
}

/// Writes `text` to `path`, or failing that to the temporary folder, which the error then names.
pub(super) fn save(path: &Path, text: &str) -> Result<()> {
    let Err(error) = fs::write(path, text) else { return Ok(()) };
    let rescue = || -> io::Result<PathBuf> {
        let name = format!("-{}", path.file_name().unwrap_or_default().display());
        let mut file = tempfile::Builder::new().prefix("crnopt-").suffix(&name).tempfile()?;
        file.write_all(text.as_bytes())?;
        Ok(file.keep()?.1)
    };
    let rescued = rescue().map(|copy| format!("; it is saved as {} instead", copy.display()));
    bail!("could not write {}: {error}{}", path.display(), rescued.unwrap_or_default())
}

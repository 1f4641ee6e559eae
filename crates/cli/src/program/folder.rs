//! The fresh working folder in which an evaluation with templates runs.

use std::ffi::{OsStr, OsString};
use std::fs::{self, File, Permissions};
use std::io::Read;
use std::path::{self, Component, Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use tempfile::TempDir;

use super::form::{Form, Names};

/// The most bytes in a template.
const MAX_TEMPLATE: u64 = 64 << 20;
/// An argument with one of these endings is a script, which may need the files beside it.
const SCRIPTS: [&str; 14] =
    ["py", "r", "jl", "m", "sh", "pl", "rb", "js", "mjs", "lua", "awk", "tcl", "jar", "ps1"];

pub(super) struct Template {
    path: PathBuf,
    pub(super) form: Form,
    permissions: Permissions,
    /// Where its filled copies go, from the top of the folder. The first is its main place.
    places: Vec<PathBuf>,
}

impl Template {
    fn load(path: &Path, names: &Names<'_>) -> Result<Self> {
        let file = File::open(path)?;
        let permissions = file.metadata()?.permissions();
        let mut bytes = Vec::new();
        file.take(MAX_TEMPLATE + 1).read_to_end(&mut bytes)?;
        ensure!(
            bytes.len() as u64 <= MAX_TEMPLATE,
            "it is larger than the limit of {MAX_TEMPLATE} bytes"
        );
        let place =
            inner(path).or(path.file_name().map(PathBuf::from)).context("it has no name")?;
        let form = Form::new(bytes, names)?;
        Ok(Self { path: path.into(), form, permissions, places: vec![place] })
    }
}

/// What every working folder holds.
pub(super) struct Layout {
    parent: PathBuf,
    pub(super) templates: Vec<Template>,
    /// The files that arguments name, which are copied as they are.
    inputs: Vec<PathBuf>,
}

impl Layout {
    pub(super) fn new(paths: &[PathBuf], parent: Option<&Path>, names: &Names<'_>) -> Result<Self> {
        let mut templates: Vec<Template> = Vec::new();
        for path in paths {
            let template = Template::load(path, names)
                .with_context(|| format!("cannot use the template {}", path.display()))?;
            if let Some(other) = templates.iter().find(|other| other.places == template.places) {
                bail!(
                    "the templates {} and {} would be the same file in the working folder",
                    other.path.display(),
                    path.display()
                );
            }
            templates.push(template);
        }
        // A program may look for `input/deck` under that path, or as `deck`.
        for template in &mut templates {
            let name = template.path.file_name();
            let unique = paths.iter().filter(|path| path.file_name() == name).count() == 1;
            let taken =
                paths.iter().filter_map(|path| inner(path)).any(|p| p.iter().next() == name);
            template.places.extend(name.filter(|_| unique && !taken).map(PathBuf::from));
            template.places.dedup();
        }
        let parent = path::absolute(parent.map_or_else(std::env::temp_dir, PathBuf::from))?;
        let layout = Self { parent, templates, inputs: Vec::new() };
        layout.empty_folder()?;
        Ok(layout)
    }

    /// What to call the program from inside the folder; a relative path is one within it.
    pub(super) fn adopt_program(&self, program: &Path) -> Result<PathBuf> {
        Ok(match self.place_of(program) {
            _ if program.components().count() == 1 => program.into(),
            Some(place) => Path::new(".").join(place),
            None => path::absolute(program)?,
        })
    }

    /// Makes an argument that names a file, alone or after `=`, work from inside the folder.
    pub(super) fn adopt_argument(&mut self, argument: &OsStr) -> OsString {
        if let Some(path) = self.adopt_path(argument.as_ref()) {
            return path.into();
        }
        let option = argument.to_str().and_then(|argument| argument.split_once('='));
        match option.and_then(|(key, value)| Some((key, self.adopt_path(value.as_ref())?))) {
            Some((key, path)) => [key.as_ref(), path.as_os_str()].join(OsStr::new("=")),
            None => argument.into(),
        }
    }

    fn adopt_path(&mut self, path: &Path) -> Option<PathBuf> {
        let metadata = fs::metadata(path).ok()?;
        if let Some(place) = self.place_of(path) {
            return Some(if inner(path).as_deref() == Some(place) {
                path.into()
            } else {
                Path::new(".").join(place)
            });
        }
        let is_script = |ending: &OsStr| SCRIPTS.iter().any(|e| ending.eq_ignore_ascii_case(e));
        let runs = path.extension().is_some_and(is_script)
            || path.starts_with(".") && is_executable(&metadata);
        if path.is_absolute() {
            None
        } else if metadata.is_file() && runs || path.components().any(|c| c == Component::ParentDir)
        {
            path::absolute(path).ok()
        } else {
            // A copy, because it may be the output of an earlier run, which jobs must not share.
            let input = inner(path).filter(|p| metadata.is_file() && !self.inputs.contains(p));
            self.inputs.extend(input);
            None
        }
    }

    /// Where the filled copy is, if `path` names a template.
    fn place_of(&self, path: &Path) -> Option<&Path> {
        let real = fs::canonicalize(path).ok();
        let is_named = |template: &&Template| {
            real.is_some() && fs::canonicalize(&template.path).ok() == real
                || inner(path).is_some_and(|path| template.places.contains(&path))
        };
        self.templates.iter().find(is_named).map(|template| template.places[0].as_path())
    }

    /// A folder for one evaluation, which is removed when it is dropped.
    pub(super) fn fill(&self, x: &[f64], seed: u64) -> Result<TempDir> {
        let folder = self.empty_folder()?;
        let create = |place: &Path, write: &dyn Fn(&Path) -> std::io::Result<()>| {
            let path = folder.path().join(place);
            (path.parent().map_or(Ok(()), fs::create_dir_all).and_then(|()| write(&path)))
                .with_context(|| format!("could not write {}", path.display()))
        };
        for input in &self.inputs {
            create(input, &|path| fs::copy(input, path).map(drop))?;
        }
        for template in &self.templates {
            let filled = template.form.fill(x, seed);
            for place in &template.places {
                create(place, &|path| {
                    fs::write(path, &filled)?;
                    fs::set_permissions(path, template.permissions.clone())
                })?;
            }
        }
        Ok(folder)
    }

    fn empty_folder(&self) -> Result<TempDir> {
        TempDir::with_prefix_in("crnopt-", &self.parent).with_context(|| {
            let parent = self.parent.display();
            format!("cannot make a working folder in {parent}; name another place with --work-dir")
        })
    }
}

/// `path` without its `./`, if it leads to something below the current folder.
fn inner(path: &Path) -> Option<PathBuf> {
    let parts = path.components().filter(|part| *part != Component::CurDir);
    let path: PathBuf = parts
        .map(|part| matches!(part, Component::Normal(_)).then_some(part))
        .collect::<Option<_>>()?;
    path.file_name().is_some().then_some(path)
}

#[cfg(unix)]
fn is_executable(metadata: &fs::Metadata) -> bool {
    std::os::unix::fs::PermissionsExt::mode(&metadata.permissions()) & 0o111 != 0
}

#[cfg(not(unix))]
fn is_executable(_: &fs::Metadata) -> bool {
    false
}

//! How to start the program for a point and a seed.

use std::borrow::Cow;
use std::ffi::OsString;
use std::io;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::Arc;

use anyhow::{Result, anyhow, bail};
use crnopt::Variable;
use tempfile::TempDir;

use super::folder::Layout;
use super::form::{Form, Names};
use super::notation;

enum Argument {
    /// A file as it is reached from the working folder.
    Path(OsString),
    Form(Form),
}

/// The program, its arguments and its templates, with their placeholders found.
pub(crate) struct Invocation {
    pub(super) program: PathBuf,
    arguments: Vec<Argument>,
    layout: Option<Layout>,
    pub(super) variables: Arc<[Variable]>,
}

impl Invocation {
    pub(crate) fn new(
        command: &[OsString],
        templates: &[PathBuf],
        work_dir: Option<&Path>,
        variables: &[Variable],
    ) -> Result<Self> {
        let [program, words @ ..] = command else { bail!("name the program after --") };
        let variables = Arc::from(variables);
        let names = &Names::new(&variables);
        let mut layout =
            (!templates.is_empty()).then(|| Layout::new(templates, work_dir, names)).transpose()?;
        let mut arguments = Vec::new();
        for word in words {
            let adopted = layout.as_mut().map(|layout| layout.adopt_argument(word));
            arguments.push(match adopted.filter(|adopted| adopted != word) {
                Some(path) => Argument::Path(path),
                None => Argument::Form(Form::new(word.as_encoded_bytes().into(), names)?),
            });
        }
        let program = match &layout {
            Some(layout) => layout.adopt_program(program.as_ref())?,
            None => program.into(),
        };
        Ok(Self { program, arguments, layout, variables })
    }

    /// The contents of each template.
    pub(crate) fn templates(&self) -> impl Iterator<Item = &[u8]> {
        let templates = self.layout.iter().flat_map(|layout| &layout.templates);
        templates.map(|template| template.form.bytes.as_slice())
    }

    /// The text of each value of the point `x`.
    pub(super) fn values(&self, x: &[f64]) -> impl Iterator<Item = Cow<'_, str>> {
        self.variables.iter().zip(x).map(|(variable, &x)| notation::text(variable, x))
    }

    /// The command for one evaluation, and the folder that it must not outlive.
    pub(super) fn command(&self, x: &[f64], seed: u64) -> Result<(Command, Option<TempDir>)> {
        let folder = self.layout.as_ref().map(|layout| layout.fill(x, seed)).transpose()?;
        let mut command = match &folder {
            Some(folder) if self.program.starts_with(".") => {
                Command::new(folder.path().join(&self.program))
            }
            _ => Command::new(&self.program),
        };
        if let Some(folder) = &folder {
            command.current_dir(folder).env("PWD", folder.path());
        }
        for argument in &self.arguments {
            match argument {
                Argument::Path(path) => command.arg(path),
                Argument::Form(form) if form.is_point() => {
                    command.args(self.values(x).map(Cow::into_owned))
                }
                Argument::Form(form) => command.arg(word(form.fill(x, seed))),
            };
        }
        Ok((command, folder))
    }

    /// Explains why the program could not be started.
    pub(super) fn explain(&self, error: &io::Error) -> anyhow::Error {
        let (name, exists) = (self.program.display(), self.program.is_file());
        let advice = match error.kind() {
            io::ErrorKind::NotFound if exists && self.program.components().count() == 1 => {
                format!("; it is not on the PATH, so write ./{name}")
            }
            io::ErrorKind::NotFound if exists => {
                "; the file is there, so check its #! line, which must not end in CRLF".into()
            }
            io::ErrorKind::PermissionDenied if exists => format!("; try chmod +x {name}"),
            io::ErrorKind::ArgumentListTooLong => "; use --template or --stream".into(),
            #[cfg(unix)]
            _ if error.raw_os_error() == Some(libc::ENOEXEC) => {
                "; a script needs a #! line, or its interpreter in front of it".into()
            }
            #[cfg(unix)]
            _ if error.raw_os_error() == Some(libc::EMFILE) => {
                "; lower --jobs, or raise ulimit -n".into()
            }
            _ => String::new(),
        };
        anyhow!("could not start {name}: {error}{advice}")
    }

    pub(super) fn forms(&self) -> impl Iterator<Item = &Form> {
        let arguments = self.arguments.iter().filter_map(|argument| match argument {
            Argument::Form(form) => Some(form),
            Argument::Path(_) => None,
        });
        let templates = self.layout.iter().flat_map(|layout| &layout.templates);
        arguments.chain(templates.map(|template| &template.form))
    }
}

#[cfg(unix)]
fn word(bytes: Vec<u8>) -> OsString {
    std::os::unix::ffi::OsStringExt::from_vec(bytes)
}

#[cfg(not(unix))]
fn word(bytes: Vec<u8>) -> OsString {
    String::from_utf8_lossy(&bytes).into_owned().into()
}

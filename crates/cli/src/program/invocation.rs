//! How to start the program for a point and a seed.

use std::ffi::{OsStr, OsString};
use std::io;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Result, anyhow, bail};
use tempfile::TempDir;

use super::folder::Layout;
use super::form::{Field, Form, decimal};

enum Argument {
    Literal(OsString),
    Form(Form),
}

/// The program, its arguments and its templates, with their placeholders found.
pub(crate) struct Invocation {
    program: PathBuf,
    arguments: Vec<Argument>,
    layout: Option<Layout>,
}

impl Invocation {
    pub(crate) fn new(
        command: &[OsString],
        templates: &[PathBuf],
        work_dir: Option<&Path>,
        names: &[String],
    ) -> Result<Self> {
        let [program, words @ ..] = command else { bail!("name the program after --") };
        let mut layout =
            (!templates.is_empty()).then(|| Layout::new(templates, work_dir, names)).transpose()?;
        let mut arguments = Vec::new();
        for word in words {
            let form = word.to_str().map(|word| Form::new(word.into(), names));
            let adopted = layout.as_mut().map(|layout| layout.adopt_argument(word));
            arguments.push(match (form.transpose().map_err(anyhow::Error::msg)?, adopted) {
                (_, Some(adopted)) if adopted != *word => Argument::Literal(adopted),
                (Some(form), _) => Argument::Form(form),
                (None, _) => Argument::Literal(word.clone()),
            });
        }
        let program = match &layout {
            Some(layout) => layout.adopt_program(program.as_ref())?,
            None => program.into(),
        };
        Ok(Self { program, arguments, layout })
    }

    /// Checks that every variable reaches the program through a placeholder.
    pub(crate) fn require_all(&self, names: &[String]) -> Result<()> {
        let is_unused = |&index: &usize| !self.uses(Field::Variable(index));
        let unused = (0..names.len()).find(is_unused).filter(|_| !self.uses(Field::Point));
        let Some(name) = unused.map(|index| &names[index]) else { return Ok(()) };
        let advice = match self.near_miss(name) {
            Some(stray) if stray.starts_with('$') => {
                format!("{stray} is left for a shell to expand; did you mean {{{name}}}?")
            }
            Some(stray) => format!("there is {stray}; did you mean {{{name}}}?"),
            None => format!(
                "write {{{name}}} in the program's arguments or in a --template file, \
                 or {{x}} for all the variables"
            ),
        };
        let program = self.program.to_string_lossy();
        if program.contains(&format!("{{{name}}}")) || program.contains("{x}") {
            bail!(
                "{program:?} is taken as the name of the program, since no shell reads it; \
                 give each argument as a word of its own, or use sh -c"
            );
        }
        bail!("no placeholder uses the variable {name}: {advice}")
    }

    /// Checks that there is no placeholder, as a program that is started once could not use it.
    pub(crate) fn require_none(&self) -> Result<()> {
        match self.forms().find(|form| form.fields().next().is_some()) {
            Some(form) => bail!(
                "the argument {:?} has a placeholder, but with --stream the program is started \
                 once, and reads `seed x1 … xd` from standard input",
                String::from_utf8_lossy(&form.bytes)
            ),
            None => Ok(()),
        }
    }

    /// A note for the user, if the program is never told the seed.
    pub(crate) fn seed_note(&self) -> Option<String> {
        (!self.uses(Field::Seed)).then(|| {
            let stray = self.near_miss("seed").map(|stray| format!(" (there is {stray})"));
            format!(
                "{{seed}} appears nowhere{}, so any noise is taken as independent; a program \
                 that takes a seed needs far fewer evaluations",
                stray.unwrap_or_default()
            )
        })
    }

    /// The contents of each template.
    pub(crate) fn templates(&self) -> impl Iterator<Item = &[u8]> {
        let templates = self.layout.iter().flat_map(|layout| &layout.templates);
        templates.map(|template| template.form.bytes.as_slice())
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
                Argument::Literal(word) => command.arg(word),
                Argument::Form(form) if form.is_point() => {
                    command.args(x.iter().copied().map(decimal))
                }
                Argument::Form(form) => command.arg(&*String::from_utf8_lossy(&form.fill(x, seed))),
            };
        }
        Ok((command, folder))
    }

    /// Explains why the program could not be started.
    pub(super) fn explain(&self, error: &io::Error) -> anyhow::Error {
        const NO_FORMAT: Option<i32> = if cfg!(unix) { Some(8) } else { None };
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
            _ if NO_FORMAT.is_some() && error.raw_os_error() == NO_FORMAT => {
                "; a script needs a #! line, or its interpreter in front of it".into()
            }
            _ => String::new(),
        };
        anyhow!("could not start {name}: {error}{advice}")
    }

    fn forms(&self) -> impl Iterator<Item = &Form> {
        let arguments = self.arguments.iter().filter_map(|argument| match argument {
            Argument::Form(form) => Some(form),
            Argument::Literal(_) => None,
        });
        let templates = self.layout.iter().flat_map(|layout| &layout.templates);
        arguments.chain(templates.map(|template| &template.form))
    }

    fn uses(&self, field: Field) -> bool {
        self.forms().flat_map(Form::fields).any(|used| used == field)
    }

    /// The braces that look most like a mistyped `{name}`.
    fn near_miss(&self, name: &str) -> Option<&str> {
        const ALIKE: f64 = 0.8;
        let likeness = |stray: &str| {
            let inside = stray.trim_matches(['$', '{', '}', ' ']).split(':').next().unwrap_or("");
            strsim::jaro(&inside.to_lowercase(), &name.to_lowercase())
        };
        let strays = self.forms().flat_map(|form| &form.strays).map(String::as_str);
        strays.filter(|s| likeness(s) > ALIKE).max_by(|a, b| likeness(a).total_cmp(&likeness(b)))
    }
}

/// A command as a user could type it into a POSIX shell.
pub(super) fn shell_line(command: &Command) -> String {
    let quote = |word: &OsStr| {
        let word = word.to_string_lossy();
        let is_plain = |c: char| c.is_alphanumeric() || "-+_.,/:=@%".contains(c);
        if !word.is_empty() && word.chars().all(is_plain) {
            word.into_owned()
        } else {
            format!("'{}'", word.replace('\'', r"'\''"))
        }
    };
    let words = [command.get_program()].into_iter().chain(command.get_args());
    words.map(quote).collect::<Vec<_>>().join(" ")
}

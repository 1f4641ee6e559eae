//! The files that a run writes: checked before it starts, and saved one way or another after.

use std::fs::{self, OpenOptions};
use std::io::{self, Write};
use std::path::{Path, PathBuf, is_separator};

use anyhow::{Context, Result, bail, ensure};
use crnopt::{Record, Solution};
use crnopt_bench_harness::{Axis, Figure, Marker, Panel, Series, Style, csv_field};

use super::options::Options;
use super::report::{self, exact};
use super::variables::Variable;

/// The plot has a panel for each of this many variables, at most.
const VARIABLES_DRAWN: usize = 10;
/// Positive values that span more than this factor are drawn on a logarithmic axis.
const WIDE_RANGE: f64 = 100.0;

/// Checks that each file can be written, and that writing it would destroy nothing else.
pub(super) fn check(options: &Options) -> Result<()> {
    if let Some(plot) = &options.plot {
        let other = ["png", "pdf", "jpg", "jpeg", "eps"];
        let ending = plot.extension().unwrap_or_default();
        ensure!(
            !other.iter().any(|other| ending.eq_ignore_ascii_case(other)),
            "--plot writes SVG; name the file {}",
            plot.with_extension("svg").display()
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

pub(super) fn history(names: &[String], solution: &Solution) -> String {
    let mut csv = String::from("iteration,evaluations,value,sample_size");
    for name in names {
        // A variable called `value` must not shadow that column.
        let clashes = ["iteration", "evaluations", "value", "sample_size"].contains(&name.as_str());
        csv += &format!(",{}{}", csv_field(name), if clashes { " (variable)" } else { "" });
    }
    for Record { iteration, evaluations, x, value, sample_size, .. } in &solution.history {
        csv += &format!("\n{iteration},{evaluations},{},{sample_size}", exact(*value));
        csv.extend(x.iter().map(|&x| format!(",{}", exact(x))));
    }
    csv + "\n"
}

pub(super) fn plot(title: &str, variables: &[Variable], solution: &Solution) -> String {
    let course = |y: &dyn Fn(&Record) -> f64| -> Vec<(f64, f64)> {
        solution.history.iter().map(|record| (record.evaluations as f64, y(record))).collect()
    };
    let panel = |label: &str, points: &[(f64, f64)], may_be_log: bool| {
        let values = || points.iter().map(|point| point.1);
        let (least, most) = (values().fold(f64::MAX, f64::min), values().fold(0.0, f64::max));
        let is_log = may_be_log && least > 0.0 && most > WIDE_RANGE * least;
        let y = if is_log { Axis::log(label) } else { Axis::linear(label) };
        Panel::new(Axis::linear("evaluations"), y)
    };
    let marker = if solution.history.len() > 1 { Marker::None } else { Marker::Circle };
    let line =
        |label: &str, points| Series::line(label, points).style(Style::nth(0).marker(marker));

    let (running, sizes) = (course(&|r| r.value), course(&|r| r.sample_size as f64));
    let result = vec![(solution.evaluations as f64, solution.value)];
    let mut value = panel("value", &[&running[..], &result].concat(), true)
        .series(line("running estimate", running));
    if !solution.std_error.is_nan() {
        value =
            value.series(Series::markers("result, on fresh seeds", result).style(Style::nth(1)));
    }
    let size = panel("sample size", &sizes, true).series(line("", sizes));
    let paths = variables.iter().take(VARIABLES_DRAWN).enumerate().map(|(index, variable)| {
        let points = [vec![(0.0, variable.start)], course(&|record| record.x[index])].concat();
        panel(&variable.name, &points, false).series(line("", points))
    });

    let mut note =
        format!("Value {} after {} evaluations.", report::value(solution), solution.evaluations);
    if variables.len() > VARIABLES_DRAWN {
        note +=
            &format!(" The first {VARIABLES_DRAWN} of {} variables are shown.", variables.len());
    }
    Figure::new(title).note(note).columns(2).panel(value).panel(size).panels(paths).to_svg()
}

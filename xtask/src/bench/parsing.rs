//! Reading LIBSVM text, against scikit-learn's `load_svmlight_file`.

use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::Path;

use anyhow::{Context, ensure};
use crnopt_problems::Dataset;

use super::digits::Digits;
use super::measure::{Job, Usage, duration, median_round, megabytes, ratio};
use super::peer::{Answer, Peer};
use super::{heading, row};

pub(super) fn report(peer: &mut Peer, digits: &Digits, folder: &Path) -> anyhow::Result<()> {
    let (data, path) = (digits.dataset()?, folder.join("digits.svm"));
    write(&data, &path).with_context(|| format!("cannot write {}", path.display()))?;
    // A column and a value for each nonzero, and a label and an offset for each row.
    let matrix_bytes = (12 * data.nonzeros() + 16 * data.rows()) as f64;

    let measure = |side| {
        if side == 0 {
            return Job::Parse(path.clone()).measure();
        }
        let Answer { seconds, result } = peer.ask(&serde_json::json!({ "parse": path }))?;
        ensure!(result == data.nonzeros() as f64, "scikit-learn read {result} nonzeros");
        Ok(Usage { seconds, bytes: None })
    };
    let [ours, Usage { seconds: theirs, .. }] = median_round(3, measure, |usage| usage.seconds)?;
    heading(
        "Parsing LIBSVM text",
        &[
            "File",
            "Text",
            "crnopt",
            "scikit-learn",
            "Speed-up",
            "Our peak memory",
            "Over the matrix's",
        ],
    );
    row(&[
        &digits.name(),
        &megabytes(Some(path.metadata()?.len() as f64)),
        &duration(ours.seconds),
        &duration(theirs),
        &ratio(theirs / ours.seconds),
        &megabytes(ours.bytes),
        &ratio(ours.bytes.map(|bytes| bytes / matrix_bytes)),
    ]);
    Ok(())
}

fn write(data: &Dataset, path: &Path) -> std::io::Result<()> {
    let mut file = BufWriter::new(File::create(path)?);
    for (label, columns, values) in data.iter() {
        write!(file, "{label}")?;
        for (column, value) in columns.iter().zip(values) {
            write!(file, " {}:{value}", column + 1)?;
        }
        writeln!(file)?;
    }
    file.flush()
}

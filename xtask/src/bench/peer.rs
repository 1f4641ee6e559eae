//! The Python process that runs the peers: `baseline/serve.py`.

use std::io::{BufRead, BufReader, Write};
use std::path::Path;
use std::process::{Child, ChildStdout, Command, Stdio};

use anyhow::Context;
use serde::Deserialize;

const ADVICE: &str =
    "the peers need a Python with `pip install numpy scikit-learn`; name it with --python";

pub(super) struct Peer {
    child: Child,
    answers: BufReader<ChildStdout>,
}

#[derive(Debug, Deserialize)]
pub(super) struct Answer {
    pub(super) seconds: f64,
    /// What the work came to, to show that it was the same work: F(x), or a count of nonzeros.
    pub(super) result: f64,
}

impl Peer {
    pub(super) fn start(python: &Path) -> anyhow::Result<Self> {
        let one_thread = [
            "OMP_NUM_THREADS",
            "OPENBLAS_NUM_THREADS",
            "MKL_NUM_THREADS",
            "VECLIB_MAXIMUM_THREADS",
        ];
        let mut child = Command::new(python)
            .arg("-B")
            .arg(Path::new(env!("CARGO_MANIFEST_DIR")).join("baseline/serve.py"))
            .envs(one_thread.map(|name| (name, "1")))
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .with_context(|| format!("cannot start {}: {ADVICE}", python.display()))?;
        let answers = BufReader::new(child.stdout.take().context("Python has no output")?);
        Ok(Self { child, answers })
    }

    pub(super) fn ask(&mut self, request: &serde_json::Value) -> anyhow::Result<Answer> {
        let requests = self.child.stdin.as_mut().context("Python has no input")?;
        let mut line = String::new();
        let answered = requests
            .write_all(format!("{request}\n").as_bytes())
            .and_then(|()| self.answers.read_line(&mut line));
        anyhow::ensure!(answered.is_ok_and(|bytes| bytes > 0), "Python stopped early: {ADVICE}");
        serde_json::from_str(&line).with_context(|| format!("Python answered {:?}", line.trim()))
    }
}

impl Drop for Peer {
    fn drop(&mut self) {
        // Waiting closes its input, at which it ends.
        let _ = self.child.wait();
    }
}

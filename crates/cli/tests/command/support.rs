//! A scratch folder in which to type commands.

use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::thread;
use std::time::{Duration, Instant};

use serde_json::Value;
use tempfile::TempDir;

/// Two variables and a method that takes few evaluations, for `bowl.awk`.
pub(crate) const QUICK: &str = "--x0 0,0 --method cFD,2,0.1,0.4";
/// Evaluates the start twice and does no more, so that the result is what the program printed.
pub(crate) const ONCE: &str = "--x0 1 --budget 2 --json";

pub(crate) struct Desk(TempDir);

impl Desk {
    /// A folder with the test programs in it, and an empty `tmp` as the temporary folder.
    pub(crate) fn new() -> Self {
        let desk = Self(TempDir::new().unwrap());
        for entry in fs::read_dir(source("tests/programs")).unwrap().flatten() {
            fs::copy(entry.path(), desk.0.path().join(entry.file_name())).unwrap();
        }
        fs::create_dir(desk.path("tmp")).unwrap();
        desk
    }

    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub(crate) fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), contents).unwrap();
    }

    pub(crate) fn script(&self, name: &str, body: &str) {
        self.write(name, format!("#!/bin/sh\n{body}\n"));
        fs::set_permissions(self.path(name), fs::Permissions::from_mode(0o755)).unwrap();
    }

    /// The text of a file, which is empty if there is no such file.
    pub(crate) fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap_or_default()
    }

    pub(crate) fn lines(&self, name: &str) -> usize {
        self.read(name).lines().count()
    }

    pub(crate) fn entries(&self, folder: &str) -> usize {
        fs::read_dir(self.path(folder)).unwrap().count()
    }

    /// Starts shell commands, with `crnopt` and the folder's `bin` on the PATH.
    pub(crate) fn start_shell(&self, commands: &str) -> Running {
        let binaries = Path::new(env!("CARGO_BIN_EXE_crnopt")).parent().unwrap().display();
        let (own, path) = (self.path("bin"), std::env::var("PATH").unwrap());
        let child = Command::new("sh")
            .args(["-ec", commands])
            .current_dir(&self.0)
            .env("PATH", format!("{}:{binaries}:{path}", own.display()))
            .env("TMPDIR", self.path("tmp"))
            .env("DESK", self.0.path())
            .env_remove("RUST_LOG")
            .stdin(Stdio::null())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn();
        Running(child.unwrap())
    }

    pub(crate) fn shell(&self, commands: &str) -> Ended {
        self.start_shell(commands).wait()
    }

    /// Starts `crnopt minimize`, whose programs find its process id in `$RUN`. `$PPID` would not
    /// do: in a program that has been orphaned, it names some other process.
    pub(crate) fn start(&self, arguments: &str) -> Running {
        self.start_shell(&format!("export RUN=$$; exec crnopt minimize {arguments}"))
    }

    pub(crate) fn minimize(&self, arguments: &str) -> Ended {
        self.start(arguments).wait()
    }

    /// A run whose program fails under the seeds of the final estimate, and under no others.
    pub(crate) fn without_a_value(&self) -> Ended {
        self.script("sim", r#"echo $1 >>seeds; ! grep -qsx $1 bad && exec awk -f bowl.awk "$@""#);
        let command = "--x0 0,0 --budget 100 --final-samples 20 --json -- ./sim {seed} {x}";
        self.minimize(command).expect(0, &[]);
        self.shell("tail -n 20 seeds >bad");
        self.minimize(command)
    }

    /// Waits until every process whose id is in the file `pids` has ended.
    pub(crate) fn expect_no_survivors(&self) {
        let pids = self.read("pids");
        assert!(!pids.is_empty());
        // A process that nobody has reaped still answers to `kill -0`.
        let is_zombie = |pid| self.read(&format!("/proc/{pid}/stat")).contains(") Z ");
        let has_ended =
            |pid| is_zombie(pid) || self.shell(&format!("kill -0 {pid}")).code != Some(0);
        wait_until(|| pids.split_whitespace().all(has_ended));
    }
}

/// A path in this crate.
pub(crate) fn source(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

#[track_caller]
pub(crate) fn wait_until(condition: impl Fn() -> bool) {
    let started = Instant::now();
    while !condition() {
        assert!(started.elapsed() < Duration::from_secs(120), "waited in vain");
        thread::sleep(Duration::from_millis(5));
    }
}

pub(crate) struct Running(Child);

impl Running {
    pub(crate) fn signal(&self, name: &str) {
        let kill = format!("kill -s {name} {}", self.0.id());
        assert!(Command::new("sh").args(["-c", &kill]).status().unwrap().success());
    }

    pub(crate) fn kill(mut self) -> Ended {
        self.0.kill().unwrap();
        self.wait()
    }

    pub(crate) fn wait(self) -> Ended {
        let output = self.0.wait_with_output().unwrap();
        let [out, err] = [output.stdout, output.stderr].map(|b| String::from_utf8(b).unwrap());
        Ended { code: output.status.code(), out, err }
    }
}

#[derive(Debug)]
pub(crate) struct Ended {
    pub(crate) code: Option<i32>,
    pub(crate) out: String,
    pub(crate) err: String,
}

impl Ended {
    /// Checks the exit status, and that standard error holds each of `phrases`.
    #[track_caller]
    pub(crate) fn expect(&self, code: i32, phrases: &[&str]) -> &Self {
        assert_eq!(self.code, Some(code), "{}{}", self.out, self.err);
        for phrase in phrases {
            assert!(self.err.contains(phrase), "no {phrase:?} in:\n{}", self.err);
        }
        self
    }

    #[track_caller]
    pub(crate) fn json(&self) -> Value {
        serde_json::from_str(&self.out).unwrap_or_else(|_| panic!("no JSON in {self:#?}"))
    }

    /// The result of a run that must have succeeded, less the warning of idle jobs, which alone may
    /// depend on their number.
    #[track_caller]
    pub(crate) fn result(&self) -> Value {
        let mut result = self.expect(0, &[]).json();
        if let Some(Value::Array(warnings)) = result.get_mut("warnings") {
            warnings.retain(|warning| !warning.to_string().contains("idle"));
        }
        result
    }

    /// Checks that the result is within `tolerance` of the bottom of the bowl, (1, 2).
    #[track_caller]
    pub(crate) fn expect_solved(&self, tolerance: f64) -> Value {
        let result = self.result();
        for (index, best) in [1.0, 2.0].into_iter().enumerate() {
            assert!((result["x"][index].as_f64().unwrap() - best).abs() < tolerance, "{result}");
        }
        result
    }
}

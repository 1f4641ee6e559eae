//! Process groups, signals and `poll`.

#![expect(unsafe_code, reason = "the standard library has no safe form of these calls")]

use std::ffi::c_int;
use std::fs;
use std::io::{self, PipeReader, Read};
use std::os::fd::{AsRawFd, OwnedFd};
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{Child, Command, ExitStatus};
use std::time::Duration;

use libc::{SIGCONT, SIGHUP, SIGINT, SIGKILL, SIGQUIT, SIGTERM, SIGUSR1, SIGUSR2, SIGXCPU, pid_t};

use super::Source;

/// The signals that should interrupt a run: Ctrl-C, and those with which schedulers end a job or
/// warn of its end. One of the latter that a launcher ignores, as `nohup` does, stays ignored.
pub(super) fn ending_signals() -> Vec<c_int> {
    // SAFETY: all zeros is a valid `sigaction`, and with no new action the call only fills it in.
    let is_heeded = |&signal: &c_int| unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal, std::ptr::null(), &mut action);
        action.sa_sigaction != libc::SIG_IGN
    };
    let others = [SIGHUP, SIGUSR1, SIGUSR2, SIGXCPU].into_iter().filter(is_heeded);
    [SIGINT, SIGTERM].into_iter().chain(others).collect()
}

/// A launcher may leave SIGCHLD ignored, and the system then discards each child's exit status.
pub(super) fn keep_exit_statuses() {
    // SAFETY: the default action runs no code of ours.
    unsafe { libc::signal(libc::SIGCHLD, libc::SIG_DFL) };
}

/// Whether a signal from outside ended the program, or the command that it ran as a shell.
pub(super) fn was_asked_to_end(status: ExitStatus) -> bool {
    let signal = status.signal().or(status.code().map(|code| code - 128));
    matches!(
        signal,
        Some(SIGINT | SIGTERM | SIGHUP | SIGUSR1 | SIGUSR2 | SIGXCPU | SIGQUIT | SIGKILL)
    )
}

/// Gives the program a process group of its own, which its children inherit.
pub(super) fn isolate(command: &mut Command) {
    command.process_group(0);
}

/// The process groups of a program and of its descendants.
pub(super) struct Family(Vec<pid_t>);

impl Family {
    pub(super) fn of(child: &Child) -> Self {
        // Tools such as `timeout` and `mpirun` start groups of their own. Linux can list those.
        let entries = fs::read_dir("/proc").into_iter().flatten().flatten();
        let all: Vec<Kin> = entries.filter_map(|entry| Kin::read(&entry)).collect();
        let own = all.iter().find(|kin| kin.id as u32 == std::process::id()).map(|kin| kin.group);
        let mut groups = vec![child.id() as pid_t];
        let mut searched = 0;
        while let Some(&group) = groups.get(searched) {
            for parent in all.iter().filter(|kin| kin.group == group) {
                for kin in all.iter().filter(|kin| kin.parent == parent.id) {
                    if kin.group > 1 && Some(kin.group) != own && !groups.contains(&kin.group) {
                        groups.push(kin.group);
                    }
                }
            }
            searched += 1;
        }
        Self(groups)
    }

    pub(super) fn ask_to_end(&self) {
        self.signal(SIGTERM);
        // A stopped process sees the request only once it runs.
        self.signal(SIGCONT);
    }

    pub(super) fn kill(&self) {
        self.signal(SIGKILL);
    }

    fn signal(&self, signal: c_int) {
        for &group in &self.0 {
            // SAFETY: the call takes no pointers. It fails harmlessly if the group has ended.
            unsafe { libc::killpg(group, signal) };
        }
    }
}

/// A process's place in the tree.
struct Kin {
    id: pid_t,
    parent: pid_t,
    group: pid_t,
}

impl Kin {
    /// Reads `ID (NAME) STATE PARENT GROUP …`, in which the name may hold anything.
    fn read(entry: &fs::DirEntry) -> Option<Self> {
        let id = entry.file_name().to_str()?.parse().ok()?;
        let stat = fs::read(entry.path().join("stat")).ok()?;
        let stat = String::from_utf8_lossy(&stat);
        let mut fields = stat.rsplit_once(')')?.1.split_whitespace().skip(1).map(str::parse);
        Some(Self { id, parent: fields.next()?.ok()?, group: fields.next()?.ok()? })
    }
}

/// A program's standard output and standard error, read on one thread.
#[derive(Default)]
pub(super) struct Pipes {
    pipes: [Option<PipeReader>; 2],
    /// The pipe to try first. They take turns, so that a flood on one cannot starve the other.
    turn: usize,
}

impl Pipes {
    pub(super) fn new(child: &mut Child) -> Self {
        let ends = [child.stdout.take().map(OwnedFd::from), child.stderr.take().map(OwnedFd::from)];
        Self { pipes: ends.map(|end| end.map(PipeReader::from)), turn: 0 }
    }

    pub(super) fn are_closed(&self) -> bool {
        self.pipes.iter().all(Option::is_none)
    }

    /// Reads from whichever pipe has something within `wait`.
    pub(super) fn read(
        &mut self,
        buffer: &mut [u8],
        wait: Duration,
    ) -> io::Result<Option<(Source, usize)>> {
        let mut polled = self.pipes.each_ref().map(|pipe| libc::pollfd {
            fd: pipe.as_ref().map_or(-1, AsRawFd::as_raw_fd),
            events: libc::POLLIN,
            revents: 0,
        });
        let milliseconds = wait.as_micros().div_ceil(1_000) as c_int;
        // SAFETY: the pointer is to an array of two entries, which outlives the call.
        if unsafe { libc::poll(polled.as_mut_ptr(), 2, milliseconds) } < 0 {
            let error = io::Error::last_os_error();
            return if error.kind() == io::ErrorKind::Interrupted { Ok(None) } else { Err(error) };
        }
        for index in [self.turn, 1 - self.turn] {
            let Some(pipe) = self.pipes[index].as_mut().filter(|_| polled[index].revents != 0)
            else {
                continue;
            };
            match pipe.read(buffer)? {
                0 => self.pipes[index] = None,
                length => {
                    self.turn = 1 - index;
                    return Ok(Some(([Source::Output, Source::Errors][index], length)));
                }
            }
        }
        Ok(None)
    }
}

//! What `unix.rs` does, for Windows: a thread reads each pipe, and `taskkill` ends a process tree.

use std::ffi::c_int;
use std::io::{self, Read};
use std::process::{Child, Command, ExitStatus};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, SyncSender};
use std::thread;
use std::time::Duration;

use signal_hook::consts::{SIGINT, SIGTERM};

use super::{CHUNK, Source};

pub(super) fn ending_signals() -> Vec<c_int> {
    vec![SIGINT, SIGTERM]
}

/// The console sends Ctrl-C to the programs too, and they then exit with this status.
pub(super) fn was_asked_to_end(status: ExitStatus) -> bool {
    const CONTROL_C_EXIT: u32 = 0xC000_013A;
    status.code() == Some(CONTROL_C_EXIT.cast_signed())
}

pub(super) fn isolate(_: &mut Command) {}

pub(super) struct Family(u32);

impl Family {
    pub(super) fn of(child: &Child) -> Self {
        Self(child.id())
    }

    /// A console program cannot be asked, so this kills the tree while its root still stands.
    pub(super) fn ask_to_end(&self) {
        let _ = Command::new("taskkill").args(["/F", "/T", "/PID", &self.0.to_string()]).output();
    }

    pub(super) fn kill(&self) {}
}

#[derive(Default)]
pub(super) struct Pipes(Option<Receiver<(Source, Vec<u8>)>>);

impl Pipes {
    pub(super) fn new(child: &mut Child) -> Self {
        let (sender, receiver) = mpsc::sync_channel(1);
        forward(child.stdout.take(), Source::Output, sender.clone());
        forward(child.stderr.take(), Source::Errors, sender);
        Self(Some(receiver))
    }

    pub(super) fn are_closed(&self) -> bool {
        self.0.is_none()
    }

    pub(super) fn read(
        &mut self,
        buffer: &mut [u8],
        wait: Duration,
    ) -> io::Result<Option<(Source, usize)>> {
        match self.0.as_ref().map(|receiver| receiver.recv_timeout(wait)) {
            Some(Ok((source, bytes))) => {
                buffer[..bytes.len()].copy_from_slice(&bytes);
                return Ok(Some((source, bytes.len())));
            }
            Some(Err(RecvTimeoutError::Disconnected)) => self.0 = None,
            _ => {}
        }
        Ok(None)
    }
}

fn forward(
    pipe: Option<impl Read + Send + 'static>,
    source: Source,
    sender: SyncSender<(Source, Vec<u8>)>,
) {
    let Some(mut pipe) = pipe else { return };
    thread::spawn(move || {
        let mut buffer = vec![0; CHUNK];
        while let Ok(length @ 1..) = pipe.read(&mut buffer) {
            if sender.send((source, buffer[..length].to_vec())).is_err() {
                break;
            }
        }
    });
}

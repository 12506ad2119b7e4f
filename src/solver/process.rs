//! A child process that is talked to under a deadline, and that never outlives comav.

use super::Failure;
use crate::source::Cancel;
use std::io::{self, ErrorKind, Read, Write};
use std::os::fd::{AsRawFd, RawFd};
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{Child, ChildStdin, ChildStdout, Command, ExitStatus, Stdio};
use std::sync::LazyLock;
use std::sync::mpsc::{Sender, channel};
use std::time::{Duration, Instant};

/// Z3 exits with this status when it cannot allocate.
const Z3_OUT_OF_MEMORY: i32 = 101;
/// How soon a cancellation is noticed.
const GLANCE: Duration = Duration::from_millis(10);
/// How long a process that has closed its pipes may take to exit.
const LAST_WORDS: Duration = Duration::from_millis(200);

/// How long an answer is wanted.
#[derive(Clone, Copy)]
pub struct Wait<'c> {
    pub deadline: Instant,
    pub cancel: &'c Cancel,
}

impl Wait<'_> {
    pub(super) fn remaining(self) -> io::Result<Duration> {
        if self.cancel.is_cancelled() {
            return Err(ErrorKind::ConnectionAborted.into());
        }
        self.deadline.checked_duration_since(Instant::now()).ok_or(ErrorKind::TimedOut.into())
    }

    fn until_ready(self, descriptor: RawFd, events: libc::c_short) -> io::Result<()> {
        loop {
            let milliseconds = self.remaining()?.min(GLANCE).as_millis() as i32 + 1;
            let mut watched = libc::pollfd { fd: descriptor, events, revents: 0 };
            // SAFETY: it reads and writes one `pollfd`.
            if unsafe { libc::poll(&mut watched, 1, milliseconds) } > 0 {
                return Ok(());
            }
        }
    }
}

/// The failure, if `error` says that a [`Wait`] is over.
pub(super) fn waited_in_vain(error: &io::Error) -> Option<Failure> {
    match error.kind() {
        ErrorKind::TimedOut => Some(Failure::Timeout),
        ErrorKind::ConnectionAborted => Some(Failure::Cancelled),
        _ => None,
    }
}

pub struct Process {
    child: Child,
    input: Option<ChildStdin>,
    output: ChildStdout,
}

/// Linux kills a child when the thread that started it ends, so one thread that never does starts them all.
fn spawn_from_lasting_thread(command: Command) -> io::Result<Child> {
    type Order = (Command, Sender<io::Result<Child>>);
    static ORDERS: LazyLock<Sender<Order>> = LazyLock::new(|| {
        let (orders, received) = channel::<Order>();
        let serve = move || {
            for (mut command, result) in received {
                let _ = result.send(command.spawn());
            }
        };
        // Without the thread, orders fail.
        let _ = std::thread::Builder::new().name("spawner".to_owned()).spawn(serve);
        orders
    });
    let (result, spawned) = channel();
    let _ = ORDERS.send((command, result));
    spawned.recv().map_err(|_| io::Error::other("no thread could be started"))?
}

/// Between fork and exec, so it makes only system calls.
fn prepare_child(parent: u32, megabytes: Option<u64>) -> io::Result<()> {
    // SAFETY: these calls change only the new process.
    unsafe {
        #[cfg(target_os = "linux")]
        libc::prctl(libc::PR_SET_PDEATHSIG, libc::SIGKILL);
        if let Some(bytes) = megabytes.map(|megabytes| megabytes << 20) {
            libc::setrlimit(libc::RLIMIT_DATA, &libc::rlimit { rlim_cur: bytes, rlim_max: bytes });
        }
        // A solver takes SIGINT as a request to answer `unknown`, even where comav ignores the signal.
        let mut interrupt: libc::sigset_t = std::mem::zeroed();
        libc::sigaddset(&mut interrupt, libc::SIGINT);
        if cfg!(target_os = "linux") || megabytes.is_none() {
            libc::sigprocmask(libc::SIG_BLOCK, &interrupt, std::ptr::null_mut());
        }
        if libc::getppid() as u32 == parent { Ok(()) } else { Err(ErrorKind::BrokenPipe.into()) }
    }
}

impl Process {
    /// `megabytes` caps the memory of an external command. A worker sets its own cap.
    pub fn spawn(mut command: Command, megabytes: Option<u64>) -> Result<Process, Failure> {
        let parent = std::process::id();
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null());
        // SAFETY: see `prepare_child`.
        unsafe { command.pre_exec(move || prepare_child(parent, megabytes)) };
        let mut child = spawn_from_lasting_thread(command).map_err(|error| Failure::CannotStart(error.to_string()))?;
        let (Some(input), Some(output)) = (child.stdin.take(), child.stdout.take()) else {
            return Err(Failure::CannotStart("it has no pipes".to_owned()));
        };
        // SAFETY: the descriptor is open. Without this, writing to a stuck child would outlast the deadline.
        unsafe { libc::fcntl(input.as_raw_fd(), libc::F_SETFL, libc::O_NONBLOCK) };
        Ok(Process { child, input: Some(input), output })
    }

    pub fn send(&mut self, mut bytes: &[u8], wait: Wait) -> io::Result<()> {
        let input = self.input.as_mut().ok_or(ErrorKind::BrokenPipe)?;
        while !bytes.is_empty() {
            match input.write(bytes) {
                Ok(written) => bytes = &bytes[written..],
                Err(error) if matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::Interrupted) => {
                    wait.until_ready(input.as_raw_fd(), libc::POLLOUT)?
                }
                Err(error) => return Err(error),
            }
        }
        Ok(())
    }

    pub fn close_input(&mut self) {
        self.input = None;
    }

    /// Appends what the child prints next, and says whether there may be more.
    pub fn receive(&mut self, received: &mut Vec<u8>, wait: Wait) -> io::Result<bool> {
        let mut buffer = [0; 8192];
        wait.until_ready(self.output.as_raw_fd(), libc::POLLIN)?;
        let length = self.output.read(&mut buffer)?;
        received.extend(&buffer[..length]);
        Ok(length > 0)
    }

    /// Why talking to it ended in `error`.
    pub fn diagnose(&mut self, error: &io::Error) -> Failure {
        if let Some(failure) = waited_in_vain(error) {
            return failure;
        }
        let wait = Wait { deadline: Instant::now() + LAST_WORDS, cancel: &Cancel::default() };
        self.exit_status(wait).map_or(Failure::Crash("it closed its output".to_owned()), failure_of)
    }

    /// Waits for a command that has answered. Some solvers exit with 10 for `sat` and 20 for `unsat`.
    pub fn finish(&mut self, wait: Wait) -> Result<(), Failure> {
        let status = self.exit_status(wait).map_err(|error| waited_in_vain(&error).unwrap_or(Failure::Timeout))?;
        if matches!(status.code(), Some(0 | 10 | 20)) { Ok(()) } else { Err(failure_of(status)) }
    }

    fn exit_status(&mut self, wait: Wait) -> io::Result<ExitStatus> {
        loop {
            if let Some(status) = self.child.try_wait()? {
                return Ok(status);
            }
            std::thread::sleep(wait.remaining()?.min(Duration::from_millis(1)));
        }
    }
}

fn failure_of(status: ExitStatus) -> Failure {
    if status.code() == Some(Z3_OUT_OF_MEMORY) {
        return Failure::Memory;
    }
    Failure::Crash(status.signal().map_or(status.to_string(), |signal| format!("signal {signal}")))
}

impl Drop for Process {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

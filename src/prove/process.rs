//! A child process that is talked to under a deadline, and that never outlives its owner.

use std::io::{self, ErrorKind, Read, Write};
use std::os::fd::{AsRawFd, RawFd};
use std::os::unix::process::CommandExt;
use std::process::{Child, ChildStdin, ChildStdout, Command, ExitStatus, Stdio};
use std::time::Instant;

pub struct Process {
    child: Child,
    input: Option<ChildStdin>,
    output: ChildStdout,
}

impl Process {
    pub fn spawn(command: &mut Command) -> io::Result<Process> {
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null());
        #[cfg(target_os = "linux")]
        {
            let parent = std::process::id();
            // SAFETY: both calls are safe between fork and exec.
            unsafe {
                command.pre_exec(move || {
                    libc::prctl(libc::PR_SET_PDEATHSIG, libc::SIGKILL);
                    if libc::getppid() as u32 == parent { Ok(()) } else { Err(ErrorKind::BrokenPipe.into()) }
                });
            }
        }
        let mut child = command.spawn()?;
        let (Some(input), Some(output)) = (child.stdin.take(), child.stdout.take()) else {
            return Err(ErrorKind::BrokenPipe.into());
        };
        // SAFETY: the descriptor is open. Without this, writing to a stuck child would outlast the deadline.
        unsafe { libc::fcntl(input.as_raw_fd(), libc::F_SETFL, libc::O_NONBLOCK) };
        Ok(Process { child, input: Some(input), output })
    }

    pub fn send(&mut self, mut bytes: &[u8], deadline: Instant) -> io::Result<()> {
        let input = self.input.as_mut().ok_or(ErrorKind::BrokenPipe)?;
        while !bytes.is_empty() {
            match input.write(bytes) {
                Ok(written) => bytes = &bytes[written..],
                Err(error) if matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::Interrupted) => {
                    wait(input.as_raw_fd(), libc::POLLOUT, deadline)?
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
    pub fn receive(&mut self, received: &mut Vec<u8>, deadline: Instant) -> io::Result<bool> {
        let mut buffer = [0; 8192];
        wait(self.output.as_raw_fd(), libc::POLLIN, deadline)?;
        let length = self.output.read(&mut buffer)?;
        received.extend(&buffer[..length]);
        Ok(length > 0)
    }

    /// Kills the child if it still runs.
    pub fn end(&mut self) -> Option<ExitStatus> {
        let _ = self.child.kill();
        self.child.wait().ok()
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        self.end();
    }
}

fn wait(descriptor: RawFd, events: libc::c_short, deadline: Instant) -> io::Result<()> {
    loop {
        let left = deadline.checked_duration_since(Instant::now()).ok_or(ErrorKind::TimedOut)?;
        let mut watched = libc::pollfd { fd: descriptor, events, revents: 0 };
        // SAFETY: it reads and writes one `pollfd`.
        if unsafe { libc::poll(&mut watched, 1, left.as_millis().min(60_000) as i32 + 1) } > 0 {
            return Ok(());
        }
    }
}

//! Standard output and standard error. A closed pipe or a full disk is never a panic.

use super::{Exit, Stop};
use crate::coma::module::Errors;
use crate::report::Message;
use crate::report::human::{Renderer, inert_line};
use crate::source::Sources;
use std::io::{self, IsTerminal, Write};
use std::sync::OnceLock;

/// The first error in writing the output, a closed pipe aside: its reader has simply seen enough.
static WRITE_ERROR: OnceLock<String> = OnceLock::new();

/// Standard output, as a writer.
pub struct Console;

impl Write for Console {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let mut out = io::stdout().lock();
        let written = out.write_all(bytes).and_then(|()| out.flush()).map(|()| bytes.len());
        written.inspect_err(|error| {
            if error.kind() != io::ErrorKind::BrokenPipe {
                WRITE_ERROR.get_or_init(|| error.to_string());
            }
        })
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

fn wants_colour(stream: impl IsTerminal) -> bool {
    stream.is_terminal() && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
}

impl Console {
    pub fn print(text: &str) {
        let _ = Console.write(text.as_bytes());
    }

    pub fn complain(text: &str) {
        let _ = io::stderr().write_all(text.as_bytes());
    }

    pub fn renderer(sources: &Sources) -> Renderer<'_> {
        Renderer { sources, colour: wants_colour(io::stdout()) }
    }

    /// Shows diagnostics about `path` on standard error.
    pub fn diagnose(diagnostics: Errors, path: &std::path::Path, sources: &Sources) {
        let renderer = Renderer { sources, colour: wants_colour(io::stderr()) };
        for diagnostic in diagnostics {
            Console::complain(&renderer.message(&Message::of(diagnostic, &path.to_string_lossy(), sources)));
        }
    }

    /// Shows the errors of a bad input, and stops.
    pub fn reject(errors: Errors, path: &std::path::Path, sources: &Sources) -> Stop {
        Console::diagnose(errors, path, sources);
        Stop::Shown(2)
    }

    pub fn finish(exit: Exit) -> u8 {
        let exit =
            WRITE_ERROR.get().map_or(exit, |error| Err(Stop::Fault(format!("cannot write the output: {error}"))));
        let (status, message) = match exit {
            Ok(status) | Err(Stop::Shown(status)) => return status,
            Err(Stop::Usage(message)) => (2, message),
            Err(Stop::Fault(message)) => (3, message),
        };
        Console::complain(&format!("error: {}\n", inert_line(&message)));
        status
    }
}

//! The solver's side of the process boundary: a copy of this binary that loads one solver and runs SMT-LIB text on it.
//!
//! A message is a little-endian length and that many bytes. A request of no bytes asks for a fresh context and has
//! no reply; any other is answered with what the solver prints.

mod confine;
mod cvc5;
pub mod trace;
mod z3;

use super::{Installation, Library};
use std::ffi::{CStr, CString, c_char};
use std::io::{self, BufReader, Read, StdinLock, Write};
use std::path::Path;
use std::process::Command;

/// Set in a worker's environment, to its memory cap in MiB.
const MARKER: &str = "COMAV_WORKER";
const SOLVER: &str = "COMAV_WORKER_SOLVER";

/// A worker that has waited this long makes its next context ahead, which an editor's next proof is then spared.
/// A short run has ended by then.
const IDLE_MILLISECONDS: i32 = 3;

pub(super) const FRESH_CONTEXT: [u8; 4] = [0; 4];
/// Starts the reply of a worker that has no solver. The reason follows.
pub(super) const CANNOT_START: &str = "cannot start: ";

/// A loaded solver.
pub(super) trait Engine {
    fn version(&self) -> String;

    /// `None` if there is no memory for one.
    fn context(&self) -> Option<Box<dyn Context + '_>>;
}

pub(super) trait Context {
    /// Runs commands, and returns what they print.
    fn evaluate(&mut self, commands: &CStr) -> String;
}

pub(super) fn load(installation: &Installation) -> Result<Box<dyn Engine>, String> {
    #[cfg(feature = "linked-z3")]
    if installation.library == Library::Z3 {
        return Ok(Box::new(z3::Api::linked()));
    }
    let mut first_error = None;
    for path in &installation.paths {
        // SAFETY: the solvers' initialisers only set up their own state.
        let opened = unsafe { libloading::Library::new(path) };
        let engine = opened.and_then(|opened| -> Result<Box<dyn Engine>, libloading::Error> {
            // It is never unloaded: its functions are kept by address.
            let opened = &*Box::leak(Box::new(opened));
            Ok(match installation.library {
                Library::Z3 => Box::new(z3::Api::load(opened)?),
                Library::Cvc5 => Box::new(cvc5::Api::load(opened)?),
            })
        });
        match engine {
            Ok(engine) => return Ok(engine),
            Err(error) => first_error = first_error.or(Some(error)),
        }
    }
    let describe = |error: libloading::Error| std::error::Error::source(&error).unwrap_or(&error).to_string();
    Err(first_error.map_or("it is not installed".to_owned(), describe))
}

/// Declares a table of a solver's C functions, and how to find them.
macro_rules! c_functions {
    ($(#[$linked:meta])? $(fn $name:ident($($parameter:ty),*) $(-> $result:ty)?;)*) => {
        #[allow(non_snake_case)]
        pub struct Api {
            $($name: unsafe extern "C" fn($($parameter),*) $(-> $result)?,)*
        }

        impl Api {
            pub fn load(library: &'static libloading::Library) -> Result<Api, libloading::Error> {
                // SAFETY: the types are those of the solver's C header.
                Ok(Api { $($name: *unsafe { library.get(stringify!($name)) }?,)* })
            }

            $(#[$linked])?
            pub fn linked() -> Api {
                unsafe extern "C" {
                    $(fn $name($(_: $parameter),*) $(-> $result)?;)*
                }
                Api { $($name,)* }
            }
        }
    };
}
use c_functions;

/// Copies a string that a solver returned.
///
/// # Safety
/// `pointer` is null, or points to a C string.
unsafe fn copied(pointer: *const c_char) -> Option<String> {
    // SAFETY: the caller's promise.
    (!pointer.is_null()).then(|| unsafe { CStr::from_ptr(pointer) }.to_string_lossy().into_owned())
}

/// Starts `program` as a worker.
pub(super) fn command(program: &Path, library: Library, megabytes: u64) -> Command {
    let mut command = Command::new(program);
    command.env(MARKER, megabytes.to_string()).env(SOLVER, library.name());
    // A context's tables take 16 MiB, and huge pages save most of the faults on them.
    if std::env::var_os("GLIBC_TUNABLES").is_none() {
        command.env("GLIBC_TUNABLES", "glibc.malloc.hugetlb=1");
    }
    command
}

/// Runs before `main`, so that a program that embeds comav does none of its own work in a worker. A linked Z3 may
/// not be initialised by then.
#[cfg(not(feature = "linked-z3"))]
#[used]
#[cfg_attr(target_vendor = "apple", unsafe(link_section = "__DATA,__mod_init_func"))]
#[cfg_attr(not(target_vendor = "apple"), unsafe(link_section = ".init_array"))]
static BEFORE_MAIN: extern "C" fn() = serve_if_worker;

/// Never returns in a process that was started as a worker.
pub extern "C" fn serve_if_worker() {
    let Some(megabytes) = std::env::var(MARKER).ok().and_then(|cap| cap.parse().ok()) else { return };
    let is_cvc5 = std::env::var(SOLVER).is_ok_and(|name| name == Library::Cvc5.name());
    let installation = Installation::find(if is_cvc5 { Library::Cvc5 } else { Library::Z3 });
    let engine = installation.ok_or_else(|| "it is not installed".to_owned()).and_then(|found| load(&found));
    confine::confine(megabytes);
    let mut input = BufReader::new(io::stdin().lock());
    let mut output = io::BufWriter::new(io::stdout().lock());
    match engine {
        Ok(engine) => while session(&*engine, &mut input, &mut output).is_ok() {},
        Err(why) => {
            let _ = read_message(&mut input).and_then(|_| reply(&mut output, &format!("{CANNOT_START}{why}")));
        }
    }
    // SAFETY: it ends the process; the solver's destructors would only cost time.
    unsafe { libc::_exit(0) }
}

pub(super) fn write_message(output: &mut impl Write, message: &[u8]) -> io::Result<()> {
    output.write_all(&(message.len() as u32).to_le_bytes())?;
    output.write_all(message)
}

fn reply(output: &mut impl Write, text: &str) -> io::Result<()> {
    write_message(output, text.as_bytes())?;
    output.flush()
}

fn read_message(input: &mut impl Read) -> io::Result<Vec<u8>> {
    let mut length = [0; 4];
    input.read_exact(&mut length)?;
    let mut message = vec![0; u32::from_le_bytes(length) as usize];
    input.read_exact(&mut message).map(|()| message)
}

/// Whether no request comes within [`IDLE_MILLISECONDS`].
fn is_idle(input: &BufReader<StdinLock>) -> bool {
    let mut watched = libc::pollfd { fd: libc::STDIN_FILENO, events: libc::POLLIN, revents: 0 };
    // SAFETY: it is given one valid entry.
    input.buffer().is_empty() && unsafe { libc::poll(&mut watched, 1, IDLE_MILLISECONDS) } == 0
}

/// Serves one context, until the next is asked for.
fn session(engine: &dyn Engine, input: &mut BufReader<StdinLock>, output: &mut impl Write) -> io::Result<()> {
    let ready = if is_idle(input) { engine.context() } else { None };
    let mut request = read_message(input)?;
    if request.is_empty() {
        return Ok(());
    }
    let Some(mut context) = ready.or_else(|| engine.context()) else {
        return reply(output, "(error \"out of memory\")");
    };
    while !request.is_empty() {
        reply(output, &context.evaluate(&CString::new(request)?))?;
        request = read_message(input)?;
    }
    Ok(())
}

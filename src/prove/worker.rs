//! The solver's side of the process boundary: a copy of this binary that runs SMT-LIB text on the linked Z3.
//!
//! A message is a little-endian length and that many bytes. A request of no bytes asks for a fresh context and has
//! no reply; any other is answered with what Z3 prints.

use std::ffi::{CStr, CString};
use std::io::{self, Read, Write};
use std::path::Path;
use std::process::Command;

/// Set in a worker's environment, to its memory cap in MiB.
const MARKER: &str = "COMAV_WORKER";

/// Starts `program` as a worker.
pub(super) fn command(program: &Path, megabytes: u64) -> Command {
    let mut command = Command::new(program);
    command.env(MARKER, megabytes.to_string());
    // A context's tables take 16 MiB, and huge pages save most of the faults on them.
    command.envs(std::env::var_os("GLIBC_TUNABLES").is_none().then_some(("GLIBC_TUNABLES", "glibc.malloc.hugetlb=1")));
    command
}

/// Never returns in a process that was started as a worker. A program that embeds comav calls this first.
pub fn serve_if_worker() {
    let Some(megabytes) = std::env::var(MARKER).ok().and_then(|cap| cap.parse().ok()) else { return };
    confine(megabytes);
    let (mut input, mut output) = (io::stdin().lock(), io::BufWriter::new(io::stdout().lock()));
    while session(&mut input, &mut output).is_ok() {}
    // SAFETY: it ends the process; Z3's destructors would only cost time.
    unsafe { libc::_exit(0) }
}

pub fn write_message(output: &mut impl Write, message: &[u8]) -> io::Result<()> {
    output.write_all(&(message.len() as u32).to_le_bytes())?;
    output.write_all(message)
}

fn read_message(input: &mut impl Read) -> io::Result<Vec<u8>> {
    let mut length = [0; 4];
    input.read_exact(&mut length)?;
    let mut message = vec![0; u32::from_le_bytes(length) as usize];
    input.read_exact(&mut message).map(|()| message)
}

/// Serves one context, until the next is asked for.
fn session(input: &mut impl Read, output: &mut impl Write) -> io::Result<()> {
    let mut request = read_message(input)?;
    if request.is_empty() {
        return Ok(());
    }
    // `set-option` changes the whole process.
    z3::reset_all_global_params();
    z3::set_global_param("warning", "false");
    let context = Context::new().ok_or(io::ErrorKind::OutOfMemory)?;
    while !request.is_empty() {
        write_message(output, &context.evaluate(&CString::new(request)?))?;
        output.flush()?;
        request = read_message(input)?;
    }
    Ok(())
}

/// Text goes through Z3's own interpreter, because `Solver::from_string` swallows parse errors and this reports them.
struct Context(z3::Context);

impl Context {
    fn new() -> Option<Context> {
        // SAFETY: the configuration is freed once, and the `z3` crate takes over the new context.
        unsafe {
            let configuration = z3_sys::Z3_mk_config()?;
            let context = z3_sys::Z3_mk_context_rc(configuration);
            z3_sys::Z3_del_config(configuration);
            z3_sys::Z3_set_error_handler(context?, None);
            Some(Context(z3::Context::from_raw(context?)))
        }
    }

    fn evaluate(&self, text: &CStr) -> Vec<u8> {
        // SAFETY: the context is alive, and the reply is copied before the next call can free it.
        unsafe {
            let reply = z3_sys::Z3_eval_smtlib2_string(self.0.get_z3_context(), text.as_ptr());
            if reply.is_null() { b"(error \"no reply\")".to_vec() } else { CStr::from_ptr(reply).to_bytes().to_vec() }
        }
    }
}

/// What the process has mapped for data so far. An allocator may have reserved much that it never touches.
fn data_bytes() -> Option<u64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    Some(status.split("VmData:").nth(1)?.split_whitespace().next()?.parse::<u64>().ok()? << 10)
}

fn confine(megabytes: u64) {
    let bytes = (megabytes << 20) + data_bytes().unwrap_or(0);
    let cap = libc::rlimit { rlim_cur: bytes, rlim_max: bytes };
    // SAFETY: these calls only change this process's own limits and allocator settings.
    unsafe {
        libc::setrlimit(libc::RLIMIT_DATA, &cap);
        libc::setrlimit(libc::RLIMIT_CORE, &libc::rlimit { rlim_cur: 0, rlim_max: 0 });
        // Most of a new context's cost is page faults, so freed memory is kept for the next one.
        #[cfg(all(target_os = "linux", target_env = "gnu"))]
        for setting in [libc::M_MMAP_THRESHOLD, libc::M_TRIM_THRESHOLD, libc::M_TOP_PAD] {
            libc::mallopt(setting, if setting == libc::M_TRIM_THRESHOLD { 128 << 20 } else { 32 << 20 });
        }
    }
    // On Linux the kernel does this: see `process::Process::spawn`.
    #[cfg(not(target_os = "linux"))]
    std::thread::spawn(|| {
        let parent = std::os::unix::process::parent_id();
        while std::os::unix::process::parent_id() == parent {
            std::thread::sleep(std::time::Duration::from_millis(100));
        }
        std::process::exit(0)
    });
}

/// The version of the linked Z3, such as `4.15.4`.
pub fn z3_version() -> String {
    let (mut major, mut minor, mut build, mut revision) = (0, 0, 0, 0);
    // SAFETY: it writes four integers.
    unsafe { z3_sys::Z3_get_version(&mut major, &mut minor, &mut build, &mut revision) };
    format!("{major}.{minor}.{build}")
}

/// What to tell a user whose Z3 is older than the pinned one, and who is left with an `unknown`.
pub fn advice_on_version() -> Option<String> {
    let numbers = |version: &str| version.split('.').map(|part| part.parse().unwrap_or(0)).collect::<Vec<u32>>();
    let (linked, pinned) = (z3_version(), env!("COMAV_PINNED_Z3"));
    (numbers(&linked) < numbers(pinned)).then(|| {
        format!("note: this comav uses Z3 {linked}, and Z3 {pinned} proves more. Run scripts/setup in comav's source folder, then build comav again.\n")
    })
}

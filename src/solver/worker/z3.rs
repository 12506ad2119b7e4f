//! Z3's C interface. Every function here is in 4.8.12.
//!
//! Text goes through Z3's own interpreter, because `Z3_solver_from_string` swallows parse errors and this reports them.

use super::{Context, Engine, c_functions, copied, trace};
use std::ffi::{CStr, CString, c_char, c_uint, c_void};
use std::io::{self, BufReader, Seek};
use std::os::fd::AsRawFd;

#[cfg(feature = "linked-z3")]
use z3_sys as _;

type Handle = *mut c_void;

c_functions! {
    #[cfg(feature = "linked-z3")]
    fn Z3_get_version(*mut c_uint, *mut c_uint, *mut c_uint, *mut c_uint);
    fn Z3_global_param_reset_all();
    fn Z3_global_param_set(*const c_char, *const c_char);
    fn Z3_mk_config() -> Handle;
    fn Z3_del_config(Handle);
    fn Z3_mk_context_rc(Handle) -> Handle;
    fn Z3_del_context(Handle);
    fn Z3_set_error_handler(Handle, *const c_void);
    fn Z3_eval_smtlib2_string(Handle, *const c_char) -> *const c_char;
}

impl Engine for Api {
    fn version(&self) -> String {
        let [mut major, mut minor, mut build, mut revision] = [0; 4];
        // SAFETY: it writes four integers.
        unsafe { (self.Z3_get_version)(&mut major, &mut minor, &mut build, &mut revision) };
        format!("{major}.{minor}.{build}")
    }

    fn context(&self) -> Option<Box<dyn Context + '_>> {
        Some(Box::new(self.interpreter(&[])?))
    }
}

impl Api {
    /// Answers in a context of its own, since only a new one can be traced, and adds what the trace shows.
    fn traced(&self, commands: &CStr) -> io::Result<String> {
        let mut file = trace::scratch_file()?;
        let path = CString::new(format!("/dev/fd/{}", file.as_raw_fd()))?;
        let parameters = [(c"trace", c"true"), (c"trace_file_name", path.as_c_str())];
        // The trace is whole once the context is gone.
        let printed = self.interpreter(&parameters).ok_or(io::ErrorKind::OutOfMemory)?.evaluate(commands);
        file.rewind()?;
        Ok(trace::tallies(BufReader::new(file)).iter().fold(printed, |text, tally| format!("{text}{tally}\n")))
    }

    fn interpreter(&self, parameters: &[(&CStr, &CStr)]) -> Option<Interpreter<'_>> {
        // SAFETY: the strings outlive the call, and the configuration is freed once.
        unsafe {
            // `set-option` changes the whole process.
            (self.Z3_global_param_reset_all)();
            (self.Z3_global_param_set)(c"warning".as_ptr(), c"false".as_ptr());
            for (name, value) in parameters {
                (self.Z3_global_param_set)(name.as_ptr(), value.as_ptr());
            }
            let configuration = (self.Z3_mk_config)();
            let handle = (self.Z3_mk_context_rc)(configuration);
            (self.Z3_del_config)(configuration);
            if handle.is_null() {
                return None;
            }
            (self.Z3_set_error_handler)(handle, std::ptr::null());
            Some(Interpreter { api: self, handle })
        }
    }
}

struct Interpreter<'a> {
    api: &'a Api,
    handle: Handle,
}

impl Interpreter<'_> {
    fn run(&self, commands: &CStr) -> String {
        // SAFETY: the context is alive, and the reply is copied before the next call can free it.
        let printed = unsafe { copied((self.api.Z3_eval_smtlib2_string)(self.handle, commands.as_ptr())) };
        printed.unwrap_or_else(|| "(error \"no reply\")".to_owned())
    }
}

impl Context for Interpreter<'_> {
    /// Z3 also answers `unknown` when it runs out of memory or is interrupted, which would not repeat.
    fn evaluate(&mut self, commands: &CStr) -> String {
        if commands.to_bytes().starts_with(trace::REQUEST) {
            let traced = self.api.traced(&commands[trace::REQUEST.len()..]);
            return traced.unwrap_or_else(|error| format!("(error \"no trace: {error}\")"));
        }
        let printed = self.run(commands);
        let first = printed.lines().next().unwrap_or("");
        if printed.trim_end() == first && (first.contains("resource limit") || first.contains("canceled")) {
            // The budget ran out before the search began.
            return "unknown\n".to_owned();
        }
        if first != "unknown" {
            return printed;
        }
        match self.run(c"(get-info :reason-unknown)") {
            reason if reason.contains("memory") || reason.contains("memout") => "unknown (MEMOUT)\n".to_owned(),
            reason if reason.contains("keyboard") => "unknown (INTERRUPTED)\n".to_owned(),
            _ => printed,
        }
    }
}

impl Drop for Interpreter<'_> {
    fn drop(&mut self) {
        // SAFETY: nothing else holds the context.
        unsafe { (self.api.Z3_del_context)(self.handle) }
    }
}
